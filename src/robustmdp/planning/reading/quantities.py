"""Which column holds the units sold, among prices, takings and other numbers."""

from robustmdp.planning.reading.columns import Column, Kind, only_column
from robustmdp.planning.reading.errors import InputError, listing
from robustmdp.planning.reading.numbers import readings
from robustmdp.planning.reading.vocabulary import CODE, SALES, UNITS_OR_MONEY, Role, is_total, words

_VAGUE = UNITS_OR_MONEY | {"net", "gross"}


def find_quantity(
    free: list[Column], product: Column | None, *, can_count: bool, itemised: bool
) -> Column | None:
    """The column of units sold; None if each row is one unit.

    `can_count` says that rows share periods, and `itemised` that they are single sales.
    """
    named = [
        c for c in free if c.role is Role.QUANTITY or (c.hint is Role.QUANTITY and c.kind is Kind.NUMBER)
    ]
    named = [column for column in named if column.sample] or named
    money = [column for column in named if _may_be_money(column, alone=len(named) == 1, itemised=itemised)]
    named = [column for column in named if column not in money]
    numeric = [column for column in free if column.kind is Kind.NUMBER and column not in money]
    unknown = [c for c in numeric if c.role is Role.UNKNOWN and not c.mentions(CODE) and not c.has_codes]
    if named:
        named = [column for column in named if column.kind is Kind.NUMBER] or named
        rivals = [c for c in unknown if c.hint is Role.UNKNOWN and _may_be_units_behind(c, named[0])]
        return _only(named + rivals)
    unknown = [column for column in unknown if column.hint not in (Role.MONEY, Role.RECEIPT)] or (
        [] if can_count else unknown
    )
    forecasts = [column for column in numeric if column.role is Role.FORECAST]
    if len(free) == 1 and not can_count and (unknown or money):
        return free[0]
    # In a log whose product column has a known name, an unknown number is as likely a table or an age.
    stray = itemised and product is not None and product.role is Role.PRODUCT
    if len(unknown) > 1 or (unknown and not unknown[0].has_fractions and not stray):
        return _only(unknown + forecasts)
    if can_count and not (unknown or money or forecasts):
        return None
    advice = ", or give --quantity-column none to count each row as one unit" if can_count else ""
    found = f" among {listing(free)}" if free else ""
    raise InputError(
        f"No column is clearly the quantity sold{found}. Name it with --quantity-column{advice}."
    )


def _only(candidates: list[Column]) -> Column | None:
    return only_column(candidates, "quantity_column", "the quantity sold")


def _is_vague(column: Column) -> bool:
    """Whether the name, like "Sales" or "Amount", means units in some files and money in others."""
    return _VAGUE.issuperset(words(column.name))


def _may_be_money(column: Column, *, alone: bool, itemised: bool) -> bool:
    """Whether a vague column has cents, is like "Net sales" beside a rival, or never sells a single unit."""
    if not _is_vague(column):
        return False
    if column.has_fractions:
        return True
    if not alone:
        return is_total(column.name) or len(words(column.name)) > 1
    return itemised and not any(1 in readings(text) for text in column.sample)


def _may_be_units_behind(other: Column, chosen: Column) -> bool:
    """Whether a column of unknown name could be the units, and a vague one their worth."""
    if not _is_vague(chosen) or other.has_fractions or set(other.sample) <= {"0", "1"}:
        return False
    if not SALES.issuperset(words(chosen.name)):
        return True
    pairs = ((readings(a)[0], readings(b)[0]) for a, b in zip(chosen.sample, other.sample, strict=False))
    return all(worth % units == 0 if units else worth == 0 for worth, units in pairs)
