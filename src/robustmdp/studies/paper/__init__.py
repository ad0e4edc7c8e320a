"""What belongs to the paper alone: its claims, tables and figures, and the experiments that we add to it."""
