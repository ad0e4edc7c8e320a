"""Step 1: load the cells of any source as text, and describe each column. Nothing here knows of sales."""

from robustmdp.planning.reading.errors import Findings
from robustmdp.planning.reading.load.columns import Column, Kind, describe_columns, positions
from robustmdp.planning.reading.load.header import split_header, without_footer
from robustmdp.planning.reading.load.numbers import Floats, Numbers, is_missing, read_numbers
from robustmdp.planning.reading.load.sources import Source, load_table
from robustmdp.planning.reading.load.table import Indices, Mask, Table
from robustmdp.planning.reading.options import ReadOptions

__all__ = ["Column", "Floats", "Indices", "Kind", "Mask", "Numbers", "Source", "Table"]
__all__ += ["is_missing", "load", "load_table", "positions", "read_numbers"]


def load(
    source: Source, options: ReadOptions, sheets: frozenset[str], findings: Findings
) -> tuple[Table, list[Column]]:
    """The rows between the header and the footer, and their columns. `sheets` are the usual sheet names."""
    table = split_header(load_table(source, options, sheets, findings), options.header_row, findings)
    table = without_footer(table, findings)
    return table, describe_columns(table)
