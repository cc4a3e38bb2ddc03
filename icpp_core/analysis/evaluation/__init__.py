"""Did it work? An operation's count, against what untreated places with the same past went on to have."""

from icpp_core.analysis.evaluation.estimate import CountEstimate, Verdict
from icpp_core.analysis.evaluation.evaluation import (
    WATCHED_DAYS,
    CountCourse,
    Evaluation,
    evaluate_operation,
    operation_so_far,
    recent_counts,
)
from icpp_core.analysis.evaluation.operation import Operation, as_date, as_hours
from icpp_core.analysis.evaluation.sentences import (
    NOT_PROOF,
    before_and_after_sentence,
    checks_sentence,
    estimate_sentence,
    expectation_words,
    headline,
    ring_sentence,
)
from icpp_core.analysis.evaluation.wdd import DisplacementDifference

__all__ = [
    "NOT_PROOF",
    "WATCHED_DAYS",
    "CountCourse",
    "CountEstimate",
    "DisplacementDifference",
    "Evaluation",
    "Operation",
    "Verdict",
    "as_date",
    "as_hours",
    "before_and_after_sentence",
    "checks_sentence",
    "estimate_sentence",
    "evaluate_operation",
    "expectation_words",
    "headline",
    "operation_so_far",
    "recent_counts",
    "ring_sentence",
]
