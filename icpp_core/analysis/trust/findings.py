"""Each check in plain words, the same on the page, in the report and on the command line."""

import numpy as np

from icpp_core.analysis.describe import Nouns, component_names, nouns_for, used_components
from icpp_core.analysis.finding import Finding, Status
from icpp_core.analysis.trust.assessment import Trust
from icpp_core.analysis.trust.diagnostics import COUNT_RANGE, NOTABLE_RESIDUAL
from icpp_core.analysis.trust.stability import STABLE, UNSTABLE
from icpp_core.model.emptiness import empty_component_remedy
from icpp_core.workflow.result import FitResult

MISFIT_SHARE, SERIOUS_MISFIT_SHARE = 0.05, 0.25
MIN_COVERAGE_ALLOWANCE = 0.04
RUNS_P_VALUE = 0.05


def findings(trust: Trust, result: FitResult) -> list[Finding]:
    """One finding for each check of `result`, whose outcome is `trust`.

    The keys are "gain", "stability" (with two components or more), "empty" (if any component is), "counts",
    "residuals" and "autocorrelation".
    """
    nouns = nouns_for(result.model)
    used = used_components(result.model)
    n_used = len(used)
    found = [_gain(trust, nouns, n_used)]
    if n_used > 1:
        found.append(_stability(trust, nouns, used, component_names(result)))
    if n_used < trust.n_components:
        found.append(_empty(result, nouns, trust.n_components - n_used))
    return [*found, _counts(trust, nouns), _residuals(trust, nouns), _autocorrelation(trust, nouns)]


def _gain(trust: Trust, nouns: Nouns, n_used: int) -> Finding:
    """A fit is judged by itself; but one of one component by the supported number, or else its strongest rival."""
    support = trust.support
    p = n_used
    if n_used == 1:
        p = support.supported if support.supported > 1 else max(support.tried[1:], key=support.gain)
    gain, error = support.gain(p)
    details = f"Held-out gain of p = {p} over one fixed density: {gain:.2f} nats a {nouns.day}, "
    details += f"standard error {error:.2f}, on {len(support.baseline):,} {nouns.day}s."
    trial = f"On {nouns.day}s that the fit had not seen, {p} components predicted"

    if not support.beats_one_map(p):
        text = f"{trial} no better than one fixed {nouns.map}"
        text += ", beyond what chance would give." if gain > 0 else "."
        status: Status = "good" if n_used == 1 else "bad"
        return Finding(status, f"No clear gain over one {nouns.map}", text, "gain", details)
    text = f"{trial} the {nouns.incident}s better than one fixed {nouns.map}, by more than chance would give."
    if n_used == 1:
        return Finding("caution", "More components would predict better", text, "gain", details)
    return Finding("good", f"Better than one {nouns.map}", text, "gain", details)


def _stability(trust: Trust, nouns: Nouns, used: list[int], names: list[str]) -> Finding:
    agreement = trust.stability.agreement[used]
    text = (
        f"Fitted again {len(trust.stability.overlaps)} times to a different mix of the {nouns.day}s, the components "
        f"kept {agreement.min():.0%} to {agreement.max():.0%} of their {nouns.incident}s."
    )
    indices = ", ".join(f"{index:.2f}" for index in agreement)
    details = f"Mean Jaccard index of each component with its match in a bootstrap refit: {indices}."
    if agreement.min() >= STABLE and trust.supported_components == 1:
        text += " One map can be cut into the same zones every time, so this is no evidence of separate patterns."
        return Finding("good", "The zoning comes back", text, "stability", details)
    if agreement.min() >= STABLE:
        return Finding("good", "Every component comes back", text, "stability", details)
    text += f" The least stable is “{names[used[agreement.argmin()]]}”."
    if agreement.min() < UNSTABLE:
        return Finding("bad", "Not every component comes back", text, "stability", details)
    return Finding("caution", "The components come back, with shifting edges", text, "stability", details)


def _empty(result: FitResult, nouns: Nouns, n_empty: int) -> Finding:
    title = "The fit has an empty component" if n_empty == 1 else f"The fit has {n_empty} empty components"
    text = f"The fit found next to no {nouns.incident}s for {'it' if n_empty == 1 else 'them'}."
    return Finding("caution", title, f"{text} {empty_component_remedy(result.model)}", "empty")


def _counts(trust: Trust, nouns: Nouns) -> Finding:
    check = trust.counts
    text = f"{check.coverage:.0%} of {nouns.day}s have a count inside the range that should hold {COUNT_RANGE:.0%}."
    details = f"The variance of the counts is {check.dispersion:.2f} times the model's."
    standard_error = np.sqrt(COUNT_RANGE * (1 - COUNT_RANGE) / len(check.observed))
    if abs(check.coverage - COUNT_RANGE) <= max(MIN_COVERAGE_ALLOWANCE, 2 * standard_error):
        return Finding("good", "Counts vary as the model expects", text, "counts", details)
    if check.coverage > COUNT_RANGE:
        text += " The model's ranges are wider than they need be."
        return Finding("caution", "Counts are steadier than the model expects", text, "counts", details)
    text += " The model's ranges are too narrow."
    return Finding("caution", "Counts swing more than the model expects", text, "counts", details)


def _residuals(trust: Trust, nouns: Nouns) -> Finding:
    share = trust.residuals.notable_share
    text = f"{share:.0%} of the {nouns.incident}s lie where the fit is clearly too high or too low."
    details = f"{share:.1%} of the fitted mass has a smoothed residual beyond {NOTABLE_RESIDUAL:g} standard deviations."
    if share <= MISFIT_SHARE:
        return Finding("good", f"The {nouns.map} follows the data", text, "residuals", details)
    text += " A finer basis or less smoothing would follow them more closely."
    status: Status = "caution" if share <= SERIOUS_MISFIT_SHARE else "bad"
    return Finding(status, f"The {nouns.map} misses local detail", text, "residuals", details)


def _autocorrelation(trust: Trust, nouns: Nouns) -> Finding:
    check = trust.autocorrelation
    strongest = np.unravel_index(np.abs(check.values).argmax(), check.values.shape)
    details = (
        f"The scores' strongest autocorrelation is {check.values[strongest]:.2f}, at lag {strongest[0] + 1}. "
        f"Box–Pierce p-value, with Bonferroni's correction: {check.p_value:.2g}."
    )
    if check.p_value >= RUNS_P_VALUE:
        text = f"A busy {nouns.day} says little about the ones after it, as the model assumes."
        return Finding("good", f"{nouns.day.capitalize()}s look independent", text, "autocorrelation", details)
    text = (
        f"Busy and quiet {nouns.day}s come in runs or in a rhythm. The model takes each {nouns.day} alone, so its "
        "ranges are likely to be too narrow."
    )
    return Finding("caution", f"Nearby {nouns.day}s are related", text, "autocorrelation", details)
