"""Cautions about some types or areas: those that begin, end, pause or are late, and lines that move."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from icpp_core.records.cautions.breaks import (
    Silence,
    find_moved_lines,
    find_new_year_heaps,
    find_part_that_gave_way,
    find_silences,
)
from icpp_core.records.cautions.caution import MAX_NAMED, MIN_SHOWN_SHARE, Caution
from icpp_core.records.cautions.daily import WEEK, DaySpan
from icpp_core.records.cautions.delays import expected_completeness
from icpp_core.records.cautions.last_days import THIN_RATIO, find_shortfalls
from icpp_core.records.columns import cross_count
from icpp_core.words import area_words, listed, per_cent, quoted

if TYPE_CHECKING:
    from icpp_core.records.records import Records

LATE_PART_RATIO = 0.4
"""One type or area must fall under this share. Crime itself can halve."""
SAME_CHANGE_DAYS = 4 * WEEK
RECENT_DAYS = 12 * WEEK
MAX_CELLS = 20_000_000
"""A column with so many values that their daily counts would be more than this is not judged."""


@dataclass(frozen=True)
class Parts:
    """The types, or the areas of one level. `members` has, for each, the names that a caution about it carries."""

    field: str
    names: list[str]
    members: list[tuple[str, ...]]
    daily: np.ndarray

    def about(self, codes: list[int], is_current: bool = False) -> dict[str, Any]:
        """The fields of a caution about these `codes`. One area that has just stopped matters however small it is."""
        rates = self.daily.sum(axis=1) / np.maximum(_active_days(self.daily), 4 * WEEK)
        is_small = rates[codes].sum() < MIN_SHOWN_SHARE * self.daily.sum() / self.daily.shape[1]
        is_minor = is_small and not (is_current and self.field == "areas")
        return {self.field: tuple(name for code in codes for name in self.members[code]), "minor": bool(is_minor)}

    def words(self, codes: list[int]) -> str:
        """The names of these `codes`, the largest first."""
        return listed([self.names[code] for code in sorted(codes, key=lambda code: -self.daily[code].sum())], MAX_NAMED)


def _active_days(daily: np.ndarray) -> np.ndarray:
    """(codes,) the days from each series' first record to its last."""
    return daily.shape[1] - np.argmax(daily > 0, axis=1) - np.argmax(daily[:, ::-1] > 0, axis=1)


def parts_of(cases: "Records", calendar: DaySpan) -> Iterator[Parts]:
    """The areas of each level, largest first, and then the types."""
    for level in cases.area_levels:
        column, smallest = cases.column(level), cases.areas
        assert smallest is not None
        if 1 < len(column.categories) <= MAX_CELLS / len(calendar):
            members: list[tuple[str, ...]] = [(name,) for name in column.categories]
            if level != cases.columns["area"]:
                shape = len(smallest.categories) + 1, len(column.categories) + 1
                shared = cross_count(smallest.codes.astype(int) + 1, column.codes.astype(int) + 1, shape)[1:, 1:]
                homes = np.where(shared.any(axis=1), shared.argmax(axis=1), -1)
                members = [tuple(smallest.categories[homes == code]) for code in range(len(members))]
            names = [area_words(name, cases.word_for_area(level)) for name in column.categories]
            daily = calendar.counts(cases.dates, column) * np.array([[len(own) > 0] for own in members])
            yield Parts("areas", names, members, daily)
    types = cases.types
    if types is not None and 1 < len(types.categories) <= MAX_CELLS / len(calendar):
        names = [quoted([name]) for name in types.categories]
        yield Parts("types", names, [(name,) for name in types.categories], calendar.counts(cases.dates, types))


