"""Compares the records of files with the present."""

import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from robustmdp.studies.lineage.origins import Origin, content_digest, load_origin, plain_settings
from robustmdp.studies.lineage.tracing import library_version, named_path

MISSING = "not made yet"
UNRECORDED = "no record of what made it"
REPLACED = "changed after it was written"


class Audit:
    """One look at the working folder. Each file is read at most once."""

    def __init__(self) -> None:
        self.content = cache(content_digest)
        self.origin = cache(load_origin)
        self.version = cache(library_version)
        self.source = cache(lambda name: content_digest(named_path(name)))

    def fingerprint(self, path: str) -> str | None:
        """Stands for a file's content and, through its record, for all that went into it."""
        origin, content = self.origin(path), self.content(path)
        return origin.digest if origin and origin.content == content else content

    def reason_to_run(
        self, script: str, params: Mapping[str, Any], inputs: Sequence[str], outputs: Sequence[str]
    ) -> str | None:
        """Why a job's outputs are not what it would write today; None if they are."""
        call = (script, plain_settings(params), inputs)
        return next((reason for output in outputs for reason in self._mismatches(output, *call)), None)

    def ancestors(self, paths: Iterable[str]) -> dict[str, Origin]:
        """The records of these files and of all that they were made from. Refuses one that is out of date."""
        found: dict[str, Origin] = {}
        waiting = list(paths)
        for path in waiting:
            if path not in found and (origin := self._checked_origin(path)):
                found[path] = origin
                waiting += origin.inputs
        for path, origin in reversed(found.items()):
            if change := next(self._changes(origin), None):
                raise out_of_date(path, change)
        return found

    def _checked_origin(self, path: str) -> Origin | None:
        origin = self.origin(path)
        if self._is_damaged_batch(path):
            raise ValueError(f"{path} is truncated or damaged. Delete it and run again.")
        if origin is None and _is_batch(path):
            raise out_of_date(path, UNRECORDED)
        if origin and origin.content != self.content(path):
            raise out_of_date(path, REPLACED if self.content(path) else MISSING)
        return origin

    def _is_damaged_batch(self, path: str) -> bool:
        """Damage may mean a failing disk, so it is reported and not written over."""
        origin, content = self.origin(path), self.content(path)
        changed = origin is not None and content not in (None, origin.content)
        return changed and _is_batch(path) and path.endswith(".npz") and not zipfile.is_zipfile(path)

    def _mismatches(
        self, output: str, script: str, settings: dict[str, Any], inputs: Sequence[str]
    ) -> Iterator[str]:
        origin, content = self.origin(output), self.content(output)
        if origin is None or content is None:
            yield UNRECORDED if content else MISSING
            return
        if origin.content != content and not self._is_damaged_batch(output):
            yield REPLACED
        yield from (f"{key} changed" for key in differing_keys(origin.settings, settings))
        if (origin.script, set(origin.inputs)) != (script, set(inputs)):
            yield "made from other files"
        yield from self._changes(origin)

    def _changes(self, origin: Origin) -> Iterator[str]:
        for name, version in origin.libraries.items():
            if self.version(name) != version:
                yield f"{name} is no longer {version}"
        for name, digest in origin.sources.items():
            if self.source(name) != digest:
                yield f"{name} changed"
        for path, digest in origin.inputs.items():
            if self.fingerprint(path) != digest:
                yield f"{path} changed"


def differing_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """The innermost keys whose values differ.

    >>> list(differing_keys({"seed": 0, "settings": {"discount": 0.5}}, {"seed": 0, "settings": {}}))
    ['discount']
    """
    for key in {**old, **new}:
        if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
            yield from differing_keys(old[key], new[key])
        elif key not in old or key not in new or old[key] != new[key]:
            yield key


def out_of_date(path: str, reason: str) -> ValueError:
    return ValueError(
        f"{path} is out of date ({reason}), and results must not be mixed. Run the study again."
    )


def _is_batch(path: str) -> bool:
    parts = Path(path).parts
    return parts[:1] == ("results",) and parts[2:3] == ("batches",)
