"""Prices and costs per product."""

import os

import pandas as pd

from robustmdp.planning.reading.options import ReadOptions


def read_costs(
    source: str | os.PathLike[str] | pd.DataFrame, options: ReadOptions = ReadOptions()
) -> dict[str, dict[str, float]]:
    """Read each product's given prices and costs."""
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source, dtype={"product": str})
    return {str(name): row.dropna().to_dict() for name, row in frame.set_index("product").iterrows()}
