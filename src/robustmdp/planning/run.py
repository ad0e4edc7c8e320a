"""Work through the products, in one process or several, with a progress bar."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import partial
from typing import TypeVar

from tqdm import tqdm

Task = TypeVar("Task")
Done = TypeVar("Done")

# A worker takes a second or two to start, which fewer products than this do not repay.
PRODUCTS_PER_WORKER = 100
CHUNK = 16


def check_workers(workers: int) -> None:
    if workers < 1:
        raise ValueError(f"workers = {workers!r}: must be at least 1")


def work_through(
    work: Callable[[Task], Done], tasks: Mapping[str, Task], workers: int, progress: bool
) -> dict[str, Done | str]:
    """For each product what `work` makes of its task, or the reason that it cannot."""
    workers = min(workers, len(tasks) // PRODUCTS_PER_WORKER)
    outcomes = _outcomes(partial(_attempt, work), list(tasks.values()), workers)
    bar = tqdm(outcomes, total=len(tasks), unit=" products", delay=2, disable=not progress)
    return dict(zip(tasks, bar, strict=True))


def _outcomes(attempt: Callable[[Task], Done], tasks: Sequence[Task], workers: int) -> Iterator[Done]:
    if workers <= 1:
        yield from map(attempt, tasks)
        return
    # Planning one product here first compiles the solver once, where each worker would do it again.
    yield attempt(tasks[0])
    # Ctrl-C is left to this process, which stops the workers.
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield from pool.map(attempt, tasks[1:], chunksize=CHUNK)
    except BrokenExecutor:
        raise ChildProcessError(
            "a worker process stopped: memory ran out, or the script has no __main__ guard. Try --workers 1"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(work: Callable[[Task], Done], task: Task) -> Done | str:
    try:
        return work(task)
    except ValueError as error:
        return str(error)
