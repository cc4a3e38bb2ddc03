"""What has changed, and is it more than chance?"""

from icpp_core.analysis.changes.against_fit import Reading
from icpp_core.analysis.changes.briefing import Briefing, make_briefing, why_no_briefing
from icpp_core.analysis.changes.flare_ups import LEAST_RECURRENCE
from icpp_core.analysis.changes.monitor import USUAL_PROBABILITY, Monitoring, apply_fit
from icpp_core.analysis.changes.naming import FlareUp
from icpp_core.analysis.changes.sentences import Sentence
from icpp_core.analysis.changes.table import LAST_7_DAYS, LAST_28_DAYS, YEAR_TO_DATE, ChangeTable, Count
from icpp_core.analysis.changes.wording import (
    area_words,
    date_words,
    expected_words,
    range_words,
    rarity_words,
    type_words,
)
from icpp_core.analysis.labels import NOT_GIVEN

__all__ = [
    "LAST_7_DAYS",
    "LAST_28_DAYS",
    "LEAST_RECURRENCE",
    "NOT_GIVEN",
    "USUAL_PROBABILITY",
    "YEAR_TO_DATE",
    "Briefing",
    "ChangeTable",
    "Count",
    "FlareUp",
    "Monitoring",
    "Reading",
    "Sentence",
    "apply_fit",
    "area_words",
    "date_words",
    "expected_words",
    "make_briefing",
    "range_words",
    "rarity_words",
    "type_words",
    "why_no_briefing",
]
