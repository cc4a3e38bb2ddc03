"""The real histories on which forecasts are scored."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import LONG_FILE, chicago
from icpp_core import Incidents, read_incidents
from icpp_core.analysis.forecast import IncidentHistory
from icpp_core.stats.history import TypeGroup
from icpp_core.workflow.marks import propose_marks

SIX_TYPES = ("THEFT", "BATTERY", "BURGLARY", "ROBBERY", "MOTOR VEHICLE THEFT", "HOMICIDE")
COMMONEST = 4


class Case(NamedTuple):
    """A history, the groups of types to forecast by their names, and how many of its last weeks are the test."""

    name: str
    history: IncidentHistory
    groups: dict[str, TypeGroup]
    n_weeks: int


def chicago_files(folder: Path) -> list[Path]:
    """All of Chicago's crimes of 2014 to 2016."""
    return [folder / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2014, 2015, 2016)]


def chicago_case(folder: Path) -> Case:
    """Six types: history from 2014, learnt on 2015, tested on each week of 2016."""
    history = _history(read_incidents(chicago_files(folder), boundary=folder / "chicago" / "city.geojson"))
    return Case("Chicago", history, {name.capitalize(): history.group([name]) for name in SIX_TYPES}, 52)


def other_cases(folder: Path) -> list[Case]:
    """Three cities with a year or less, tested on its last third; and one type alone, in other years."""
    agencies = folder / "agencies"
    cities = {
        "Vancouver": read_incidents(agencies / "vancouver.csv", crs=26910),
        "Austin": read_incidents(agencies / "three_cities.xlsx", sheet="Austin"),
        "Los Angeles": read_incidents(agencies / "los_angeles.csv"),
    }
    cases = []
    for name, incidents in cities.items():
        history = _history(incidents)
        counts = history.take(history.placed).type_counts()
        commonest = sorted(history.reported_types, key=lambda code: -counts[code])[:COMMONEST]
        groups = {history.type_names[code].capitalize(): (code,) for code in commonest if len(commonest) > 1}
        cases.append(Case(name, history, {"All types": history.reported_types} | groups, history.n_periods // 3))
    thefts = _history(chicago(folder, LONG_FILE, start="2009-01-01", end="2012-12-31"))
    return [*cases, Case("Chicago 2012", thefts, {"Street thefts alone": thefts.reported_types}, 52)]


def coarse_cells(history: IncidentHistory, size: float) -> np.ndarray:
    """(n_cells,) the number of the square of `size` km that holds each of the history's cells."""
    return np.unique(np.floor(history.grid.centres / size), axis=0, return_inverse=True)[1]


def _history(incidents: Incidents) -> IncidentHistory:
    assert incidents.records is not None
    return IncidentHistory.for_selection(incidents.records, marks=propose_marks(incidents.records))[0]
