"""The L1 and interval sets, where nature moves mass between outcomes in the order of their payoffs."""
