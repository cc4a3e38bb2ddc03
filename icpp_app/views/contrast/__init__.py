"""Two selections of one dataset, set against each other."""
