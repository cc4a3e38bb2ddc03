"""The most surprising replicates, as rows of a table."""

from typing import Any

from icpp_core.analysis.describe import Nouns, component_names, nouns_for
from icpp_core.analysis.trust.assessment import Trust
from icpp_core.analysis.trust.surprises import Surprise
from icpp_core.workflow.result import FitResult

MAX_RARITY = 100_000
COMMON = 0.2


def surprise_rows(trust: Trust, result: FitResult) -> list[dict[str, Any]]:
    """The replicates that the fit in `result` explains worst, by its checks `trust`, the oddest first.

    Each row has the `replicate`'s index, its `label`, its `count` and the `expected` one, and in words the
    `reason` and the `rarity`.
    """
    nouns = nouns_for(result.model)
    names = component_names(result)
    return [
        {
            "replicate": surprise.replicate,
            "label": result.model.training_.replicates.labels[surprise.replicate],
            "count": int(trust.counts.observed[surprise.replicate]),
            "expected": float(trust.counts.expected[surprise.replicate]),
            "reason": _reason(surprise, nouns, names),
            "rarity": _rarity(surprise.probability),
        }
        for surprise in trust.surprises
    ]


def _reason(surprise: Surprise, nouns: Nouns, names: list[str]) -> str:
    amount = "More" if surprise.observed > surprise.expected else "Fewer"
    if surprise.component is not None:
        usual = f"{surprise.observed:.0f}, where {surprise.expected:.0f} would be its usual share"
        return f"{amount} in “{names[surprise.component]}”: {usual}"
    if surprise.kind == "total":
        return f"{amount} {nouns.incident}s than expected"
    where = "in places" if nouns.map == "map" else "at times"
    return f"{nouns.incident.capitalize()}s {where} that are usually quiet"


def _rarity(probability: float) -> str:
    if probability < 1 / MAX_RARITY:
        return f"rarer than 1 in {MAX_RARITY:,}"
    if probability > COMMON:
        return "not rare"
    to_one_digit = float(f"{1 / probability:.1g}")
    return f"1 in {to_one_digit:,.0f}"
