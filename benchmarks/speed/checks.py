"""Time `icpp check --trust`, whole process, beside a script that reads the same file and runs NMF."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.common import LONG_FILE, Target, at_most, data_folder, finish
from benchmarks.speed.processes import ICPP, ONE_THREAD, PEER, cost_of
from benchmarks.tables import markdown_table
from icpp_core.cores import available_cores

WHERE_AND_WHEN = ["--preset", "where-and-when"]
FEW_POINTS = 156


class Case(NamedTuple):
    """A file, the flags of its fit and of its check, and the most seconds that the check may take, if limited."""

    name: str
    file: Path
    fit_flags: list[str]
    check_flags: list[str]
    most_seconds: float | None


def cases(city: Path, scratch: Path) -> list[Case]:
    """The rows of the table. The smallest has a theft a week for three years, so most of its days are empty."""
    year, few = city / "street_thefts_2014.csv", scratch / "few.csv"
    rows = pd.read_csv(city / LONG_FILE).dropna(subset=["Latitude", "Longitude"])
    is_recent = pd.to_datetime(rows["Date"], format="%m/%d/%Y %I:%M:%S %p").dt.year.between(2012, 2014)
    rows[is_recent].sample(FEW_POINTS, random_state=0).to_csv(few)
    all_types = [*WHERE_AND_WHEN, "--by-type", "-p", "6"]
    return [
        Case("Thefts of 2014, smooth", year, [], [], None),
        Case("Thefts of 2014, where and when", year, WHERE_AND_WHEN, [], None),
        Case(f"{FEW_POINTS} thefts in three years, three resamples", few, WHERE_AND_WHEN, ["--resamples", "3"], 6),
        Case("Fifteen years of thefts, where and when", city / LONG_FILE, WHERE_AND_WHEN, [], 60),
        Case("All crimes of 2014 by type, p = 6", city / "all_crimes_2014.csv.gz", all_types, [], 60),
    ]


@contextmanager
def busy_cores() -> Iterator[None]:
    """Keep every core busy with a program of its own."""
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(available_cores())]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def growth_and_crowding(city: Path, scratch: Path) -> Iterator[Target]:
    """How the check slows with ten times the points a day, and when it has to share every core."""
    everything, tenth, fit = city / "all_crimes_2014.csv.gz", scratch / "tenth.csv", str(scratch / "fit.icpp")
    pd.read_csv(everything, dtype=str).iloc[::10].to_csv(tenth, index=False)
    check = [*ICPP, "check", fit, "--trust", "--quiet"]
    seconds = []
    for file in (everything, tenth):
        cost_of([*ICPP, "fit", str(file), *WHERE_AND_WHEN, "-p", "4", "--keep-points", "--quiet", "--out", fit])
        seconds.append(cost_of(check).seconds)
    many, few = seconds
    with busy_cores():
        crowded = cost_of(check).seconds
    yield at_most(f"All crimes of 2014 at p = 4 ({many:.0f} s) over a tenth of them ({few:.0f} s)", many / few, 10)
    yield at_most("That tenth on busy cores, over idle ones", crowded / few, 2.5)


def main() -> int:
    """Print the tables. The exit status is 1 if a target is missed."""
    city = data_folder(__doc__) / "chicago"
    rows, targets = [], []
    with tempfile.TemporaryDirectory() as scratch:
        fit = str(Path(scratch, "fit.icpp"))
        for case in cases(city, Path(scratch)):
            cost_of([*ICPP, "fit", str(case.file), *case.fit_flags, "--keep-points", "--quiet", "--out", fit])
            # The script is quickest on one thread: more only wait for each other.
            peer = cost_of([*PEER, str(city / "street_thefts_2014.csv")], **ONE_THREAD)
            check = cost_of([*ICPP, "check", fit, "--trust", "--quiet", *case.check_flags])
            ratio = check.seconds / peer.seconds
            processor_ratio = check.processor_seconds / peer.processor_seconds
            figures = (check.seconds, check.processor_seconds, ratio, processor_ratio, check.gigabytes)
            rows.append([case.name, *(f"{figure:.1f}" for figure in figures)])
            print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
            if case.most_seconds is None:
                targets.append(at_most(f"{case.name}, against the script", ratio, 5, " ×"))
            else:
                targets.append(at_most(case.name, check.seconds, case.most_seconds, " s"))
        targets += growth_and_crowding(city, Path(scratch))
    headers = ["Fit", "Seconds", "Processor seconds", "× the script", "× its processor time", "Peak GB"]
    print(markdown_table(headers, rows), end="\n\n")
    return finish(targets)


if __name__ == "__main__":
    sys.exit(main())
