"""`find_cautions`: running each judge over the records, and saying what it saw."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from icpp_core.records.cautions.breaks import Silence, find_moved_lines, find_new_year_heaps, find_silences
from icpp_core.records.cautions.caution import Caution
from icpp_core.records.cautions.daily import WEEK, Calendar
from icpp_core.records.cautions.delays import expected_completeness
from icpp_core.records.cautions.last_days import LATE_RATIO, find_shortfalls, trickling_days, without_the_part_that_fell
from icpp_core.records.coverage import find_coverage, months_a_date
from icpp_core.records.default_places import find_default_spots
from icpp_core.records.periods import runs_of
from icpp_core.records.rules import EVERY_ROW, CountingRules
from icpp_core.records.tally import Fate
from icpp_core.words import area_words, capitalised, counted, listed, per_cent, quoted, span_words

if TYPE_CHECKING:
    from icpp_core.records.records import Records

THIN_RATIO = 0.8
"""The last days are thin if, beyond chance, they hold under this share of the usual count."""
LATE_PART_RATIO = 0.4
"""One type or area must fall under this share. Crime itself can halve."""
MIN_SHOWN_SHARE = 0.02
"""A caution about a smaller share of the incidents is minor."""
SAME_CHANGE_DAYS = 4 * WEEK
RECENT_DAYS = 12 * WEEK
MAX_SHOWN_OF_A_KIND = 3
MAX_NAMED = 3
MAX_CELLS = 20_000_000
"""A column with so many values that their daily counts would be more than this is not judged."""


def find_cautions(records: "Records", as_of: Any = None) -> tuple[Caution, ...]:
    """Judge `records`, which should be all of a dataset's, from their rows up to the date `as_of`. By default all.

    Each caution says what was seen, and gives no cause. The latest come first.
    """
    if as_of is not None:
        as_of = np.datetime64(as_of, "D")
        covered_dates = records.covered_dates[records.covered_dates <= as_of]
        records = records.take(records.dates <= as_of).replace(covered_dates=covered_dates)
    found = list(_mended_faults(records))
    if records.rules == EVERY_ROW and as_of is None:
        found += _proposed_changes(records)
    cases = records.cases()
    if cases.covered.any():
        calendar = _calendar(cases)
        found += _uncovered_days(cases, calendar, as_of)
        found += _unmapped_days(cases, calendar)
        if not records.by_month and len(calendar) > WEEK:
            found += _daily_faults(cases, calendar, is_latest=as_of is None)

    late = [caution for caution in found if caution.kind == "late"]
    found = [one for one in found if not (one.kind in ("gap", "paused") and any(_holds(own, one) for own in late))]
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


def _mended_faults(records: "Records") -> Iterator[Caution]:
    """What the counting rules have dealt with, but a reader should know of."""

    def caution(kind: str, text: str, rows: np.ndarray, **fields: Any) -> Caution:
        dates = records.dates[rows]
        return Caution(kind, text, str(dates.min()), str(dates.max()), n_rows=len(dates), **fields)

    copies = np.flatnonzero(records.tally.fates == Fate.DOUBLED)
    copies = copies[np.argsort(records.dates[copies], kind="stable")]
    for rows in np.split(copies, np.flatnonzero(np.diff(records.dates[copies]) > 2 * WEEK) + 1) if len(copies) else ():
        span = span_words(*records.dates[rows[[0, -1]]])
        text = f"The dates {span} are in the records twice. They count once, without {len(rows):,} identical rows."
        yield caution("doubled", text, rows)
    if records.default_spot is not None and (is_hidden := records.default_spot >= 0).any():
        n_spots = len(np.unique(records.default_spot[is_hidden]))
        where = "one identical location" if n_spots == 1 else f"{n_spots} identical locations"
        text = (
            f"{capitalised(counted(is_hidden.sum(), 'row'))} ({per_cent(is_hidden.mean())}) are at {where}, as with a "
            "geocoder's default point or hidden addresses. They count in totals, and have no place on maps."
        )
        is_recent = records.dates > records.dates.max() - 4 * WEEK
        share = max(is_hidden.mean(), is_hidden[is_recent].mean())
        yield caution("default_point", text, is_hidden, minor=bool(share < MIN_SHOWN_SHARE / 4))
    if (names := records.ungrouped_types) and records.types is not None:
        is_ungrouped = records.types.isin(names) & (records.tally.fates == Fate.COUNTS)
        if is_ungrouped.any():
            names = list(records.types[is_ungrouped].unique())
            text = f"No group holds {quoted(names, MAX_NAMED)}, so each counts as a type of its own."
            yield caution("ungrouped", text, is_ungrouped, types=tuple(names))


def _proposed_changes(records: "Records") -> Iterator[Caution]:
    """What the proposed rules would do to records that count every row, as those stored without rules do."""
    proposed = records.replace(rules=CountingRules())
    cases = proposed.cases(by_type=False)
    counts = proposed.tally.uncounted()
    counts["a further row of a case"] = int(np.sum(proposed.tally.fates == Fate.COUNTS)) - len(cases)
    changes = []
    if reasons := "; ".join(f"{reason}: {count:,}" for reason, count in counts.items() if count):
        total = proposed.table_counts(by_type=False).sum()
        changes.append(f"count {total:,} incidents in place of {len(records):,} ({reasons})")
    spots = find_default_spots(cases.points, cases.addresses, cases.areas, cases.dates)
    if n_hidden := int(records.placed.sum() - records.without_spots(spots).placed.sum()):
        changes.append(f"take {counted(n_hidden, 'row')} on a default point off the map")
    if changes:
        text = f"Every row of this dataset counts as an incident. The proposed counting rules would {listed(changes)}."
        yield Caution("no_rules", text, str(records.dates.min()), str(records.dates.max()))


def _calendar(cases: "Records") -> Calendar:
    """The days from the first covered one to the last. Records that were made without a reader are judged here too."""
    dates = cases.covered_dates
    if not (cases.by_month or cases.keep_incomplete):
        judged = find_coverage(cases.dates[cases.covered].view(np.int64)).dates
        dates = np.intersect1d(dates, judged) if cases.covers_whole_span else dates
    last = (dates[-1].astype("datetime64[M]") + 1).astype("datetime64[D]") - 1 if cases.by_month else dates[-1]
    span = np.arange(dates[0], last + 1)
    return Calendar(dates[0], np.isin(span.astype("datetime64[M]") if cases.by_month else span, dates))


def _uncovered_days(cases: "Records", calendar: Calendar, as_of: np.datetime64 | None) -> Iterator[Caution]:
    """The rows before and after the `calendar`, and its gaps."""
    days = calendar.days_of(cases.dates)
    n_days = len(calendar)
    if n_before := int(np.sum(days < 0)):
        text = (
            f"The records begin in full on {calendar.words(0)}. The {counted(n_before, 'row')} scattered before that, "
            f"back to {calendar.words(days.min())}, are not used as history."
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


def _unmapped_days(cases: "Records", calendar: Calendar) -> Iterator[Caution]:
    span = calendar.first + np.arange(len(calendar))
    is_unmapped = np.isin(span.astype("datetime64[M]") if cases.by_month else span, cases.unmapped_dates)
    for start, stop in runs_of(is_unmapped):
        placed = cases.placed[(cases.dates >= span[start]) & (cases.dates <= span[stop - 1])]
        text = (
            f"For {calendar.words(start, stop)}, {np.sum(~placed):,} of {counted(len(placed), 'incident')} have no "
            "usable place. They count in totals, and those days are left out of whatever needs places."
        )
        yield calendar.caution("not_geocoded", text, start, stop, n_rows=int(np.sum(~placed)))


@dataclass(frozen=True)
class _Parts:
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


def _parts(cases: "Records", calendar: Calendar) -> Iterator[_Parts]:
    """The areas of each level, largest first, and then the types."""
    for level in cases.area_levels:
        column, smallest = cases.column(level), cases.areas
        assert smallest is not None
        if 1 < len(column.categories) <= MAX_CELLS / len(calendar):
            members: list[tuple[str, ...]] = [(name,) for name in column.categories]
            if level != cases.columns["area"]:
                pairs = pd.DataFrame({"small": smallest.codes, "large": column.codes}).value_counts().reset_index()
                homes = pairs[pairs.min(axis=1) >= 0].drop_duplicates("small")
                members = [tuple(smallest.categories[homes["small"][homes["large"] == n]]) for n in range(len(members))]
            names = [area_words(name, cases.word_for_area(level)) for name in column.categories]
            daily = calendar.counts(cases.dates, column) * np.array([[len(own) > 0] for own in members])
            yield _Parts("areas", names, members, daily)
    types = cases.types
    if types is not None and 1 < len(types.categories) <= MAX_CELLS / len(calendar):
        names = [quoted([name]) for name in types.categories]
        yield _Parts("types", names, [(name,) for name in types.categories], calendar.counts(cases.dates, types))


def _daily_faults(cases: "Records", calendar: Calendar, is_latest: bool) -> list[Caution]:
    """All that shows in the counts by day. A fault in one part is found first, so that it is not blamed on all."""
    days = calendar.days_of(cases.dates)
    cases = cases.take((days >= 0) & (days < len(calendar)))
    found = []
    is_trickle, usual = trickling_days(_totals(cases, calendar))
    if not cases.keep_incomplete:
        for start, stop in runs_of(is_trickle & calendar.is_whole):
            if stop < len(calendar):
                found.append(
                    _shortfall("gap", calendar, start, _totals(cases, calendar)[start:stop], usual[start:stop])
                )
    calendar = Calendar(calendar.first, calendar.is_whole & ~is_trickle)

    about_parts: list[Caution] = []
    for parts in _parts(cases, calendar):
        for caution in _part_faults(parts, calendar):
            if not any(_says_as_much(earlier, caution) for earlier in about_parts):
                about_parts.append(caution)
    found += about_parts + list(_moved_lines(cases, calendar))
    if is_latest:
        found += _learnt_delays(cases, calendar, about_parts)

    if not cases.keep_incomplete:
        is_sound = np.ones(len(cases), dtype=bool)
        last_day = str(calendar.first + len(calendar) - 1)
        for caution in about_parts:
            if caution.effect == "missing" and caution.end == last_day:
                is_sound &= ~caution.covers(last_day, cases.types, cases.areas)
        found += _late_days(cases.take(is_sound), calendar)
    return found


def _totals(cases: "Records", calendar: Calendar) -> np.ndarray:
    """(D,) the cases of each day, each counted once."""
    return np.bincount(calendar.days_of(cases.dates[cases.case_rows(by_type=False)]), minlength=len(calendar))


def _says_as_much(earlier: Caution, later: Caution) -> bool:
    """Whether a caution about a district leaves nothing for one about its beat to say."""
    overlaps = earlier.start <= later.end and later.start <= earlier.end
    return overlaps and earlier.effect == later.effect and bool(later.areas) and set(later.areas) <= set(earlier.areas)


def _shortfall(
    kind: str, calendar: Calendar, start: int, counts: np.ndarray, usual: np.ndarray, of: str = "", **fields: Any
) -> Caution:
    """A caution that the days from `start` have these `counts`, in place of the `usual` ones."""
    stop = start + len(counts)
    text = (
        f"The records{of} for {calendar.words(start, stop)} may be incomplete: {counted(counts.sum(), 'incident')}, "
        f"where about {usual.sum():,.0f} is usual."
    )
    share = float(counts.sum() / usual.sum())
    return calendar.caution(kind, text, start, stop, n_rows=int(counts.sum()), completeness=share, **fields)


def _late_days(cases: "Records", calendar: Calendar) -> Iterator[Caution]:
    """The last days that lack many rows, and any before them that are merely thin."""
    totals = _totals(cases, calendar)
    for shortfall in find_shortfalls(totals[None], calendar.is_whole, THIN_RATIO, of_parts=False):
        usual = shortfall.usual
        start = len(totals) - len(usual)
        rests = [without_the_part_that_fell(parts.daily, calendar.is_whole, start) for parts in _parts(cases, calendar)]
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
            yield _shortfall("late", calendar, start + n_thin, counts[n_thin:], usual[n_thin:])
        if n_thin and counts[:n_thin].sum() < usual[:n_thin].sum():
            yield _shortfall("thin", calendar, start, counts[:n_thin], usual[:n_thin], minor=n_thin < len(usual))


def _part_faults(parts: _Parts, calendar: Calendar) -> Iterator[Caution]:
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

    stops = defaultdict(list)
    for code, start, stop, expected in sorted(silences, key=lambda silence: silence.start):
        name = parts.names[code]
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

    is_active = parts.daily[:, -RECENT_DAYS:].any(axis=1)
    is_active[ended] = False
    active = np.flatnonzero(is_active)
    for shortfall in find_shortfalls(parts.daily[active], calendar.is_whole, LATE_PART_RATIO, of_parts=True):
        code, start = int(active[shortfall.code]), n_days - len(shortfall.usual)
        of = f" of {parts.names[code]}"
        yield _shortfall("late", calendar, start, parts.daily[code, start:], shortfall.usual, of, **parts.about([code]))


def _changes_of_names(
    parts: _Parts, calendar: Calendar, silences: list[Silence]
) -> tuple[list[Caution], list[Silence]]:
    """A caution for each date about which some names ended and others began; and the other silences."""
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
    return changes, silences


def _moved_lines(cases: "Records", calendar: Calendar) -> Iterator[Caution]:
    areas = cases.areas
    if areas is None or not 1 < len(areas.categories) <= MAX_CELLS / len(calendar):
        return
    rows = np.flatnonzero(cases.placed & (areas.codes >= 0))
    moves = find_moved_lines(cases.points[rows], calendar.days_of(cases.dates[rows]), areas.codes[rows], len(calendar))
    redrawings = defaultdict(list)
    for move in sorted(moves, key=lambda move: move[2]):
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


def _learnt_delays(cases: "Records", calendar: Calendar, known: list[Caution]) -> Iterator[Caution]:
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
        kind = "late" if own else "thin"
        yield calendar.caution(kind, text, n_days - n_late, n_days, types=own, completeness=share, minor=bool(is_minor))
