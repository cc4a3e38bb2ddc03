"""A series as a reader gets it: with its streets, its hours, what its cases share, and its records."""

import hashlib
import math
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from scipy import special

from icpp_core.analysis.places import name_circle
from icpp_core.analysis.series.alarms import Aftermath, Alarm
from icpp_core.analysis.series.cases import hours_of
from icpp_core.analysis.series.scan import TypeScan
from icpp_core.geometry import Areas, Streets
from icpp_core.geometry.addresses import parse_address
from icpp_core.records import Records
from icpp_core.stats.history import WEEK
from icpp_core.storage.codec import Stored
from icpp_core.words import date_words, distance_words, expected_words, listed, type_words

if TYPE_CHECKING:
    from icpp_core.analysis.series.scanner import Scanner

HOURS = "hours"
MAX_BUSY_HOURS = 8
MIN_SHARED = 0.7
"""Something is shared if this share of the cases have it, and chance would seldom give so many."""
BY_CHANCE = 0.1
MIN_LOCAL_CASES = 30


class Rarity(NamedTuple):
    """The fields of a `FlareUp` that say how rare it is."""

    recurrence_weeks: float
    is_record: bool
    overall_weeks: float
    notable: bool


@dataclass(frozen=True)
class Likeness(Stored):
    """A `value` of a `column`, or of "hours", that `n_cases` of a series have. `usual` is its share there."""

    STORED_NAMES = ("column", "value", "n_cases", "usual")

    column: str
    value: str
    n_cases: int
    usual: float


@dataclass(frozen=True, eq=False)
class FlareUp(Stored):
    """A series: cases of one type, close together and perhaps alike, far beyond the usual. This is point-level data.

    Attributes
    ----------
    key : names it from week to week.
    status : "new" this week, "growing" if it goes on from an earlier week, or "quiet" if it has no alarm this week.
    type : None if the records have no types.
    x, y, lon, lat : the centre in km in the plane of the records, and in degrees if that is on the globe.
    radius_m, days, last_day : the circle's radius in metres, and the days that end on `last_day`.
    observed, expected : the number of its cases, and the number of such cases that is usual there.
    recurrence_weeks : once in how many weeks this type has had one so strong, anywhere in the selection.
    is_record : whether no past week had one. `recurrence_weeks` is then the number of weeks compared.
    overall_weeks : once in how many weeks any of the scanned types has had one so strong.
    notable : whether it is rare even so.
    surprise : roughly, −log of the weekly chance of one so strong. It orders series, and is never quoted.
    weeks_running : the number of weeks in which it has raised an alarm.
    place : where it is, such as "around Mill St and Cedar Ave".
    areas : the areas of its cases, the commonest first.
    likenesses : what its cases share.
    rows, cases : their rows in the `Records` in order of time, and their IDs if there are any.
    n_past_alarms, after_ratio : how many alarms the type has had, and the times their usual count that those circles
        had in the next two weeks. The ratio is None unless it is above 1 beyond chance.
    """

    STORED_NAMES = (
        "key", "status", "type", "x", "y", "lon", "lat", "radius_m", "days", "last_day", "observed", "expected",
        "recurrence_weeks", "is_record", "overall_weeks", "notable", "surprise", "weeks_running", "place", "areas",
        "likenesses", "rows", "cases", "n_past_alarms", "after_ratio",
    )  # fmt: skip

    key: str
    status: Literal["new", "growing", "quiet"]
    type: str | None
    x: float
    y: float
    lon: float | None
    lat: float | None
    radius_m: int
    days: int
    last_day: np.datetime64
    observed: int
    expected: float
    recurrence_weeks: float
    is_record: bool
    overall_weeks: float
    notable: bool
    surprise: float
    weeks_running: int
    place: str
    areas: tuple[str, ...]
    likenesses: tuple[Likeness, ...]
    rows: np.ndarray
    cases: tuple[str, ...]
    n_past_alarms: int
    after_ratio: float | None

    @property
    def shared(self) -> dict[str, str]:
        """By column, or under "hours", what its cases have in common."""
        return {likeness.column: likeness.value for likeness in self.likenesses}

    @property
    def hours(self) -> str:
        """When most of its cases happened, such as "11:00 to 15:00". Empty if they keep no hours."""
        return self.shared.get(HOURS, "")

    def summary(self) -> dict[str, Any]:
        """What a reader needs of it, as JSON values."""
        fields = {
            name: value for name, value in self.to_dict().items() if name not in ("rows", "surprise", "likenesses")
        }
        return fields | {"hours": self.hours, "shared": self.shared}

    def rarity(self) -> str:
        """How rarely one so strong has been seen. For a notable one, that is over all the types that were scanned."""
        if self.notable:
            return f"one so strong, of any type, comes about once in {round(self.overall_weeks)} weeks"
        return f"this type has one so strong about once in {round(self.recurrence_weeks)} weeks"

    def sentence(self, where: str, imperial: bool = False) -> str:
        """The series in one sentence. `where` is its place, something vaguer, or nothing. `imperial` gives feet."""
        subject = f"{type_words(self.type)} series" if self.type else "A series"
        status = {"new": "", "growing": ", still growing", "quiet": f", quiet since {date_words(self.last_day)}"}
        alike = f", mostly {listed(self.shared.values())}" if self.likenesses else ""
        extent = f"{self.observed} within {distance_words(self.radius_m, imperial)} in {self.days} days"
        opening = f"{subject} {where}".strip() + status[self.status]
        return f"{opening}: {extent}{alike}, where {expected_words(self.expected)} is expected ({self.rarity()})."


