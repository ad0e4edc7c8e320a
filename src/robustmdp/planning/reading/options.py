"""What a user can say about a file. Field `foo_bar` is the flag `--foo-bar`."""

from dataclasses import dataclass, field, fields
from typing import Any

from robustmdp.planning.reading.errors import InputError


def flag(option: str) -> str:
    """The command-line spelling of an option."""
    return "--" + option.replace("_", "-")


def _option(text: str, *choices: str) -> Any:
    return field(default=None, metadata={"help": text, "choices": choices or None})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a sales file. An option left at None is worked out from the file."""

    period: str | None = _option(
        "sum the sales by whole weeks (from Monday) or months", "day", "week", "month"
    )
    layout: str | None = _option(
        "long: a row per product and period, a missing row is unknown; log: a row per sale, a missing row "
        "is zero; columns: a column per product; receipts: the same, with a row per sale and blanks for "
        "zeros; rows: a row per product",
        *("long", "log", "columns", "receipts", "rows"),
    )
    date_column: str | None = _option(
        "column of dates or period numbers: its name or number, year,month or none"
    )
    product_column: str | None = _option("column of product names: its name or number, or none")
    quantity_column: str | None = _option(
        "column of units sold, none to count rows, or the products: Tea,Rye"
    )
    ignore_columns: str | None = _option("columns to pass over, separated by commas")
    status_column: str | None = _option("column that marks cancelled sales and returns, or none")
    stock_column: str | None = _option("column of stock on hand: its name or number, or none")
    stock_timing: str | None = _option(
        "whether the stock is counted before the period's sales or after them", "opening", "closing"
    )
    sold_out_column: str | None = _option("yes/no column of sold-out periods: its name or number, or none")
    missing_days: str | None = _option(
        "what a day (or week, or month) with no rows at all was", "closed", "unknown", "zero"
    )
    blanks: str | None = _option("what a blank quantity is", "unknown", "zero")
    header_row: str | None = _option("number of the row with the column names, or none")
    date_order: str | None = _option("order of day, month and year in 01/02/03", "dmy", "mdy", "ymd")
    decimal: str | None = _option("decimal mark, which settles 1.234 and 1,234", "point", "comma")
    encoding: str | None = _option("encoding of a text file, such as cp1252")
    sheet: str | None = _option("sheet of a workbook: its name or number")

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata["choices"]
            if value is not None and not isinstance(value, str):
                raise InputError(f"{flag(option.name)} must be text, not {value!r}.")
            if value is not None and choices and value not in choices:
                raise InputError(f"{flag(option.name)} must be one of {', '.join(choices)}, not {value!r}.")

    def flags(self) -> tuple[str, ...]:
        """The options that are set, as the words of a command line."""
        given = [(flag(name), value) for name, value in vars(self).items() if value is not None]
        return tuple(word for pair in given for word in (["=".join(pair)] if pair[1][:1] == "-" else pair))


DETECT = ReadOptions()
