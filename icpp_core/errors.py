"""The errors and warnings that ICPP raises on purpose."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message gives the problem, then a remedy."""


class Cancelled(Exception):
    """Raised by a progress hook to stop the work that called it."""


class FitWarning(UserWarning):
    """The fit finished, but something about it deserves a look."""
