"""What every method returns."""

from dataclasses import dataclass, fields
from typing import Literal

from robustmdp import checks
from robustmdp.checks import Floats

Status = Literal["converged", "time_limit", "iteration_limit"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The result of `solve`. It is immutable, and so are its arrays.

    Attributes:
        values: the robust value of each state, shape (states,).
        policy: the probability of each action, shape (states, actions).
        worst_parameters: nature's parameters, shape (states, actions), with a last axis [mean, dispersion]
            for the negative binomial. None for a divergence set.
        worst_transitions: nature's probabilities of next states, shape (states, actions, states).
        status: "converged", or the limit that stopped the method: "time_limit" or "iteration_limit".
        iterations: the number of sweeps over the states.
        seconds: the time taken.
        lower: from `exact`, what `policy` is sure to get in each state, whatever the status.
        upper: from `exact`, what no policy can be sure to beat, whatever the status.
        work: a count of the work done that does not depend on the machine, in the method's own unit.
    """

    values: Floats
    policy: Floats
    worst_parameters: Floats | None
    worst_transitions: Floats
    status: Status
    iterations: int
    seconds: float
    lower: Floats | None = None
    upper: Floats | None = None
    work: int | None = None

    def __post_init__(self) -> None:
        checks.freeze(self, **{field.name: getattr(self, field.name) for field in fields(self)})
