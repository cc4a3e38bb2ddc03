"""What has changed, and is it more than chance?"""

from icpp_core.analysis.changes.against_fit import FitCount
from icpp_core.analysis.changes.briefing import Briefer, Briefing, make_briefing, why_no_briefing
from icpp_core.analysis.changes.monitor import USUAL_PROBABILITY, Monitoring, apply_fit
from icpp_core.analysis.changes.sentences import Sentence
from icpp_core.analysis.changes.table import LAST_7_DAYS, LAST_28_DAYS, YEAR_TO_DATE, ChangeTable, Count

__all__ = [
    "LAST_7_DAYS",
    "LAST_28_DAYS",
    "USUAL_PROBABILITY",
    "YEAR_TO_DATE",
    "Briefer",
    "Briefing",
    "ChangeTable",
    "Count",
    "FitCount",
    "Monitoring",
    "Sentence",
    "apply_fit",
    "make_briefing",
    "why_no_briefing",
]
