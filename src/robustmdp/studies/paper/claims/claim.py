"""One empirical claim of the paper, with the figure that tests it."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from robustmdp.studies.paper.claims.criteria import Criterion


@dataclass(frozen=True)
class Claim:
    """A claim about one family.

    `measure` takes that family's rows of runs.csv or, if the claim is `sampled`, its comparison table
    (see `experiments.comparison`), and gives NaN where they do not hold the figure. `methods` must have
    finished nearly every instance for a verdict, their policies too if it `needs_policy`. `caveat` says
    how our set-up differs from the paper's. A claim `on_effort` is judged with work in place of seconds.
    """

    key: str
    section: str
    statement: str
    quantity: str
    measure: Callable[[pd.DataFrame], float]
    criterion: Criterion
    methods: tuple[str, ...] = ()
    caveat: str = ""
    sampled: bool = False
    needs_policy: bool = False
    on_effort: bool = False