def part_faults(parts: Parts, calendar: DaySpan) -> Iterator[Caution]:
    """The types or areas that began, ended, paused, are late, or are heaped on 1 January."""
    n_days = len(calendar)
    silences = find_silences(parts.daily, calendar.is_whole)
    ended = [silence.code for silence in silences if silence.stop == n_days]
    changes, silences = _changes_of_names(parts, calendar, silences)
    yield from changes
    if parts.field == "types":
        for day, heaped in find_new_year_heaps(parts.daily, calendar).items():
            codes, count = heaped.tolist(), int(parts.daily[heaped, day].sum())
            text = f"{calendar.words(day)} has a heap of {count:,} incidents of {parts.words(codes)}."
            yield calendar.caution("new_year", text, day, day + 1, n_rows=count, **parts.about(codes) | {"minor": True})

    stops: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for code, start, stop, expected in sorted(silences, key=lambda silence: silence.start):
        name = parts.names[code]
        if start == 0 and n_days - stop < WEEK:
            continue  # Unless another name ended with it, this may be a burst of a new kind of crime.
        if start == 0:
            text = f"The records of {name} begin only on {calendar.words(stop)}."
            yield calendar.caution("started", text, start, stop, **parts.about([code]))
        elif stop < n_days:
            text = f"There is no record of {name} for {calendar.words(start, stop)}, where {expected:,.0f} are usual."
            yield calendar.caution("paused", text, start, stop, **parts.about([code]))
        else:  # The beats of a district stop together, and that is one thing to say.
            earlier = [day for day in stops if start - day <= WEEK and parts.field == "areas"]
            stops[earlier[0] if earlier else start].append((code, start))
    for start, together in stops.items():
        codes = [code for code, _ in together]
        text = f"The records of {parts.words(codes)} stop after {calendar.words(together[-1][1] - 1)}."
        yield calendar.caution("stopped", text, start, n_days, **parts.about(codes, start >= n_days - RECENT_DAYS))

    active = np.setdiff1d(np.flatnonzero(parts.daily[:, -RECENT_DAYS:].any(axis=1)), np.array(ended, dtype=int))
    for shortfall in find_shortfalls(parts.daily[active], calendar.is_whole, LATE_PART_RATIO, of_parts=True):
        code, start = int(active[shortfall.code]), n_days - len(shortfall.usual)
        of = f" of {parts.names[code]}"
        yield calendar.shortfall("late", start, parts.daily[code, start:], shortfall.usual, of, **parts.about([code]))


def unlabelled_days(parts: Parts, totals: np.ndarray, calendar: DaySpan) -> Iterator[Caution]:
    """The last days, if the `parts` are short because many of the `totals` (D,) have no type or area yet."""
    labelled = parts.daily.sum(axis=0)
    n_blank = totals - labelled
    if n_blank[-WEEK:].sum() < MIN_SHOWN_SHARE * totals[-WEEK:].sum():
        return
    for shortfall in find_shortfalls(labelled[None], calendar.is_whole, THIN_RATIO, of_parts=False):
        start, usual = len(calendar) - len(shortfall.usual), shortfall.usual.sum()
        n_labelled = int(labelled[start:].sum())
        if np.mean(n_blank[start:]) - np.mean(n_blank[:start]) > (usual - n_labelled) / len(shortfall.usual) / 2:
            text = (
                f"For {calendar.words(start, len(calendar))}, {n_blank[start:].sum():,} of {totals[start:].sum():,} "
                f"incidents have no {parts.field.removesuffix('s')}."
            )
            about = parts.about(list(range(len(parts.names))))
            completeness = float(n_labelled / usual)
            yield calendar.caution(
                "late", text, start, len(calendar), n_rows=n_labelled, completeness=completeness, **about
            )


