"""Shifts: stretches of the clock, and the share of each component that falls in one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core import ICPP

STEPS_A_DAY = 96
STEP_MIDDLES = (np.arange(STEPS_A_DAY) + 0.5) * 24 / STEPS_A_DAY


@dataclass(frozen=True)
class Shift:
    """The clock hours from `start` up to `end`. It may cross midnight; equal ends mean 24 hours."""

    start: float
    end: float

    def __post_init__(self) -> None:
        if not (0 <= self.start <= 24 and 0 <= self.end <= 24):
            raise InputError("A shift starts and ends at clock hours. Give two numbers from 0 to 24.")

    @property
    def length(self) -> float:
        """In hours."""
        return (self.end - self.start) % 24 or 24

    def holds(self, hours: np.ndarray) -> np.ndarray:
        """Whether each of these clock `hours` is in the shift. An unknown hour (NaN) is not."""
        return (hours - self.start) % 24 < self.length

    def __str__(self) -> str:
        start, end = (divmod(round(hour * 60), 60) for hour in (self.start, self.end))
        return "{:02d}:{:02d} to {:02d}:{:02d}".format(*start, *end)


SHIFTS = {"day": Shift(7, 15), "evening": Shift(15, 23), "night": Shift(23, 7)}


def clock_profiles(model: "ICPP") -> np.ndarray | None:
    """(96, p) each component's share in each quarter of an hour, or None without clock times.

    These are the model's own clocks if it has them, else the times of the incidents that it assigns.
    """
    if model.clock_coef_ is not None:
        weights = model.clocks(STEP_MIDDLES)
    elif model.training_.hour_weights is not None and model.training_.hour_weights.any():
        weights = model.training_.hour_weights.sum(axis=0)
        # One incident's worth of the pooled clock serves a component with no timed incidents.
        weights = weights + weights.sum(axis=1, keepdims=True) / weights.sum()
    else:
        return None
    return weights / weights.sum(axis=0)


def shift_shares(model: "ICPP", shift: Shift) -> np.ndarray:
    """(p,) the share of the incidents of each component of `model` that falls in the `shift`."""
    profiles = clock_profiles(model)
    if profiles is None:
        raise InputError("This fit has no clock times, so it cannot tell shifts apart. Leave the shift out.")
    return profile_share(profiles, shift)


def profile_share(profiles: np.ndarray, shift: Shift) -> np.ndarray:
    """The sum of quarter-hour `profiles` over a shift, whose ends may cut a quarter."""
    edges = np.arange(2 * STEPS_A_DAY + 1) * 24 / STEPS_A_DAY
    start = shift.start % 24
    covered = np.diff(np.clip(edges, start, start + shift.length)) / np.diff(edges)
    return covered.reshape(2, -1).sum(axis=0) @ profiles
