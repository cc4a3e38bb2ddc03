"""An invented city's crime export, for the demo and for tests. No street, beat or incident in it is real."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from icpp_core.geometry import LocalProjection

LAST_DAY = np.datetime64("2025-06-29")
N_DAYS = 910
# Open water in Lake Michigan, so that the invented incidents lie at nobody's door.
CENTRE_LONLAT = (-87.0, 43.0)
BLOCK_KM = 0.2

AVENUES = (
    "Alder", "Anchor", "Aspen", "Barley", "Beacon", "Birch", "Bramble", "Canal", "Cedar", "Chalk", "Clover", "Copper",
    "Dove", "Drover", "Elder", "Ember", "Fennel", "Ferry", "Flint", "Garnet", "Gorse", "Harrow", "Hazel", "Heron",
    "Ivy", "Jasper", "Juniper", "Kestrel", "Kiln", "Larch", "Linnet", "Maple", "Mason", "Nettle", "Oriole", "Osier",
    "Pewter", "Plover", "Quarry", "Quince", "Rowan",
)  # fmt: skip
STREETS = (
    "Abbey", "Bakers", "Bell", "Candle", "Chapel", "Cooper", "Dyers", "Eagle", "Fair", "Forge", "Glover", "Granary",
    "Harbor", "Hatters", "Iron", "Joiner", "Keel", "Lantern", "Loom", "Market", "Mill", "Needle", "Orchard", "Potter",
    "Quay", "Rope", "Saddler", "Salt", "Tanner", "Tower", "Vine", "Weaver", "Wharf",
)  # fmt: skip
TYPES = ("THEFT", "ASSAULT", "BURGLARY", "VEHICLE THEFT", "ROBBERY", "VANDALISM", "NARCOTICS")
TYPES_WITH_RANGES = ("BURGLARY", "VEHICLE THEFT")

SHARE_WITHOUT_PLACE = 0.015
SHARE_WITH_RANGE = 0.8
FLARE_UP_CENTRE_KM = (-2.1, -1.5)
FLARE_UP_RADIUS_KM = 0.25
FLARE_UP_BURGLARIES = 12
"""These are added in the last seven days."""


class SimulatedOperation(NamedTuple):
    """An operation against one type of incident, and the share of those in its zone that it truly `prevents`."""

    name: str
    zone: str
    box: tuple[float, float, float, float]  # west, south, east and north, in km
    type: str
    began: str
    ended: str
    prevents: float

    @property
    def outline(self) -> shapely.Geometry:
        """The zone in longitude and latitude."""
        return LocalProjection(*CENTRE_LONLAT).inverse_shape(shapely.box(*self.box))


OPERATIONS = (
    SimulatedOperation(
        "Foot patrols (simulated)", "Town centre", (0.25, 0.05, 0.95, 0.75), "THEFT", "2024-02-05", "2024-05-05", 0.4
    ),
    # Nothing is done. The zone and the date were picked for a spike that the default seed gives by chance.
    SimulatedOperation(
        "Robbery crackdown (simulated)",
        "Harbor bars",
        (1.95, -1.05, 2.65, -0.35),
        "ROBBERY",
        "2024-08-19",
        "2024-11-17",
        0,
    ),
)


class Pattern(NamedTuple):
    """One true component: where, when and what."""

    hot_spots: tuple[tuple[float, float, float], ...]  # east, north and spread, in km
    daily_mean: float
    peak_hour: float
    hour_spread: float
    weekday_factors: tuple[float, ...]  # from Monday
    summer_swing: float
    type_shares: tuple[float, ...]  # in the order of TYPES


SHOPPING = Pattern(
    hot_spots=((0.6, 0.4, 0.5), (-2.4, 1.6, 0.3)),
    daily_mean=13,
    peak_hour=14.5,
    hour_spread=2.6,
    weekday_factors=(1, 1, 1, 1.05, 1.2, 1.15, 0.6),
    summer_swing=0.05,
    type_shares=(0.78, 0.05, 0.01, 0.02, 0.05, 0.05, 0.04),
)
NIGHTLIFE = Pattern(
    hot_spots=((2.3, -1.0, 0.4), (1.2, 1.9, 0.3)),
    daily_mean=8,
    peak_hour=23.5,
    hour_spread=2.0,
    weekday_factors=(0.5, 0.5, 0.6, 0.8, 1.6, 1.9, 1.1),
    summer_swing=0.3,
    type_shares=(0.12, 0.47, 0.01, 0.02, 0.19, 0.10, 0.09),
)
EMPTY_HOMES = Pattern(
    hot_spots=((-2.3, -0.4, 1.3), (-0.6, 2.0, 1.0)),
    daily_mean=7,
    peak_hour=11.0,
    hour_spread=2.2,
    weekday_factors=(1.2, 1.2, 1.2, 1.2, 1.2, 0.5, 0.5),
    summer_swing=-0.1,
    type_shares=(0.13, 0.06, 0.66, 0.03, 0.02, 0.08, 0.02),
)
PARKED_CARS = Pattern(
    hot_spots=((0.0, -2.0, 1.1), (2.4, 1.0, 1.2)),
    daily_mean=7,
    peak_hour=3.5,
    hour_spread=2.2,
    weekday_factors=(1, 1, 1, 1, 1, 1, 1),
    summer_swing=0.15,
    type_shares=(0.14, 0.03, 0.05, 0.50, 0.02, 0.24, 0.02),
)
PATTERNS = (SHOPPING, NIGHTLIFE, EMPTY_HOMES, PARKED_CARS)


@dataclass(frozen=True)
class StreetBlocks:
    """The city's blocks. Each is one stretch of a street between two corners."""

    middles: np.ndarray  # (B, 2) km east and north of the centre
    directions: np.ndarray  # (B, 2) unit vector along the street
    addresses: np.ndarray  # (B,) such as "1200 BLOCK MILL ST"
    beats: np.ndarray  # (B,) such as "0203": district 02, beat 03


