"""A finished order, and its files."""

import os
from dataclasses import dataclass
from pathlib import Path

from robustmdp.planning.ordering.page import order_page
from robustmdp.planning.ordering.tables import OrderTables
from robustmdp.planning.outputs import record, write_outputs
from robustmdp.planning.settings import ORDER_FILES


@dataclass(frozen=True)
class Orders(OrderTables):
    """What `order` returns. The tables are those of the files that `write` makes."""

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables, the report and the settings into `folder`: all of them, or none."""
        contents = (self.sheet, self.summary, self.schedule, self.backtest, order_page(self), record(self))
        write_outputs(self, Path(folder), dict(zip(ORDER_FILES, contents, strict=True)))
