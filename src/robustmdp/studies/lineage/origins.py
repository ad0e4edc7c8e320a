"""The record of what made one file."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robustmdp.files import atomic_path
from robustmdp.studies.storage import FORMAT_VERSION, FilePath

RESULTS = "results"
SUFFIX = ".made.json"


@dataclass(frozen=True)
class Origin:
    """Files are given by the SHA-256 of their content; an input that has a record, by its `digest`."""

    content: str
    script: str
    settings: dict[str, Any]
    inputs: dict[str, str | None]
    sources: dict[str, str | None]
    libraries: dict[str, str]
    machine: dict[str, Any]

    @property
    def digest(self) -> str:
        return digest_of({key: value for key, value in vars(self).items() if key != "machine"})


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def content_digest(path: FilePath) -> str | None:
    """None if there is no such file."""
    if not Path(path).is_file():
        return None
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def plain_settings(params: Mapping[str, Any]) -> dict[str, Any]:
    """A rule's named parameters as they read back from a record."""
    return json.loads(json.dumps(dict(params.items()), default=str))


def origin_path(output: FilePath) -> Path:
    """Beside a result. The records of reports and plans stay out of the folders that people pass on."""
    path = Path(output)
    if path.parts[0] == RESULTS:
        return path.with_name(path.name + SUFFIX)
    return Path(RESULTS, ".made", f"{digest_of(path.parent.as_posix())[:12]}-{path.name}{SUFFIX}")


def save_origin(output: FilePath, origin: Origin) -> None:
    record = {"format_version": FORMAT_VERSION, "digest": origin.digest, **vars(origin)}
    with atomic_path(origin_path(output)) as scratch:
        scratch.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def load_origin(output: FilePath) -> Origin | None:
    """None if the record is missing, damaged or of another format: the file is then of unknown origin."""
    try:
        record = dict(json.loads(origin_path(output).read_bytes()))
        version, digest = record.pop("format_version"), record.pop("digest")
        origin = Origin(**record)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return origin if (version, digest) == (FORMAT_VERSION, origin.digest) else None