def simulate_city(n_days: int = N_DAYS, seed: int = 0) -> pd.DataFrame:
    """A simulated export of about 35 incidents a day, one row each, in the order of time.

    Four patterns of place, hour and type are mixed afresh each day. Most burglaries and vehicle thefts are known
    only as a range of time, a few rows have no coordinates, and the last week holds one series of burglary.
    One of the `OPERATIONS` prevents some thefts, over a year before the end.

    Parameters
    ----------
    n_days : the length of the history, which ends on `LAST_DAY`.
    seed : of the incidents. The streets and their risks are the same for every seed.
    """
    blocks = lay_out_blocks()
    rng = np.random.default_rng(seed)
    dates = LAST_DAY - np.arange(n_days)[::-1]

    parts = [_draw_pattern(pattern, number, blocks, dates, rng) for number, pattern in enumerate(PATTERNS)]
    incidents = pd.concat([*parts, _draw_flare_up(blocks, dates, rng)], ignore_index=True)
    incidents = _blur_into_ranges(incidents, dates, rng)
    export = _as_export(incidents.sort_values("start", kind="stable"), blocks, rng)
    return export[~_is_prevented(export, rng)].reset_index(drop=True)


def lay_out_blocks() -> StreetBlocks:
    """A grid of named streets and avenues, cut to a rounded outline with a bay in the north-east."""
    avenue_x = (np.arange(len(AVENUES)) - (len(AVENUES) - 1) / 2) * BLOCK_KM
    street_y = (np.arange(len(STREETS)) - (len(STREETS) - 1) / 2) * BLOCK_KM
    rows = []
    for name, y in zip(STREETS, street_y, strict=True):
        for number, x in enumerate(avenue_x[:-1] + BLOCK_KM / 2, start=1):
            rows.append((x, y, 1, 0, f"{number}00 BLOCK {name.upper()} ST"))
    for name, x in zip(AVENUES, avenue_x, strict=True):
        for number, y in enumerate(street_y[:-1] + BLOCK_KM / 2, start=1):
            rows.append((x, y, 0, 1, f"{number}00 BLOCK {name.upper()} AVE"))
    grid = pd.DataFrame(rows, columns=["x", "y", "east", "north", "address"])

    within_outline = np.abs(grid.x / 4.1) ** 3 + np.abs(grid.y / 3.3) ** 3 < 1
    in_bay = np.hypot(grid.x - 3.9, grid.y - 3.0) < 1.7
    grid = grid[within_outline & ~in_bay]

    column = np.digitize(grid.x, [-2.65, -1.25, 0.05, 1.35, 2.55])
    row = np.digitize(grid.y, [-1.65, -0.05, 1.55])
    district = 1 + column // 3 + 2 * (row // 2)
    beat = 1 + column % 3 + 3 * (row % 2)
    return StreetBlocks(
        middles=grid[["x", "y"]].to_numpy(),
        directions=grid[["east", "north"]].to_numpy(),
        addresses=grid["address"].to_numpy(),
        beats=np.array([f"{d:02}{b:02}" for d, b in zip(district, beat, strict=True)]),
    )


