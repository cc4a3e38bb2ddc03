"""Where and when are the next incidents expected?"""

from icpp_core.analysis.forecast.forecaster import MAX_DAYS, Forecaster
from icpp_core.analysis.forecast.grid import CellGrid
from icpp_core.analysis.forecast.history import IncidentHistory, TypeGroup
from icpp_core.analysis.forecast.layered import LayeredForecaster
from icpp_core.analysis.forecast.level import Level
from icpp_core.analysis.forecast.outlook import (
    CAVEATS,
    GROUND_SHARES,
    OUTLOOK_DAYS,
    DatasetOutlook,
    cells_in_share,
    dataset_outlook,
)
from icpp_core.analysis.forecast.reasons import count_in_words
from icpp_core.analysis.forecast.result import Expectation, Forecast
from icpp_core.analysis.forecast.rivals import FittedModelAlone, LastYearsCounts, TunedKernelMap
from icpp_core.analysis.forecast.subject import Subject
from icpp_core.analysis.police_activity import suggest_police_activity

__all__ = [
    "CAVEATS",
    "GROUND_SHARES",
    "MAX_DAYS",
    "OUTLOOK_DAYS",
    "CellGrid",
    "DatasetOutlook",
    "Expectation",
    "FittedModelAlone",
    "Forecast",
    "Forecaster",
    "IncidentHistory",
    "LastYearsCounts",
    "LayeredForecaster",
    "Level",
    "Subject",
    "TunedKernelMap",
    "TypeGroup",
    "cells_in_share",
    "count_in_words",
    "dataset_outlook",
    "suggest_police_activity",
]
