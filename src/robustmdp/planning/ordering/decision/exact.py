"""The whole MDP in single units, where its states are few enough."""

import numpy as np

from robustmdp.checks import Floats, Integers
from robustmdp.planning.ordering.decision.model import Space, stock_model
from robustmdp.planning.ordering.decision.outlook import Outlook, most_stock, outlasts
from robustmdp.planning.ordering.decision.policy import Policy
from robustmdp.planning.ordering.decision.solving import lasting_values, solve_periods
from robustmdp.planning.ordering.ledger import Ledger, Stock
from robustmdp.planning.ordering.terms import Terms

# The most rows and transitions in one period's model, and the most entries in a state.
LARGEST_MODEL = 150_000
WIDEST_STATE = 32


def solve(terms: Terms, stock: Stock, outlook: Outlook) -> Policy | None:
    """The optimal policy, or None if the model would be too large or has no state for this stock."""
    top = most_stock(terms, outlook) + stock.expiring(terms)
    top = max(top if terms.perishable else min(top, terms.capacity), stock.position, 1)
    space = Space.of(terms, top)
    if terms.life == 1 or space.width > WIDEST_STATE or space.size > LARGEST_MODEL:
        return None
    if not _has_state(terms, stock):
        return None
    state = _totals(terms, space, Ledger.opened(stock, 0, 1), 0)
    models = [stock_model(terms, top, can_order) for can_order in outlook.can_order.tolist()]
    if placed := stock.position - int(state[-1, 0]):
        models[0] = stock_model(terms, top, bool(outlook.can_order[0]), placed)
    final = (
        lasting_values(stock_model(terms, top, True), outlook.ever_after())
        if outlasts(terms, outlook)
        else None
    )
    policy = solve_periods(models, outlook, final)[1]
    orders = space.orders.astype(np.float64)

    def later(ledger: Ledger, now: int) -> Floats:
        return orders[policy[now, space.number(_totals(terms, space, ledger, now))].argmax(axis=1)]

    return Policy(int(orders[policy[0, space.number(state)[0]].argmax()]), later, exact=True)


def _has_state(terms: Terms, stock: Stock) -> bool:
    """Whether the stock could have come from earlier orders, under this lead time and shelf life."""
    if stock.arrived[terms.lead] < stock.position:
        return False
    if not terms.perishable:
        return not stock.expired[-1]
    return np.array_equal(stock.expired[terms.life - 1 :][: terms.lead + 1], stock.arrived[: terms.lead + 1])


def _totals(terms: Terms, space: Space, ledger: Ledger, now: int) -> Integers:
    """Each path's state, as a column."""
    stock = ledger.stock
    totals, delay = (
        (stock.expired, terms.lead + terms.life - 1) if space.life else (stock.arrived, terms.lead)
    )
    return ledger.remaining(totals, delay, now, space.width).astype(np.int64)
