"""Marks that record-keeping leaves in data: stacked places, and placeholder times and dates."""

import numpy as np

from icpp_core.geometry import PointPatterns
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import ReadOptions
from icpp_core.io.places.locating import thinned
from icpp_core.io.report import LARGE_SHARE_DROPPED, TOO_LITTLE_TO_FIT, ImportReport, Notes, listed_counts
from icpp_core.io.times.clocks import HOUR, UNKNOWN
from icpp_core.io.times.local_times import LocalTimes
from icpp_core.records.keys import as_complex
from icpp_core.words import counted

FEW_REPLICATES = 10
SUSPECT_HEAP = (0.04, 1.7)
SURE_HEAP = (0.08, 3.0)
"""The share of rows at one time, and its ratio to the same minute of the hours on either side."""
WITHHELD_SHARE, MIN_WITHHELD = 0.75, 5
"""Times count as withheld when this share of the rows with no place, and this many, are at 00:00."""
FIRST_OF_MONTH_RATIO = 1.8
FEW_SPOTS = 100
ROWS_A_SPOT = 5
"""Points are stacked if nearly all lie on at most `FEW_SPOTS` spots, with this many rows to a spot."""


def check_stacked(places: np.ndarray, ledger: Ledger, notes: Notes) -> None:
    """Warn if the (N, 2) `places` of the rows in use lie on a few spots."""
    busiest_first = np.sort(np.unique(as_complex(thinned(places, ledger.kept)), return_counts=True)[1])[::-1]
    total = busiest_first.sum()
    n_spots = len(busiest_first)
    extent = "All"
    if n_spots > FEW_SPOTS or total < ROWS_A_SPOT * n_spots:
        n_spots = int(np.searchsorted(np.cumsum(busiest_first), 0.95 * total)) + 1
        extent = "Nearly all"
    if n_spots <= FEW_SPOTS and total >= ROWS_A_SPOT * n_spots:
        notes.warn(
            f"{extent} points lie on only {n_spots} distinct spot{'s' if n_spots > 1 else ''}. They may be the "
            "centres of areas, or stations, and then the maps show those and not where incidents happen."
        )


def clock_hours(times: LocalTimes, kept: np.ndarray, options: ReadOptions, notes: Notes) -> np.ndarray:
    """(N,) each row's clock hour, NaN where it is unknown or a placeholder. The rows `kept` are the evidence."""
    is_timed = times.seconds != UNKNOWN
    n_untimed = int(np.sum(kept & ~is_timed))
    if n_untimed == kept.sum():
        notes.chose("There are no clock times, so there is no time of day to show or to model.")
        return np.full(len(kept), np.nan)
    if n_untimed:
        notes.chose(f"{counted(n_untimed, 'row')} with no clock time count by place and date alone.")

    minutes = times.seconds // 60
    counts = np.bincount(minutes[kept & is_timed], minlength=24 * 60)
    ignored = [hour for hour in (0, 12) if _is_placeholder(counts, hour, options, notes)]
    odd_minute = _odd_placeholder(counts, options, notes)
    notes.inferred["placeholder_times"] = "ignore" if ignored or odd_minute is not None else "keep"
    if odd_minute is not None:
        is_timed &= minutes != odd_minute
    for hour in ignored:
        is_timed &= (minutes != 60 * hour) & (minutes != 60 * hour + 1)
    # An hour with no minutes stands for all of it, so its middle is the fair guess.
    shift = 0.5 if times.whole_hours else 0.0
    return np.where(is_timed, times.seconds / HOUR + shift, np.nan)


def withheld_times(times: LocalTimes, unplaced: np.ndarray, notes: Notes) -> np.ndarray:
    """(N,) the `unplaced` rows whose time is hidden too. Agencies that withhold a place often write 00:00 with it."""
    at_midnight = unplaced & (times.seconds == 0)
    n_timed = np.sum(unplaced & (times.seconds != UNKNOWN))
    if at_midnight.sum() < max(WITHHELD_SHARE * n_timed, MIN_WITHHELD):
        return np.zeros_like(unplaced)
    notes.chose(f"{counted(int(at_midnight.sum()), 'row')} with no place are at 00:00, so they count by date alone.")
    return at_midnight


