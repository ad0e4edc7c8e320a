"""Read a clean CSV file of sales."""

import os

import numpy as np
import pandas as pd

from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.sales import History, Sales


def read_sales(
    source: str | os.PathLike[str] | pd.DataFrame | pd.Series, options: ReadOptions = ReadOptions()
) -> Sales:
    """Read each product's demand history from a file or a table."""
    frame = pd.DataFrame(source) if isinstance(source, pd.DataFrame | pd.Series) else pd.read_csv(source)
    if "product" in frame:
        frame = frame.pivot_table(index="date", columns="product", values="quantity")
    elif "date" in frame:
        frame = frame.set_index("date")
    elif "Part" in frame:
        frame = frame.set_index("Part").T
        frame.index = pd.to_datetime(frame.index, format="%b-%y").rename("date")
    histories = []
    for name in sorted(frame, key=str):
        known = frame[name].dropna()
        dates = pd.to_datetime(known.index).to_numpy("datetime64[D]") if frame.index.name == "date" else None
        histories.append(History(str(name), known.to_numpy(np.int64), np.zeros(len(known), bool), dates))
    return Sales(tuple(histories), {}, "period", (f"{len(histories)} products.",))
