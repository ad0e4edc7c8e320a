"""`robustmdp init FOLDER`: write a working copy of the Snakemake workflow."""

import argparse
import itertools
import os
import shutil
from pathlib import Path

from robustmdp.files import atomic_path

# pyproject.toml copies the same entries from the repository's root into the wheel.
WORKFLOW_ENTRIES = ("Snakefile", "config.yaml", "environment.yml", "examples", "profiles", "workflow")
# These call the package's internals, so they must come from the installed release.
CODE_ENTRIES = ("Snakefile", "environment.yml", "workflow")


def register(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    summary = "write a working copy of the Snakemake workflow"
    parser = subparsers.add_parser("init", help=summary, description=f"{summary}; overwrites nothing")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to write; created if missing")
    parser.add_argument(
        "--update",
        action="store_true",
        help="after an upgrade: set the folder's workflow aside and write this release's; keeps all else",
    )
    parser.set_defaults(run=run)


def workflow_root() -> Path:
    """The wheel's copy of the workflow, or the checkout itself under an editable install."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "_workflow"
    return packaged if packaged.is_dir() else package.parents[1]


def workflow_files(root: Path) -> list[Path]:
    paths = [
        path for entry in WORKFLOW_ENTRIES for path in (root / entry, *sorted((root / entry).rglob("*")))
    ]
    return [path.relative_to(root) for path in paths if path.is_file() and "__pycache__" not in path.parts]


def _obstacles(folder: Path, files: list[Path]) -> list[Path]:
    """What stands where a file would go, or where one of its folders would."""
    folders = {folder / parent for file in files for parent in file.parents}
    wanted = [*sorted(path for path in folders if not path.is_dir()), *(folder / file for file in files)]
    return [path for path in wanted if os.path.lexists(path)]


def _set_aside(folder: Path, root: Path) -> Path:
    """Move the folder's workflow into a new folder inside it, and return that."""
    if not (folder / "Snakefile").is_file():
        raise FileNotFoundError(f"{folder} has no Snakefile to update. Leave out --update for a new folder.")
    if folder.resolve() == root:
        raise ValueError(f"{folder} is the installed workflow itself, and needs no update.")
    names = (folder / f"earlier-workflow-{number}" for number in itertools.count(1))
    aside = next(path for path in names if not os.path.lexists(path))
    aside.mkdir()
    for entry in CODE_ENTRIES:
        if os.path.lexists(folder / entry):
            (folder / entry).rename(aside / entry)
    return aside


def run(options: argparse.Namespace) -> None:
    root, folder = workflow_root(), options.folder
    files = workflow_files(root)
    if options.update:
        print(f"Moved the earlier workflow to {_set_aside(folder, root)}.")
        files = [file for file in files if not _obstacles(folder, [file])]
    if obstacles := _obstacles(folder, files):
        others = f" (and {len(obstacles) - 1} more)" if len(obstacles) > 1 else ""
        raise FileExistsError(
            f"{obstacles[0]}{others} already exists. Nothing was written; choose another folder."
        )
    for file in files:
        with atomic_path(folder / file) as scratch:
            shutil.copyfile(root / file, scratch)
    print(f"Wrote {len(files)} files to {folder}. In that folder, run: snakemake --cores 2 quick")
    if not options.update:
        print("For a model of your own, start from examples/machine.py and the study `wear` in config.yaml.")
