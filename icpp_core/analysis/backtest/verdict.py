"""What a track record shows: one verdict, and the findings that it rests on."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc, stdtrit

from icpp_core.analysis.backtest.rolling import RANGE_PROBABILITY, TrackRecord
from icpp_core.analysis.finding import Finding, worst_status

LEAST_PERIODS, LEAST_INCIDENTS = 4, 30
LEAST_CLEAR_HITS = 0.02
"""Catching under this much more than a rival, as a share of the rival's catch, is no practical gain."""
LEAST_CLEAR_NATS = 0.005
TAIL = 0.025


class Gap(NamedTuple):
    """Ours less a rival's, for each incident or week: the `mean`, its standard `error`, and its clear `sign` or 0."""

    mean: float
    error: float
    sign: int


def gap(differences: np.ndarray, sizes: np.ndarray, least: float = 0.0) -> Gap:
    """The sum of (n,) weekly differences over that of the weeks' (n,) sizes. A clear one is also above `least`."""
    n = len(sizes)
    mean = differences.sum() / sizes.sum()
    error = np.sqrt(n / (n - 1) * np.sum((differences - mean * sizes) ** 2)) / sizes.sum()
    is_clear = abs(mean) > max(stdtrit(n - 1, 1 - TAIL) * error, least)
    return Gap(float(mean), float(error), int(np.sign(mean)) if is_clear else 0)


def track_verdict(record: TrackRecord, ground_share: float) -> Finding:
    """The one verdict on a `record`, with `ground_share` of the ground covered. It is no better than any finding."""
    findings = track_findings(record, ground_share)
    if not findings:
        text = (
            f"Only {len(record)} past {record.period}s, with {record.observed.sum():,} incidents, could be replayed. "
            "Add more history, or choose more types or areas."
        )
        return Finding("caution", "Too little history to judge the outlook", text, "verdict")
    places, *others = findings
    # The headline names every loss, and whatever else keeps it from being good.
    doubts = ("bad", "caution") if places.status == "good" else ("bad",)
    named = [finding.title[0].lower() + finding.title[1:] for finding in others if finding.status in doubts]
    # What the headline names gets its figures, and the rest a mention.
    texts = [finding.text if finding.status in doubts else f"{finding.title}." for finding in others]
    text = " ".join([places.text, *texts])
    return Finding(worst_status(findings), "; ".join([places.title, *named]), text, "verdict")


def track_findings(record: TrackRecord, ground_share: float) -> list[Finding]:
    """What a `record` shows of picking `ground_share` of the ground, of counts by block, of totals and of ranges.

    The list is empty with too little history.
    """
    if len(record) < LEAST_PERIODS or record.observed.sum() < LEAST_INCIDENTS:
        return []
    return [_places(record, ground_share), _counts(record), _totals(record), _ranges(record)]


def _places(record: TrackRecord, ground_share: float) -> Finding:
    hits = record.hits_at(ground_share)
    rates = record.hit_rates_at(ground_share)
    gaps = [gap(hits[0] - theirs, record.observed, LEAST_CLEAR_HITS * rates[n]) for n, theirs in enumerate(hits)]
    best = 1 + int(rates[1:].argmax())
    text = (
        f"In the last {len(record)} {record.period}s, the top {100 * ground_share:g}% of the ground held "
        f"{rates[0]:.1%} of the incidents that followed. Picked by last year's counts, it held {rates[1]:.1%}"
    )
    text += "." if best == 1 else f", and by {record.names[best].lower()}, {rates[best]:.1%}."
    details = f"Hit rate against the best rival: {gaps[best].mean:+.4f}, standard error {gaps[best].error:.4f}."

    beaten_by = [number for number in range(1, len(gaps)) if gaps[number].sign < 0]
    if beaten_by:
        rival = record.names[beaten_by[0]].lower()
        return Finding("bad", f"Worse than {rival} at picking places", text, "places", details)
    if gaps[1].sign == 0:
        title = "No better than last year's counts at picking places"
        text += " The difference is too small to count on." if f"{rates[0]:.1%}" != f"{rates[1]:.1%}" else ""
        return Finding("caution", title, text, "places", details)
    if level_with := [number for number in range(2, len(gaps)) if gaps[number].sign == 0]:
        title = f"Picks places better than last year's counts, but no better than {record.names[level_with[0]].lower()}"
        return Finding("caution", title, text, "places", details)
    return Finding(
        "good", "Picks places better than last year's counts and a tuned hot-spot map", text, "places", details
    )


def _counts(record: TrackRecord) -> Finding:
    best = 1 + int(record.log_scores[1:].sum(axis=1).argmax())
    rival = record.names[best].lower()
    gain = gap(record.log_scores[0] - record.log_scores[best], record.observed, LEAST_CLEAR_NATS)
    text = (
        f"The outlook gave the block of a typical incident a chance {abs(np.expm1(gain.mean)):.0%} "
        f"{'higher' if gain.mean >= 0 else 'lower'} than its best rival did."
    )
    details = f"Log score: {gain.mean:+.3f} nats an incident, standard error {gain.error:.3f}."
    if gain.sign > 0:
        return Finding("good", f"Counts by block are closer than by {rival}", text, "counts", details)
    if gain.sign < 0:
        return Finding("bad", f"Counts by block are further off than by {rival}", text, "counts", details)
    return Finding("caution", f"Counts by block are no closer than by {rival}", text, "counts", details)


def _totals(record: TrackRecord) -> Finding:
    ours, theirs = np.abs(record.totals[:2] - record.observed)
    gain = gap(theirs - ours, np.ones(len(record)))
    text = (
        f"A {record.period}'s total was off by {ours.mean():,.1f} on average. "
        f"The average of the four weeks before was off by {theirs.mean():,.1f}."
    )
    details = f"Mean absolute error: {-gain.mean:+.2f}, standard error {gain.error:.2f}."
    if gain.sign > 0:
        return Finding("good", "Totals are closer than a recent average", text, "totals", details)
    if gain.sign < 0:
        return Finding("bad", "Totals are further off than a recent average", text, "totals", details)
    return Finding("caution", "Totals are not clearly closer than a recent average", text, "totals", details)


def _ranges(record: TrackRecord) -> Finding:
    n_held = int(record.in_range.sum())
    text = f"The range should hold 9 totals in 10. It held {n_held} of {len(record)}."
    if bdtr(n_held, len(record), RANGE_PROBABILITY) < TAIL:
        return Finding("bad", "The ranges for totals are too narrow", text, "ranges")
    if bdtrc(n_held - 1, len(record), RANGE_PROBABILITY) < TAIL:
        return Finding("caution", "The ranges for totals are wider than needed", text, "ranges")
    return Finding("good", "The ranges hold", text, "ranges")
