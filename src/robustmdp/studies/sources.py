"""The source files that each stage's results depend on, so that Snakemake reruns it when they change."""

import os
import re
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

SAMPLING = ("checks.py", "memory.py", "families/*.py", "studies/instances.py", "studies/sampling.py")
SETS = (*SAMPLING, "models/*.py", "ambiguity/*.py")
SOLVING = (*SETS, "inventory.py", "solvers/*.py", "studies/solving.py", "studies/timing.py")


def source_files(*patterns: str) -> list[str]:
    """Files of the installed package, relative where they lie in this folder so that it can be moved."""
    paths = sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)})
    return [os.path.relpath(path) if path.is_relative_to(Path.cwd()) else str(path) for path in paths]


def _paper_modules(method: str) -> list[str]:
    """The method's module in solvers/paper, and those beside it that it imports, directly or not."""
    modules = [method]
    for module in modules:
        text = (PACKAGE / f"solvers/paper/{module}.py").read_text(encoding="utf-8")
        modules += set(re.findall(r"robustmdp\.solvers\.paper\.(\w+)", text)).difference(modules)
    return [f"solvers/paper/{module}.py" for module in modules]


def solver_files(method: str, *patterns: str) -> list[str]:
    own = ["solvers/exact/**/*.py"] if method == "exact" else _paper_modules(method)
    return source_files(*SOLVING, *own, *patterns)
