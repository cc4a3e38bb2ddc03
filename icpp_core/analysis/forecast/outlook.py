"""The outlook of a dataset: its forecast, and for a selection the cells, patrol areas and beats to cover."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.analysis.forecast.layered import LayeredForecaster
from icpp_core.analysis.forecast.reasons import Reasons
from icpp_core.analysis.forecast.result import Expectation, Forecast
from icpp_core.analysis.forecast.scope import Scope
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.stats.labels import NOT_GIVEN
from icpp_core.storage.codec import Stored
from icpp_core.workflow.marks import propose_marks

OUTLOOK_DAYS = 28
MONTHLY_OUTLOOK_DAYS = 92
GROUND_SHARES = (0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
"""The shares of a selection's cells that can be marked, and for which a track record is kept."""
CAVEATS = (
    "These are recorded incidents, not all crime.",
    "Patrols change what gets recorded.",
    "Nothing here is a reason to act against a person.",
)
BUSY_RATIO = 1.2
"""A cell is busy in a shift if its share is then this many times its share of the whole week."""
PATROL_REACH = 2.9
"""In cells: a patrol area is then under a kilometre across on the map of a city, and can be walked."""
MAX_PATROL_AREAS = 8
_DIRECTIONS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")

Namer = Callable[[np.ndarray], list[str]]
"""Names (M, 2) points."""


@dataclass(frozen=True, eq=False)
class DatasetOutlook(Stored):
    """All that is needed to answer for any areas, coming dates and shift at once. This is point-level data.

    Attributes
    ----------
    forecast : of the selection's types together, over the whole map.
    reasons : why each cell ranks where it does.
    police_activity : the types from which nothing was learnt for the others.
    monthly : whether the records give only months.
    """

    STORED_NAMES = ("forecast", "reasons", "police_activity", "monthly")

    forecast: Forecast
    reasons: Reasons
    police_activity: tuple[str, ...]
    monthly: bool


