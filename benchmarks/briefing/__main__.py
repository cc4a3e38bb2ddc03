"""The briefing over the weeks of Chicago 2016 and of Vancouver 2021. Each week sees only the records before it."""

import sys
from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.briefing.counts import OURS, brief_every_week, power
from benchmarks.briefing.speed import speed
from benchmarks.common import Target, at_least, between, data_folder, finish
from benchmarks.tables import markdown_table
from icpp_core import Records, read_incidents

CHICAGO_TYPES = ("THEFT", "BATTERY", "ASSAULT", "BURGLARY", "ROBBERY", "MOTOR VEHICLE THEFT")
CHICAGO_DATES = list(np.datetime64("2016-01-10") + 14 * np.arange(26))
VANCOUVER_DATES = list(np.datetime64("2021-05-02") + 7 * np.arange(35))
N_PLANTINGS = 4
MIN_POWER = {"Chicago": 0.61, "Vancouver": 0.58}


def main() -> int:
    """Print the tables and the targets."""
    folder = data_folder(__doc__)
    files = [folder / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2014, 2015, 2016)]
    chicago = read_incidents(files).records
    vancouver = read_incidents(folder / "agencies" / "vancouver.csv", crs="EPSG:26910").records
    assert chicago is not None and vancouver is not None and vancouver.types is not None
    commonest = list(vancouver.types.value_counts().nlargest(6).index)

    targets = counts("Chicago", chicago, CHICAGO_DATES, CHICAGO_TYPES)
    targets += counts("Vancouver", vancouver, VANCOUVER_DATES, commonest)
    return finish(targets + speed(files))


def counts(city: str, records: Records, dates: Sequence[np.datetime64], six_types: Sequence[str]) -> list[Target]:
    """Calibration and power."""
    found = brief_every_week(records, dates)
    common = found.cells[found.cells["type"].isin(six_types)]
    targets, rows = [], []
    for label, table in (("Six common types", common), ("All types", found.cells), ("Citywide totals", found.totals)):
        for period, p_values in table.groupby("period")["p_value"]:
            shares = [(p_values < 0.01).mean(), (p_values < 1e-4).mean(), (p_values > 0.99).mean()]
            rows.append((label, period, f"{len(p_values):,}", *(f"{share:.2%}" for share in shares)))
            if table is not found.totals:
                targets.append(between(f"{city}, {label.lower()}, {period}: p < 0.01", 100 * shares[0], 0.5, 1.5, "%"))
    print(markdown_table([city, "Period", "Counts", "p < 0.01", "p < 0.0001", "p > 0.99"], rows), end="\n\n")
    if len(found.shuffled):
        share = 100 * float(np.mean(found.shuffled < 0.01))
        targets.append(between(f"{city}, {len(found.shuffled):,} shuffled years: p < 0.01", share, 0.5, 1.5, "%"))
    flagged, cautioned = found.weeks["flagged"], found.weeks["cautioned"]
    print(
        f"{flagged.mean():.1f} counts of 7 or 28 days were marked in an average week, and none in "
        f"{(flagged == 0).sum()} of {len(dates)} weeks. {cautioned.sum()} weeks had a caution about the records.\n"
    )

    powers = {}
    for period, cells in common.dropna(subset="expected").groupby("period"):
        repeated = pd.concat([cells] * N_PLANTINGS)
        powers[period] = power(repeated, np.random.default_rng(0).poisson(repeated["expected"].to_numpy() + 3))
        targets.append(at_least(f"{city}: power, {period}", powers[period][OURS], MIN_POWER[city]))
    lines = [(name, *(f"{column[name]:.3f}" for column in powers.values())) for name in powers["7 days"]]
    print(markdown_table([f"Power, {city}", *powers], lines), end="\n\n")
    return targets


if __name__ == "__main__":
    sys.exit(main())
