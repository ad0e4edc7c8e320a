"""The largest input that is read."""

from robustmdp.planning.reading.errors import InputError

MAX_ROWS = 5_000_000
MAX_CELLS = 50_000_000
MAX_BYTES = 500_000_000
MAX_QUANTITY = 1_000_000_000


def check_size(*, rows: int = 0, cells: int = 0, size: int = 0) -> None:
    """Refuse input with too many rows, cells or uncompressed bytes."""
    for found, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (cells, MAX_CELLS, "cells"),
        (size, MAX_BYTES, "bytes uncompressed"),
    ):
        if found > limit:
            raise InputError(
                f"The input is too large: the limit is {limit:,} {unit}. "
                "Split it by product, or export fewer columns or a shorter history."
            )
