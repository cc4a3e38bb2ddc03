"""Series in Chicago and St. Louis: planted ones found, and how real alarms went on, beside plain circles."""

import sys
from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from benchmarks.common import Target, at_least, data_folder, finish
from benchmarks.tables import markdown_table
from icpp_core import Records, RecordSelection, read_incidents
from icpp_core.analysis.series import Scanner
from icpp_core.analysis.series.alarms import FAMILY_SHARES, Ranking
from icpp_core.analysis.series.cases import Cases
from icpp_core.analysis.series.scan import TypeScan

SCANS = {"ICPP": FAMILY_SHARES, "Plain circles": (1.0, 0.0)}
PLANTED_WEEKS, TRIALS_A_WEEK = 52, 6
MIN_HELD = 3
"""A planted group is found when an alarm holds this many of its cases."""

Plant = Callable[[Cases, int, np.random.Generator], Cases]


def plant_series(cases: Cases, week: int, rng: np.random.Generator) -> Cases:
    """8 cases in 3 weeks, spread by 400 m and 1.5 hours round a real one, whose marks each has 85% of the time."""
    model, others = rng.integers(len(cases)), cases.take(rng.integers(len(cases), size=8))
    ages = 7 * week + np.append(rng.integers(7), rng.integers(21, size=7))
    marks = np.where(rng.random(others.marks.shape) < 0.85, cases.marks[model], others.marks)
    hours = (cases.hours[model] + rng.normal(0, 1.5, 8)) % 24
    return Cases(others.rows, cases.points[model] + rng.normal(0, 0.4, (8, 2)), ages, hours, marks)


def plant_burst(cases: Cases, week: int, rng: np.random.Generator) -> Cases:
    """6 cases in a week, spread evenly within 300 m of a real one, with nothing else in common."""
    offsets = 0.3 * np.sqrt(rng.random(6)) * np.exp(2j * np.pi * rng.random(6))
    points = cases.points[rng.integers(len(cases))] + np.column_stack([offsets.real, offsets.imag])
    others = cases.take(rng.integers(len(cases), size=6))
    return replace(others, points=points, ages=7 * week + rng.integers(7, size=6))


def share_found(scanner: Scanner, ranking: Ranking, plant: Plant) -> dict[str, float]:
    """By scan, the share of planted groups that raise an alarm in their last week."""
    rng, real = np.random.default_rng(0), ranking.scan.cases
    found: dict[str, list[bool]] = {name: [] for name in SCANS}
    for week in np.repeat(ranking.weeks[:PLANTED_WEEKS], TRIALS_A_WEEK):
        planted = plant(real, week, rng)
        cases = Cases(*(np.concatenate([getattr(real, f.name), getattr(planted, f.name)]) for f in fields(Cases)))
        scan = TypeScan(cases, scanner.background, cases.weeks == week, scanner.last_week)
        # The other weeks keep their real clusters, so the planted group is ranked against real weeks alone.
        scan.best[: len(real)][real.weeks != week] = ranking.scan.best[real.weeks != week]
        seeds = np.flatnonzero(np.isin(cases.weeks, ranking.weeks))
        for name, shares in SCANS.items():
            alarms = Ranking(scan, seeds, ranking.weeks, shares).alarms(week)
            found[name].append(any(np.sum(alarm.members >= len(real)) >= MIN_HELD for alarm in alarms))
    return {name: float(np.mean(trials)) for name, trials in found.items()}


def measure(city: str, records: Records, robbery: str, burglary: str) -> list[Target]:
    """Print one city's table."""
    scanner = Scanner(records, RecordSelection(types=(robbery, burglary)))
    rankings = {"robbery": scanner.rankings()[robbery], "burglary": scanner.rankings()[burglary]}
    rows, targets = [], []
    trials = [("robbery", plant_series, 50), ("burglary", plant_series, 20), ("burglary", plant_burst, 56)]
    for kind, plant, target in trials:
        label = f"Planted series found, {kind}" if plant is plant_series else "Six burglaries within 300 m found"
        shares = share_found(scanner, rankings[kind], plant)
        rows.append([label, *(f"{share:.0%}" for share in shares.values())])
        targets.append(at_least(f"{city}: {label.lower()}", 100 * shares["ICPP"], target, "%"))
    for kind, ranking in rankings.items():
        both = [replace(ranking, family_shares=shares) for shares in SCANS.values()]
        rates = [np.mean([bool(each.alarms(week, 1)) for week in each.weeks]) for each in both]
        rows.append([f"Weeks with an alarm, {kind}, of {len(ranking.weeks)}", *(f"{rate:.0%}" for rate in rates)])
        after = [each.aftermath() for each in both]
        ratios = [f"{a.observed / a.expected:.2f} × ({a.n_alarms} alarms)" for a in after]
        rows.append([f"Real alarms' next 14 days over expected, {kind}", *ratios])
    print(markdown_table([f"{city}; marks: {', '.join(scanner.marks)}", *SCANS], rows), end="\n\n", flush=True)
    return targets


def main() -> int:
    """Print the tables and the targets."""
    folder = data_folder(__doc__)
    chicago = read_incidents([folder / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2014, 2015, 2016)]).records
    st_louis = read_incidents(
        folder / "agencies" / "st_louis_2012_2013.zip", crs="ESRI:102696", groups="proposed"
    ).records
    assert chicago is not None and st_louis is not None
    targets = measure("Chicago", chicago, "ROBBERY", "BURGLARY") + measure("St. Louis", st_louis, "Robbery", "Burglary")
    return finish(targets)


if __name__ == "__main__":
    sys.exit(main())
