"""Draw a study's figures and save them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd
import seaborn as sns
from matplotlib import rc_context
from matplotlib.figure import Figure

from robustmdp.files import atomic_path
from robustmdp.studies.reporting.catalogue import FORMATS
from robustmdp.studies.reporting.figures import beyond, paper
from robustmdp.studies.storage import FilePath

# Each name, with the family that it shows (None for all) and the function that draws it.
FROM_RUNS: dict[str, tuple[str | None, Callable[[pd.DataFrame], Figure]]] = {
    "figure_1": ("binomial", paper.grid_times),
    "figure_2": ("binomial", paper.bisection_times),
    "figure_3": ("binomial", paper.policy_times),
    "figure_4": ("binomial", paper.grid_gaps),
    "figure_5": ("binomial", paper.set_gaps),
    "figure_6": ("binomial", paper.distances),
    "figure_7": ("poisson", paper.bisection_times),
    "figure_8": ("poisson", paper.policy_times),
    "figure_9": ("poisson", paper.both_gaps),
    "figure_10": ("poisson", paper.distances),
    "time_by_capacity": (None, beyond.time_by_capacity),
    "grid_error": (None, beyond.grid_error),
    "promise_and_delivery": (None, beyond.promise_and_delivery),
}
STYLE = {**sns.axes_style("whitegrid"), "font.family": "DejaVu Sans", "font.size": 10, "xtick.labelsize": 9}
# Without dates and versions, an unchanged figure is an unchanged file.
METADATA = {"png": {"Software": None}, "pdf": {"CreationDate": None, "Creator": None, "Producer": None}}


def draw_figures(runs: pd.DataFrame, trials: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    for name, (family, draw) in FROM_RUNS.items():
        yield name, draw(runs if family is None else runs[runs["family"] == family])
    yield "out_of_sample", beyond.out_of_sample(trials)


def save_figures(folder: FilePath, runs: pd.DataFrame, trials: pd.DataFrame) -> None:
    with rc_context(STYLE):
        for name, figure in draw_figures(runs, trials):
            for suffix in FORMATS:
                with atomic_path(Path(folder, f"{name}.{suffix}")) as scratch:
                    figure.savefig(scratch, dpi=120, metadata=METADATA[suffix])
                figure.set_layout_engine(None)
