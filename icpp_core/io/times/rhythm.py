"""Judging clock times by the daily rhythm of incidents, which are fewest around dawn wherever people live."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from icpp_core.errors import Question
from icpp_core.io.report import Notes
from icpp_core.io.times.clocks import DAY, HOUR

_KNOTS = np.array([0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22])
_SHAPES = {
    "daytime, like shoplifting": [15, 8, 6, 8, 35, 58, 70, 72, 72, 62, 44, 26],
    "evening, like vehicle crime": [46, 25, 13, 12, 24, 28, 32, 36, 46, 66, 84, 82],
    "late evening, like street robbery": [50, 20, 14, 18, 16, 16, 20, 20, 24, 44, 110, 118],
    "night, like shootings": [84, 66, 40, 16, 10, 13, 18, 25, 33, 48, 66, 84],
    "small hours, like drink-driving": [100, 84, 48, 22, 12, 9, 8, 10, 15, 28, 55, 88],
    "dusk, like burglary in winter": [22, 12, 10, 10, 12, 14, 18, 30, 62, 96, 84, 46],
    "morning, like damage found overnight": [10, 9, 12, 36, 90, 80, 40, 30, 34, 34, 24, 16],
    "working hours, like burglary of homes": [24, 18, 17, 30, 66, 62, 56, 54, 48, 45, 38, 32],
}
"""Rough relative rates at the hours `_KNOTS`. Any mixture of them, and of a flat rate, is a plausible day."""
CLEAR_TOTAL = 6.0
CLEAR_PER_INCIDENT = 0.0075
"""A reading is clearly better if its log-likelihood is higher by both of these, and its misfit half the other's."""
ODD_RHYTHM = 0.015
"""The misfit above which times that do not speak of UTC are compared with that reading."""
MIN_TO_JUDGE = 30
MIN_FOR_OWN_RHYTHM = 300
"""With so many earlier times, a later file is compared with their rhythm, and not with the plausible ones."""
MIN_SHIFT_HOURS = 3
"""Real rhythms differ from each other by a couple of hours, so they say nothing about a smaller shift."""
MIN_SPILLED = 3
"""So many rows must spill into an extra day before the ends of a file count as evidence."""

ClockReading = Literal["first", "second", "unclear"]
ClockCheck = Callable[[np.ndarray, Callable[[], np.ndarray], Notes], None]
"""Judges times that have no label, as `check_local_clock` does."""


class ClockQuestion(Question):
    """Whether times are local or in UTC. `hour_counts` has, for each answer, the incidents in each local hour."""

    hour_counts: dict[str, list[int]]


def ask_for_clock(doubt: str, written: np.ndarray, from_utc: np.ndarray) -> ClockQuestion:
    """The question that follows a sentence of `doubt`, for (N,) seconds since 1970 as `written` and `from_utc`."""
    counts = {"local": _hour_counts(written), "utc": _hour_counts(from_utc)}
    meanings = {"local": "local times, as written", "utc": "UTC, to be converted"}
    choices = [
        (answer, f"{meaning}: busiest at {counts[answer].argmax():02d}:00, quietest {_quiet_words(counts[answer])}")
        for answer, meaning in meanings.items()
    ]
    question = ClockQuestion(f"{doubt} Which are these? An incident whose time you know will tell.", "clock", choices)
    question.hour_counts = {answer: by_hour.tolist() for answer, by_hour in counts.items()}
    return question


def _hourly_shares() -> np.ndarray:
    """(shapes, 24) the share of each hour in each plausible rhythm."""
    middles = np.arange(24) + 0.5
    rates = np.array([np.interp(middles, _KNOTS + 0.5, shape, period=24) for shape in _SHAPES.values()])
    rates = np.vstack([rates, np.ones(24)])
    return rates / rates.sum(axis=1, keepdims=True)


def misfit(counts: np.ndarray) -> float:
    """The Kullback–Leibler divergence, in nats an incident, of 24 hourly counts from the nearest plausible rhythm.

    Both are smoothed first, since chance and the habit of round hours say nothing about the time zone.
    """
    observed = _smoothed(counts / counts.sum())
    shapes = _smoothed(_hourly_shares())
    weights = np.full(len(shapes), 1 / len(shapes))
    for _ in range(200):  # EM for the weights of a mixture
        weights *= shapes @ (observed / (weights @ shapes))
    seen = observed > 0
    return float(observed[seen] @ np.log(observed[seen] / (weights @ shapes)[seen]))


