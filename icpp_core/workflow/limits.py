"""The largest fits that the command line and the dashboard will start."""

MAX_COMPONENTS = 12
MAX_BASIS_FUNCTIONS = 4_000
MAX_POINTS = 20_000_000
MAX_FOLDS = 1_000
AUTO_COMPONENTS = 6
"""An automatic choice compares p = 1 up to this."""
