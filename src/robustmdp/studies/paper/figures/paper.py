"""Figures 1 to 10 of the paper. Each function takes one family's rows of runs.csv."""

import pandas as pd
from matplotlib.figure import Figure

from robustmdp.studies.reporting.panels import Quantity, boxes, grid
from robustmdp.studies.reporting.runs import LABELS, by_method, difference, extracted, timed

SECONDS = Quantity("Value iteration (seconds)", "log")
POLICY_SECONDS = Quantity("Finding the policy (seconds)", "log")
DISTANCE = Quantity("Largest χ² distance from nominal", "symlog")


def _side_by_side(
    runs: pd.DataFrame, column: str, methods: tuple[str, str], by: str, quantity: Quantity
) -> Figure:
    figure, (panels,) = grid(1, 2, sharey=True)
    for axes, letter, method in zip(panels, "ab", methods, strict=True):
        boxes(
            axes,
            f"({letter}) {LABELS[method]}",
            by_method(runs, column, method)[method],
            by,
            quantity,
            method,
        )
    return figure


def _gaps(runs: pd.DataFrame, *panels: tuple[str, str]) -> Figure:
    """PBS's values less another method's; each panel is that method and the axis to group by."""
    figure, (row,) = grid(1, len(panels))
    for axes, letter, (other, by) in zip(row, "ab", panels, strict=False):
        title = f"({letter}) " * (len(panels) > 1) + f"PBS against {LABELS[other]}"
        quantity = Quantity(f"Mean value, PBS − {LABELS[other]}", signed=True)
        boxes(axes, title, difference(runs, "pbs", other), by, quantity, other)
    return figure


def grid_times(runs: pd.DataFrame) -> Figure:
    """Figure 1."""
    return _side_by_side(timed(runs), "seconds", ("cs", "lp"), "points", SECONDS)


def bisection_times(runs: pd.DataFrame) -> Figure:
    """Figures 2 and 7."""
    return _side_by_side(timed(runs), "seconds", ("pbs", "nbs"), "capacity", SECONDS)


def policy_times(runs: pd.DataFrame) -> Figure:
    """Figures 3 and 8."""
    figure, ((left, right),) = grid(1, 2)
    seconds = {m: by_method(extracted(runs), "policy_seconds", m)[m] for m in ("pbs", "nbs")}
    both = pd.concat(seconds, names=["method"])
    boxes(left, "(a) Both, without outliers", both, "method", POLICY_SECONDS, "pbs", outliers=False)
    boxes(right, "(b) PBS", seconds["pbs"], "points", POLICY_SECONDS, "pbs")
    return figure


def grid_gaps(runs: pd.DataFrame) -> Figure:
    """Figure 4."""
    return _gaps(runs, ("lp", "capacity"), ("lp", "points"))


def set_gaps(runs: pd.DataFrame) -> Figure:
    """Figure 5."""
    return _gaps(runs, ("nbs", "capacity"))


def distances(runs: pd.DataFrame) -> Figure:
    """Figures 6 and 10."""
    return _side_by_side(extracted(runs), "max_divergence", ("pbs", "nbs"), "capacity", DISTANCE)


def both_gaps(runs: pd.DataFrame) -> Figure:
    """Figure 9."""
    return _gaps(runs, ("lp", "points"), ("nbs", "capacity"))
