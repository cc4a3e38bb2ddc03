"""The trust panel in plain words, the same on the page, in the report and on the command line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from icpp_core.analysis.describe import component_names
from icpp_core.analysis.diagnostics import COUNT_RANGE, NOTABLE_RESIDUAL
from icpp_core.analysis.stability import STABLE, UNSTABLE
from icpp_core.analysis.surprises import Surprise
from icpp_core.analysis.trust import Trust
from icpp_core.workflow.result import FitResult

MISFIT_SHARE, SERIOUS_MISFIT_SHARE = 0.05, 0.25
RAREST = 100_000


@dataclass(frozen=True)
class Finding:
    key: str
    status: str
    """"good", "caution" or "bad"."""
    title: str
    text: str


@dataclass(frozen=True)
class _Nouns:
    day: str
    map: str
    incident: str

    @classmethod
    def of(cls, result: FitResult) -> "_Nouns":
        frame = result.model.training_.replicates
        on_map = frame.window.ndim > 1
        return cls(frame.period or "replicate", "map" if on_map else "curve", "incident" if on_map else "event")


def verdict(trust: Trust, result: FitResult) -> Finding:
    """The one-line answer, with what to do about it."""
    w, fitted, supported = _Nouns.of(result), trust.n_components, trust.supported_components
    if supported == 1:
        status = "good" if fitted == 1 else "bad"
        advice = "This fit is all that is needed." if fitted == 1 else (
            "Read these components as a convenient zoning, not as patterns that rise and fall separately."
        )  # fmt: skip
        text = f"One fixed {w.map} predicts held-out {w.day}s about as well as any fit tried. {advice}"
        return Finding("verdict", status, "Nothing supports more than one component", text)
    if supported > fitted:
        text = f"{supported} components predict held-out {w.day}s clearly better. Fit again with {supported}."
        return Finding("verdict", "caution", f"The data support more components than {fitted}", text)
    if supported < fitted:
        text = (
            f"The pattern does change from {w.day} to {w.day}, but {supported} components predict held-out {w.day}s "
            f"about as well as {fitted}, or better. Treat the finer split as a description, "
            f"or fit again with {supported}."
        )
        return Finding("verdict", "caution", f"The data support {supported} components, not all {fitted}", text)
    text = f"They predict held-out {w.day}s clearly better than one fixed {w.map}"
    if trust.stability.agreement.min() < STABLE:
        text += f", but where one ends and the next begins depends on which {w.day}s are used."
        return Finding("verdict", "caution", f"The data support {fitted} components, but not their exact shapes", text)
    text += f", and they come back when the {w.day}s are resampled."
    return Finding("verdict", "good", f"The data support these {fitted} components", text)


def findings(trust: Trust, result: FitResult) -> list[Finding]:
    """One finding for each check. A single component has no stability to check."""
    w = _Nouns.of(result)
    stability = [_stability(trust, w, component_names(result))] if trust.n_components > 1 else []
    return [_gain(trust, w), *stability, _counts(trust, w), _residuals(trust, w), _autocorrelation(trust, w)]


def surprise_rows(trust: Trust, result: FitResult) -> list[dict[str, Any]]:
    w, names = _Nouns.of(result), component_names(result)
    return [
        {
            "replicate": surprise.replicate,
            "label": result.model.training_.replicates.labels[surprise.replicate],
            "count": int(trust.counts.observed[surprise.replicate]),
            "expected": float(trust.counts.expected[surprise.replicate]),
            "reason": _reason(surprise, w, names),
            "rarity": _rarity(surprise.probability),
        }
        for surprise in trust.surprises
    ]


def _gain(trust: Trust, w: _Nouns) -> Finding:
    p = trust.n_components
    if p == 1:
        p = max(range(2, len(trust.support.scores) + 1), key=lambda tried: trust.support.gain(tried)[0])
    gain, error = trust.support.gain(p)
    text = (
        f"On {w.day}s that the fit had not seen, {p} components scored {abs(gain):.2f} nats a {w.day} "
        f"{'above' if gain >= 0 else 'below'} one fixed {w.map}, with a standard error of {error:.2f}."
    )
    if not trust.support.beats_one_map(p):
        text += " That could be chance." if gain > 0 else ""
        return Finding("gain", "good" if trust.n_components == 1 else "bad", f"No clear gain over one {w.map}", text)
    if gain < 5:
        text += f" That makes a typical {w.day}'s {w.incident}s {np.exp(gain):.2f} times as likely."
    if trust.n_components == 1:
        return Finding("gain", "caution", "More components would predict better", text)
    return Finding("gain", "good", f"Better than one {w.map}", text)


def _stability(trust: Trust, w: _Nouns, names: list[str]) -> Finding:
    agreement = trust.stability.agreement
    text = (
        f"In {len(trust.stability.overlaps)} refits to resampled {w.day}s, components shared {agreement.min():.0%} "
        f"to {agreement.max():.0%} of their {w.incident}s with their closest match."
    )
    if agreement.min() >= STABLE:
        return Finding("stability", "good", "Every component comes back", text)
    text += f" The least stable is “{names[int(agreement.argmin())]}”."
    if agreement.min() < UNSTABLE:
        return Finding("stability", "bad", "Not every component comes back", text)
    return Finding("stability", "caution", "The components come back, with shifting edges", text)


def _counts(trust: Trust, w: _Nouns) -> Finding:
    check = trust.counts
    text = f"{check.coverage:.0%} of {w.day}s have a count inside the model's {COUNT_RANGE:.0%} range."
    allowance = max(0.04, 2 * np.sqrt(COUNT_RANGE * (1 - COUNT_RANGE) / len(check.observed)))
    if abs(check.coverage - COUNT_RANGE) <= allowance:
        return Finding("counts", "good", "Counts vary as the model expects", text)
    text += f" Their variance is {check.dispersion:.2f} times the model's."
    if check.coverage > COUNT_RANGE:
        return Finding("counts", "caution", "Counts are steadier than the model expects", text)
    return Finding(
        "counts", "caution", "Counts swing more than the model expects", text + " Its ranges are too narrow."
    )


def _residuals(trust: Trust, w: _Nouns) -> Finding:
    share = trust.residuals.notable_share
    text = (
        f"{share:.0%} of the fitted {w.incident}s lie where the data differ from the fit by more than "
        f"{NOTABLE_RESIDUAL:g} standard deviations."
    )
    if share <= MISFIT_SHARE:
        return Finding("residuals", "good", f"The {w.map} follows the data", text)
    text += " A finer basis or less smoothing would follow them more closely."
    status = "caution" if share <= SERIOUS_MISFIT_SHARE else "bad"
    return Finding("residuals", status, f"The {w.map} misses local detail", text)


def _autocorrelation(trust: Trust, w: _Nouns) -> Finding:
    values = trust.autocorrelation.values
    lag, k = np.unravel_index(np.abs(values).argmax(), values.shape)
    text = (
        f"The strongest correlation between scores is {values[lag, k]:.2f}, {lag + 1} {w.day}{'s' * int(lag > 0)} apart"
    )
    if trust.autocorrelation.p_value >= 0.05:
        return Finding(
            "autocorrelation",
            "good",
            f"{w.day.capitalize()}s look independent",
            f"{text}, which chance explains.",
        )
    text += f". The model takes {w.day}s as independent, so its standard errors are likely to be too small."
    return Finding("autocorrelation", "caution", f"Nearby {w.day}s are related", text)


def _reason(surprise: Surprise, w: _Nouns, names: list[str]) -> str:
    amount = "More" if surprise.observed > surprise.expected else "Fewer"
    if surprise.component is not None:
        usual = f"{surprise.observed:.0f}, where {surprise.expected:.0f} would be its usual share"
        return f"{amount} in “{names[surprise.component]}”: {usual}"
    if surprise.kind == "total":
        return f"{amount} {w.incident}s than expected"
    return f"{w.incident.capitalize()}s {'in places' if w.map == 'map' else 'at times'} that are usually quiet"


def _rarity(probability: float) -> str:
    if probability < 1 / RAREST:
        return f"rarer than 1 in {RAREST:,}"
    return "not rare" if probability > 0.2 else f"1 in {float(f'{1 / probability:.1g}'):,.0f}"
