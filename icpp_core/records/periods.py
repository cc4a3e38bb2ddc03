"""Days, weeks and months as consecutive numbers. A day is counted from 1 January 1970, and weeks begin on Monday."""

import numpy as np

FIRST_MONDAY = 4
DAYS_A_MONTH = 365.25 / 12
MAX_LACKING_SHARE = 0.1
FEW_MISSED_INCIDENTS = 5


def period_numbers(days: np.ndarray, period: str) -> np.ndarray:
    """The number of the "day", "week" or "month" that holds each day."""
    if period == "month":
        return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    if period == "week":
        return (days - FIRST_MONDAY) // 7
    return days


def first_days(numbers: np.ndarray, period: str) -> np.ndarray:
    """The day on which each numbered period begins."""
    if period == "month":
        return numbers.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    if period == "week":
        return 7 * numbers + FIRST_MONDAY
    return numbers


def period_names(numbers: np.ndarray, period: str) -> list[str]:
    """Like 2024-03 for a month, and the first day's date for a day or a week."""
    dates = first_days(np.asarray(numbers), period).astype("datetime64[D]")
    return np.datetime_as_string(dates, unit="M" if period == "month" else "D").tolist()


def span_in_words(first: int, last: int, period: str) -> str:
    """Like "2024-03-11 to 2024-03-24" for two numbered periods, or one name if they are the same."""
    return " to ".join(period_names(np.unique([first, last]), period))


def weekdays(dates: np.ndarray) -> np.ndarray:
    """The weekday of each datetime64[D], from 0 for Monday."""
    return (dates.astype(np.int64) - FIRST_MONDAY) % 7


def whole_periods(covered_days: np.ndarray, period: str, daily_rate: float) -> np.ndarray:
    """The numbers of the weeks or months that `covered_days` fill, or nearly fill.

    In sparse data, a few days before the first incident are no sign that the records start late. So a period also
    counts if, at `daily_rate` incidents a day, the days that it lacks would have held few.
    """
    numbers, n_covered = np.unique(period_numbers(covered_days, period), return_counts=True)
    lengths = first_days(numbers + 1, period) - first_days(numbers, period)
    n_lacking = lengths - n_covered
    is_nearly_full = n_lacking <= MAX_LACKING_SHARE * lengths
    misses_little = n_lacking * daily_rate < FEW_MISSED_INCIDENTS
    return numbers[is_nearly_full | misses_little]


def runs_of(mask: np.ndarray) -> list[tuple[int, int]]:
    """The first position of each run of True in `mask`, and the one after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def strong_runs(scores: np.ndarray, threshold: float) -> list[tuple[int, int]]:
    """The separate runs of `scores` that sum to more than `threshold`, as in `runs_of`."""
    runs = []
    pending = [(0, len(scores))]
    while pending:
        first, last = pending.pop()
        sums = np.append(0, np.cumsum(scores[first:last]))
        stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
        start = stop - int(np.argmin(sums[stop::-1]))
        if sums[stop] - sums[start] > threshold:
            runs.append((first + start, first + stop))
            pending += [(first, first + start), (first + stop, last)]
    return sorted(runs)
