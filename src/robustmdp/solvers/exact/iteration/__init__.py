"""The outer iterations, which turn sweeps into values with proven bounds."""
