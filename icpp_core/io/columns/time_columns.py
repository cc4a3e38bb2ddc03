"""Which columns hold dates, and which clock and which end of a time range go with each."""

from functools import cached_property

import numpy as np

from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank, spread_rows
from icpp_core.io.columns import evidence
from icpp_core.io.columns.clock_columns import WHOLE_HOURS, clock_comes_before, clock_kind, clock_seconds
from icpp_core.io.columns.date_candidates import (
    MAX_DELAY_DAYS,
    DateCandidate,
    DateRivalry,
    comes_before,
    differ,
    read_candidate,
)
from icpp_core.io.columns.date_parts import dates_in_parts, minute_column, unnamed_hour
from icpp_core.io.names import Milestone
from icpp_core.io.times.clocks import HOUR

MAX_ROWS_PARSED = 150
_TO = names.word_set("do a al alle au til till tom fi до по")
"""Words that mean "to" at the end of a name or in answer to `_FROM`, though some mean "of" elsewhere."""
_FROM = names.word_set("od de da dal dalle du fra fran fom from inici от с")


class TimeColumns:
    """The date and time columns of a sample of rows, and how they relate to each other."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        rows = spread_rows(max(map(len, sample.values()), default=0), MAX_ROWS_PARSED).tolist()
        self._few = {name: [texts[row] for row in rows] for name, texts in sample.items()}
        singles = self._read_candidates([[name] for name in sample])
        if sum(not each.has_own_clock for each in singles) > 1:
            # Bare dates show their order only in the few rows where they differ.
            self._few = sample
            singles = self._read_candidates([each.columns for each in singles])
        self._candidates = singles + self._read_dates_in_parts(singles)
        dated = {each.columns[0] for each in singles if not names.says(each.columns[0], names.TIME) or each.n_days > 1}
        kinds = {name: clock_kind(name, texts) for name, texts in self._few.items()}
        self._clock_kinds = {name: kind for name, kind in kinds.items() if kind}
        self._plain_clocks = [name for name in self._clock_kinds if name not in dated]
        for candidate in self._candidates:
            if time := self.time_for(candidate.columns):
                candidate.seconds = clock_seconds(self._few[time[0]])

    @cached_property
    def dates(self) -> list[list[str]]:
        """Each column of dates, and each set of year, month and day columns, the likeliest occurrence first."""
        rivalries = [DateRivalry(each, self._candidates) for each in self._candidates]
        return [rivalry.date.columns for rivalry, _ in evidence.ranked("date", rivalries)]

    @property
    def timestamps(self) -> list[str]:
        """The columns that hold a date with its clock, over several days."""
        singles = [each for each in self._candidates if len(each.columns) == 1]
        return [each.columns[0] for each in singles if each.has_own_clock and each.n_days > 1]

    def earlier_but_incomplete(self, date: list[str]) -> list[str]:
        """A date that comes before this one, and was passed over only because it is often blank. Or nothing."""
        chosen = self._find(date)
        for each in self._candidates:
            if chosen is None or each.by_month or not 0.5 <= each.filled_share < chosen.filled_share:
                continue
            if each.milestone >= chosen.milestone and comes_before(each, chosen, MAX_DELAY_DAYS):
                return each.columns
        return []

    def time_for(self, date: list[str], taken: tuple[str, ...] = ()) -> list[str]:
        """The clock columns that go with a date, other than those `taken`. Empty if it has its own clock, or none."""
        own = self._find(date)
        if own is not None and own.has_own_clock:
            with_half = self._with_half_of_day(date)
            return with_half if len(with_half) > 1 else []
        clocks = [name for name in self._clock_kinds if name not in (*date, *taken) and self._belongs(name, date)]
        # A clock in UTC does not go with a local date.
        clocks = [name for name in clocks if names.says_utc(name) == names.says_utc(date[0])] or clocks
        if clocks:
            best = max(clocks, key=lambda name: self._clock_merit(name, date, clocks))
        elif (len(date) == 3 or (own is not None and not own.by_month)) and (hour := self._unnamed_hour(date, taken)):
            best = hour
        else:
            return []
        is_hours = self._clock_kinds.get(best, WHOLE_HOURS) == WHOLE_HOURS
        minute = minute_column(self._sample, best) if is_hours else None
        return self._with_half_of_day([best] if minute is None else [best, minute])

    def range_end(self, date: list[str], time: list[str]) -> dict[str, str]:
        """The options `to_date` and `to_time` for the columns that seem to end a range that `date` begins, if any."""
        start = self._find(date)
        if start is None or not (time or start.has_own_clock):
            return {}
        for end in self._candidates:
            is_end = _is_named_as_end(end.columns[0], date[0]) or _behaves_as_end(end, start)
            if is_end and comes_before(start, end, longest_days=7):
                to_time = self.time_for(end.columns, taken=tuple(time))
                if to_time or end.has_own_clock:
                    return {"to_date": ",".join(end.columns)} | ({"to_time": ",".join(to_time)} if to_time else {})
        for name in self._plain_clocks:
            if name not in time and _is_named_as_end(name, (time or date)[0]):
                return {"to_time": name}
        return {}

    def _unnamed_hour(self, date: list[str], taken: tuple[str, ...]) -> str | None:
        """A column of whole hours whose name does not say so. One that is named has been offered already."""
        free = [name for name in self._sample if name not in (*self._clock_kinds, *taken) or name in date]
        return unnamed_hour({name: self._sample[name] for name in free}, date)

    def _find(self, columns: list[str]) -> DateCandidate | None:
        return next((each for each in self._candidates if each.columns == columns), None)

    def _read_candidates(self, column_sets: list[list[str]]) -> list[DateCandidate]:
        candidates = (read_candidate(self._few, columns) for columns in column_sets)
        return [each for each in candidates if each is not None]

    def _read_dates_in_parts(self, singles: list[DateCandidate]) -> list[DateCandidate]:
        """Beside a full date, parts that no name confirms count only if they come shortly before it."""
        full_dates = [each for each in singles if not each.by_month and each.milestone > Milestone.PAPERWORK]
        by_values = self._read_candidates(dates_in_parts(self._sample, by_values_alone=True))
        if not full_dates:
            return by_values
        named = dates_in_parts(self._sample, by_values_alone=False)
        earlier = [
            each
            for each in by_values
            if each.columns not in named
            and not each.by_month
            and all(comes_before(each, full, MAX_DELAY_DAYS) for full in full_dates)
        ]
        return self._read_candidates(named) + earlier

    def _belongs(self, clock: str, date: list[str]) -> bool:
        """Whether a time column can be this date's, and is not plainly another date's."""
        ours = names.milestone_named(date[0])
        theirs = names.milestone_named(clock)
        others = [each for each in self._candidates if clock not in each.columns and each.columns != date]
        is_only_date = not others and theirs >= Milestone.REPORTED
        is_unmarked = Milestone.UNMARKED in (ours, theirs) and theirs >= Milestone.REPORTED
        if not (ours == theirs or is_unmarked or is_only_date):
            return False
        own = self._find(date)
        if clock not in self._plain_clocks and own is not None:
            # A full timestamp lends its clock only to a column of the same days.
            stamped = self._find([clock])
            return stamped is None or np.mean(stamped.days == own.days) >= 0.9 * np.mean(np.isfinite(own.days))
        is_anothers = any(
            names.likeness(clock, each.columns[0]) == 1 and (own is None or differ(each, own))
            for each in others
            if not each.has_own_clock and not each.by_month
        )
        return not is_anothers or names.likeness(clock, date[0]) == 1

    def _clock_merit(self, clock: str, date: list[str], rivals: list[str]) -> tuple[bool, bool, bool, float, int]:
        """A key that is highest for the one of `rivals` that goes with `date`: by name, then by its turn."""
        others = [name for name in rivals if name != clock and self._clock_kinds[name] != WHOLE_HOURS]
        likeness = names.likeness(clock, date[0])
        is_namesake = likeness > 0.6 and all(names.likeness(name, date[0]) < likeness for name in others)
        if is_namesake and len(self._candidates) > 1 and self._clock_kinds[clock] != WHOLE_HOURS:
            return True, True, True, likeness, self._clock_kinds[clock]
        has_shared_stem = likeness == 1 and bool(names.stem(clock, names.TIME | names.DATE))
        same_milestone = names.milestone_named(clock) == names.milestone_named(date[0])
        is_in_turn = self._is_in_turn(clock, date, others)
        return has_shared_stem and not others, is_in_turn, same_milestone, 0.0, self._clock_kinds[clock]

    def _is_in_turn(self, clock: str, date: list[str], others: list[str]) -> bool:
        """Whether as many `others` come before a clock as there are bare dates before this date."""
        own = self._find(date)
        bare_dates = [each for each in self._candidates if not each.has_own_clock and not each.by_month]
        same_day = None
        n_dates_before = 0
        if own is not None:
            before = [each for each in bare_dates if comes_before(each, own, MAX_DELAY_DAYS)]
            after = [each for each in bare_dates if comes_before(own, each, MAX_DELAY_DAYS)]
            n_dates_before = len(before)
            if before or after:
                same_day = np.all([each.days == own.days for each in before + after], axis=0)
        seconds = clock_seconds(self._few[clock])
        n_clocks_before = sum(clock_comes_before(clock_seconds(self._few[name]), seconds, same_day) for name in others)
        return n_clocks_before == min(n_dates_before, len(others))

    def _with_half_of_day(self, time: list[str]) -> list[str]:
        """The columns of a time, and after them the column that says AM or PM, if there is one."""
        halves = [name for name, texts in self._few.items() if _hold_am_and_pm(set(texts))]
        is_twelve_hour = halves and np.nanmax(clock_seconds(self._few[time[0]]), initial=0) < 13 * HOUR
        has_own_half = any(text.strip().lower().endswith("m") for text in self._few[time[0]][:20])
        if not is_twelve_hour or has_own_half:
            return time
        return [*time, max(halves, key=lambda name: names.likeness(name, time[0]))]


def _hold_am_and_pm(texts: set[str]) -> bool:
    if len(texts) > 10:
        return False
    return {text.strip().lower().replace(".", "") for text in texts if not is_blank(text)} == {"am", "pm"}


def _is_named_as_end(name: str, start_name: str) -> bool:
    """By its own word, or by a "to" that answers the "from" in the name of the start."""
    milestone = names.milestone_named(name)
    if milestone in (Milestone.ENDED, Milestone.PAPERWORK, Milestone.REPORTED):
        return milestone == Milestone.ENDED
    if not _TO.isdisjoint(names.tokens(name)[-1:]):
        return True
    own_words = set(names.tokens(name)) - set(names.tokens(start_name))
    start_words = set(names.tokens(start_name)) - set(names.tokens(name))
    return bool(own_words & _TO and start_words & _FROM)


def _behaves_as_end(end: DateCandidate, start: DateCandidate) -> bool:
    """Where someone saw it happen, a range has no length. A report or an arrival always comes later."""
    if end.milestone in (Milestone.PAPERWORK, Milestone.REPORTED):
        return False
    hours = 24 * (end.days - start.days) + (end.seconds - start.seconds) / HOUR
    lengths = hours[hours > 0]
    exact_share = np.mean(hours == 0)
    return bool(exact_share >= 0.1 and len(lengths) >= 5 and np.median(lengths) >= 1)
