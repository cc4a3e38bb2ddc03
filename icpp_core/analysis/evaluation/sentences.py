"""An evaluation in words, the same on a page, in a PDF and on the command line."""

from icpp_core.analysis.evaluation.estimate import CountEstimate, Verdict
from icpp_core.analysis.evaluation.evaluation import Evaluation
from icpp_core.analysis.evaluation.operation import RING_KM, Operation
from icpp_core.words import counted, date_words, distance_words, expected_words, per_cent, range_words

NOT_PROOF = (
    "This is an association, not proof: anything else that changed in these zones on these dates, and not in places "
    "like them, is counted with the operation."
)
_COUNTABLE = {"robbery": "robberies", "burglary": "burglaries", "battery": "batteries", "larceny": "larcenies"} | {
    noun: f"{noun}s" for noun in ("theft", "assault", "homicide", "murder", "shooting", "offence", "offense")
}


def headline(evaluation: Evaluation) -> str:
    """The verdict of an `evaluation`, with the counts that it rests on."""
    operation, overall = evaluation.operation, evaluation.overall
    if overall.observed is None:
        return f"It begins on {date_words(operation.began)}, after the last fully recorded day."
    return estimate_sentence(operation, overall)


def estimate_sentence(operation: Operation, estimate: CountEstimate) -> str:
    """The `estimate` of an `operation` that has begun, such as "41 robberies, where 52 (38 to 68) were expected"."""
    assert estimate.observed is not None
    count = incident_words(estimate.observed, operation)
    if estimate.expected is None:
        # A count of none may only mean that no day could be counted.
        opening = f"{count}, but the" if estimate.observed else "The"
        return f"{opening} operation cannot be judged. {estimate.reason}"
    so_far = " so far" if operation.ended is None or estimate.verdict == Verdict.RUNNING else ""
    counts = f"{count}{so_far}, where {expectation_words(estimate)} were expected without it"
    if estimate.verdict == Verdict.RUNNING:
        return f"{counts}. The verdict comes at the planned end, {date_words(operation.ended)}."
    if estimate.verdict in (Verdict.FELL, Verdict.ROSE):
        noun = "fall" if estimate.verdict == Verdict.FELL else "rise"
        size = f" of {per_cent(abs(estimate.observed / estimate.expected - 1))}" if estimate.expected >= 1 else ""
        return f"{counts}: a {noun}{size}, beyond chance."
    return f"{counts}: {estimate.verdict}. {detectable_sentence(estimate)}"


def expectation_words(estimate: CountEstimate) -> str:
    """The expected count of an `estimate` with its range, such as "52 (38 to 68)"."""
    if estimate.expected is None or estimate.low is None or estimate.high is None:
        return ""
    return f"{expected_words(estimate.expected)} ({range_words(estimate.low, estimate.high)})"


def detectable_sentence(estimate: CountEstimate) -> str:
    """The smallest fall that an `estimate` would usually have shown."""
    if estimate.detectable is None:
        return "Even a fall to none could not have been told from chance."
    return f"A fall of {per_cent(estimate.detectable)} could have been seen."


def ring_sentence(evaluation: Evaluation) -> str:
    """Whether the incidents of an `evaluation` moved into the ring, or fell there too."""
    ring, has_fallen = evaluation.ring, evaluation.overall.verdict == Verdict.FELL
    where = f"In the {distance_words(1000 * RING_KM)} around the {'zones' if len(evaluation.zones) > 1 else 'zone'}"
    if ring.observed is None:
        return ""
    count = incident_words(ring.observed, evaluation.operation)
    if ring.expected is None:
        return f"{where}: {count}, which cannot be judged. {ring.reason}"
    readings = {
        Verdict.ROSE: "a sign of displacement" if has_fallen else "a rise, though with no clear fall inside",
        Verdict.FELL: "a sign that the benefit spread" if has_fallen else "a fall, though with no clear fall inside",
        Verdict.NO_CHANGE: "no sign of displacement, or of a spread of benefit",
        Verdict.TOO_FEW: "too few to tell displacement or a spread of benefit",
        Verdict.RUNNING: "not judged until the end",
    }
    return f"{where}: {count}, where {expectation_words(ring)} were expected. That is {readings[ring.verdict]}."


def before_and_after_sentence(evaluation: Evaluation) -> str:
    """The plain change of an `evaluation`, and how much of it would have happened anyway."""
    before, observed, expected = evaluation.before, evaluation.overall.observed, evaluation.overall.expected
    if before is None or observed is None or expected is None:
        return ""
    plain = f"The count went from {before:,.0f}, in as long a time just before, to {observed:,}"
    if before == 0:
        return f"{plain}."
    plain += f" ({per_cent(observed / before - 1, signed=True)})."
    anyway = f"With nothing done, about {expected_words(expected)} ({per_cent(expected / before - 1, signed=True)})"
    if observed >= before:
        return f"{plain} {anyway} were expected."
    share = (before - expected) / (before - observed)
    how_much = "all" if share >= 0.995 else "none" if share < 0.005 else f"about {per_cent(share)}"
    return f"{plain} {anyway} were expected, so {how_much} of the fall would have happened anyway."


def checks_sentence(evaluation: Evaluation) -> str:
    """How the test of an `evaluation` did on earlier dates."""
    checks, widening = evaluation.checks.values(), evaluation.overall.widening
    if not checks:
        return "The records are too short to try the same test on earlier dates."
    n_held = sum(check.is_in_range for check in checks)
    held = f"Of {counted(len(checks), 'earlier span')} in which nothing was done, {n_held} had a count in range."
    if widening == 1:
        is_worrying = n_held < len(checks) - 1
        return f"{held} Picking the zones for their recent counts can explain that." if is_worrying else held
    return (
        f"{held} Those errors are too large for chance, so the operation's range is {widening**0.5:.1f} times as wide."
    )


def incident_words(count: int, operation: Operation) -> str:
    """A `count` of the incidents that an `operation` was aimed at: "41 robberies", or else "41 incidents"."""
    types = operation.selection.types
    name = types[0].lower() if len(types) == 1 else ""
    start, space, noun = name.rpartition(" ")
    if noun in _COUNTABLE and name.replace(" ", "").isalpha():
        return counted(count, name, start + space + _COUNTABLE[noun])
    return counted(count, "incident")
