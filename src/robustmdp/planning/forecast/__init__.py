"""Forecasts of demand: a count distribution for each product and coming period.

>>> import pandas as pd
>>> from robustmdp.planning.reading import read_sales
>>> sales = read_sales(pd.DataFrame({"Tea": [4, 6] * 50}))
>>> catalogue = Catalogue.learn(sales.histories, sales.period)
>>> [[tea]] = catalogue.forecast(sales.histories, periods=2)
>>> tea.mean.round().tolist()
[5.0, 5.0]
"""

from robustmdp.planning.forecast.calendar import Calendar
from robustmdp.planning.forecast.catalogue import Catalogue
from robustmdp.planning.forecast.distribution import Forecast

__all__ = ["Calendar", "Catalogue", "Forecast"]
