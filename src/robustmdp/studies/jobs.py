"""How the workflow's jobs start, keep a log and fail."""

import hashlib
import logging
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from robustmdp.studies.storage import FilePath


def interpreter_without_spaces() -> str:
    """This Python, through a link if need be: Snakemake puts its path in shell commands unquoted."""
    if shlex.quote(sys.executable) == sys.executable or sys.platform == "win32":
        return sys.executable
    executable = Path(sys.executable)
    link = Path(".snakemake", f"python-{hashlib.sha256(bytes(executable)).hexdigest()[:12]}")
    link.parent.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(executable.parents[1], target_is_directory=True)
    return str(link / executable.parent.name / executable.name)


@contextmanager
def job_log(path: FilePath) -> Iterator[None]:
    """Log to `path`. A damaged input or a failed write ends the job with one line on the terminal."""
    logging.raiseExceptions = False  # a log that cannot be written must not bury the cause in tracebacks
    try:
        logging.basicConfig(
            filename=path,
            filemode="w",
            encoding="utf-8",
            level=logging.WARNING,
            format="%(message)s",
            force=True,
        )
        logging.getLogger("robustmdp").setLevel(logging.INFO)
        logging.captureWarnings(True)
        yield
    except (ValueError, OSError) as error:
        logging.exception("The job failed:")
        with suppress(OSError):
            print(f"robustmdp: error: {error}", file=sys.stderr)
        sys.exit(1)