def _is_placeholder(counts: np.ndarray, hour: int, options: ReadOptions, notes: Notes) -> bool:
    """Whether to leave out the times on this hour and a minute past it. `counts` are by minute of the day."""
    on_the_hour = counts.reshape(24, 60)[:, :2].sum(axis=1)
    heap = on_the_hour[hour]
    usual = (on_the_hour[hour - 1] + on_the_hour[hour + 1]) / 2
    beyond_chance = usual + 4 * np.sqrt(usual + 2)

    def reaches(share: float, ratio: float) -> bool:
        return bool(heap >= max(share * counts.sum(), ratio * usual, beyond_chance))

    if not reaches(*SUSPECT_HEAP):
        return False
    name = "midnight" if hour == 0 else "noon"
    found = f"{heap / counts.sum():.0%} of times are heaped at exactly {hour:02d}:00 ({name}), a usual placeholder"
    return _report_heap(found, reaches(*SURE_HEAP), options, notes)


def _odd_placeholder(counts: np.ndarray, options: ReadOptions, notes: Notes) -> int | None:
    """The minute of the day to leave out, if unknown times are written as another than midnight or noon, like 23:59."""
    rivals = counts.copy()
    rivals[[0, 1, 720, 721]] = 0
    minute = int(rivals.argmax())
    rivals[minute] = 0
    share, ratio = SURE_HEAP
    # Whole hours and the starts of shifts are heaped too, but then so are others.
    runner_up = rivals.max()
    if counts[minute] < max(share * counts.sum(), 1.5 * ratio * runner_up, runner_up + 4 * np.sqrt(runner_up + 2)):
        return None
    clock = f"{minute // 60:02d}:{minute % 60:02d}"
    found = f"{counts[minute] / counts.sum():.0%} of times are heaped at exactly {clock}, which may be a placeholder"
    return minute if _report_heap(found, True, options, notes) else None


def _report_heap(found: str, is_sure: bool, options: ReadOptions, notes: Notes) -> bool:
    """Warn of a heap of times, and say whether to leave them out."""
    ignore = options.placeholder_times == "ignore" or (options.placeholder_times == "auto" and is_sure)
    if ignore:
        text = f"{found}. Those rows count by place and date, and are left out of the time of day."
        notes.warn(text, "Treat them as real times", placeholder_times="keep")
    else:
        notes.warn(f"{found}. They are used as real times.", "Leave these times out", placeholder_times="ignore")
    return ignore


def check_first_of_month(days: np.ndarray, notes: Notes) -> None:
    """Warn if the first of the month is far busier than other days. `days` is (N,), since 1970."""
    counts = np.bincount(days - days.min())
    span = (days.min() + np.arange(len(counts))).astype("datetime64[D]")
    is_first = span == span.astype("datetime64[M]")
    if is_first.sum() < 2:
        return
    observed = counts[is_first].sum()
    expected = counts[~is_first].mean() * is_first.sum()
    if observed > max(FIRST_OF_MONTH_RATIO * expected, expected + 5 * np.sqrt(expected + 2)):
        size = f"{observed / expected:.1f} times the incidents of other days" if expected else "every incident"
        notes.warn(
            f"The 1st of the month has {size}. Unknown dates are often recorded as the first.",
            "Group by month",
            period="month",
        )


def check_share_dropped(report: ImportReport, notes: Notes) -> None:
    """Warn if a large share of the selected rows cannot be used, so that it shows even when nothing else does."""
    n_dropped = report.rows_selected - report.rows_used
    share = n_dropped / report.rows_selected
    if share >= LARGE_SHARE_DROPPED:
        notes.warn(
            f"{n_dropped:,} of {counted(report.rows_selected, 'row')} ({share:.0%}) were dropped from the maps and the "
            f"model ({listed_counts(report.faults)})."
        )


def check_enough_replicates(patterns: PointPatterns, notes: Notes) -> None:
    """Warn if there are too few days, or other replicates, to fit a model to."""
    count = len(patterns)
    unit = patterns.period or "replicate"
    if count < FEW_REPLICATES:
        verdict = "too few replicates to fit" if count == 1 else "too few replicates to say much"
        notes.warn(
            f"The data cover {count} {unit}{'s' if count > 1 else ''}: {verdict}. "
            f"The model learns from how {unit}s differ, and does best with 30 or more.",
            kind=TOO_LITTLE_TO_FIT,
        )
