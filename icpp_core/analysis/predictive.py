"""In which hours does a fit expect each component's incidents?"""

from typing import TYPE_CHECKING

import numpy as np

from icpp_core.errors import InputError
from icpp_core.stats.clock import SHIFTS, Shift

if TYPE_CHECKING:
    from icpp_core import ICPP

__all__ = ["SHIFTS", "STEP_MIDDLES", "Shift", "clock_profiles", "profile_share", "shift_shares"]

STEPS_A_DAY = 96
STEP_MIDDLES = (np.arange(STEPS_A_DAY) + 0.5) * 24 / STEPS_A_DAY


def clock_profiles(model: "ICPP") -> np.ndarray | None:
    """(96, p) the share of each component of `model` in each quarter of an hour, or None without clock times.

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
    """The sum of quarter-hour `profiles` over a `shift`, whose ends may cut a quarter."""
    return shift.parts(STEPS_A_DAY) @ profiles
