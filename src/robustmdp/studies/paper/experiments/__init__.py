"""Experiments beyond the paper's own runs: repeated seeds, and policies tried out of sample."""