def describe_alarm(
    scanner: "Scanner",
    type_name: str | None,
    scan: TypeScan,
    chain: list[tuple[int, Alarm]],
    rarity: Rarity,
    aftermath: Aftermath | None,
    streets: Streets | None,
    areas: Areas | None,
) -> FlareUp:
    """The series whose `chain` of (week, alarm) pairs runs from the latest back."""
    records, (week, alarm) = scanner.records, chain[0]
    cluster = alarm.cluster
    rows = in_order(records, scan.cases.rows[alarm.members])
    first_row = in_order(records, scan.cases.rows[chain[-1][1].members])[0]
    centre = scan.cases.points[cluster.seed]
    projection = records.window.projection
    lon, lat = projection.inverse(centre)[0].tolist() if projection else (None, None)
    own_areas = Counter([] if records.areas is None else records.areas[rows].dropna())
    return FlareUp(
        key=hashlib.sha256(
            f"{type_name} {records.dates[first_row]} {records.points[first_row].round(2)}".encode()
        ).hexdigest()[:8],
        status="quiet" if week else "growing" if len(chain) > 1 else "new",
        type=type_name,
        x=float(centre[0]),
        y=float(centre[1]),
        lon=lon,
        lat=lat,
        radius_m=round(1000 * cluster.radius),
        days=cluster.days,
        last_day=scanner.as_of - np.timedelta64(WEEK * week, "D"),
        observed=len(rows),
        expected=cluster.expected,
        **rarity._asdict(),
        surprise=alarm.strength,
        weeks_running=len(chain),
        place=_place(records, rows, (centre, cluster.radius), streets, areas),
        areas=tuple(str(name) for name, _ in own_areas.most_common()),
        likenesses=likenesses_of(records, rows, scan.cases.rows, scanner.marks),
        rows=rows,
        cases=() if records.columns["id"] is None else tuple(case_ids(records, rows)),
        n_past_alarms=aftermath.n_alarms if aftermath else 0,
        after_ratio=aftermath.observed / aftermath.expected if aftermath and aftermath.is_raised else None,
    )


def in_order(records: Records, rows: np.ndarray) -> np.ndarray:
    """These `rows` of the `records`, in order of time."""
    return rows[np.lexsort(((records.hours[rows] - records.day_start) % 24, records.dates[rows]))]


def case_ids(records: Records, rows: np.ndarray) -> list[str]:
    """The ID of each of these `rows` of the `records`, or "" where there is none."""
    ids = records.take(rows).ids
    return [""] * len(rows) if ids is None else [text if isinstance(text, str) else "" for text in ids]


def likenesses_of(
    records: Records, rows: np.ndarray, peers: np.ndarray, marks: tuple[str, ...]
) -> tuple[Likeness, ...]:
    """What the cases at `rows` of the `records` share, of their hours and `marks`, beyond what is usual near them.

    `peers` are the rows of all cases of their type. The nearest of those say what is usual.
    """
    others = np.setdiff1d(peers, rows, assume_unique=True)
    points = records.points[rows][records.placed[rows]]
    if len(points) and len(others) > MIN_LOCAL_CASES:
        centre = points.mean(axis=0)
        distances = np.nan_to_num(np.linalg.norm(records.points[others] - centre, axis=1), nan=np.inf)
        reach = np.linalg.norm(points - centre, axis=1).max()
        others = others[distances <= max(reach, np.partition(distances, MIN_LOCAL_CASES)[MIN_LOCAL_CASES])]
    found = [_shared_hours(records, rows, others), *(_shared_value(records, rows, others, name) for name in marks)]
    return tuple(filter(None, found))


def _place(
    records: Records, rows: np.ndarray, circle: tuple[np.ndarray, float], streets: Streets | None, areas: Areas | None
) -> str:
    """The one block that holds all these rows, or else a corner or a block in their circle."""
    addresses = [] if records.addresses is None else [parse_address(text) for text in records.addresses[rows].dropna()]
    if len(addresses) == len(rows) and len({address.block for address in addresses}) == 1 and addresses[0].streets:
        return f"at {addresses[0].block}"
    return f"around {name_circle(records, *circle, streets, areas, rows).removeprefix('Near ')}"


def _shared_hours(records: Records, rows: np.ndarray, others: np.ndarray) -> Likeness | None:
    """The shortest stretch of the clock that holds most of the cases, widened to take in any just beyond it."""
    own, usual = (np.floor(hours_of(records, chosen)) for chosen in (rows, others))
    own, usual = own[~np.isnan(own)], usual[~np.isnan(usual)]
    stretches = [(first, length) for length in range(1, MAX_BUSY_HOURS + 1) for first in np.unique(own)]
    found = []
    for first, length in stretches:
        n_cases = int(np.count_nonzero((own - first) % 24 < length))
        share = (np.count_nonzero((usual - first) % 24 < length) + length / 24) / (len(usual) + 1)
        # Some stretch always holds a few, so the chance is multiplied by the number of starts.
        chance = len(own) * special.bdtrc(n_cases - 2, len(own) - 1, share) if n_cases > 1 else 1.0
        if n_cases >= MIN_SHARED * len(rows) and chance <= BY_CHANCE:
            found.append(
                (chance, Likeness(HOURS, f"{first:02.0f}:00 to {(first + length) % 24:02.0f}:00", n_cases, share))
            )
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _shared_value(records: Records, rows: np.ndarray, others: np.ndarray, column: str) -> Likeness | None:
    values = records.column(column)
    ((code, n_cases),) = Counter(values.codes[rows].tolist()).most_common(1)
    share = (np.count_nonzero(values.codes[others] == code) + 0.5) / (len(others) + 1)
    is_shared = n_cases >= max(math.ceil(MIN_SHARED * len(rows)), 2)
    if code < 0 or not is_shared or special.bdtrc(n_cases - 1, len(rows), share) > BY_CHANCE:
        return None
    return Likeness(column, str(values.categories[code]), n_cases, float(share))
