"""A study of a model of one's own: its settings, its model's file, its observations, and its report."""
