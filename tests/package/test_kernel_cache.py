"""Compiling and caching the kernels, each time in new processes. The grid's kernel is the quickest."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import robustmdp as rm

PROGRAM = """
import robustmdp as rm
model = rm.MDP([[[0.0, 1.0]]], 0.5, next_state=[[[0, 0]]])
print(rm.solve(model, rm.GridSet(rm.Fit(rm.Binomial(1), 0.5, 100), points=3)).values[0])
"""
VALUE = pytest.approx(2 * (0.5 - 1.959964 * 0.05), abs=1e-6)


def start(**environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-c", PROGRAM],
        env=inherited | {name: str(value) for name, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    """Check the result, and return what the process said."""
    output, messages = process.communicate(timeout=600)
    assert process.returncode == 0, messages
    assert float(output) == VALUE
    return messages


def test_jobs_that_start_at_once_leave_a_cache_that_works(tmp_path):
    jobs = [start(NUMBA_CACHE_DIR=tmp_path) for _ in range(3)]
    assert "compiling the solver" in "".join(map(finish, jobs))
    assert finish(start(NUMBA_CACHE_DIR=tmp_path)) == ""


def test_it_works_where_nothing_can_be_written(tmp_path):
    """Permissions do not stop root, so a file stands wherever a cache folder would go."""
    package = tmp_path / "robustmdp"
    shutil.copytree(Path(rm.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "solvers" / "exact" / "__pycache__"
    blocked.touch()
    messages = finish(start(PYTHONPATH=tmp_path, HOME=blocked, XDG_CACHE_HOME=blocked))
    assert "Set NUMBA_CACHE_DIR to a writable folder" in messages
