"""Where and when are the next incidents expected?"""

from icpp_core.analysis.forecast.forecaster import MAX_DAYS, Forecaster
from icpp_core.analysis.forecast.from_fit import FitForecaster
from icpp_core.analysis.forecast.history import IncidentHistory, citywide
from icpp_core.analysis.forecast.layered import LayeredForecaster
from icpp_core.analysis.forecast.outlook import (
    CAVEATS,
    GROUND_SHARES,
    OUTLOOK_DAYS,
    Cover,
    DatasetOutlook,
    cells_in_share,
    dataset_outlook,
)
from icpp_core.analysis.forecast.reasons import count_in_words
from icpp_core.analysis.forecast.result import Expectation, Forecast
from icpp_core.analysis.forecast.rivals import FittedModelAlone, LastYearsCounts, TunedKernelMap
from icpp_core.analysis.forecast.scope import Scope, chosen_rows, expected_by_area_and_shift
from icpp_core.analysis.forecast.timing import MIN_TIMED_SHARE, Timing

__all__ = [
    "CAVEATS",
    "GROUND_SHARES",
    "MAX_DAYS",
    "MIN_TIMED_SHARE",
    "OUTLOOK_DAYS",
    "Cover",
    "DatasetOutlook",
    "Expectation",
    "FitForecaster",
    "FittedModelAlone",
    "Forecast",
    "Forecaster",
    "IncidentHistory",
    "LastYearsCounts",
    "LayeredForecaster",
    "Scope",
    "Timing",
    "TunedKernelMap",
    "cells_in_share",
    "chosen_rows",
    "citywide",
    "count_in_words",
    "dataset_outlook",
    "expected_by_area_and_shift",
]
