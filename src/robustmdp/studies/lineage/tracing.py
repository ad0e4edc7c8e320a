"""The code, files and libraries that this process has used: observed, so that no list can go out of date."""

import importlib.metadata
import os
import platform
import re
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[2]
IN_PACKAGE = "robustmdp:"
STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
SYSTEM_FOLDERS = (
    "/etc",
    "/proc",
    "/sys",
    "/usr/lib",
    "/usr/share/fonts",
    "/usr/share/zoneinfo",
    "/var/cache",
)
CACHE_FOLDERS = {".cache", ".matplotlib", ".snakemake"}
CACHE_SUFFIXES = (".pyc", ".nbi", ".nbc")


def portable_name(path: Path) -> str:
    """A name that still holds when the package or the working folder has moved."""
    if path.resolve().is_relative_to(PACKAGE):
        return IN_PACKAGE + path.resolve().relative_to(PACKAGE).as_posix()
    # Links stay as they are, so that pointing one elsewhere is a change.
    whole = path.absolute()
    return (whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole).as_posix()


def named_path(name: str) -> Path:
    return PACKAGE / name.removeprefix(IN_PACKAGE) if name.startswith(IN_PACKAGE) else Path(name)


def library_version(name: str) -> str | None:
    """The version of "python" or of a distribution; None if it is not installed."""
    if name == "python":
        return platform.python_version()
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return None


def is_users(file: str) -> bool:
    """Whether a source file is neither ours, nor Python's, nor a library's."""
    return not (_is_installed(file) or Path(file).resolve().is_relative_to(PACKAGE))


class Trace:
    """With `watch_files`, it also notes each file that is read from now on, which slows Python a little."""

    def __init__(self, watch_files: bool) -> None:
        self.read: set[str] = set()
        self.written: set[str] = set()
        if watch_files:
            sys.addaudithook(self._notice)

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
            path, _, flags = arguments
            (self.written if flags & (os.O_WRONLY | os.O_RDWR) else self.read).add(os.fsdecode(path))

    def sources(self) -> set[Path]:
        """The modules and data files that have no version to stand for them: ours and the user's."""
        modules = [Path(file) for file in _module_files().values() if not _is_installed(file)]
        data = [Path(file) for file in self.read - self.written if _is_data(Path(file))]
        unseen = _package_files() if _has_workers() else []
        return {path for path in (*modules, *data, *unseen) if path.is_file()}

    def libraries(self) -> dict[str, str]:
        """The versions of Python and of the libraries loaded. Snakemake only starts jobs, and is left out."""
        files = _module_files()
        packages = [name for name in files if name.isidentifier() and _is_library(files[name])]
        names = {
            "python",
            "robustmdp",
            *_distributions(packages),
            *(_requirements() if _has_workers() else []),
        }
        versions = {name: library_version(name) for name in sorted(names) if not name.startswith("snakemake")}
        return {name: version for name, version in versions.items() if version}


def _module_files() -> dict[str, str]:
    # Not getattr, which would wake a module that loads itself lazily.
    spaces = {name: _namespace(module) for name, module in list(sys.modules.items())}
    return {name: space["__file__"] for name, space in spaces.items() if space.get("__file__")}


def _namespace(module: object) -> dict[str, Any]:
    try:
        return object.__getattribute__(module, "__dict__")
    except AttributeError:
        return {}


def _is_library(file: str) -> bool:
    return not LIBRARY_FOLDERS.isdisjoint(file.split(os.sep)) and not file.startswith(f"{PACKAGE}{os.sep}")  # noqa: PTH206


def _is_installed(file: str) -> bool:
    if file.startswith(f"{PACKAGE}{os.sep}"):
        return False
    return _is_library(file) or os.path.realpath(file).startswith(f"{STANDARD_LIBRARY}{os.sep}")


def _is_data(path: Path) -> bool:
    """Not code, which is counted when it is imported; nor part of the system, nor a cache."""
    name = portable_name(path)
    if name.endswith(CACHE_SUFFIXES) or _is_installed(str(path.absolute())):
        return False
    if name.startswith(IN_PACKAGE):
        return path.suffix != ".py"
    return CACHE_FOLDERS.isdisjoint(Path(name).parts) and not any(
        map(Path(name).is_relative_to, SYSTEM_FOLDERS)
    )


def _distributions(packages: Iterable[str]) -> set[str]:
    """Those that installed these packages. `packages_distributions` would cost each job 0.2 s."""
    public = {package for package in packages if not package.startswith(("_", "snakemake"))}
    names = {package for package in public if library_version(package)}
    if starts := [f"\n{package}{end}" for package in public - names for end in ("/", ".py,")]:
        for distribution in importlib.metadata.distributions():
            listing = f"\n{distribution.read_text('RECORD')}"
            if any(start in listing for start in starts):
                names.add(distribution.name)
    return names


def _has_workers() -> bool:
    """Whether other processes did some of the work. What they import is unseen, so everything counts."""
    return any(name.startswith("multiprocessing.popen_") for name in list(sys.modules))


def _package_files() -> list[Path]:
    """All that a planner's worker might import."""
    return [path for path in PACKAGE.rglob("*.py") if not path.is_relative_to(PACKAGE / "studies")]


def _requirements() -> list[str]:
    needed = [line for line in importlib.metadata.requires("robustmdp") or [] if "extra ==" not in line]
    return [re.split(r"[^\w.-]", line)[0] for line in needed]