def dataset_outlook(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    police_activity: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> DatasetOutlook:
    """Forecast the four weeks after the records, or three months if they give only months.

    Parameters
    ----------
    records : all the records of a dataset. Other types, other places and all earlier dates are learnt from.
    selection : what to forecast. Its areas and zone are left to a `Scope`.
    police_activity : the types that mostly show where the police were. By default the obvious ones.
    progress : is called with the share done and a message, and cancels by raising.
    """
    history, group = IncidentHistory.for_selection(records, selection, police_activity, propose_marks(records))
    forecaster = LayeredForecaster().fit(history, [group], subtask(progress, 0.05, 0.9))
    subtask(progress)(0.9, "Forecasting the coming days")
    # The last night's shift ends on the day after.
    (forecast,) = forecaster.forecast(MONTHLY_OUTLOOK_DAYS if records.by_month else OUTLOOK_DAYS + 2)
    reasons = Reasons.of(history, group, forecaster.places_.sources(0))
    return DatasetOutlook(forecast, reasons, history.police_activity, records.by_month)


@dataclass(frozen=True, eq=False)
class Cover:
    """Where to go on some dates and hours. This is point-level data, but for `expected.total` and `area_table`.

    Attributes
    ----------
    outlook, scope : the citywide outlook, and the part of it that is asked about.
    parts : the dates and hours, as `Forecast.parts_of_days` gives them.
    ground_share : the share of the scope's cells to mark.
    """

    outlook: DatasetOutlook
    scope: Scope
    parts: np.ndarray
    ground_share: float

    @cached_property
    def expected(self) -> Expectation:
        """The counts in the scope, dates and hours."""
        return self.scope.expect(self.outlook.forecast, self.parts)

    @cached_property
    def marked(self) -> np.ndarray:
        """The cells to cover, best first."""
        cells = self.scope.cells
        order = np.argsort(-self.expected.by_cell[cells], kind="stable")
        return cells[order[: cells_in_share(len(cells), self.ground_share)]]

    @cached_property
    def patrol_areas(self) -> list[np.ndarray]:
        """The marked cells of each of the best few patrol areas, with the best area and its best cell first.

        Each is the disc that holds most of the incidents expected in marked cells that are not yet in another,
        with the marked cells that touch it.
        """
        grid, left = self.outlook.forecast.grid, self.marked
        reach = PATROL_REACH * grid.step
        found: list[np.ndarray] = []
        while len(left) and len(found) < MAX_PATROL_AREAS:
            image = grid.count(grid.centres[left], self.expected.by_cell[left])
            middle = left[grid.disc_sums(image, left, [reach])[0].argmax()]
            is_near = np.linalg.norm(grid.centres[left] - grid.centres[middle], axis=1) <= reach
            is_member = cdist(grid.indices[left], grid.indices[left[is_near]], "chebyshev").min(axis=1) <= 1
            found.append(left[is_member])
            left = left[~is_member]
        return sorted(found, key=lambda cells: -self.expected.by_cell[cells].sum())

    def squares(self, cells: np.ndarray) -> np.ndarray:
        """The outline of each of the `cells`."""
        grid = self.outlook.forecast.grid
        return shapely.box(*(grid.centres[cells] - grid.step / 2).T, *(grid.centres[cells] + grid.step / 2).T)

    def cell_table(self, name_points: Namer) -> pd.DataFrame:
        """The marked cells, the best first, named by `name_points`.

        The columns are `rank`, `place`, `area`, `expected`, `why`, `patrol_area` (0 for none), and `x` and `y` in km.
        """
        cells = self.marked
        patrol_area = np.zeros(len(self.scope.parts), dtype=int)
        for number, members in enumerate(self.patrol_areas, start=1):
            patrol_area[members] = number
        table = self._described(cells, name_points, self.expected.by_cell[cells])
        table.insert(5, "patrol_area", patrol_area[cells])
        return table

    def patrol_table(self, name_points: Namer) -> pd.DataFrame:
        """The same for the patrol areas, each named by `name_points` after its best cell, with its number of `cells`.

        Its `outline` is the smallest convex shape round them, and `x` and `y` are the middle of that.
        """
        best = np.array([cells[0] for cells in self.patrol_areas])
        table = self._described(best, name_points, [self.expected.by_cell[cells].sum() for cells in self.patrol_areas])
        outlines = [shapely.multipolygons(self.squares(cells)).convex_hull for cells in self.patrol_areas]
        table[["x", "y"]] = shapely.get_coordinates(shapely.centroid(outlines))
        return table.assign(cells=[len(cells) for cells in self.patrol_areas], outline=outlines)

    def area_table(self) -> pd.DataFrame | None:
        """The scope's areas by falling `expected` count, or None if the records have no areas.

        Beside each `area` are its `share_of_marked_cells`, its `share_of_incidents` in the past year, and its
        incidents in the `past_year`.
        """
        scope = self.scope
        if scope.area_names == ("",):
            return None
        marked = np.bincount(scope.area_of_cell[self.marked], minlength=len(scope.area_names))
        columns = {
            "area": scope.area_names,
            "expected": scope.by_area(self.outlook.forecast, self.parts),
            "share_of_marked_cells": marked / marked.sum(),
            "share_of_incidents": scope.past_year / max(scope.past_year.sum(), 1),
            "past_year": scope.past_year,
        }
        table = pd.DataFrame(columns)[(scope.past_year > 0) | (marked > 0)]
        return table.sort_values("expected", ascending=False, ignore_index=True)

    def _described(self, cells: np.ndarray, name_points: Namer, expected: Iterable[float]) -> pd.DataFrame:
        forecast, scope, by_cell = self.outlook.forecast, self.scope, self.expected.by_cell
        centres, all_week = forecast.grid.centres[cells], forecast.shares * scope.parts
        is_busy_now = by_cell[cells] * all_week.sum() > BUSY_RATIO * all_week[cells] * by_cell.sum()
        areas = [scope.area_names[code] for code in scope.area_of_cell[cells]]
        columns = {
            "rank": np.arange(1, len(cells) + 1),
            "place": _told_apart(name_points(centres), centres),
            "area": ["" if name == NOT_GIVEN else name for name in areas],
            "expected": expected,
            "why": [self.outlook.reasons.why(cell, busy) for cell, busy in zip(cells, is_busy_now, strict=True)],
            "x": centres[:, 0],
            "y": centres[:, 1],
        }
        return pd.DataFrame(columns)


def cells_in_share(n_cells: int, ground_share: float) -> int:
    """How many of `n_cells` make up `ground_share` of them: at least one."""
    return max(round(ground_share * n_cells), 1)


def _told_apart(names: list[str], centres: np.ndarray) -> list[str]:
    first_centres: dict[str, np.ndarray] = {}
    told_apart = []
    for name, centre in zip(names, centres, strict=True):
        east, north = centre - first_centres.setdefault(name, centre)
        direction = _DIRECTIONS[round(np.arctan2(north, east) / (np.pi / 4))]
        told_apart.append(f"{name} (further {direction})" if east or north else name)
    return told_apart
