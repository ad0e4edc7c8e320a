"""Tables, figures, verdicts and the summary page of a study. Nothing here solves anything."""
