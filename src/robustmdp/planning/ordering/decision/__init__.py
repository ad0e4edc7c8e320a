"""The decision: the first action of the robust MDP over stock by age and orders on their way.

`one_period` solves it for goods that last one period, and `exact` wherever its states are few enough.
`rollout` approximates it elsewhere. docs/ordering.md says what that loses.
"""

from robustmdp.planning.ordering.decision import exact, one_period, rollout
from robustmdp.planning.ordering.decision.outlook import Outlook, lookahead
from robustmdp.planning.ordering.decision.policy import Policy
from robustmdp.planning.ordering.ledger import Stock
from robustmdp.planning.ordering.terms import Terms

__all__ = ["Outlook", "Policy", "decide", "lookahead"]


def decide(terms: Terms, stock: Stock, outlook: Outlook) -> Policy:
    """What to order now, and later in whatever state comes about."""
    terms = terms.for_deciding()
    return (
        one_period.solve(terms, stock, outlook)
        or exact.solve(terms, stock, outlook)
        or rollout.solve(terms, stock, outlook)
    )
