"""The continuous confidence set of a family with one parameter."""
