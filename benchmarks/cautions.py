"""How often sound records get a caution, and a planted fault does. The exit status is 1 if a target is missed."""

import sys
from collections.abc import Callable

import numpy as np

from benchmarks.common import at_least, at_most, data_folder, finish
from benchmarks.tables import markdown_table
from icpp_core import Records, read_incidents
from icpp_core.records import Caution, find_cautions

N_WEEKS = 52
N_PLANTED = 13


def weekly_dates(records: Records, n_dates: int) -> np.ndarray:
    """`n_dates` days, spread in whole weeks over the last year of `records`, or their second half."""
    n_weeks = min(N_WEEKS, len(records.covered_dates) // 14)
    return records.covered_dates[-1] - 7 * np.unique(np.linspace(0, n_weeks - 1, n_dates).round().astype(int))


def shown(records: Records, as_of: np.datetime64) -> list[Caution]:
    """The cautions that a page of all the `records` would show on the day `as_of`."""
    return [caution for caution in find_cautions(records, as_of) if not caution.minor]


def faults(records: Records, rng: np.random.Generator) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """For each fault, which rows it removes, given their ages in days."""
    assert records.types is not None
    largest_level = records.column(records.area_levels[0])
    second_type = records.types.value_counts().nlargest(2).index[1]
    chance = rng.random(len(records))
    return {
        "The last 3 days lack 80%": lambda age: (age < 3) & (chance < 0.8),
        "One district stops for 7 days": lambda age: (age < 7) & (largest_level.codes == largest_level.codes[0]),
        "One type lacks 85% for 7 days": lambda age: (age < 7) & (records.types == second_type) & (chance < 0.85),
    }


def main() -> int:
    """Judge each dataset as of past weeks, as it is and with faults."""
    folder = data_folder(__doc__)
    datasets = {
        "Chicago, 2015 and 2016": [folder / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2015, 2016)],
        "Simulated, 80 a week": folder / "weekly" / "control.csv.gz",
        "Simulated, 29 a week": folder / "weekly" / "town_pure_noise.csv.gz",
    }
    rows, targets = [], []
    for name, path in datasets.items():
        records = read_incidents(path).records
        assert records is not None
        dates = weekly_dates(records, N_WEEKS)
        alarms = [caution for date in dates for caution in shown(records, date)[:1]]
        print(*(f"{name}: {caution.text}" for caution in alarms), sep="\n")
        targets.append(at_most(f"{name}: share of weeks with a caution", len(alarms) / len(dates), 0.1))
        planted = faults(records, np.random.default_rng(0))
        caught = []
        for is_lost in planted.values():
            tried = weekly_dates(records, N_PLANTED)
            found = [shown(records.take(~is_lost((date - records.dates).astype(int))), date) for date in tried]
            caught.append(sum(any(one.end >= str(date) for one in own) for own, date in zip(found, tried, strict=True)))
        rows.append([name, f"{len(alarms)} of {len(dates)}", *(f"{count} of {N_PLANTED}" for count in caught)])
        if name.startswith("Chicago"):
            targets.append(at_least(f"{name}: share of planted faults found", min(caught) / N_PLANTED, 0.9))
    print(markdown_table(["Records", "Weeks with a caution", *planted], rows))
    return finish(targets)


if __name__ == "__main__":
    sys.exit(main())
