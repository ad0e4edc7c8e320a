"""The discretised confidence set."""
