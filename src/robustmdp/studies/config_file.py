"""Reading config.yaml as people save it, and saying exactly what is wrong with it."""

import codecs
import difflib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from robustmdp.studies.config import Config
from robustmdp.studies.storage import FilePath

MERGE_TAG = "tag:yaml.org,2002:merge"
NULL_TAG = "tag:yaml.org,2002:null"


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for the typed model to convert, and refuses a repeated key.

    YAML's own guesses take 1e-6 for text and 010 for 8, and let the last of two equal keys win.
    """

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag in (MERGE_TAG, NULL_TAG)]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value} is repeated", problem_mark=key.start_mark
                )
            seen.append(key.value)
        return node


def _decode(path: Path) -> str:
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # An unmarked code page cannot be told from another. That is harmless in a comment.
        return content.decode("ascii", errors="replace")


def _plain_spaces(line: str) -> str:
    """Editors and web pages leave tabs and no-break spaces where YAML takes only a space."""
    indented = re.sub(r"^\xa0[\xa0 ]*", lambda run: " " * len(run[0]), line.rstrip())
    return re.sub(r"(?<=[:,])[\t\xa0]+|(?<=\S)\t+(?=#)", " ", indented)


def _check_decoded(path: Path, text: str) -> None:
    for token in yaml.scan(text, _TextLoader):
        if isinstance(token, yaml.ScalarToken) and "\N{REPLACEMENT CHARACTER}" in token.value:
            raise ValueError(f"{path}, line {token.start_mark.line + 1}: not UTF-8. Save the file as UTF-8.")


def _parse(path: Path) -> dict[str, Any]:
    text = "\n".join(_plain_spaces(line) for line in _decode(path).splitlines())
    try:
        _check_decoded(path, text)
        content = yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = ". Indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise ValueError(f"{path}{line}: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not YAML text in UTF-8: {str(error).splitlines()[0]}") from None
    if not isinstance(content, dict):
        raise ValueError(f"{path} must hold keys and values, starting with `studies:`")
    return content


def _merge(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**base, **{key: _merge(base.get(key), value) for key, value in overrides.items()}}


def _with_nulls(value: Any) -> Any:
    """Snakemake hands over the values inside --config as text, and `null` with them."""
    if isinstance(value, Mapping):
        return {key: _with_nulls(inner) for key, inner in value.items()}
    return None if value in ("null", "Null", "NULL", "~", "") else value


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_allowed_at(location: tuple[int | str, ...]) -> list[str]:
    model: type[BaseModel] = Config
    parts = iter(location)
    for part in parts:
        if field := model.model_fields.get(str(part)):
            model = next(_models_in(field.annotation), model)
        if part == "studies":
            next(parts, None)
    return list(model.model_fields)


def _explain(error: Mapping[str, Any]) -> str:
    location = error["loc"]
    where = ".".join(str(part) for part in location if isinstance(part, str) and part != "[key]")
    if error["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        allowed = _keys_allowed_at(location[:-1])
        close = difflib.get_close_matches(str(location[-1]).lower(), allowed, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        return f"{where}: unknown key{hint}. Allowed: {', '.join(allowed)}"
    if error["type"] == "value_error":
        return f"{where}: {error['msg'].removeprefix('Value error, ')}"
    if error["type"] == "missing":
        return f"{where}: this key is required"
    problem = "Input should be a block of keys and values" if error["type"] == "model_type" else error["msg"]
    found = "an empty value" if error["input"] is None else repr(error["input"])
    return f"{where}: {found} is not allowed. {problem}"


def load_config(path: FilePath, overrides: Mapping[str, Any] | None = None, replace: bool = False) -> Config:
    """Read and check a configuration.

    `overrides` are Snakemake's --config and --configfile. With `replace`, they take the file's place.
    """
    replaced = replace and bool(overrides)
    content = _merge({} if replaced else _parse(Path(path)), _with_nulls(overrides or {}))
    try:
        return Config.model_validate(content)
    except ValidationError as error:
        problems = "".join(f"\n  {_explain(details)}" for details in error.errors())
        raise ValueError(f"{'The configuration' if replaced else path} is not valid:{problems}") from None
