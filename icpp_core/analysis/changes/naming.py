"""A flare-up as a reader gets it: with its streets, its hours and its records."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from icpp_core.analysis.changes.flare_ups import Outbreak
from icpp_core.analysis.changes.history import History
from icpp_core.analysis.labels import NOT_GIVEN
from icpp_core.analysis.places import name_points
from icpp_core.geometry import Areas, Streets
from icpp_core.geometry.addresses import parse_address, street_label, through_name
from icpp_core.records import Records
from icpp_core.storage.codec import Stored

LEAST_NOTABLE_RECURRENCE = 8
NOTABLE_ONCE_IN = 4
"""Chance alone gives a notable flare-up, of any of the types scanned, in about one week in this many."""
MOST_BUSY_HOURS = 8
BUSY_SHARE = 0.7
LEAST_TIMED = 4
HOURS_BY_CHANCE = 0.1
LONGEST_RANGE_HOURS = 12
"""A longer range of time says nothing of the hour."""


@dataclass(frozen=True, eq=False)
class FlareUp(Stored):
    """A circle with far more of one type in the last 7 days than is usual there. This is point-level data.

    Attributes
    ----------
    type : None if the records have no types.
    x, y : the centre in km, in the plane of the records.
    lon, lat : the same in degrees, or None if that plane is not on the globe.
    radius_m : the circle's, in metres.
    observed, expected : the number of records in the circle, and its usual share of the type's week.
    recurrence_weeks : once in how many weeks this type has had a circle so strong, anywhere in the selection.
    is_record : whether no past week had one. `recurrence_weeks` is then the number of weeks compared.
    surprise : −log of that weekly chance, carried on beyond the record. It orders flare-ups.
    notable : whether it is rare even among all the types that were scanned.
    weeks_running : 1 if it is new, 2 if it continues from last week, and so on.
    place : where it is, such as "around Mill St and Cedar Ave".
    areas : the areas of its records, the commonest first.
    hours : when most of them happened, such as "11:00 to 15:00". Empty if they keep no hours.
    rows : their rows in the `Records`.
    """

    STORED_NAMES = (
        "type", "x", "y", "lon", "lat", "radius_m", "observed", "expected", "recurrence_weeks", "is_record",
        "surprise", "notable", "weeks_running", "place", "areas", "hours", "rows",
    )  # fmt: skip

    type: str | None
    x: float
    y: float
    lon: float | None
    lat: float | None
    radius_m: int
    observed: int
    expected: float
    recurrence_weeks: float
    is_record: bool
    surprise: float
    notable: bool
    weeks_running: int
    place: str
    areas: tuple[str, ...]
    hours: str
    rows: np.ndarray

    def summary(self) -> dict[str, Any]:
        """What a reader needs of it, as JSON values."""
        return {name: value for name, value in self.to_dict().items() if name not in ("rows", "surprise")}


def describe_outbreak(
    outbreak: Outbreak, history: History, records: Records, n_scanned: int, streets: Streets | None, areas: Areas | None
) -> FlareUp:
    """Name an outbreak from its own records. `n_scanned` is the number of types that were scanned."""
    circle, past = outbreak.circle, outbreak.past
    rows = history.rows[outbreak.members]
    projection = getattr(records.window, "projection", None)
    lon, lat = projection.inverse(circle.centre)[0].tolist() if projection else (None, None)
    area_codes = Counter(history.areas.codes[outbreak.members].tolist() if history.areas.names else [])
    area_names = [history.areas.names[code] for code, _ in area_codes.most_common()]
    recurrence, surprise = past.recurrence(circle.score), past.surprise(circle.score)
    return FlareUp(
        type=history.types.names[outbreak.type_code] if history.types.names else None,
        x=float(circle.centre[0]),
        y=float(circle.centre[1]),
        lon=lon,
        lat=lat,
        radius_m=round(1000 * circle.radius),
        observed=circle.observed,
        expected=circle.expected,
        recurrence_weeks=recurrence,
        is_record=past.is_record(circle.score),
        surprise=surprise,
        notable=recurrence >= LEAST_NOTABLE_RECURRENCE and surprise >= math.log(NOTABLE_ONCE_IN * n_scanned),
        weeks_running=outbreak.weeks_running,
        place=_by_streets(records, rows) or _by_position(records, circle.centre, streets, areas),
        areas=tuple(name for name in area_names if name != NOT_GIVEN),
        hours=busy_hours(records.hours[rows], None if records.durations is None else records.durations[rows]),
        rows=rows,
    )


def busy_hours(starts: np.ndarray, durations: np.ndarray | None) -> str:
    """The shortest stretch of the clock that holds most of the incidents, or "" if none is short.

    `starts` and `durations` are (N,) hours, NaN where unknown. A range counts at its middle.
    """
    lengths = np.zeros(len(starts)) if durations is None else np.nan_to_num(durations)
    is_timed = ~np.isnan(starts) & (lengths <= LONGEST_RANGE_HOURS)
    hours = np.sort(np.floor((starts + lengths / 2)[is_timed]) % 24).astype(int)
    n_wanted = max(math.ceil(BUSY_SHARE * len(starts)), LEAST_TIMED)
    if len(hours) < n_wanted:
        return ""
    twice_round = np.append(hours, hours + 24)
    spans = twice_round[np.arange(len(hours)) + n_wanted - 1] + 1 - hours
    first = int(np.argmin(spans))
    # Some stretch always holds a few. This bounds the chance of one so full, were the hours spread evenly.
    chance = len(hours) * stats.binom.sf(n_wanted - 2, len(hours) - 1, spans[first] / 24)
    if spans[first] > MOST_BUSY_HOURS or chance > HOURS_BY_CHANCE:
        return ""
    return f"{hours[first]:02}:00 to {(hours[first] + spans[first]) % 24:02}:00"


def _by_streets(records: Records, rows: np.ndarray) -> str:
    """The one block that holds all the records, or else their two commonest streets."""
    if records.addresses is None:
        return ""
    addresses = [parse_address(text) for text in records.addresses[rows].dropna()]
    addresses = [address for address in addresses if address.streets]
    if len(addresses) == len(rows) and len({address.block for address in addresses}) == 1:
        return f"at {addresses[0].block}"
    streets: dict[str, str] = {}
    for street, _ in Counter(street for address in addresses for street in address.streets).most_common():
        streets.setdefault(through_name(street), street_label(street))
    return f"around {' and '.join(list(streets.values())[:2])}" if streets else ""


def _by_position(records: Records, centre: np.ndarray, streets: Streets | None, areas: Areas | None) -> str:
    return f"around {name_points(records, centre, streets, areas)[0].removeprefix('Near ')}"
