"""Read a sales file: cells, then header, layout, entries and histories."""

import numpy as np

from robustmdp.planning.reading.columns import describe_columns
from robustmdp.planning.reading.dates import Timeline
from robustmdp.planning.reading.errors import Findings, InputError, count, quote
from robustmdp.planning.reading.footers import without_footer
from robustmdp.planning.reading.header import split_header
from robustmdp.planning.reading.histories import build_histories
from robustmdp.planning.reading.options import DETECT, ReadOptions
from robustmdp.planning.reading.period_rows import read_period_rows
from robustmdp.planning.reading.product_rows import has_product_rows, read_product_rows
from robustmdp.planning.reading.records import Records
from robustmdp.planning.reading.sales import History, Sales
from robustmdp.planning.reading.sources import Source, load_table
from robustmdp.planning.reading.vocabulary import SALES_SHEETS


def read_sales(source: Source, options: ReadOptions = DETECT) -> Sales:
    """Read each product's demand history from a CSV, TSV, Excel or Parquet file, a DataFrame or a Series.

    Raises InputError if the input is ambiguous or has no usable product.

    >>> import pandas as pd
    >>> sales = read_sales(pd.DataFrame({"00412": [3, None, 5], "Tea": [1, 0, 2]}))
    >>> [(history.product, history.demand.tolist()) for history in sales.histories]
    [('00412', [3, 5]), ('Tea', [1, 0, 2])]
    """
    findings = Findings()
    histories, timeline = build_histories(_read_records(source, options, findings), options, findings)
    if not histories:
        reasons = [f"{quote(name)}: {reason}" for name, reason in list(findings.rejected.items())[:3]]
        raise InputError("\n".join(["No product is usable.", *reasons]))
    findings.say(_overview(histories, timeline))
    return Sales(
        tuple(sorted(histories, key=lambda history: history.product)),
        dict(sorted(findings.rejected.items())),
        timeline.period,
        tuple(findings.description),
    )


def _read_records(source: Source, options: ReadOptions, findings: Findings) -> Records:
    table = split_header(load_table(source, options, SALES_SHEETS, findings), options.header_row, findings)
    table = without_footer(table, findings)
    columns = describe_columns(table)
    read = read_product_rows if has_product_rows(columns, options) else read_period_rows
    return read(table, columns, options, findings)


def _overview(histories: list[History], timeline: Timeline) -> str:
    lengths = [len(history.demand) for history in histories]
    span = count(max(lengths), timeline.period)
    if min(lengths) < max(lengths):
        span = f"{min(lengths):,} to {span}"
    ends = [history.dates[[0, -1]] for history in histories if history.dates is not None]
    dates = f", from {np.min(ends)} to {np.max(ends)}" if ends else ""
    sold_out = sum(int(history.censored.sum()) for history in histories)
    censoring = f"; {sold_out:,} sold out" if sold_out else ""
    return f"{count(len(histories), 'product')} with {span}{dates}{censoring}."