def _block_shares(pattern: Pattern, number: int, blocks: StreetBlocks) -> np.ndarray:
    """(B,) each block's share of a pattern: its hot spots, a thin spread everywhere, and the block's own risk."""
    nearness = np.zeros(len(blocks.middles))
    for east, north, spread in pattern.hot_spots:
        distance = np.hypot(*(blocks.middles - (east, north)).T)
        nearness += np.exp(-0.5 * (distance / spread) ** 2)
    broad_share = 0.88 * nearness / nearness.sum() + 0.12 / len(nearness)
    own_risk = np.random.default_rng(number).lognormal(0, 0.9, len(nearness))
    weights = broad_share * own_risk
    return weights / weights.sum()


def _draw_pattern(
    pattern: Pattern, number: int, blocks: StreetBlocks, dates: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    calendar = pd.DatetimeIndex(dates)
    weekday_factor = np.array(pattern.weekday_factors)[calendar.day_of_week]
    season_factor = 1 + pattern.summer_swing * np.cos(2 * np.pi * (calendar.day_of_year.to_numpy() - 200) / 365.25)
    chance_factor = rng.gamma(12, 1 / 12, len(dates))
    counts = rng.poisson(pattern.daily_mean * weekday_factor * season_factor * chance_factor)

    n_incidents = counts.sum()
    hours = rng.normal(pattern.peak_hour, pattern.hour_spread, n_incidents) % 24
    return pd.DataFrame(
        {
            "moment": np.repeat(dates, counts) + _minutes(hours),
            "block": rng.choice(len(blocks.middles), n_incidents, p=_block_shares(pattern, number, blocks)),
            "type": rng.choice(TYPES, n_incidents, p=pattern.type_shares),
        }
    )


def _draw_flare_up(blocks: StreetBlocks, dates: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    distance = np.hypot(*(blocks.middles - FLARE_UP_CENTRE_KM).T)
    nearby_blocks = np.flatnonzero(distance < FLARE_UP_RADIUS_KM)
    hours = rng.normal(13, 1.0, FLARE_UP_BURGLARIES)
    return pd.DataFrame(
        {
            "moment": rng.choice(dates[-7:], FLARE_UP_BURGLARIES) + _minutes(hours),
            "block": rng.choice(nearby_blocks, FLARE_UP_BURGLARIES),
            "type": "BURGLARY",
        }
    )


def _blur_into_ranges(incidents: pd.DataFrame, dates: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Adds `start` and `end`: a range of 2 to 10 hours round the true moment, or the moment and no end."""
    is_vague = incidents["type"].isin(TYPES_WITH_RANGES) & (rng.random(len(incidents)) < SHARE_WITH_RANGE)
    length = rng.uniform(2, 10, len(incidents)) * is_vague.to_numpy()
    hours_before = length * rng.random(len(incidents))
    start = (incidents["moment"] - _minutes(hours_before)).clip(lower=dates[0])
    end = (start + _minutes(length)).clip(upper=dates[-1] + np.timedelta64(24 * 60 - 1, "m"))
    return incidents.assign(start=start, end=end.where(is_vague))


def _as_export(incidents: pd.DataFrame, blocks: StreetBlocks, rng: np.random.Generator) -> pd.DataFrame:
    block = incidents["block"].to_numpy()
    along_street = rng.uniform(-0.4, 0.4, (len(block), 1)) * BLOCK_KM
    points = blocks.middles[block] + along_street * blocks.directions[block]
    lonlat = LocalProjection(*CENTRE_LONLAT).inverse(points)
    lonlat[rng.random(len(block)) < SHARE_WITHOUT_PLACE] = np.nan

    columns = {
        "Case Number": [f"SIM-{number:06}" for number in range(1, len(block) + 1)],
        "Occurred From": incidents["start"].dt.strftime("%Y-%m-%d %H:%M").to_numpy(),
        "Occurred To": incidents["end"].dt.strftime("%Y-%m-%d %H:%M").fillna("").to_numpy(),
        "Offence": incidents["type"].to_numpy(),
        "Block": blocks.addresses[block],
        "Beat": blocks.beats[block],
        "District": [beat[:2] for beat in blocks.beats[block]],
        "Longitude": lonlat[:, 0].round(5),
        "Latitude": lonlat[:, 1].round(5),
        "Data": "simulated",
    }
    return pd.DataFrame(columns)


def _is_prevented(export: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    chances, days = np.zeros(len(export)), export["Occurred From"].str[:10]
    for operation in OPERATIONS:
        is_aimed_at = (export["Offence"] == operation.type) & days.between(operation.began, operation.ended)
        is_inside = shapely.contains_xy(operation.outline, export["Longitude"], export["Latitude"])
        chances[is_aimed_at & is_inside] = operation.prevents
    return rng.random(len(export)) < chances


def _minutes(hours: np.ndarray) -> np.ndarray:
    return (hours * 60).astype("timedelta64[m]")
