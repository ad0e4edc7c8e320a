"""Showing how a long solve is going."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from robustmdp import checks

Report = Callable[[int, float], object]


def silent(sweeps: int, gap: float) -> None:
    """The report that says nothing."""


@contextmanager
def reporting(progress: bool | Report | None) -> Iterator[Report]:
    """The function to call after each sweep: the caller's own, or one that keeps a line on standard error."""
    if callable(progress):
        yield progress
        return
    checks.instance("progress", progress, (bool, type(None)), "True, False or a function of (sweeps, gap)")
    if not progress:
        yield silent
        return
    from tqdm import tqdm

    with tqdm(bar_format="robustmdp: {n} sweeps in {elapsed}{postfix}", miniters=1) as line:

        def show(sweeps: int, gap: float) -> None:
            line.set_postfix_str(f"gap {gap:.2g}", refresh=False)
            line.update(sweeps - line.n)

        yield show
