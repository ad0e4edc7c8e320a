"""The paper's methods beside the user's own HiGHS models, and on a machine of limited memory."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import robustmdp as rm
from robustmdp import memory

MODEL = rm.newsvendor(capacity=3, price=10, unit_cost=5, holding_cost=1, discount=0.5)
FIT = rm.Fit(rm.Poisson(), 2.0, 10)


def own_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    x = highs.addVariable(ub=3)
    highs.addConstr(2 * x <= 4)
    highs.maximize(x)
    return highs.getObjectiveValue()


@pytest.mark.parametrize("method", ["lp", "cs"])
@pytest.mark.parametrize("threads", [0, 1, 2, 3])
@pytest.mark.parametrize("user_first", [True, False])
def test_highs_serves_the_user_and_us_in_either_order(method, threads, user_first):
    def session():
        own = [own_solve(threads)] if user_first else []
        for _ in range(2):
            assert rm.solve(MODEL, rm.GridSet(FIT), method).status == "converged"
            own.append(own_solve(threads))
        return set(own)

    with ThreadPoolExecutor(1) as fresh:  # a new thread has no scheduler yet
        assert fresh.submit(session).result() == {2}


@pytest.mark.parametrize("method", ["lp", "cs", "qp", "pbs", "nbs"])
def test_a_model_too_large_is_refused_with_its_size(method, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**8)
    shape = (20_000, 10, 10)
    model = rm.MDP(np.zeros(shape), 0.5, next_state=np.zeros(shape))
    sets = {"pbs": rm.ParametricSet(FIT), "lp": rm.GridSet(FIT), "cs": rm.GridSet(FIT)}
    with pytest.raises(ValueError, match=rf"^{method}, .* needs [\d.,]+ GB of memory, and 0.1 GB is free"):
        rm.solve(model, sets.get(method) or rm.DivergenceSet.from_fit(FIT), method)
