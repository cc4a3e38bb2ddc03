"""`find_cautions`: running each judge over the records, and saying what it saw."""

import dataclasses
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from icpp_core.records.cautions.caution import MIN_SHOWN_SHARE, Caution
from icpp_core.records.cautions.coverage import find_coverage, months_a_date
from icpp_core.records.cautions.daily import WEEK, DaySpan
from icpp_core.records.cautions.last_days import (
    LATE_RATIO,
    THIN_RATIO,
    find_shortfalls,
    trickling_days,
    without_the_part_that_fell,
)
from icpp_core.records.cautions.mended import mended_faults, proposed_changes
from icpp_core.records.cautions.parts import learnt_delays, moved_lines, part_faults, parts_of, unlabelled_days
from icpp_core.records.cautions.volume import changes_of_volume, find_steps
from icpp_core.records.periods import runs_of
from icpp_core.records.rules import EVERY_ROW
from icpp_core.words import counted

if TYPE_CHECKING:
    from icpp_core.records.records import Records

MAX_SHOWN_OF_A_KIND = 3
_VAGUER_THAN_LATE = ("gap", "paused", "delayed")


def find_cautions(records: "Records", as_of: Any = None) -> tuple[Caution, ...]:
    """Judge `records`, which should be all of a dataset's, from their rows up to the date `as_of`. By default all.

    Each caution says what was seen, and gives no cause. The latest come first.
    """
    found = []
    if as_of is not None:
        as_of = np.datetime64(as_of, "D")
        # What has yet to arrive, and what other rules would do, depend on the records as they are today.
        lasting = [one for one in records.cautions if one.kind in ("delayed", "no_rules") and one.start <= str(as_of)]
        found += [dataclasses.replace(one, end=min(one.end, str(as_of))) for one in lasting]
        covered_dates = records.covered_dates[records.covered_dates <= as_of]
        records = records.take(records.dates <= as_of).replace(covered_dates=covered_dates)
    found += mended_faults(records)
    if records.rules == EVERY_ROW and as_of is None:
        found += proposed_changes(records)
    cases = records.cases()
    if cases.covered.any():
        calendar = _calendar(cases)
        found += _uncovered_days(cases, calendar, as_of)
        found += _unmapped_days(cases, calendar)
        if not records.by_month and len(calendar) > WEEK:
            found += _daily_faults(cases, calendar, is_latest=as_of is None)

    late = [caution for caution in found if caution.kind == "late"]
    found = [one for one in found if not (one.kind in _VAGUER_THAN_LATE and any(_holds(own, one) for own in late))]
    found.sort(key=lambda caution: caution.end, reverse=True)
    n_shown: Counter[str] = Counter()
    for position, caution in enumerate(found):
        n_shown[caution.kind] += not caution.minor
        if n_shown[caution.kind] > MAX_SHOWN_OF_A_KIND:
            found[position] = dataclasses.replace(caution, minor=True)
    return tuple(found)


def last_complete_day(records: "Records") -> np.datetime64 | None:
    """The last day whose rows are in, for `records` as a whole. Rows with no place count; rows dated ahead do not."""
    dates = records.covered_dates
    for caution in records.cautions:
        if caution.kind in ("late", "ahead", "gap"):
            dates = dates[~caution.covers(dates)]
    return dates[-1] if len(dates) else None


def _holds(outer: Caution, inner: Caution) -> bool:
    """Whether the days of `outer` include those of `inner`, and it is about the same types and areas, or about all."""
    is_as_wide = outer.is_overall or (outer.types, outer.areas) == (inner.types, inner.areas)
    return is_as_wide and outer.start <= inner.start and inner.end <= outer.end


def _calendar(cases: "Records") -> DaySpan:
    """The days from the first covered one to the last. Records that were made without a reader are judged here too."""
    dates = cases.covered_dates
    if cases.covers_whole_span and not (cases.by_month or cases.keep_incomplete):
        dates = np.intersect1d(dates, find_coverage(cases.dates[cases.covered].view(np.int64)).dates)
    last = (dates[-1].astype("datetime64[M]") + 1).astype("datetime64[D]") - 1 if cases.by_month else dates[-1]
    span = np.arange(dates[0], last + 1)
    return DaySpan(dates[0], np.isin(span.astype("datetime64[M]") if cases.by_month else span, dates))


def _uncovered_days(cases: "Records", calendar: DaySpan, as_of: np.datetime64 | None) -> Iterator[Caution]:
    """The rows before and after the `calendar`, and its gaps."""
    days = calendar.days_of(cases.dates)
    n_days = len(calendar)
    if n_before := int(np.sum(days < 0)):
        text = (
            f"The records begin in full on {calendar.words(0)}. What is scattered before that is not used as history: "
            f"{counted(n_before, 'incident')}, back to {calendar.words(days.min())}."
        )
        if days.min() == -1:
            text = f"The records cover {calendar.words(-1)} only in part."
        is_minor = days.min() == -1 or n_before < MIN_SHOWN_SHARE * len(days) / 4
        yield calendar.caution("thin_start", text, days.min(), 0, n_rows=n_before, minor=bool(is_minor))

    stop = max(days.max() + 1, n_days)
    if n_after := int(np.sum(days >= n_days)):
        kind, text = "late", f"The records cover {calendar.words(n_days, stop)} only in part."
        if len(np.unique(days[days >= n_days])) <= (stop - n_days) / 2:
            kind = "ahead"
            text = (
                f"The records end on {calendar.words(n_days - 1)}, but for {counted(n_after, 'row')} dated later, "
                f"up to {calendar.words(stop - 1)}."
            )
        yield calendar.caution(kind, text, n_days, stop, n_rows=n_after)
    if as_of is not None and not cases.by_month:
        n_empty = int(calendar.days_of(as_of)) + 1 - stop
        if n_empty * np.mean(days >= n_days - 4 * WEEK) * len(days) / min(n_days, 4 * WEEK) > 7:
            text = f"There are no records after {calendar.words(stop - 1)}."
            yield calendar.caution("gap", text, stop, stop + n_empty)

    months = cases.covered_dates.astype("datetime64[M]").astype(np.int64)
    if cases.by_month and months_a_date(np.bincount(months - months[0]) > 0) > 1:
        return  # Each date stands for a quarter or a year.
    for start, stop in runs_of(~calendar.is_whole):
        text = f"The records have a gap of {counted(stop - start, 'day')}: {calendar.words(start, stop)}."
        yield calendar.caution("gap", text, start, stop, n_rows=int(np.sum((days >= start) & (days < stop))))


