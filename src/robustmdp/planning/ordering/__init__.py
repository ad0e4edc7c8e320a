"""`order`: what to order now, from a forecast and the stock on the shelf and on its way."""
