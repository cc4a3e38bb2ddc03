"""Time `read_incidents` beside a plain `pandas.read_csv`. The exit status is 1 if a target is missed."""

import gzip
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import at_most, data_folder, finish, in_fresh_process
from benchmarks.tables import markdown_table

COPIES, REPEATS = 10, 9
READERS = {
    "pandas.read_csv": "import pandas; read = lambda paths: list(map(pandas.read_csv, paths))",
    "ICPP": "from icpp_core import read_incidents as read",
}


def measure(readers: list[str], paths: list[Path], again: bool = False, repeats: int = REPEATS) -> np.ndarray:
    """Each reader's median seconds and peak gigabytes, in new processes that have made their imports.

    The readers take turns, so a slow spell of the machine falls on all alike.
    """
    read = f"read({list(map(str, paths))!r})"
    runs = [
        [in_fresh_process(f"{READERS[reader]}; {read if again else ''}", read) for reader in readers]
        for _ in range(repeats)
    ]
    return np.median(runs, axis=0)[:, [0, 2]]


def main() -> int:
    """Time reading against pandas, and return 1 if a target is missed."""
    years = [data_folder(__doc__) / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2014, 2015, 2016)]
    with tempfile.TemporaryDirectory() as scratch:
        larger = Path(scratch, "larger.csv.gz")
        with gzip.open(larger, "wb", compresslevel=1) as out:
            for copy in range(COPIES):
                with gzip.open(years[0]) as rows:
                    header = rows.readline()
                    out.write(b"" if copy else header)
                    shutil.copyfileobj(rows, out)
        plain, ours = measure(list(READERS), years[:1])
        plain_again, ours_again = measure(list(READERS), years[:1], again=True)
        three_years = measure(list(READERS), years, repeats=3)
        (large,) = measure(["ICPP"], [larger], repeats=1)
    names = [name + case for case in ("", ", a second time", ", with 2015 and 2016") for name in READERS]
    names.append(f"ICPP, {COPIES} times the rows")
    found = zip(names, (plain, ours, plain_again, ours_again, *three_years, large), strict=True)
    table = [[name, f"{seconds:.2f}", f"{peak:.2f}"] for name, (seconds, peak) in found]
    print(markdown_table(["All crimes of 2014", "Seconds", "Peak GB"], table), end="\n\n")
    return finish(
        [
            at_most("Time over pandas.read_csv's", ours[0] / plain[0], 2),
            at_most("The same, a second time in one process", ours_again[0] / plain_again[0], 2),
            at_most(f"{COPIES} times the rows: growth in time", large[0] / ours[0], 12),
            at_most(f"{COPIES} times the rows: peak memory", large[1], 1.5, " GB"),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
