"""A file of observed outcomes: one history, or with the columns `state` and `action`, one for each pair."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from robustmdp.checks import Flags
from robustmdp.families import Family
from robustmdp.studies.instances import Counts
from robustmdp.studies.text import decode

PAIR = ("state", "action")
DELIMITERS = "\t;,"
# Three zeros after the mark may be thousands, so 2.0 and 2,00 are counts and 2.000 is not.
COUNT = re.compile(r"\+?([0-9]{1,15})(?:[.,](?:0{0,2}|0{4,}))?")
NUMBER = re.compile(r"[-+−]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
NO_VALUE = {"na", "n/a", "#n/a", "nan", "null", "none", "-"}
UNNAMED_SERIES = ["", "0"]  # the header that pandas writes for one

Line = tuple[int, list[str]]


@dataclass(frozen=True)
class Observations:
    """For each observation: its line, its value, and its state and action if the file has them."""

    path: str
    lines: list[int]
    values: list[int]
    pairs: list[tuple[int, ...]] | None

    def first(self, size: int | None, allowed: Flags, family: Family) -> Counts:
        """The first `size` of each history, or as many as all have. Shape (N,) or (S, A, N)."""
        for line, value in zip(self.lines, self.values, strict=True):
            if value > family.largest_outcome:
                raise ValueError(f"{self.path}, line {line}: {value} is more than {family} can give")
        if self.pairs is None:
            if size and size > len(self.values):
                raise ValueError(
                    f"{self.path} has {len(self.values)} observations, and sample_sizes asks for {size}"
                )
            return np.array(self.values[:size], dtype=np.int64)
        histories = self._histories(allowed)
        (state, action), shortest = min(histories.items(), key=lambda item: len(item[1]))
        if len(shortest) < (size := size or max(len(shortest), 1)):
            raise ValueError(
                f"{self.path} has {len(shortest)} observations for state {state} and action {action}, and "
                f"needs {size}. To use one history for all, remove the columns state and action."
            )
        samples = np.zeros((*allowed.shape, size), dtype=np.int64)
        for pair, history in histories.items():
            samples[pair] = history[:size]
        return samples

    def _histories(self, allowed: Flags) -> dict[tuple[int, ...], list[int]]:
        found = defaultdict(list)
        for line, pair, value in zip(self.lines, self.pairs or [], self.values, strict=True):
            if pair[0] >= allowed.shape[0] or pair[1] >= allowed.shape[1]:
                raise ValueError(
                    f"{self.path}, line {line}: the model has {allowed.shape[0]} states and "
                    f"{allowed.shape[1]} actions, numbered from 0"
                )
            found[pair].append(value)
        return {(state, action): found[state, action] for state, action in np.argwhere(allowed).tolist()}


@cache
def read_observations(path: str, column: str | None = None) -> Observations:
    """`column` names the one with the outcomes, and is needed if several hold numbers."""
    names, rows = _table(path)
    place = _outcome_column(path, names, rows, column)
    keys = [names.index(name) for name in PAIR if name in names and names.index(name) != place]
    if len(keys) == 1:
        raise ValueError(f"{path} must have both of the columns state and action, or neither")
    counts = [[_count(path, line, cells[index]) for index in (place, *keys)] for line, cells in rows]
    pairs = [tuple(row[1:]) for row in counts] if keys else None
    return Observations(path, [line for line, _ in rows], [row[0] for row in counts], pairs)


def _lines(path: str) -> list[Line]:
    if not Path(path).is_file():
        raise ValueError(f"there is no file {path}")
    text = decode(Path(path).read_bytes())
    if "\0" in text:
        raise ValueError(f"{path} is not text. Save it as CSV.")
    text = re.sub(r"(?m)\Asep=.(?=\r|$)|^#(?= |\r|$).*", "", re.sub(r"\r\n?", "\n", text))
    top = re.sub(r'"[^"]*"', "", text.strip().partition("\n")[0])
    delimiter = next((mark for mark in DELIMITERS if mark in top), DELIMITERS[0])
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    return [(line, cells) for line, cells in lines if any(cells)]


def _table(path: str) -> tuple[list[str], list[Line]]:
    """The columns' names in lower case, and the rows below them, all of one length."""
    lines = _lines(path)
    if len(lines) == 1:  # all the observations on one line
        lines = [(lines[0][0], [word]) for cell in lines[0][1] for word in cell.split()]
    top = lines[0][1] if lines else []
    if top != UNNAMED_SERIES and any(NUMBER.fullmatch(cell) or cell.lower() in NO_VALUE for cell in top):
        if sum(map(bool, top)) > 1:
            raise ValueError(f"{path} has several columns, so its first line must name them")
        names, rows = ["outcome"], lines
    else:
        names, rows = [cell.lower() for cell in top], lines[1:]
    if not rows:
        raise ValueError(f"{path} has no observations")
    for line, cells in rows:
        if any(cells[len(names) :]):
            raise ValueError(f"{path}, line {line}: more cells than there are columns")
    return names, [(line, cells + [""] * (len(names) - len(cells))) for line, cells in rows]


def _outcome_column(path: str, names: list[str], rows: list[Line], column: str | None) -> int:
    # A column with no name is the index that pandas and R write.
    named = [index for index, name in enumerate(names) if name and name not in PAIR]
    if column is not None:
        chosen = [index for index, name in enumerate(names) if name == column.strip().lower()]
    elif len(named) == 1:
        chosen = named
    else:
        chosen = [index for index in named if any(NUMBER.fullmatch(cells[index]) for _, cells in rows)]
    if len(chosen) != 1:
        listed = ", ".join(names[index] for index in named) or "none"
        raise ValueError(f"{path}: set samples_column to the column of outcomes. Its columns are: {listed}")
    return chosen[0]


def _count(path: str, line: int, cell: str) -> int:
    if whole := COUNT.fullmatch(cell):
        return int(whole[1])
    # As numpy.savetxt writes a count.
    if re.fullmatch(r"[0-9]\.[0-9]+[eE]\+0[0-9]", cell) and float(cell).is_integer():
        return int(float(cell))
    shown = repr(cell[:40]) if cell else "an empty cell"
    raise ValueError(f"{path}, line {line}: {shown} is not a whole number of 0 or more")
