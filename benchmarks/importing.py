"""Time `read_incidents` beside a plain `pandas.read_csv`. The exit status is 1 if a target is missed."""

import gzip
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import at_most, data_folder, finish, in_fresh_process
from benchmarks.tables import markdown_table

COPIES, REPEATS = 10, 5
READERS = {
    "pandas.read_csv": "import pandas; read = pandas.read_csv",
    "ICPP": "from icpp_core import read_incidents as read",
}


def measure(reader: str, path: Path, again: bool = False, repeats: int = REPEATS) -> tuple[float, float]:
    """The median seconds and peak gigabytes, in new processes that have made their imports."""
    read = f"read({str(path)!r})"
    runs = [in_fresh_process(f"{READERS[reader]}; {read if again else ''}", read) for _ in range(repeats)]
    seconds, _, peak = np.median(runs, axis=0)
    return seconds, peak


def main() -> int:
    original = data_folder(__doc__) / "chicago" / "all_crimes_2014.csv.gz"
    with tempfile.TemporaryDirectory() as scratch:
        larger = Path(scratch, "larger.csv.gz")
        with gzip.open(larger, "wb", compresslevel=1) as out:
            for copy in range(COPIES):
                with gzip.open(original) as rows:
                    header = rows.readline()
                    out.write(b"" if copy else header)
                    shutil.copyfileobj(rows, out)
        found = {
            "pandas.read_csv": measure("pandas.read_csv", original),
            "ICPP": measure("ICPP", original),
            "pandas.read_csv, a second time": measure("pandas.read_csv", original, again=True),
            "ICPP, a second time": measure("ICPP", original, again=True),
            f"ICPP, {COPIES} times the rows": measure("ICPP", larger, repeats=1),
        }
    table = [[name, f"{seconds:.2f}", f"{peak:.2f}"] for name, (seconds, peak) in found.items()]
    print(markdown_table(["All crimes of 2014", "Seconds", "Peak GB"], table), end="\n\n")
    plain, ours, plain_again, ours_again, large = found.values()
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