def _unmapped_days(cases: "Records", calendar: DaySpan) -> Iterator[Caution]:
    span = calendar.first + np.arange(len(calendar))
    is_unmapped = np.isin(span.astype("datetime64[M]") if cases.by_month else span, cases.unmapped_dates)
    for start, stop in runs_of(is_unmapped):
        placed = cases.placed[(cases.dates >= span[start]) & (cases.dates <= span[stop - 1])]
        text = (
            f"For {calendar.words(start, stop)}, {np.sum(~placed):,} of {counted(len(placed), 'incident')} have no "
            "usable place. They count in totals, and those days are left out of whatever needs places."
        )
        yield calendar.caution("not_geocoded", text, start, stop, n_rows=int(np.sum(~placed)))


def _daily_faults(cases: "Records", calendar: DaySpan, is_latest: bool) -> list[Caution]:
    """All that shows in the counts by day. A fault in one part is found first, so that it is not blamed on all."""
    days = calendar.days_of(cases.dates)
    if not (is_within := (days >= 0) & (days < len(calendar))).all():
        cases = cases.take(is_within)
    totals, all_parts = _totals(cases, calendar), list(parts_of(cases, calendar))
    steps = [] if cases.keep_incomplete else find_steps(totals, all_parts, calendar)
    changes = list(changes_of_volume(steps, calendar))
    found = list(changes)
    is_trickle, usual = trickling_days(totals, [step.day for step in steps])
    if not cases.keep_incomplete:
        for start, stop in runs_of(is_trickle & calendar.is_whole):
            if stop < len(calendar):
                found.append(calendar.shortfall("gap", start, totals[start:stop], usual[start:stop]))
    is_like_today = calendar.is_whole & ~is_trickle
    for change in changes:
        first, last = calendar.days_of(np.array([change.start, change.end], dtype="datetime64[D]"))
        is_like_today[first : last + 1] = False
    calendar = DaySpan(calendar.first, is_like_today)

    about_parts: list[Caution] = []
    by_type = np.bincount(calendar.days_of(cases.dates), minlength=len(calendar))
    for parts in all_parts:
        for caution in chain(unlabelled_days(parts, by_type, calendar), part_faults(parts, calendar)):
            if not any(_says_as_much(earlier, caution) for earlier in about_parts):
                about_parts.append(caution)
    found += about_parts + list(moved_lines(cases, calendar, about_parts))
    if is_latest:
        found += learnt_delays(cases, calendar, about_parts)

    if not cases.keep_incomplete:
        is_sound = np.ones(len(cases), dtype=bool)
        last_day = str(calendar.first + len(calendar) - 1)
        for caution in about_parts:
            if caution.effect == "missing" and caution.end == last_day:
                is_sound &= ~caution.covers(last_day, cases.types, cases.areas)
        if not is_sound.all():
            cases = cases.take(is_sound)
            totals = _totals(cases, calendar)
        found += _late_days(cases, totals, calendar)
    return found


def _totals(cases: "Records", calendar: DaySpan) -> np.ndarray:
    """(D,) the cases of each day, each counted once."""
    return np.bincount(calendar.days_of(cases.dates[cases.case_rows(by_type=False)]), minlength=len(calendar))


def _says_as_much(earlier: Caution, later: Caution) -> bool:
    """Whether a caution about a district leaves nothing for one about its beat to say."""
    overlaps = earlier.start <= later.end and later.start <= earlier.end
    return overlaps and earlier.effect == later.effect and bool(later.areas) and set(later.areas) <= set(earlier.areas)


def _late_days(cases: "Records", totals: np.ndarray, calendar: DaySpan) -> Iterator[Caution]:
    """The last days that lack many rows, and any before them that are merely thin. `totals` (D,) are by day."""
    for shortfall in find_shortfalls(totals[None], calendar.is_whole, THIN_RATIO, of_parts=False):
        usual = shortfall.usual
        start = len(totals) - len(usual)
        rests = [
            without_the_part_that_fell(parts.daily, calendar.is_whole, start) for parts in parts_of(cases, calendar)
        ]
        if any(
            rest is not None and not find_shortfalls(rest[None], calendar.is_whole, THIN_RATIO, of_parts=False)
            for rest in rests
        ):
            return  # A fall in one type or area, while the others hold, is news about crime.
        counts = totals[start:]
        # From the end, the longest run that adds to the case for days that are far short.
        lack = np.append(0, np.cumsum((LATE_RATIO * usual - counts)[::-1]))
        n_thin = len(usual) - int(np.argmax(lack))
        if n_thin < len(usual):
            yield calendar.shortfall("late", start + n_thin, counts[n_thin:], usual[n_thin:])
        if n_thin and counts[:n_thin].sum() < usual[:n_thin].sum():
            yield calendar.shortfall("thin", start, counts[:n_thin], usual[:n_thin], minor=n_thin < len(usual))
