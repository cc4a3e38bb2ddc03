"""Replicates that are the values of a column, such as trials or auctions."""

import re
from typing import Any

import numpy as np

from icpp_core.io.ledger import Ledger
from icpp_core.io.report import Notes
from icpp_core.words import quoted


def group_by_label(replicates: np.ndarray, labels: list[str], ledger: Ledger) -> tuple[np.ndarray, list[str]]:
    """Put the labels in natural order, so that trial 10 follows trial 9.

    `replicates` is (N,), each row's position in `labels` or -1. Returns the same two in the new order.
    """
    ledger.drop(replicates < 0, "no replicate")
    ledger.require_rows("Check the replicate column.")
    order = sorted(range(len(labels)), key=lambda position: _natural_key(labels[position]))
    new_positions = np.argsort(order)
    return new_positions[replicates], [labels[position] for position in order]


def report_untimed(replicates: np.ndarray, labels: list[str], timed: np.ndarray, notes: Notes) -> None:
    """A label with no time is how a file records an empty trial, but a row of totals or units looks the same."""
    n_timed = np.bincount(replicates[timed & (replicates >= 0)], minlength=len(labels))
    untimed = [labels[position] for position in np.flatnonzero(n_timed == 0)]
    if untimed:
        notes.warn(
            f"No time is given for {quoted(untimed, 5)}. Each counts as a replicate with no events: "
            "if it is a note or a total, remove its row."
        )


def _natural_key(label: str) -> list[Any]:
    pieces = re.split(r"(\d+)", label)
    # Every second piece is a number, and of two numbers the longer is the larger.
    return [(len(piece), piece) if position % 2 else piece for position, piece in enumerate(pieces)]
