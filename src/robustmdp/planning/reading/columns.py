"""What each column looks like, and which one a flag names."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from robustmdp.planning.reading.errors import InputError, listing, quote
from robustmdp.planning.reading.numbers import is_missing, is_number, is_whole
from robustmdp.planning.reading.options import flag
from robustmdp.planning.reading.spellings import WEEKDAYS, parse_moment
from robustmdp.planning.reading.table import Indices, Table
from robustmdp.planning.reading.vocabulary import Role, hinted_role, plain, product_name, role_of, words


class Kind(IntEnum):
    """What a cell looks like."""

    BLANK = 0
    NUMBER = 1
    DATE = 2
    TEXT = 3


@lru_cache(maxsize=4096)
def kind_of(text: str) -> Kind:
    if is_missing(text):
        return Kind.BLANK
    if is_number(text):
        return Kind.NUMBER
    moments = (parse_moment(text, order, weeks=order == "ymd") for order in ("dmy", "mdy", "ymd"))
    return Kind.DATE if any(moment and moment.unit != "number" for moment in moments) else Kind.TEXT


def cell_kinds(table: Table) -> Indices:
    codes, texts = table.distinct(slice(None))
    return np.array([kind_of(text) for text in texts.to_pylist()], np.int8)[codes]


def usual_kinds(kinds: Indices) -> Indices:
    """Each column's commonest kind of filled cell."""
    counts = np.stack([(kinds == kind).sum(axis=0) for kind in Kind])
    counts[Kind.BLANK] = 0
    return counts.argmax(axis=0)


@dataclass(frozen=True, eq=False)
class Column:
    """A column's name, and a sample of its filled cells in file order."""

    position: int
    name: str
    kind: Kind
    sample: tuple[str, ...]

    def __str__(self) -> str:
        return quote(self.name) if self.name else f"column {self.position + 1}"

    @property
    def role(self) -> Role:
        return role_of(self.name)

    @property
    def hint(self) -> Role:
        return hinted_role(self.name)

    def mentions(self, known: frozenset[str]) -> bool:
        return not known.isdisjoint(words(self.name))

    @property
    def has_codes(self) -> bool:
        """Whether numbers have leading zeros, or more digits than any quantity."""
        return sum(bool(re.fullmatch(r"0\d+|\d{8,}", text)) for text in self.sample) > len(self.sample) / 20

    @property
    def has_weekdays(self) -> bool:
        """Whether nearly all cells are names of weekdays."""
        return sum(plain(text).rstrip(".") in WEEKDAYS for text in self.sample) > 0.8 * len(self.sample)

    @property
    def has_fractions(self) -> bool:
        """Whether many cells have cents or a currency."""
        return sum(is_number(text) and not is_whole(text) for text in self.sample) > len(self.sample) / 4


def describe_columns(table: Table) -> list[Column]:
    """The columns that have a name or a value."""
    sample = table.sample()
    codes, distinct = sample.distinct(slice(None))
    texts, kinds = distinct.to_pylist(), usual_kinds(cell_kinds(sample))
    filled = np.count_nonzero(table.cells, axis=0)
    return [
        Column(at, name, Kind(kinds[at]), tuple(texts[code] for code in codes[:, at].tolist() if texts[code]))
        for at, name in enumerate(table.names or ())
        if name or filled[at]
    ]


def is_declined(wanted: str | None) -> bool:
    """Whether a flag says that the file has no such column."""
    return wanted is not None and wanted.strip().casefold() == "none"


def flagged_column(columns: list[Column], option: str, wanted: str | None) -> Column | None:
    """The column that a flag gives by name or by number."""
    if wanted is None or is_declined(wanted):
        return None
    name = product_name(wanted)
    found = (
        [column for column in columns if column.name == name]
        or [column for column in columns if column.name and words(column.name) == words(name)]
        or [column for column in columns if str(column.position + 1) == name]
    )
    if len(found) > 1:
        numbers = listing(column.position + 1 for column in found)
        raise InputError(f"Columns {numbers} are all named {quote(name)}. Give {flag(option)} the number.")
    if not found:
        raise InputError(f"{flag(option)} {quote(wanted)} is not among the columns: {listing(columns, 20)}.")
    return found[0]


def only_column(candidates: list[Column], option: str, content: str) -> Column | None:
    """The one candidate, if any. Several are for the user to choose from."""
    if len(candidates) > 1:
        shown = (f"{column} (such as {quote(next(iter(column.sample), ''))})" for column in candidates)
        raise InputError(
            f"Several columns could hold {content}: {listing(shown)}. Name one with {flag(option)}."
        )
    return candidates[0] if candidates else None