def _changes_of_names(parts: Parts, calendar: DaySpan, silences: list[Silence]) -> tuple[list[Caution], list[Silence]]:
    """A caution for each date about which some names began and others ended or fell; and the other silences."""
    ended = [silence for silence in silences if silence.stop == len(calendar)]
    begun = [silence for silence in silences if silence.start == 0]
    changes = []
    for anchor in sorted(ended, key=lambda silence: -parts.daily[silence.code].sum()):
        old = [one for one in ended if one in silences and abs(one.start - anchor.start) <= SAME_CHANGE_DAYS]
        new = [one for one in begun if one in silences and abs(one.stop - anchor.start) <= SAME_CHANGE_DAYS]
        old_codes, new_codes = [one.code for one in old], [one.code for one in new]
        # Names that trade places are of about one size. Otherwise the dates are a coincidence.
        sizes = [sum(one.expected / (one.stop - one.start) for one in side) for side in (old, new)]
        if anchor in silences and new and max(sizes) < 4 * min(sizes):
            day = max(max(one.start for one in old), min(one.stop for one in new))
            text = (
                f"The {parts.field} changed about {calendar.words(day)}: {parts.words(old_codes)} ended, and "
                f"{parts.words(new_codes)} began."
            )
            changes.append(
                calendar.caution(f"{parts.field}_changed", text, 0, day, **parts.about(old_codes + new_codes))
            )
            silences = [one for one in silences if one not in old + new]
    # Areas are many and small, so one falls by chance. A new one shows its origin by the addresses that it takes.
    for anchor in sorted(begun, key=lambda silence: silence.stop) if parts.field == "types" else ():
        new = [one for one in begun if one in silences and 0 <= one.stop - anchor.stop <= SAME_CHANGE_DAYS]
        new_codes, day = [one.code for one in new], anchor.stop
        fallen = find_part_that_gave_way(parts.daily, calendar.is_whole, new_codes, day) if anchor in silences else None
        if fallen is not None:
            text = (
                f"The types changed about {calendar.words(day)}: {parts.words(new_codes)} began, and "
                f"{parts.names[fallen]} fell by about as much."
            )
            changes.append(calendar.caution("types_changed", text, 0, day, **parts.about([fallen, *new_codes])))
            silences = [one for one in silences if one not in new]
    return changes, silences


def moved_lines(cases: "Records", calendar: DaySpan, known: list[Caution]) -> Iterator[Caution]:
    """One caution for each date about which lines between the areas of `cases` moved, unless that is `known`."""
    areas = cases.areas
    if areas is None or not 1 < len(areas.categories) <= MAX_CELLS / len(calendar):
        return
    rows = np.flatnonzero(cases.placed & (areas.codes >= 0))
    moves = find_moved_lines(cases.points[rows], calendar.days_of(cases.dates[rows]), areas.codes[rows], len(calendar))
    redrawings: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for move in sorted(moves, key=lambda move: move[2]):
        if any(_renames(caution, areas.categories[list(move[:2])], calendar.first + move[2]) for caution in known):
            continue
        near = [day for day in redrawings if move[2] - day <= SAME_CHANGE_DAYS]
        redrawings[near[0] if near else move[2]].append(move)
    for together in redrawings.values():
        lost, gained, day = together[-1]
        names = {code: area_words(areas.categories[code], cases.area_word) for move in together for code in move[:2]}
        what = f"addresses passed from {names[lost]} to {names[gained]}"
        if len(together) > 1:
            what = f"addresses passed between {listed(names.values(), MAX_NAMED)}"
        text = f"The lines moved about {calendar.words(day)}: {what}."
        is_old = day < len(calendar) - 2 * 365
        yield calendar.caution("line_moved", text, 0, day, areas=tuple(areas.categories[list(names)]), minor=is_old)


def _renames(caution: Caution, areas: Iterable[str], date: np.datetime64) -> bool:
    """Whether a `caution` says that these `areas` changed about that `date`."""
    is_near = abs(np.datetime64(caution.end) - date) <= np.timedelta64(SAME_CHANGE_DAYS, "D")
    return caution.kind == "areas_changed" and bool(is_near) and set(areas) <= set(caution.areas)


def learnt_delays(cases: "Records", calendar: DaySpan, known: list[Caution]) -> Iterator[Caution]:
    """The types that are usually not all in by now, even if this time their counts do not show it."""
    n_days = len(calendar)
    completeness = expected_completeness(cases, calendar.first + n_days - 1)
    if completeness is None:
        return
    types = cases.types
    for code in np.flatnonzero(completeness[:, -WEEK:].mean(axis=1) < THIN_RATIO):
        own = () if types is None else (types.categories[code],)
        if any(caution.types == own and caution.kind in ("late", "stopped") for caution in known):
            continue
        n_late = min(int(np.sum(completeness[code] < THIN_RATIO)), n_days)
        share = float(completeness[code, -n_late:].mean())
        text = (
            f"Reports{' of ' + quoted(own) if own else ''} arrive late: going by earlier weeks, about "
            f"{per_cent(share)} of those for {calendar.words(n_days - n_late, n_days)} are in."
        )
        is_minor = types is not None and np.mean(types.codes == code) < MIN_SHOWN_SHARE
        yield calendar.caution(
            "delayed", text, n_days - n_late, n_days, types=own, completeness=share, minor=bool(is_minor)
        )
