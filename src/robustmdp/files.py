"""Safe writes, shared by the studies and the commands."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# What a spreadsheet would run. An apostrophe is escaped too, so that dropping one always restores the name.
FORMULA_START = r"^(\s*[=+\-@＝＋－＠]|[\t\r\n'])"


def spreadsheet_text(name: str) -> str:
    """A user's text as a CSV cell that no spreadsheet takes for a formula."""
    return re.sub(FORMULA_START, r"'\1", name)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
