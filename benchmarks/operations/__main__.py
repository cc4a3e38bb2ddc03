"""Sham operations on Chicago, Vancouver and St. Louis, and the time of one evaluation beside a briefing's."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from benchmarks.common import Target, at_least, at_most, between, data_folder, finish
from benchmarks.operations.shams import DAYS, picked_zones, shams_on
from benchmarks.tables import markdown_table
from icpp_core import Records, RecordSelection, read_incidents
from icpp_core.analysis.changes import make_briefing
from icpp_core.analysis.evaluation import Operation, as_date, checks_sentence, evaluate_operation, headline
from icpp_core.analysis.evaluation.evidence import Evidence, date_of, day_number
from icpp_core.geometry.zones import Zone
from icpp_core.io.zones import read_zones

VIOLENCE = "ASSAULT|BATTERY|ROBBERY|HOMICIDE"


class City(NamedTuple):
    """What is tried in one city: `kinds` are patterns of type names, and `starts` are days after the first."""

    kinds: dict[str, str]
    starts: range
    n_picked: int
    n_alone: int


CITIES = {
    "Chicago": City(
        {"violence": VIOLENCE, "robbery": "ROBBERY", "burglary": "BURGLARY"}, range(455, 1006, DAYS), 30, 10
    ),
    "Vancouver": City(
        {"theft from vehicles": "Theft from Vehicle", "mischief": "Mischief", "burglary": "Break and Enter"},
        range(130, 275, 45),
        10,
        5,
    ),
    "St. Louis": City(
        {"violence": VIOLENCE, "robbery": "ROBBERY", "burglary": "BURGLARY"}, range(230, 640, DAYS), 10, 5
    ),
}


def read_cities(folder: Path) -> dict[str, Records]:
    """The three cities' records."""
    years = [folder / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2014, 2015, 2016)]
    read = {
        "Chicago": read_incidents(years, boundary=folder / "chicago" / "city.geojson"),
        "Vancouver": read_incidents(folder / "agencies" / "vancouver.csv", crs="EPSG:26910"),
        "St. Louis": read_incidents(folder / "agencies" / "st_louis_2012_2013.zip", crs="ESRI:102696"),
    }
    return {name: incidents.records for name, incidents in read.items() if incidents.records is not None}


def run_shams(cities: dict[str, Records]) -> pd.DataFrame:
    """One row for each sham operation."""
    rng, rows = np.random.default_rng(0), []
    for name, records in cities.items():
        city = CITIES[name]
        for kind, pattern in city.kinds.items():
            evidence = _evidence(records, pattern)
            for start in city.starts:
                shams = shams_on(evidence, evidence.span.start + start, city.n_picked, city.n_alone, rng)
                rows += [{"city": name, "kind": kind, **sham._asdict()} for sham in shams]
    return pd.DataFrame(rows)


def table_by(shams: pd.DataFrame, columns: list[str]) -> str:
    """The shares of the `shams` in each group of these `columns`."""
    rows = []
    for labels, group in shams.groupby(columns, sort=False):
        shares = group[["before_and_after", "wdd", "success", "in_range", "fall_seen"]].mean()
        changes = group["observed"].sum() / group[["before", "expected"]].sum() - 1
        rows.append([*labels, len(group), *(f"{each:+.0%}" for each in changes), *(f"{each:.0%}" for each in shares)])
    headers = ["Shams", "Against before", "Against expected", "Success: before and after", "WDD", "ICPP"]
    return markdown_table(
        [*(name.removeprefix("n_").capitalize() for name in columns), *headers, "In range", "30% fall seen"], rows
    )


def sham_targets(shams: pd.DataFrame) -> list[Target]:
    """False successes and coverage for each city and number of zones, and the power in the most violent zones."""
    targets = []
    for (city, n_zones), group in shams.groupby(["city", "n_zones"], sort=False):
        name = f"{city}, {n_zones} at a time"
        targets.append(at_most(f"{name}: called a success", 100 * group["success"].mean(), 8, "%"))
        targets.append(between(f"{name}: in range", 100 * group["in_range"].mean(), 85, 95, "%"))
    violent = shams.query("city == 'Chicago' and kind == 'violence' and pick == 'heat' and n_zones == 1")
    for shape, group in violent.groupby("shape", sort=False):
        targets.append(at_least(f"Most violent {shape}s: 30% fall seen", 100 * group["fall_seen"].mean(), 70, "%"))
    return targets


def speed_target(records: Records) -> Target:
    """The processor time of a whole evaluation of one zone, as a share of a briefing's, each on its second run."""
    evidence = _evidence(records, VIOLENCE)
    began = evidence.span.stop - DAYS
    zones = picked_zones(evidence, began, "heat", (6, 6), 1)
    operation = Operation(tuple(zones), date_of(began), date_of(began + DAYS - 1), _selection(records, VIOLENCE))
    evaluating = _second_run(lambda: evaluate_operation(records, operation))
    briefing = _second_run(lambda: make_briefing(records))
    return at_most(
        f"One zone in Chicago, {evaluating:.2f} s, over a briefing's {briefing:.2f} s", evaluating / briefing, 1
    )


def safe_passage(records: Records, folder: Path) -> str:
    """Zones with a season of their own: routes that were guarded in 2015–16, as they had been for two years."""
    zones = read_zones(folder / "chicago" / "safe_passage_routes_2013.geojson", records.window, buffer=100)
    dates = as_date("2015-09-08"), as_date("2016-06-21")
    operation = Operation(tuple(zones), *dates, _selection(records, VIOLENCE), (6, 18), (0, 1, 2, 3, 4))
    evaluation = evaluate_operation(records, operation)
    return f"Safe Passage: {headline(evaluation)} {checks_sentence(evaluation)}"


def report(cities: dict[str, Records], shams: pd.DataFrame) -> int:
    """Print the tables and the targets."""
    alone = shams[shams["n_zones"] == 1]
    print(table_by(shams, ["city", "n_zones", "pick"]), end="\n\n")
    print(table_by(shams, ["n_zones", "shape"]), end="\n\n")
    print(table_by(alone[alone["city"] == "Chicago"], ["kind", "pick"]), end="\n\n")
    return finish([*sham_targets(shams), speed_target(cities["Chicago"])])


def _selection(records: Records, pattern: str) -> RecordSelection:
    assert records.types is not None
    names = records.types.categories
    return RecordSelection(types=tuple(names[names.str.contains(pattern)]))


def _evidence(records: Records, pattern: str) -> Evidence:
    """The same for every zone: a caution counts as it would for the whole city."""
    everywhere = Zone("", shapely.box(*records.window.bounds.ravel()))
    began = date_of(day_number(records.covered_dates.min()))
    return Evidence.about(records, Operation((everywhere,), began, selection=_selection(records, pattern)))


def _second_run(work: Callable[[], object]) -> float:
    work()
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    data = data_folder(__doc__)
    all_cities = read_cities(data)
    print(safe_passage(all_cities["Chicago"], data), end="\n\n")
    raise SystemExit(report(all_cities, run_shams(all_cities)))
