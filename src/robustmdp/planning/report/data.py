"""Python's values as the pages' scripts read them."""

import math
from dataclasses import is_dataclass
from typing import Any

import numpy as np


def plain(value: Any, digits: int = 10) -> Any:
    """`value` in JSON's types. Arrays are only drawn, so they keep fewer digits than what is printed."""
    if isinstance(value, float):
        return round(value, digits) if math.isfinite(value) else None
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.kind == "i" else plain(value.tolist(), 4)
    if isinstance(value, list | tuple):
        return [plain(item, digits) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return plain(vars(value))
    return value
