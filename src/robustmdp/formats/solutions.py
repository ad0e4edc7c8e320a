"""A solution under the model's own labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from robustmdp import checks
from robustmdp.models import MDP
from robustmdp.solvers import Solution


def solution_table(model: MDP, solution: Solution) -> pd.DataFrame:
    """A row for each state, and with a horizon for each `period` from 1.

    The columns are `state`, `value`, `lower`, `upper`, the likeliest `action`, and the probability of each
    action as `p_` and its label. A terminal state has no action.
    """
    checks.instance("model", model, MDP, "an MDP")
    checks.instance("solution", solution, Solution, "a Solution")
    shape = (*solution.policy.shape[:-2], model.states, model.actions)
    checks.shape("the solution's policy", solution.policy, shape, "the model's (states, actions)")
    policy = solution.policy.reshape(-1, model.actions)
    period, state = np.divmod(np.arange(len(policy)), model.states)
    acts = ~model.terminal[state]
    columns: dict[str, Any] = {"period": period + 1} if solution.policy.ndim == 3 else {}
    columns["state"] = _labels(model.state_labels).take(state)
    for name, values in {"value": solution.values, "lower": solution.lower, "upper": solution.upper}.items():
        columns[name] = np.nan if values is None else values.ravel()
    columns["action"] = _labels(model.action_labels).take(
        np.where(acts, policy.argmax(axis=1), -1), allow_fill=True
    )
    for label, probability in zip(model.action_labels, policy.T, strict=True):
        columns[f"p_{label}"] = np.where(acts, probability, np.nan)
    return pd.DataFrame(columns)


def _labels(labels: Sequence[Any]) -> Any:
    """An array that keeps whole numbers whole beside blanks."""
    return pd.Series(labels if isinstance(labels, range) else list(labels)).convert_dtypes().array
