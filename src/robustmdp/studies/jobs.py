"""How the workflow's jobs start, keep a log, record what made their files, and fail."""

import hashlib
import logging
import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from robustmdp.studies.lineage.audit import Audit
from robustmdp.studies.lineage.machine import describe_machine
from robustmdp.studies.lineage.origins import Origin, content_digest, origin_path, plain_settings, save_origin
from robustmdp.studies.lineage.tracing import Trace, portable_name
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


@contextmanager
def job(snakemake: Any, *, timed: bool = False) -> Iterator[dict[str, Origin]]:
    """The body of a rule's script. It refuses inputs that are out of date, and records what made each output.

    Yields the records of the inputs and of all that they were made from. A `timed` job does not watch for the
    data files that it opens, since watching would slow its runs.
    """
    outputs = list(map(str, snakemake.output))
    with job_log(snakemake.log[0]):
        for output in outputs:
            if not Path(output).exists():
                origin_path(output).unlink(missing_ok=True)
        audit = Audit()
        inputs = {path: audit.fingerprint(path) for path in map(str, snakemake.input)}
        ancestors = audit.ancestors(inputs)
        trace = Trace(watch_files=not timed)
        yield ancestors
        declared = {portable_name(Path(path)) for path in (*inputs, *outputs)}
        files = {portable_name(path): path for path in trace.sources()}
        shared: dict[str, Any] = {
            "script": Path(sys.modules["__main__"].__file__ or "").name,
            "settings": plain_settings(snakemake.params),
            "inputs": inputs,
            "sources": {name: _as_loaded(files[name]) for name in sorted(files.keys() - declared)},
            "libraries": trace.libraries(),
            "machine": describe_machine(),
        }
        for output in outputs:
            if content := content_digest(output):
                save_origin(output, Origin(content, **shared))


def _as_loaded(path: Path) -> str | None:
    """A source's digest, unless it was edited while the job ran: then it is unknown what was loaded."""
    digest = content_digest(path)
    # Snakemake writes the script that Python runs just before it starts the job.
    started = Path(sys.argv[0]).stat().st_mtime
    return "edited during the job" if started < path.stat().st_mtime <= time.time() else digest
