"""What a track record shows: one verdict, and the findings that it rests on."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc, ndtri, stdtrit

from icpp_core.analysis.backtest.record import RANGE_PROBABILITY, TrackRecord
from icpp_core.analysis.finding import Finding, worst_status
from icpp_core.words import counted

MIN_PERIODS, MIN_INCIDENTS = 4, 30
MIN_CLEAR_HITS = 0.02
"""Catching under this much more than a rival, as a share of the rival's catch, is no practical gain."""
MIN_CLEAR_NATS = 0.005
TAIL = 0.025


class Gap(NamedTuple):
    """Ours less a rival's, for each incident or week: the `mean`, its standard `error`, and its clear `sign` or 0."""

    mean: float
    error: float
    sign: int


def gap(differences: np.ndarray, sizes: np.ndarray, least: float = 0.0) -> Gap:
    """The sum of (n,) weekly differences over that of the weeks' (n,) sizes. A clear one is also above `least`."""
    n, size = len(sizes), max(sizes.sum(), 1)
    mean = differences.sum() / size
    error = np.sqrt(n / max(n - 1, 1) * np.sum((differences - mean * sizes) ** 2)) / size
    is_clear = n > 1 and abs(mean) > max(stdtrit(n - 1, 1 - TAIL) * error, least)
    return Gap(float(mean), float(error), int(np.sign(mean)) if is_clear else 0)


def log_score_gain(record: TrackRecord) -> Gap:
    """The first forecaster's log score in a `record` less its best rival's, in nats an incident."""
    best = 1 + int(record.log_scores[1:].sum(axis=1).argmax())
    return gap(record.log_scores[0] - record.log_scores[best], record.placed, MIN_CLEAR_NATS)


def hit_rate_gain(record: TrackRecord, ground_share: float, rival: int) -> Gap:
    """What the first forecaster's top `ground_share` caught in a `record`, less the one at the position `rival`."""
    hits = record.hits_at(ground_share)
    differences = hits[0] - hits[rival]
    # The t-test alone would pass a lead of four incidents. McNemar's test, corrected for continuity, asks for six.
    by_chance = 1 + ndtri(1 - TAIL) * np.sqrt(np.abs(differences).sum())
    least = max(by_chance, MIN_CLEAR_HITS * hits[rival].sum()) / max(record.placed.sum(), 1)
    return gap(differences, record.placed, least)


def track_verdict(record: TrackRecord, ground_share: float = 0.05) -> Finding:
    """The one verdict on a `record`, with `ground_share` of the cells marked. It is no better than any finding."""
    findings = track_findings(record, ground_share)
    if not findings:
        periods, points = counted(len(record), f"past {record.period}"), counted(record.placed.sum(), _noun(record))
        text = f"Only {periods}, with {points}, could be replayed. Add more history, or choose more types or areas."
        return Finding("caution", f"Too little history to judge {record.names[0].lower()}", text, "verdict")
    first, *others = findings
    # The headline names every loss, and whatever else keeps it from being good.
    doubts = ("bad", "caution") if first.status == "good" else ("bad",)
    named = [finding.title[0].lower() + finding.title[1:] for finding in others if finding.status in doubts]
    # What the headline names gets its figures, and the rest a mention.
    texts = [finding.text if finding.status in doubts else f"{finding.title}." for finding in others]
    text = " ".join([first.text, *texts])
    return Finding(worst_status(findings), "; ".join([first.title, *named]), text, "verdict")


def track_findings(record: TrackRecord, ground_share: float = 0.05) -> list[Finding]:
    """What a `record` shows of marking `ground_share` of the cells, of counts by cell, of totals and of ranges.

    The list is empty with too little history.
    """
    if len(record) < MIN_PERIODS or record.placed.sum() < MIN_INCIDENTS:
        return []
    places = [] if record.hits is None else [_places(record, ground_share)]
    totals = [] if record.averages is None else [_totals(record, record.averages)]
    return [*places, _counts(record), *totals, _ranges(record)]


def _places(record: TrackRecord, ground_share: float) -> Finding:
    rates = record.hit_rates_at(ground_share)
    names = [name.lower() for name in record.names]
    whole, places = ("map", "places") if record.is_map else ("window", "busy stretches")
    gaps = [hit_rate_gain(record, ground_share, rival) for rival in range(len(rates))]
    best = 1 + int(rates[1:].argmax())
    text = (
        f"In the last {len(record)} {record.period}s, the top {100 * ground_share:g}% of the {whole} held "
        f"{rates[0]:.1%} of the {_noun(record)}s that followed. Picked by {names[1]}, it held {rates[1]:.1%}"
    )
    text += "." if best == 1 else f", and by {names[best]}, {rates[best]:.1%}."
    details = f"Hit rate against the best rival: {gaps[best].mean:+.4f}, standard error {gaps[best].error:.4f}."

    if beaten_by := [number for number in range(1, len(gaps)) if gaps[number].sign < 0]:
        return Finding("bad", f"Worse than {names[beaten_by[0]]} at picking {places}", text, "places", details)
    if gaps[1].sign == 0:
        text += " The difference is too small to count on." if f"{rates[0]:.1%}" != f"{rates[1]:.1%}" else ""
        return Finding("caution", f"No better than {names[1]} at picking {places}", text, "places", details)
    # Where it can, the headline names the rival whose figure the text gives.
    title = f"Picks {places} better than {names[1]}"
    if level_with := [number for number in range(2, len(gaps)) if gaps[number].sign == 0]:
        rival = best if best in level_with else level_with[0]
        return Finding(
            "caution",
            f"{title}, but no better than {names[rival]}",
            text,
            "places",
            details,
        )
    return Finding("good", f"{title} and {names[max(best, 2)]}", text, "places", details)


def _counts(record: TrackRecord) -> Finding:
    rival = record.names[1 + int(record.log_scores[1:].sum(axis=1).argmax())].lower()
    gain = log_score_gain(record)
    counts, place = ("Counts by cell", "cell") if record.is_map else ("Counts along the window", "time")
    text = (
        f"{record.names[0]} gave the {place} of a typical {_noun(record)} a chance {abs(np.expm1(gain.mean)):.0%} "
        f"{'higher' if gain.mean >= 0 else 'lower'} than its best rival did."
    )
    details = f"Log score: {gain.mean:+.3f} nats an {_noun(record)}, standard error {gain.error:.3f}."
    if gain.sign > 0:
        return Finding("good", f"{counts} are closer than by {rival}", text, "counts", details)
    if gain.sign < 0:
        return Finding("bad", f"{counts} are further off than by {rival}", text, "counts", details)
    return Finding("caution", f"{counts} are no closer than by {rival}", text, "counts", details)


def _totals(record: TrackRecord, averages: np.ndarray) -> Finding:
    ours, theirs = np.abs([record.totals, averages] - record.observed)
    gain = gap(theirs - ours, np.ones(len(record)))
    before = "four weeks" if record.period != "replicate" else "four replicates"
    text = (
        f"A {record.period}'s total was off by {ours.mean():,.1f} on average. "
        f"The average of the {before} before was off by {theirs.mean():,.1f}."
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


def _noun(record: TrackRecord) -> str:
    return "incident" if record.is_map else "event"
