"""What counts does a fit expect, on which dates and in which hours?"""

from icpp_core.analysis.predictive.calibration import PIT_BINS, PROBABILITIES
from icpp_core.analysis.predictive.coming_dates import next_date, start_of_period
from icpp_core.analysis.predictive.level import History
from icpp_core.analysis.predictive.shifts import SHIFTS, Shift, shift_shares

__all__ = ["PIT_BINS", "PROBABILITIES", "SHIFTS", "History", "Shift", "next_date", "shift_shares", "start_of_period"]
