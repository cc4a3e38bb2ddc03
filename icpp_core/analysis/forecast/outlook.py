"""The outlook of a selection of a dataset: its forecast, the ground to cover, and lists of blocks and areas."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from icpp_core.analysis.forecast.cell_areas import CellAreas, ground_of
from icpp_core.analysis.forecast.history import name_key
from icpp_core.analysis.forecast.layered import LayeredForecaster
from icpp_core.analysis.forecast.reasons import Reasons
from icpp_core.analysis.forecast.result import Forecast
from icpp_core.analysis.forecast.subject import Subject
from icpp_core.geometry import Areas
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.storage.codec import Stored

OUTLOOK_DAYS = 28
MONTHLY_OUTLOOK_DAYS = 92
GROUND_SHARES = (0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
"""The shares of the ground that can be marked, and for which a track record is kept."""
CAVEATS = (
    "These are recorded incidents, not all crime.",
    "Patrols change what gets recorded.",
    "Nothing here is grounds for action against a person.",
)
BUSY_RATIO = 1.2
"""A cell is busy in a shift if its share is then this many times its share of the whole day."""
_DIRECTIONS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


@dataclass(frozen=True, eq=False)
class DatasetOutlook(Stored):
    """All that is needed to answer for any coming dates and shift at once. This is point-level data.

    Attributes
    ----------
    forecast : of the selection's types together, over the whole window.
    ground : (n_cells,) the part of each cell that is in the selection's areas. Pass it to `expect` as `within`.
    reasons : why each cell ranks where it does.
    areas : the cells' beats or other areas, or None.
    police_activity : the types from which nothing was learnt for the others.
    monthly : whether the records give only months.
    """

    STORED_NAMES = ("forecast", "ground", "reasons", "areas", "police_activity", "monthly")

    forecast: Forecast
    ground: np.ndarray
    reasons: Reasons
    areas: CellAreas | None
    police_activity: tuple[str, ...]
    monthly: bool

    def in_areas(self, names: Collection[str]) -> Self:
        """The same outlook on the ground of other areas, or with no names of the whole window."""
        return replace(self, ground=ground_of(names, self.areas, len(self.ground)))

    def n_marked(self, ground_share: float) -> int:
        """The number of cells that make up `ground_share` of the ground."""
        return cells_in_share(int(np.count_nonzero(self.ground)), ground_share)

    def marked(self, by_cell: np.ndarray, ground_share: float) -> np.ndarray:
        """The cells with the highest of the (n_cells,) expected counts `by_cell`, in order, up to `ground_share`."""
        return np.argsort(-by_cell, kind="stable")[: self.n_marked(ground_share)]

    def block_table(
        self, by_cell: np.ndarray, cells: np.ndarray, name_points: Callable[[np.ndarray], list[str]]
    ) -> pd.DataFrame:
        """The `rank`, `block`, `area`, `expected` count and `why` of some `cells`, and their `x` and `y` in km.

        `by_cell` is the (n_cells,) expected counts, and `name_points` names (M, 2) points. Cells that share a name
        are told apart by where they lie.
        """
        centres = self.forecast.grid.centres[cells]
        all_day = self.forecast.shares * self.ground
        is_busy_now = by_cell[cells] * all_day.sum() > BUSY_RATIO * all_day[cells] * by_cell.sum()
        columns = {
            "rank": np.arange(1, len(cells) + 1),
            "block": _told_apart(name_points(centres), centres),
            "area": [self.areas.name_of(cell) if self.areas else "" for cell in cells],
            "expected": by_cell[cells],
            "why": [self.reasons.why(cell, busy) for cell, busy in zip(cells, is_busy_now, strict=True)],
            "x": centres[:, 0],
            "y": centres[:, 1],
        }
        return pd.DataFrame(columns)

    def area_table(self, by_cell: np.ndarray, marked: np.ndarray, only: Iterable[str] = ()) -> pd.DataFrame | None:
        """Areas by their falling sum of the (n_cells,) expected counts `by_cell`, or None if there are no areas.

        Beside each `area` and its `expected` count are its `share_of_marked_ground`, of the cells `marked`, its
        `share_of_incidents` in the past year, and its incidents in the `past_year`. `only` names the areas to keep.
        """
        if self.areas is None:
            return None
        is_marked = np.zeros(len(by_cell))
        is_marked[marked] = 1
        # `by_cell` has already been cut to the ground, and the areas would cut it a second time.
        on_ground = self.ground > 0
        whole_cells = np.divide(by_cell, self.ground, out=np.zeros(len(by_cell)), where=on_ground)
        columns = {
            "area": self.areas.names,
            "expected": self.areas.totals(whole_cells),
            "share_of_marked_ground": self.areas.totals(is_marked),
            "past_year": self.areas.totals(self.reasons.own * on_ground),
        }
        table = pd.DataFrame(columns).query("expected > 0")
        if only := list(only):
            table = table[table["area"].map(name_key).isin(map(name_key, only))]
        table["share_of_marked_ground"] /= max(table["share_of_marked_ground"].sum(), 1e-9)
        table.insert(3, "share_of_incidents", table["past_year"] / max(table["past_year"].sum(), 1e-9))
        table["past_year"] = table["past_year"].round().astype(int)
        return table.sort_values("expected", ascending=False, ignore_index=True)


def dataset_outlook(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    police_activity: Iterable[str] | None = None,
    areas: Areas | None = None,
    progress: Progress | None = None,
) -> DatasetOutlook:
    """Forecast the four weeks after the records, or three months if they give only months.

    Parameters
    ----------
    records : all the records of a dataset. Other types and areas are learnt from.
    selection : what to forecast.
    police_activity : the types that mostly show where the police were. By default the obvious ones.
    areas : polygons, for records with no area column.
    progress : is called with the share done and a message, and cancels by raising.
    """
    subject = Subject.of(records, selection, police_activity, areas)
    history = subject.history
    forecaster = LayeredForecaster().fit(history, [subject.group], subtask(progress, 0.05, 0.9))
    subtask(progress)(0.9, "Forecasting the coming days")
    # The last night's shift ends on the day after.
    (forecast,) = forecaster.forecast(MONTHLY_OUTLOOK_DAYS if history.monthly else OUTLOOK_DAYS + 2)
    return DatasetOutlook(
        forecast=forecast,
        ground=subject.ground,
        reasons=Reasons.of(history, subject.group, forecaster.places_.sources(0)),
        areas=subject.areas,
        police_activity=history.police_activity,
        monthly=history.monthly,
    )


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
