"""The briefing over the weeks of Chicago 2016 and of Vancouver 2021. Each week sees only the records before it."""

import sys
from collections.abc import Sequence

import numpy as np

from benchmarks.briefing.counts import OURS, brief_every_week, power
from benchmarks.briefing.flare_ups import plant_every_week
from benchmarks.briefing.speed import measure_briefings
from benchmarks.common import Target, at_least, at_most, between, data_folder, finish
from benchmarks.tables import markdown_table
from icpp_core import Records, read_incidents

CHICAGO_TYPES = ("THEFT", "BATTERY", "ASSAULT", "BURGLARY", "ROBBERY", "MOTOR VEHICLE THEFT")
VANCOUVER_BURGLARY = "Break and Enter Residential/Other"


def main() -> int:
    """Print the tables and the targets."""
    folder = data_folder(__doc__)
    files = [folder / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2014, 2015, 2016)]
    chicago = read_incidents(files).records
    vancouver = read_incidents(folder / "agencies" / "vancouver.csv", crs="EPSG:26910").records
    assert chicago is not None and vancouver is not None and vancouver.types is not None
    of_2016 = list(np.datetime64("2016-01-03") + 7 * np.arange(52))
    from_may = list(np.datetime64("2021-05-02") + 7 * np.arange(35))
    commonest = list(vancouver.types.value_counts().nlargest(6).index)

    targets = counts("Chicago", chicago, of_2016, CHICAGO_TYPES) + counts("Vancouver", vancouver, from_may, commonest)
    targets += flare_ups("Chicago", chicago, of_2016, "BURGLARY")
    targets += flare_ups("Vancouver", vancouver, from_may, VANCOUVER_BURGLARY)
    timings = measure_briefings(chicago, files)
    peer, command, briefing, _ = (seconds for seconds, _ in timings.values())
    rows = [
        (name, f"{seconds:.1f}", f"{seconds / peer:.1f}", f"{peak:.2f}") for name, (seconds, peak) in timings.items()
    ]
    print(markdown_table(["Chicago, all types", "Processor seconds", "Times pandas", "Peak GB"], rows), end="\n\n")
    targets += [at_most("make_briefing, three years", briefing, 20, " s"), at_most("The command", command, 20, " s")]
    return finish(targets)


def counts(city: str, records: Records, dates: Sequence[np.datetime64], six_types: Sequence[str]) -> list[Target]:
    """Calibration and power."""
    found = brief_every_week(records, dates)
    common = found.cells[found.cells["type"].isin(six_types)]
    targets, rows = [], []
    for label, table in (("Six common types", common), ("All types", found.cells), ("Citywide totals", found.totals)):
        for days, p_values in table.groupby("days")["p_value"]:
            shares = [(p_values < 0.01).mean(), (p_values < 1e-4).mean(), (p_values > 0.99).mean()]
            rows.append((label, days, f"{len(p_values):,}", *(f"{share:.2%}" for share in shares)))
            if table is not found.totals:
                targets.append(
                    between(f"{city}, {label.lower()}, {days} days: p < 0.01", 100 * shares[0], 0.5, 1.5, "%")
                )
    print(markdown_table([city, "Days", "Counts", "p < 0.01", "p < 0.0001", "p > 0.99"], rows), end="\n\n")
    flagged, cautioned = found.weeks["flagged"], found.weeks["cautioned"]
    print(
        f"{flagged.mean():.1f} counts were coloured in an average week, and none in {(flagged == 0).sum()} of "
        f"{len(dates)} weeks. {cautioned.sum()} weeks opened with a caution about the records.\n"
    )

    powers = {}
    for days, cells in common.groupby("days"):
        rise = cells["expected"].to_numpy() + 3
        powers[f"{days} days"] = power(cells, np.random.default_rng(0).poisson(rise))
        powers[f"{days} days, fixed"] = power(cells, np.round(rise))
        targets.append(at_least(f"{city}: power, {days} days", powers[f"{days} days"][OURS], 0.58))
    lines = [(name, *(f"{column[name]:.2f}" for column in powers.values())) for name in powers["7 days"]]
    print(markdown_table([f"Power, {city}", *powers], lines), end="\n\n")
    return targets


def flare_ups(city: str, records: Records, dates: Sequence[np.datetime64], type_name: str) -> list[Target]:
    """Planted burglaries."""
    trials = plant_every_week(records, type_name, dates).groupby("planted")
    shares, sizes = trials.mean(), trials.size()
    rows = [
        (n or "None: any listed", sizes[n], f"{row['ours']:.0%}", f"{row['rival']:.0%}") for n, row in shares.iterrows()
    ]
    print(markdown_table([f"Burglaries planted, {city}", "Trials", OURS, "Permutation scan"], rows), end="\n\n")
    return [at_least(f"{city}: six burglaries caught", 100 * shares["ours"][6], 65, "%")]


if __name__ == "__main__":
    sys.exit(main())
