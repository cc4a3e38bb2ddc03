"""Finding a week's series: one scan of each type, which any narrower selection can then be ranked on."""

from dataclasses import dataclass, replace

import numpy as np

from icpp_core.analysis.series.alarms import Alarm, Ranking, recurrence
from icpp_core.analysis.series.cases import Cases, is_flagged, series_columns
from icpp_core.analysis.series.flare_up import FlareUp, Rarity, describe_alarm
from icpp_core.analysis.series.kernels import MIN_CASES, PAST_DAYS
from icpp_core.analysis.series.scan import Background, TypeScan
from icpp_core.cores import map_on_cores
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, Streets
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.stats.history import WEEK, History
from icpp_core.storage.codec import Stored

RANKED_WEEKS = 104
MIN_RANKED_WEEKS = 8
WARM_UP_WEEKS = 8
"""A week is scanned once its type has this much history. Before that, everything would seem new."""
NOTABLE_ONCE_IN = 26
"""Chance gives a notable series, of any of the types scanned, once in this many weeks at most."""
FOLLOWED_WEEKS = 26
QUIET_WEEKS = 2
"""A series with no alarm for this long is over. Until then it is quiet, and keeps its identity if it goes on."""


@dataclass(frozen=True, eq=False)
class WeekSeries(Stored):
    """What a scan found. This is point-level data.

    Attributes
    ----------
    flare_ups : this week's alarms, the rarest first.
    quiet : series that raised an alarm in the two weeks before, and none this week.
    n_types_scanned : how many types had the cases and the history to be scanned.
    marks : the columns by which cases were compared, besides their hours.
    domestic_column : the column whose flagged cases were left out, if any.
    """

    STORED_NAMES = ("flare_ups", "quiet", "n_types_scanned", "marks", "domestic_column")

    flare_ups: list[FlareUp]
    quiet: list[FlareUp]
    n_types_scanned: int = 0
    marks: tuple[str, ...] = ()
    domestic_column: str | None = None


