"""What the command says about a finished plan."""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from robustmdp.planning.results import Plan

SHOWN = 10
RULE_NAMES = {"robust": "robust rule", "nominal": "trust the estimate", "mean": "stock the mean"}


def printable(text: str) -> str:
    """`text` with control characters, and any that the terminal cannot show, spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    plain = "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
    return plain.encode(encoding, "backslashreplace").decode(encoding)


def say(*lines: str) -> None:
    """Print lines. If their reader has gone, as `head` does, the work carries on in silence."""
    try:
        print(*lines, sep="\n", flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def describe_plan(plan: "Plan") -> str:
    sections = (_levels(plan), _backtest(plan), _warnings(plan), _rejected(plan))
    return "\n\n".join(filter(None, ("\n".join(section) for section in sections)))


def _levels(plan: "Plan") -> Iterator[str]:
    rows = [
        (
            printable(each.history.product)[:30],
            each.mean_demand,
            each.robust.order_up_to,
            each.robust.expected_profit,
            each.robust.expected_profit_low,
            each.nominal.order_up_to,
        )
        for each in plan.products[:SHOWN]
    ]
    columns = ["product", "mean demand", "order up to", "expected profit", "at least", "nominal level"]
    yield pd.DataFrame(rows, columns=columns).to_string(index=False, float_format="{:,.2f}".format)
    if len(plan.products) > SHOWN:
        yield f"... and {len(plan.products) - SHOWN:,} more in summary.csv"
    yield (
        f'Profits are per {plan.period}. "At least" bounds the expected profit with '
        f"{100 * plan.settings.confidence:g}% confidence if demand stays steady;"
    )
    yield f"any one {plan.period} can earn less."
    if not (plan.settings.holding_cost or plan.settings.perishable or plan.costs_path):
        yield "Without --holding-cost leftovers cost only interest, so the levels are high."


def _backtest(plan: "Plan") -> Iterator[str]:
    if plan.backtest_totals.empty:
        yield "No backtest: the histories are too short."
        return
    yield f"Backtest on the latest periods, which its fit never saw (profit per {plan.period}, all products):"
    for rule, profit, fill_rate in plan.backtest_totals.itertuples(index=False):
        met = "no demand" if pd.isna(fill_rate) else f"{fill_rate:.1%} of demand met"
        yield f"  {RULE_NAMES[rule]:<20}{profit:>14,.2f}   {met}"


def _warnings(plan: "Plan") -> Iterator[str]:
    kinds = Counter(kind for each in plan.products for kind in {text.split(":")[0] for text in each.warnings})
    if kinds:
        yield "Products with warnings (details in summary.csv and the report):"
    for kind, count in sorted(kinds.items(), key=lambda item: (-item[1], item[0]))[:SHOWN]:
        yield f"  {count:>6,}  {printable(kind)}"


def _rejected(plan: "Plan") -> Iterator[str]:
    if plan.rejected:
        yield f"Not planned ({len(plan.rejected):,}):"
    for name, reason in list(plan.rejected.items())[:SHOWN]:
        yield printable(f"  {name}: {reason}")
