"""The account of an import: what became of each row, what was decided, and what has to be asked."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from icpp_core.errors import InputError


class Question(InputError):
    """The file can be read in more than one way. Setting the reading `option` answers it."""

    def __init__(self, prompt: str, option: str, choices: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(prompt, option, choices)
        self.prompt, self.option, self.choices = prompt, option, list(choices)

    def __str__(self) -> str:
        flag = f"--{self.option.replace('_', '-')}"
        answers = " or ".join(f"{flag} {value} ({label})" for value, label in self.choices)
        return f"{self.prompt} Answer with {answers or flag}; in Python, {self.option}=."

    def to_dict(self) -> dict[str, Any]:
        return {"prompt": self.prompt, "option": self.option, "choices": self.choices}


@dataclass
class ImportReport:
    """`rows_read` is `rows_used` plus the sum of `dropped`, whose keys are the reasons.

    `hour_counts` are the rows used by the local hour that they record, placeholders included. `remedies`
    has, for some of the `warnings`, a "label" and the reading "options" that act on it.
    """

    rows_read: int
    rows_used: int
    dropped: dict[str, int]
    n_replicates: int
    warnings: list[str]
    choices: list[str]
    remedies: dict[str, dict[str, Any]]
    columns: dict[str, str] = field(default_factory=dict)
    period: str | None = None
    first: str | None = None
    last: str | None = None
    hour_counts: list[int] | None = None
    median_lon: float | None = None
    median_lat: float | None = None
    boundary_name: str | None = None
    areas_name: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(**stored)


class Notes:
    """What the reader decided by itself, and what deserves a look."""

    def __init__(self) -> None:
        self.choices: list[str] = []
        self.warnings: list[str] = []
        self.remedies: dict[str, dict[str, Any]] = {}

    def chose(self, text: str) -> None:
        if text not in self.choices:
            self.choices.append(text)

    def warn(self, text: str, remedy: str | None = None, **options: Any) -> None:
        """`remedy` labels the button that reads the file again with `options`."""
        if text not in self.warnings:
            self.warnings.append(text)
        if remedy:
            self.remedies[text] = {"label": remedy, "options": options}


class Ledger:
    """The fate of every row: 0 while it is in use, else 1 + the place of its reason in `reasons`."""

    def __init__(self, n_rows: int) -> None:
        self.fates = np.zeros(n_rows, dtype=np.uint8)
        self.reasons: list[str] = []

    @property
    def kept(self) -> np.ndarray:
        return self.fates == 0

    def drop(self, rows: np.ndarray, reason: str) -> int:
        """Drop the rows of a mask, and count them. A row keeps the first reason that it is given."""
        fresh = rows & self.kept
        if count := int(fresh.sum()):
            if reason not in self.reasons:
                self.reasons.append(reason)
            self.fates[fresh] = 1 + self.reasons.index(reason)
        return count

    def dropped(self) -> dict[str, int]:
        counts = np.bincount(self.fates, minlength=1 + len(self.reasons))[1:]
        return dict(zip(self.reasons, counts.tolist(), strict=True))

    def require_rows(self, remedy: str) -> None:
        if not self.kept.any():
            fates = "; ".join(f"{reason}: {count:,}" for reason, count in self.dropped().items())
            raise InputError(f"No row is left to use ({fates}). {remedy}")


def n_rows(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def quoted(names: Iterable[str], most: int = 40) -> str:
    """Names or values from a file, short enough for a message."""
    listed = list(names)
    shown = (" ".join("".join(c if c.isprintable() else " " for c in name[:60]).split()) for name in listed[:most])
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(f"“{name}”" for name in shown) + rest
