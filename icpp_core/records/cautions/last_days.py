"""Whether the last days lack rows, overall or in a part. A day with few rows is not always a day with little crime."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # It loads `special` on first use, and stored records are never judged.

from icpp_core.records.cautions.daily import WEEK

BASELINE_DAYS = 8 * WEEK
"""The last days are compared with this many before them."""
SIGNIFICANCE = 1e-4
MAX_LATE_DAYS = 3 * WEEK
THIN_RATIO = 0.8
"""The last days are thin if, beyond chance, they hold under this share of the usual count."""
LATE_RATIO = 0.6
"""A holiday or a storm can bring a day down to about this share. Under it, a last day is not whole."""
STALLED_RATIO = 0.3
"""Under this share of the usual count, days are missing however many they are."""
MIN_BUSY_DAY = 20
"""From this many rows a day, one thin day is no accident."""
NORMAL_MEDIAN_DEVIATION = 0.67449
"""The median distance of a normal variable from its mean, in standard deviations."""


class Shortfall(NamedTuple):
    """The series `code` is short on its last days, on which `usual` would have been its counts."""

    code: int
    usual: np.ndarray
    evidence: float


def find_shortfalls(daily: np.ndarray, is_whole: np.ndarray, max_ratio: float, of_parts: bool) -> list[Shortfall]:
    """For each series of `daily` (codes, D) that has one, the run of last days that is hardest to put down to chance.

    It must be under `max_ratio` of the count that the days that are `is_whole` (D,) predict. If the series are the
    types or areas `of_parts` of one whole, each must also fall that far short of the others.
    """
    n_codes, n_days = daily.shape
    longest = min(BASELINE_DAYS, n_days - WEEK)
    totals = daily.sum(axis=0)
    ordinary = totals[is_whole][-BASELINE_DAYS:].mean() if is_whole.any() else 0
    for day in np.flatnonzero(~is_whole[-BASELINE_DAYS - 1 : -1][::-1]):
        # Once a feed has resumed, the gap before says nothing against its days.
        if totals[-day - 1 :].mean() >= LATE_RATIO * ordinary:
            longest = min(longest, int(day) + 1)
    best: dict[int, Shortfall] = {}
    for length in (*range(1, min(longest, MAX_LATE_DAYS) + 1), *range(MAX_LATE_DAYS + WEEK, longest + 1, WEEK)):
        start = n_days - length
        baseline = np.flatnonzero(is_whole[:start])[-BASELINE_DAYS:]
        if len(baseline) < WEEK:
            break
        counts, by_weekday = _usual_counts(daily[:, baseline], baseline % WEEK)
        usual = by_weekday[:, np.arange(start, n_days) % WEEK]
        observed, expected = daily[:, start:].sum(axis=1), usual.sum(axis=1)
        if of_parts:
            expected = expected * np.minimum((observed.sum() - observed + 1) / (expected.sum() - expected + 1), 1)
        is_short = observed < expected * (max_ratio if length <= MAX_LATE_DAYS else STALLED_RATIO)
        dispersions = _dispersions(counts[is_short], by_weekday[is_short][:, baseline % WEEK])
        for code, dispersion in zip(np.flatnonzero(is_short).tolist(), dispersions, strict=True):
            spread = dispersion * (1 + length / len(baseline))
            chance = scipy.special.betainc(expected[code] / (spread - 1), observed[code] + 1, 1 / spread)
            evidence = scipy.special.kl_div(observed[code], expected[code]) / dispersion
            if chance < SIGNIFICANCE / n_codes and (code not in best or evidence > best[code].evidence):
                best[code] = Shortfall(code, usual[code], float(evidence))
    return list(best.values())


def without_the_part_that_fell(daily: np.ndarray, is_whole: np.ndarray, start: int) -> np.ndarray | None:
    """(D,) the sum of `daily` (parts, D) but for the part that lacks most from the day `start` on.

    None if the others are short too, or too few to tell. The days that are `is_whole` (D,) show what is usual.
    """
    observed = daily[:, start:].sum(axis=1)
    baseline = np.flatnonzero(is_whole[:start])[-BASELINE_DAYS:]
    expected = daily[:, baseline].mean(axis=1) * (daily.shape[1] - start)
    others = np.arange(len(daily)) != np.argmax(expected - observed)
    if expected[others].sum() < MIN_BUSY_DAY:
        return None
    others_hold = observed[others].sum() / expected[others].sum() >= (1 + observed.sum() / expected.sum()) / 2
    return daily[others].sum(axis=0) if others_hold else None


def trickling_days(totals: np.ndarray, steps: Sequence[int] = ()) -> tuple[np.ndarray, np.ndarray]:
    """(D,) the days on which a busy feed, with these daily `totals`, only trickled; and (D,) the usual counts.

    What is usual is not learnt across the days on which the number of records `steps` up or down.
    """
    stretches = map(pd.Series, np.split(totals, steps))
    usual = np.concatenate([each.rolling(2 * BASELINE_DAYS, center=True, min_periods=1).median() for each in stretches])
    weekdays = np.arange(len(totals)) % WEEK
    usual = usual * _weekday_factors(totals[None], weekdays)[0, weekdays]
    return (usual >= MIN_BUSY_DAY) & (totals < STALLED_RATIO * usual), usual


def _weekday_factors(daily: np.ndarray, weekdays: np.ndarray) -> np.ndarray:
    """(codes, 7) each weekday's mean count over the mean of all days, pulled a little towards 1."""
    prior = 10.0
    is_weekday = weekdays[:, None] == np.arange(WEEK)
    expected = daily.mean(axis=1, keepdims=True) * is_weekday.sum(axis=0)
    return (daily.astype(float) @ is_weekday + prior) / (expected + prior)


def _usual_counts(counts: np.ndarray, weekdays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (codes, days) `counts` without surges, and (codes, 7) what they predict for each weekday."""
    # A surge in the baseline must not make the ordinary days after it look thin.
    counts = np.minimum(counts, 3 * np.quantile(counts, 0.75, axis=1, keepdims=True) + 3)
    return counts, counts.mean(axis=1, keepdims=True) * _weekday_factors(counts, weekdays)


def _dispersions(counts: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """(codes,) the variance over the mean of `counts` (codes, days) about those `fitted`, and at least 1."""
    residuals = (counts - fitted) / np.sqrt(fitted + 1e-9)
    # A robust spread, since the baseline may itself end in incomplete days.
    spread = np.median(np.abs(residuals - np.median(residuals, axis=1, keepdims=True)), axis=1)
    return np.maximum((spread / NORMAL_MEDIAN_DEVIATION) ** 2, 1.0)
