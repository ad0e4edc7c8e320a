"""Draw a study's figures and save them."""

from collections.abc import Callable, Iterator

import pandas as pd
from matplotlib.figure import Figure

from robustmdp.studies.paper.effort import in_time
from robustmdp.studies.paper.figures import beyond, paper
from robustmdp.studies.reporting.saving import save_drawn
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


def draw_figures(runs: pd.DataFrame, trials: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    runs = in_time(runs)
    for name, (family, draw) in FROM_RUNS.items():
        yield name, draw(runs if family is None else runs[runs["family"] == family])
    yield "out_of_sample", beyond.out_of_sample(trials)


def save_figures(folder: FilePath, runs: pd.DataFrame, trials: pd.DataFrame) -> None:
    save_drawn(folder, draw_figures(runs, trials))
