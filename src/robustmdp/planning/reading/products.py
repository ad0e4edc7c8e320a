"""Which column names the products, and which spellings are one product."""

import unicodedata

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from robustmdp.planning.reading.columns import Column, Kind, only_column
from robustmdp.planning.reading.errors import Findings, InputError, quote
from robustmdp.planning.reading.table import Indices, Table
from robustmdp.planning.reading.vocabulary import (
    CODE,
    GROUPS,
    NAMES,
    NO,
    YES,
    Role,
    mentions_role,
    plain,
    product_name,
)


def named_product_columns(columns: list[Column]) -> list[Column]:
    """Columns whose name says that they hold products."""
    filled = [column for column in columns if column.sample]
    labelled = [column for column in filled if column.kind is not Kind.NUMBER or column.has_codes]
    return (
        [column for column in filled if column.role is Role.PRODUCT]
        or [column for column in labelled if column.hint is Role.PRODUCT]
        or [column for column in filled if plain(column.name) in NAMES | {"code"}]
        or [column for column in columns if column.role is Role.PRODUCT]
    )


def label_columns(columns: list[Column]) -> list[Column]:
    """Columns of text or codes that could hold products, though their names do not say so."""
    labels = [
        column
        for column in columns
        if (column.kind is Kind.TEXT or (column.kind is Kind.NUMBER and column.has_codes))
        and not column.has_weekdays
        and not set(map(plain, column.sample)) <= YES | NO
    ]
    return [column for column in labels if column.hint in (Role.UNKNOWN, Role.PLACE)]


def group_columns(columns: list[Column]) -> list[Column]:
    """Columns like "Category" and "Item sold", which stand for the products if nothing finer does."""
    return [
        column
        for column in columns
        if (column.hint is Role.OTHER or (column.hint is Role.QUANTITY and column.kind is Kind.TEXT))
        and len(set(column.sample)) > 1
        and (column.mentions(GROUPS) or mentions_role(column.name, Role.PRODUCT))
    ]


def choose_product_column(table: Table, candidates: list[Column]) -> Column | None:
    """The candidate to use: a code before a name, and any of several that group the rows alike."""
    if len(candidates) < 2:
        return only_column(candidates, "product_column", "the product")
    fullest = max(len(column.sample) for column in candidates)
    candidates = [column for column in candidates if len(column.sample) >= 0.9 * fullest]
    codes = [column for column in candidates if column.role is Role.PRODUCT and column.mentions(CODE)]
    candidates = codes or candidates
    groups = {column: pd.factorize(table.distinct(column.position)[0])[0] for column in candidates}
    candidates = [column for column in candidates if groups[column].any()] or candidates
    if all(np.array_equal(groups[column], groups[candidates[0]]) for column in candidates):
        return max(candidates, key=lambda c: (c.has_codes, sum(map(len, c.sample)), c.name))
    candidates = [column for column in candidates if column.hint is not Role.PLACE] or candidates
    return only_column(candidates, "product_column", "the product")


def read_products(table: Table, column: Column) -> tuple[Indices, list[str]]:
    """Each row's index into the distinct product names."""
    codes, texts = table.distinct(column.position)
    if (
        mangled := pc.index(pc.match_substring_regex(texts, r"^\d([.,]\d{1,5})?E\+\d\d$"), True).as_py()
    ) >= 0:
        row = int(np.argmax(codes == mangled))
        raise InputError(
            f"Row {table.rows[row]}: the product code {quote(table.text(row, column.position))} lost its "
            "digits in a spreadsheet. Export that column as text, or name another --product-column."
        )
    merged, names = pd.factorize(np.array([product_name(text) for text in texts.to_pylist()], object))
    return merged[codes], list(names)


def merge_spellings(product: Indices, names: list[str], period: Indices, findings: Findings) -> Indices:
    """Give "TEA", "Tea." and "tea" the commoner spelling, unless a table lists them side by side."""
    spellings: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(index)
    groups = [group for group in spellings.values() if len(group) > 1]
    if not groups:
        return product
    counts, target = np.bincount(product, minlength=len(names)), np.arange(len(names))
    for group in groups:
        target[group] = max(group, key=lambda index: (counts[index], names[index]))
    before, after = (
        pd.DataFrame({"p": codes, "t": period}).duplicated() for codes in (product, target[product])
    )
    if not before.any():
        target = np.where(np.isin(target, target[product[after.to_numpy()]]), np.arange(len(names)), target)
    for index in np.flatnonzero(target != np.arange(len(names))).tolist():
        findings.note(names[target[index]], f"Includes the rows spelt {quote(names[index])}.")
    return target[product]
