"""Sales histories and costs, from files as people have them."""

from robustmdp.planning.reading.costs import read_costs
from robustmdp.planning.reading.errors import InputError
from robustmdp.planning.reading.options import ReadOptions
from robustmdp.planning.reading.reader import read_sales
from robustmdp.planning.reading.sales import History, Sales

__all__ = ["History", "InputError", "ReadOptions", "Sales", "read_costs", "read_sales"]