class Scanner:
    """Scans the last two years of weeks, round each case of a selection.

    Parameters
    ----------
    records : all the records. Cases beyond the selection's areas still count in a circle.
    selection : the types to scan, and the cases round which to look. Its dates are not used.
    as_of : the last day. By default the last that the records cover.
    with_domestic : whether to scan the cases that are flagged as domestic too.
    progress : is called with the share done and a message.
    """

    def __init__(
        self,
        records: Records,
        selection: RecordSelection | None = None,
        as_of: np.datetime64 | str | None = None,
        *,
        with_domestic: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self.records = records
        self.selection = selection or RecordSelection()
        self.marks, domestic = series_columns(records)
        self.domestic_column = None if with_domestic or domestic in self.selection.where else domestic
        self.scans: dict[str | None, tuple[TypeScan, np.ndarray]] = {}
        """By type, its scan and the weeks that can be compared."""
        history = self._history(as_of)
        if history is None:
            return

        self.as_of = history.as_of
        self.last_week = int(self.as_of.astype(int)) // WEEK
        cases = Cases.of(records, history, self.marks)
        self.background = Background.of(history.grid, cases.points)
        is_seed = self._matches(self.selection)[cases.rows]
        codes = np.flatnonzero(np.bincount(history.types.codes[is_seed], minlength=history.types.size) >= MIN_CASES)
        codes = codes[history.types.is_given[codes]]

        def scan_type(code: int) -> tuple[TypeScan, np.ndarray] | None:
            of_type = np.flatnonzero(history.types.codes == code)
            own = cases.take(of_type)
            weeks = _weeks_to_scan(history, own)
            return (
                (TypeScan(own, self.background, is_seed[of_type] & np.isin(own.weeks, weeks), self.last_week), weeks)
                if len(weeks)
                else None
            )

        for done, (code, scanned) in enumerate(zip(codes, map_on_cores(scan_type, codes), strict=True)):
            subtask(progress)(done / len(codes), "Looking for series")
            if scanned:
                self.scans[history.types.names[code] if history.types.names else None] = scanned

    def rankings(self, selection: RecordSelection | None = None) -> dict[str | None, Ranking]:
        """By type, the clusters round the cases of a `selection` within the scanner's own."""
        is_seed = self._matches(selection or self.selection)
        seeds = {name: np.flatnonzero(is_seed[scan.cases.rows]) for name, (scan, _) in self.scans.items()}
        return {
            name: Ranking(scan, seeds[name][scan.cases.weeks[seeds[name]] <= weeks[-1]], weeks)
            for name, (scan, weeks) in self.scans.items()
            if len(seeds[name]) >= MIN_CASES
        }

    def find(
        self, selection: RecordSelection | None = None, streets: Streets | None = None, areas: Areas | None = None
    ) -> WeekSeries:
        """The series of a `selection` within the scanner's own, ranked against that selection's past weeks.

        `streets` and `areas` name the places of records that have no addresses.
        """
        rankings = self.rankings(selection)
        of_any_type = np.full(RANKED_WEEKS + 1, np.nan)
        for ranking in rankings.values():
            of_any_type[ranking.weeks] = np.fmax(of_any_type[ranking.weeks], ranking.weekly)
        past_of_any_type = of_any_type[1:][~np.isnan(of_any_type[1:])]

        flare_ups: list[FlareUp] = []
        quiet: list[FlareUp] = []
        for name, ranking in rankings.items():
            chains = _chains(ranking)
            aftermath = ranking.aftermath() if any(chain[0][0] == 0 for chain in chains) else None
            for chain in chains:
                week, alarm = chain[0]
                rarity = _rarity(alarm.strength, ranking.weekly[ranking.weeks != week], past_of_any_type, week == 0)
                found = describe_alarm(self, name, ranking.scan, chain, rarity, aftermath, streets, areas)
                (quiet if week else flare_ups).append(found)
        for listed in (flare_ups, quiet):
            listed.sort(key=lambda found: (found.notable, found.recurrence_weeks, found.surprise), reverse=True)
        return WeekSeries(flare_ups, quiet, len(rankings), self.marks, self.domestic_column)

    def _history(self, as_of: np.datetime64 | str | None) -> History | None:
        """The cases that may belong to a series, or None if there are too few."""
        records = self.records
        # An area narrows where to look. Any other column narrows what is looked for.
        where = {name: kept for name, kept in self.selection.where.items() if name not in records.area_levels}
        is_kept = records.placed & records.matches(RecordSelection(where=where, component=self.selection.component))
        if self.domestic_column:
            is_kept &= ~is_flagged(records, self.domestic_column)
        rows = records.case_rows()
        try:
            history = History.of(records, as_of, rows[is_kept[rows]], max_days=WEEK * RANKED_WEEKS + PAST_DAYS)
        except InputError:
            return None
        history = history.take(history.placed)
        return history if len(history) >= MIN_CASES and not records.by_month else None

    def _matches(self, selection: RecordSelection) -> np.ndarray:
        return self.records.matches(replace(selection, start=None, end=None))


def find_series(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    as_of: np.datetime64 | str | None = None,
    with_domestic: bool = False,
    streets: Streets | None = None,
    areas: Areas | None = None,
    progress: Progress | None = None,
) -> WeekSeries:
    """The series of the last 7 days: cases that are close in place and time, and perhaps alike, far beyond the usual.

    `records`, `selection`, `as_of`, `with_domestic` and `progress` are as for `Scanner`, and `streets` and `areas` as
    for its `find`.
    """
    scanner = Scanner(records, selection, as_of, with_domestic=with_domestic, progress=progress)
    return scanner.find(None, streets, areas)


def _weeks_to_scan(history: History, cases: Cases) -> np.ndarray:
    """Week 0 and the past weeks that it is ranked against. None at all if it cannot be ranked."""
    covered = history.covered[::-1]
    by_week = covered[: len(covered) // WEEK * WEEK].reshape(-1, WEEK)
    usable = np.flatnonzero(by_week[: cases.weeks.max() + 1].all(axis=1))
    weeks = usable[:-WARM_UP_WEEKS]
    weeks = weeks[weeks <= RANKED_WEEKS]
    return weeks if len(weeks) > MIN_RANKED_WEEKS and weeks[0] == 0 else weeks[:0]


def _chains(ranking: Ranking) -> list[list[tuple[int, Alarm]]]:
    """Each series that is going on or quiet, as its (week, alarm) pairs from the latest back."""
    chains: list[list[tuple[int, Alarm]]] = []
    for week in range(FOLLOWED_WEEKS):
        open_chains = [chain for chain in chains if week - chain[-1][0] <= QUIET_WEEKS + 1]
        if week > QUIET_WEEKS and not open_chains:
            break
        for alarm in ranking.alarms(week):
            later = next((chain for chain in open_chains if ranking.continues(chain[-1][1], alarm)), None)
            if later is None and week <= QUIET_WEEKS:
                chains.append([(week, alarm)])
            elif later is not None and later[-1][0] < week:
                later.append((week, alarm))
    return chains


def _rarity(strength: float, own_past: np.ndarray, past_of_any_type: np.ndarray, is_current: bool) -> Rarity:
    overall = recurrence(strength, past_of_any_type)
    # With few past weeks a record is no rarity, unless it is beaten by as much as the missing weeks would add.
    margin = np.log(NOTABLE_ONCE_IN / (len(past_of_any_type) + 1))
    is_notable = overall >= NOTABLE_ONCE_IN or (margin > 0 and strength > past_of_any_type.max() + margin)
    return Rarity(
        recurrence(strength, own_past), bool(strength > own_past.max()), overall, bool(is_notable and is_current)
    )
