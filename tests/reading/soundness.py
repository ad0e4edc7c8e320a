"""What must hold of every reading, whatever the file."""

import numpy as np
import pytest

from robustmdp.cli import build_parser
from robustmdp.planning.reading import ReadOptions, read_sales

PARSER = build_parser()


def contents(sales):
    histories = [
        (h.product, h.demand.tolist(), h.censored.tolist(), None if h.dates is None else h.dates.tolist())
        for h in sales.histories
    ]
    return histories, sales.period, sorted(sales.rejected)


def assert_sound(source, sales):
    """The histories are well formed, the account adds up, and the flags repeat the reading."""
    for history in sales.histories:
        assert len(history.demand) == len(history.censored) > 0
        assert history.demand.min() >= 0
        assert history.dates is None or (np.diff(history.dates) > np.timedelta64(0, "D")).all()
    account = sales.account
    assert account.rows == account.rows_used + sum(account.rows_left_out.values())
    assert account.units_planned == sum(history.demand.sum() for history in sales.histories)
    balance = account.units_read + sum(account.units_changed.values())
    assert balance == pytest.approx(account.units_planned, abs=1e-3)
    given = vars(PARSER.parse_args(["plan", "sales.csv", *sales.options.flags()]))
    again = read_sales(source, ReadOptions(**{name: given[name] for name in vars(sales.options)}))
    assert contents(again) == contents(sales)
