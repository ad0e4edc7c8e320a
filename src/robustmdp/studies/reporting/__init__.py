"""The parts that any study's report is made of. Nothing here solves anything, or knows of the paper."""

FORMATS = ("png", "pdf")