def better_reading(first: np.ndarray, second: np.ndarray) -> ClockReading:
    """Which of two readings of the same (N,) times, in seconds since 1970, is clearly more like local time.

    `first` is as written, and `second` converted from UTC. Whole days as written prove nothing, since an export can
    be cut at midnight in UTC too. They back up a rhythm that leans their way, and cast doubt on one that does not.
    Whole days only after converting do not come about by chance.
    """
    by_ends = _verdict_by_ends(first // DAY, second // DAY)
    by_rhythm = _verdict_by_rhythm(first % DAY, second % DAY, by_ends)
    by_placeholders = _verdict_by_placeholders(first % DAY, second % DAY)
    if by_rhythm == by_placeholders != "unclear":
        return by_rhythm
    verdicts = {by_rhythm, by_placeholders} - {"unclear"}
    if by_ends == "second" or (verdicts and by_ends == "first"):
        verdicts.add(by_ends)
    return verdicts.pop() if len(verdicts) == 1 else "unclear"


def _verdict_by_ends(first_days: np.ndarray, second_days: np.ndarray) -> ClockReading:
    """An export holds whole local days. Read in the wrong zone, a few hours of it spill into one day more."""
    first_span = np.ptp(first_days)
    second_span = np.ptp(second_days)
    if first_span == second_span:
        return "unclear"
    shorter, longer = (first_days, second_days) if first_span < second_span else (second_days, first_days)
    n_spilled = min(np.sum(longer == longer.min()), np.sum(longer == longer.max()))
    n_at_ends = min(np.sum(shorter == shorter.min()), np.sum(shorter == shorter.max()))
    if n_spilled < MIN_SPILLED or n_at_ends < MIN_SPILLED:
        return "unclear"
    return "first" if first_span < second_span else "second"


def _verdict_by_rhythm(first: np.ndarray, second: np.ndarray, expected: ClockReading) -> ClockReading:
    """For (N,) seconds since midnight. The reading that other evidence makes `expected` needs only to lead."""
    hours_apart = np.abs((first - second + DAY // 2) % DAY - DAY // 2) / HOUR
    # Placeholders at midnight and noon are no part of the rhythm, but with whole hours they cannot be told apart.
    is_real = (first % (DAY // 2) >= 120) & (second % (DAY // 2) >= 120)
    if np.mean(first % HOUR == 0) > 0.9:
        is_real[:] = True
    n_real = int(is_real.sum())
    if n_real < MIN_TO_JUDGE or np.median(hours_apart) < MIN_SHIFT_HOURS:
        return "unclear"
    first_misfit = misfit(_hour_counts(first[is_real]))
    second_misfit = misfit(_hour_counts(second[is_real]))
    needed = max(CLEAR_PER_INCIDENT, CLEAR_TOTAL / n_real, min(first_misfit, second_misfit))
    leader: ClockReading = "first" if first_misfit < second_misfit else "second"
    is_clear = leader == expected or abs(first_misfit - second_misfit) >= needed
    return leader if is_clear else "unclear"


def _verdict_by_placeholders(first: np.ndarray, second: np.ndarray) -> ClockReading:
    """Unknown times are written as local midnight, so a heap there marks the local clock."""
    is_first_heaped = _is_heaped_at_midnight(first)
    if is_first_heaped == _is_heaped_at_midnight(second):
        return "unclear"
    return "first" if is_first_heaped else "second"


def check_local_clock(
    instants: np.ndarray, from_utc: Callable[[], np.ndarray], notes: Notes, earlier_hours: np.ndarray | None = None
) -> None:
    """Warn in `notes` if (N,) `instants`, in seconds since 1970, cannot be local times.

    Raises `Question` if they are clearly better as `from_utc` gives them. For rows that add to a dataset,
    `earlier_hours` are its clock hours, NaN where unknown.
    """
    if len(instants) < MIN_TO_JUDGE:
        return
    seconds = instants % DAY
    counts = _hour_counts(seconds)
    if counts[13:].sum() <= 0.005 * len(seconds) and counts[1:5].any() and counts[9:13].any():
        extent = "is above 12" if counts[0] else "is 0 or above 12"
        notes.warn(
            f"No hour {extent}, so the times seem to be on a 12-hour clock that has lost its AM and PM. "
            "Mornings and evenings are then mixed up. Export them again, or use the dates alone.",
            "Use the dates alone",
            time="none",
        )
        return

    if earlier_hours is not None and len(known := earlier_hours[np.isfinite(earlier_hours)]) >= MIN_FOR_OWN_RHYTHM:
        _check_against_earlier(instants, from_utc, _hour_counts((known * HOUR).astype(np.int64)))
        return

    four_hour_counts = _four_hour_counts(counts)
    quiet_start = int(four_hour_counts.argmin())
    before_dawn = four_hour_counts[3]
    is_beyond_chance = before_dawn - four_hour_counts[quiet_start] > 3 * np.sqrt(before_dawn + 1)
    is_quiet_by_day = 6 <= quiet_start <= 22 and is_beyond_chance
    if not is_quiet_by_day and misfit(counts) <= ODD_RHYTHM + CLEAR_TOTAL / len(seconds):
        return
    converted = from_utc()
    if better_reading(instants, converted) == "second":
        doubt = "The busy and the quiet hours are not where incidents usually have them, unless the times are in UTC."
        raise ask_for_clock(doubt, instants, converted)
    if is_quiet_by_day and 9 <= quiet_start <= 16 and before_dawn > 2 * four_hour_counts[quiet_start]:
        notes.warn(
            f"The quietest hours are {_quiet_words(counts)}, in the daytime, whereas incidents are usually fewest "
            "around dawn. Unless these are incidents of the night, check the time zone, and AM and PM."
        )


def _check_against_earlier(instants: np.ndarray, from_utc: Callable[[], np.ndarray], usual: np.ndarray) -> None:
    """Raise `Question` if the times follow the `usual` (24,) counts by hour only once they are converted from UTC."""
    # Part of a day has a rhythm of its own. A few old rows that were edited do not make a file longer.
    first, last = np.quantile(instants, [0.1, 1])
    in_whole_days = np.flatnonzero(instants > last - (last - first) // DAY * DAY)
    if len(in_whole_days) < MIN_TO_JUDGE:
        return
    beyond_chance = CLEAR_PER_INCIDENT + CLEAR_TOTAL * (1 / len(in_whole_days) + 1 / usual.sum())
    as_written = _divergence(_hour_counts(instants[in_whole_days]), usual)
    if as_written <= beyond_chance:
        return
    converted = from_utc()
    as_utc = _divergence(_hour_counts(converted[in_whole_days]), usual)
    if as_written - as_utc >= max(beyond_chance, as_utc):
        doubt = "The busy and the quiet hours are not those of the earlier rows, unless this file's times are in UTC."
        raise ask_for_clock(doubt, instants, converted)


def _divergence(counts: np.ndarray, usual: np.ndarray) -> float:
    """Kullback–Leibler's, of two sets of 24 hourly counts. Midnight and noon, with their placeholders, are left out."""
    observed, expected = (_smoothed(np.delete(each, [0, 12]) + 0.5) for each in (counts, usual))
    return float(observed @ np.log(observed / observed.sum() / (expected / expected.sum())) / observed.sum())


def _four_hour_counts(counts: np.ndarray) -> np.ndarray:
    """(24,) the incidents in the four hours from each hour."""
    return np.sum([np.roll(counts, -shift) for shift in range(4)], axis=0)


def _quiet_words(counts: np.ndarray) -> str:
    start = int(_four_hour_counts(counts).argmin())
    return f"from {start:02d}:00 to {(start + 4) % 24:02d}:00"


def _smoothed(by_hour: np.ndarray) -> np.ndarray:
    return (np.roll(by_hour, 1, axis=-1) + 2 * by_hour + np.roll(by_hour, -1, axis=-1)) / 4


def _hour_counts(seconds: np.ndarray) -> np.ndarray:
    return np.bincount(seconds // HOUR % 24, minlength=24)


def _is_heaped_at_midnight(seconds: np.ndarray) -> bool:
    on_the_hour = _hour_counts(seconds[seconds % HOUR < 120])
    busiest_other = np.delete(on_the_hour, [0, 12]).max()
    return bool(on_the_hour[0] > max(1.5 * busiest_other, busiest_other + 4 * np.sqrt(busiest_other + 2)))
