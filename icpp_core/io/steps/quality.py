"""Marks that record-keeping leaves in data: repeated rows, default places, and placeholder times and dates."""

import numpy as np
import pandas as pd

from icpp_core.io.options import ReadOptions
from icpp_core.io.report import Ledger, Notes, n_rows, quoted
from icpp_core.io.steps.geography import as_complex
from icpp_core.io.steps.moments import Moments
from icpp_core.io.steps.places import thinned
from icpp_core.io.values.clocks import UNKNOWN

DEFAULT_PLACE_SHARE = 0.025
SUSPECT_HEAP, SURE_HEAP = (0.04, 1.7), (0.08, 3.0)
"""The share of rows at one time, and its ratio to the same minute of the hours on either side."""
FIRST_OF_MONTH_RATIO = 1.8


def check_ids(ids: np.ndarray, column: str, options: ReadOptions, ledger: Ledger, notes: Notes) -> None:
    rows = np.flatnonzero(ledger.kept & (ids != 0))
    repeated = np.zeros(len(ids), dtype=bool)
    repeated[rows] = pd.Series(ids[rows]).duplicated().to_numpy()
    if options.drop_duplicates:
        ledger.drop(repeated, "duplicate ID")
    elif repeated.any():
        notes.warn(
            f"Kept {n_rows(int(repeated.sum()))} with a duplicate ID in {quoted([column])}. Some files have a row "
            "for each victim or charge, so one incident can count several times.",
            "Keep one row for each ID",
            drop_duplicates=True,
        )


def check_default_places(places: np.ndarray, options: ReadOptions, ledger: Ledger, notes: Notes) -> None:
    """One spot far busier than the other busy ones is where a geocoder, or a clerk, puts the unknown."""
    distinct, counts = np.unique(as_complex(thinned(places, ledger.kept)), return_counts=True)
    ranked = np.sort(counts)[::-1]
    least = max(DEFAULT_PLACE_SHARE * counts.sum(), 5 * ranked[min(9, len(ranked) - 1)], 8)
    n_kept = ledger.kept.sum()
    for spot in distinct[counts >= least]:
        there = ledger.kept & (places == [spot.real, spot.imag]).all(axis=1)
        if options.drop_default_locations:
            ledger.drop(there, "at a default location")
        else:
            notes.warn(
                f"Kept {n_rows(int(there.sum()))} ({there.sum() / n_kept:.1%}) at one identical location, "
                f"{spot.imag:.5f}, {spot.real:.5f}. It may be a geocoder's default or a police station.",
                "Drop them",
                drop_default_locations=True,
            )


def clock_hours(moments: Moments, kept: np.ndarray, options: ReadOptions, notes: Notes) -> np.ndarray | None:
    """The hour of each kept row, NaN where it is unknown or a placeholder. None if no row has one."""
    seconds = moments.seconds[kept]
    timed = seconds != UNKNOWN
    if not timed.any():
        notes.chose("There are no clock times, so there is no time of day to show or to model.")
        return None
    if not timed.all():
        notes.chose(f"{n_rows(int(np.sum(~timed))).capitalize()} with no clock time count by place and date alone.")
    minutes = np.where(timed, seconds // 60, -1)
    for hour in (0, 12):
        if _is_placeholder(minutes[timed], hour, options, notes):
            timed &= (minutes != 60 * hour) & (minutes != 60 * hour + 1)
    # An hour with no minutes stands for all of it, so its middle is the fair guess.
    return np.where(timed, seconds / 3600 + 0.5 * moments.whole_hours, np.nan) if timed.any() else None


def _is_placeholder(minutes: np.ndarray, hour: int, options: ReadOptions, notes: Notes) -> bool:
    """Whether to leave out the times on this hour and a minute past it."""
    by_hour = np.bincount(minutes[minutes % 60 <= 1] // 60, minlength=24)
    heap, beside = by_hour[hour], (by_hour[hour - 1] + by_hour[hour + 1]) / 2

    def reaches(share: float, ratio: float) -> bool:
        return bool(heap >= max(share * len(minutes), ratio * beside, beside + 4 * np.sqrt(beside + 2)))

    if not reaches(*SUSPECT_HEAP):
        return False
    name = "midnight" if hour == 0 else "noon"
    found = f"{heap / len(minutes):.0%} of times are heaped at exactly {hour:02d}:00 ({name}), a usual placeholder"
    ignore = options.placeholder_times == "ignore" or (options.placeholder_times == "auto" and reaches(*SURE_HEAP))
    if ignore:
        text = f"{found}. Those rows count by place and date, and are left out of the time of day."
        notes.warn(text, "Treat them as real times", placeholder_times="keep")
    else:
        notes.warn(f"{found}. They are used as real times.", "Leave these times out", placeholder_times="ignore")
    return ignore


def check_first_of_month(days: np.ndarray, notes: Notes) -> None:
    dates = days.astype("datetime64[D]")
    span = np.arange(dates.min(), dates.max() + 1)
    firsts, count = (int(np.sum(some == some.astype("datetime64[M]"))) for some in (span, dates))
    expected = (len(dates) - count) * firsts / max(len(span) - firsts, 1)
    if firsts >= 2 and count > max(FIRST_OF_MONTH_RATIO * expected, expected + 5 * np.sqrt(expected + 2)):
        size = f"{count / expected:.1f} times the incidents of other days" if expected else "every incident"
        notes.warn(
            f"The 1st of the month has {size}. Unknown dates are often recorded as the first.",
            "Group by month",
            period="month",
        )
