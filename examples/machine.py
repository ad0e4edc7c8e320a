"""A machine that wears with each shock that it meets. How hard should it run, and when be repaired?"""

import robustmdp as rm

RUN, EASE_OFF, REPAIR = range(3)
INCOME = 10  # for a period at full speed, when new
BREAKDOWN_COST = 25


def build(size, repair_cost, discount):
    """States are levels of wear, from 0 (new) to `size` (broken). The outcome is a period's shocks."""

    def step(wear, action, shocks):
        if action == REPAIR:
            return -repair_cost, 0
        if wear == size:
            return 0, size
        income = INCOME - wear
        if action == EASE_OFF:
            income, shocks = 0.6 * income, shocks // 2
        if wear + shocks >= size:
            return income - BREAKDOWN_COST, size
        return income, wear + shocks

    return rm.MDP.from_function(step, states=size + 1, actions=3, outcomes=2 * size + 1, discount=discount)
