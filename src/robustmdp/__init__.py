"""Robust Markov decision processes with parametric transitions."""
