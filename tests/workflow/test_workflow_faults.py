"""Kills, failing solvers, full disks and damaged files."""

import subprocess
import time
from contextlib import suppress

import pandas as pd
import psutil

FAILING_SOLVER = """
import robustmdp as rm

solve = rm.solve

def fail_on_cheap_stock(model, *arguments, **options):
    if model.reward[0, 1, 0] == -2:  # one unit bought for 1 and held for 1
        raise RuntimeError("the solver gave up")
    return solve(model, *arguments, **options)

rm.solve = fail_on_cheap_stock
"""

FULL_DISK = """
import errno, os

def no_space(descriptor):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

os.fsync = no_space
"""


def kill_after(project, jobs, delay):
    """SIGKILL Snakemake and all its jobs, `delay` seconds after it has reported `jobs` finished."""
    command = project.command("--cores", "2", "--rerun-incomplete")
    with subprocess.Popen(command, cwd=project.folder, stderr=subprocess.PIPE, text=True) as run:
        reports = (line for line in run.stderr if line.startswith("Finished job"))
        for _ in range(jobs):
            next(reports)
        time.sleep(delay)
        parent = psutil.Process(run.pid)
        parent.suspend()
        for process in [*parent.children(recursive=True), parent]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def test_a_run_killed_three_times_ends_as_an_undisturbed_one(project, reference):
    moments = []
    for jobs, delay in [(2, 0), (7, 0.3), (6, 0.7)]:
        kill_after(project, jobs, delay)
        moments.append(project.batch_files())
        project.snakemake("--unlock")
    assert not (project.folder / "results/tiny/runs.csv").exists()
    project.snakemake("--cores", "2", "--rerun-incomplete")
    pd.testing.assert_frame_equal(project.table(), reference.table())
    final = project.batch_files()
    assert len(moments[-1]) >= 14
    for written in moments:
        # Only the two jobs in flight can have written a file without being recorded as finished.
        assert sum(final[path] != modified for path, modified in written.items()) <= 2


def test_a_solver_error_is_a_row_and_the_run_ends_by_saying_so(project):
    project.restrict("[nbs]")
    project.start_python_with(FAILING_SOLVER)
    output = project.snakemake("--cores", "2")
    assert project.table()[["unit_cost", "status", "policy_status", "message"]].to_numpy().tolist() == [
        ["1.0", "error", "error", "RuntimeError: the solver gave up"],
        ["5.0", "converged", "converged", ""],
    ]
    assert "Study tiny has 1 run(s) that ended in an error" in "".join(output.splitlines()[-4:])
    assert "fail_on_cheap_stock" in (project.folder / "logs/tiny/poisson/C2/solve_nbs.log").read_text()


def test_a_full_disk_is_named_and_leaves_no_table(finished):
    finished.start_python_with(FULL_DISK)
    output = finished.snakemake("--cores", "2", "--forcerun", "collect_runs", fails=True)
    assert "robustmdp: error: [Errno 28] No space left on device" in output
    assert [path.name for path in (finished.folder / "results/tiny").iterdir()] == ["batches"]


def test_a_truncated_batch_is_named_and_deleting_it_mends_the_study(finished, reference):
    name = "results/tiny/batches/poisson/C2/qp.npz"
    batch = finished.folder / name
    batch.write_bytes(batch.read_bytes()[:-100])
    assert f"{name} is truncated or damaged" in finished.snakemake("--cores", "2", fails=True)
    assert not (finished.folder / "results/tiny/runs.csv").exists()
    batch.unlink()
    finished.snakemake("--cores", "2")
    pd.testing.assert_frame_equal(finished.table(), reference.table())
