"""What the sweeps of all sets share: their data, the loop over states and actions, and the threads."""
