"""From a sales history to ordering rules."""
