"""The errors and warnings that ICPP raises on purpose."""

from collections.abc import Sequence
from typing import Any


class InputError(ValueError):
    """Data or settings that cannot be used. The message gives the problem, then a remedy."""


class Question(InputError):
    """The file can be read in more than one way.

    Parameters
    ----------
    prompt : the question, in whole sentences.
    option : the name of the reading option that answers it.
    choices : the possible values of that option, each with a label. Empty if any value can be given.
    """

    def __init__(self, prompt: str, option: str, choices: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(prompt, option, choices)
        self.prompt = prompt
        self.option = option
        self.choices = list(choices)

    def __str__(self) -> str:
        flag = f"--{self.option.replace('_', '-')}"
        answers = " or ".join(f"{flag} {value} ({label})" for value, label in self.choices)
        return f"{self.prompt} Answer with {answers or flag}; in Python, {self.option}=."

    def to_dict(self) -> dict[str, Any]:
        """Its attributes, a subclass's too, which must be JSON values."""
        return dict(vars(self))


class Cancelled(Exception):
    """Raised by a progress hook to stop the work that called it."""


class FitWarning(UserWarning):
    """The fit finished, but something about it deserves a look."""
