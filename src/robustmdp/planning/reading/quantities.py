"""Which column holds the units sold, among prices, takings and other numbers."""

from robustmdp.planning.reading.columns import Column, Kind, only_column
from robustmdp.planning.reading.errors import InputError, listing
from robustmdp.planning.reading.numbers import readings
from robustmdp.planning.reading.vocabulary import (
    CODE,
    SALES,
    UNITS_OR_MONEY,
    Role,
    is_total,
    mentions_role,
    words,
)

_WORTH = (UNITS_OR_MONEY - SALES) | {"net", "gross"}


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
    if can_count and not (unknown or money or forecasts or any(_may_be_units(c, itemised) for c in numeric)):
        return None
    advice = ", or give --quantity-column none to count each row as one unit" if can_count else ""
    found = f" among {listing(free)}" if free else ""
    raise InputError(
        f"No column is clearly the quantity sold{found}. Name it with --quantity-column{advice}."
    )


def _only(candidates: list[Column]) -> Column | None:
    return only_column(candidates, "quantity_column", "the quantity sold")


def _may_be_units(column: Column, itemised: bool) -> bool:
    """Whether counting the rows could pass over the quantities in this column."""
    name = words(column.name)
    if column.hint in (Role.MONEY, Role.DATE) or column.has_codes or _is_vague(column):
        return False
    if name[:2] == ("number", "of") or "weight" in name or mentions_role(column.name, Role.QUANTITY):
        return column.hint is not Role.RECEIPT or name[0] == "number"
    if name in {("number",), ("no",), ("num",)}:
        return len(set(column.sample)) < len(column.sample) / 4
    return column.hint in (Role.SOLD_OUT, Role.STOCK) and not itemised


def _is_vague(column: Column) -> bool:
    """Whether the name, like "Sales" or "Amount", means units in some files and money in others."""
    rest = " ".join(word for word in words(column.name) if word not in UNITS_OR_MONEY)
    return column.mentions(UNITS_OR_MONEY) and not mentions_role(rest, Role.QUANTITY)


def _may_be_money(column: Column, *, alone: bool, itemised: bool) -> bool:
    """Whether a vague column has cents, is like "Net sales" beside a rival, or never sells a single unit."""
    if not _is_vague(column):
        return False
    if column.has_fractions:
        return True
    if not alone:
        return is_total(column.name) or (column.mentions(_WORTH) and len(words(column.name)) > 1)
    return itemised and not any(1 in readings(text) for text in column.sample)


def _may_be_units_behind(other: Column, chosen: Column) -> bool:
    """Whether a column of unknown name could be the units, and a vague one their worth."""
    if not _is_vague(chosen) or other.has_fractions or set(other.sample) <= {"0", "1"}:
        return False
    if chosen.mentions(_WORTH):
        return True
    pairs = ((readings(a)[0], readings(b)[0]) for a, b in zip(chosen.sample, other.sample, strict=False))
    return all(worth % units == 0 if units else worth == 0 for worth, units in pairs)
