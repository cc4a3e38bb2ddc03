"""The processor time and memory of `icpp briefing` on a stored dataset, each in a fresh process."""

import tempfile
from pathlib import Path

from benchmarks.common import Target, at_most, in_fresh_process
from benchmarks.tables import markdown_table

MAX_GIGABYTES = 1.5
_PANDAS = """
import pandas as pd
rows = pd.concat(map(pd.read_csv, {paths!r}))
days = pd.to_datetime(rows["Date"], format="%m/%d/%Y %I:%M:%S %p").dt.date
rows.groupby(["Primary Type", "Beat", days]).size()
"""
# From the command line, as a user runs it: only then is garbage collected rarely.
_COMMAND = "import sys\nfrom icpp_app.cli.main import main\nsys.argv[1:] = {arguments!r}\nassert main() == 0"


def speed(files: list[Path]) -> list[Target]:
    """Store Chicago's `files` as a dataset, and time its briefings against a script that reads and counts them."""
    with tempfile.TemporaryDirectory() as scratch:
        workspace = ["--workspace", str(Path(scratch, "workspace"))]
        _measure(_COMMAND.format(arguments=["datasets", "add", *map(str, files), "--name", "Chicago", *workspace]))
        return time_briefings(files, ["--dataset", "Chicago", *workspace, "--out", str(Path(scratch, "out"))])


def time_briefings(files: list[Path], flags: list[str]) -> list[Target]:
    """Print the times of the command with these `flags`, and of pandas on the `files`."""
    peer, peak = _measure(_PANDAS.format(paths=list(map(str, files))))
    rows = [("pandas: read the files, and count by type, beat and day", f"{peer:.1f}", "1.0", f"{peak:.2f}")]
    targets = []
    for name, more, limit in (("One briefing", [], 2), ("Each district's", ["--each", "area"], 12)):
        seconds, peak = _measure(_COMMAND.format(arguments=["briefing", "-q", *flags, *more]))
        rows.append((name, f"{seconds:.1f}", f"{seconds / peer:.1f}", f"{peak:.2f}"))
        targets.append(at_most(f"{name}, times pandas", seconds / peer, limit))
        targets.append(at_most(f"{name}, memory", peak, MAX_GIGABYTES, " GB"))
    print(markdown_table(["Chicago, all types", "Processor seconds", "Times pandas", "Peak GB"], rows), end="\n\n")
    return targets


def _measure(work: str) -> tuple[float, float]:
    """The processor seconds that `work` takes with its imports, and the process's peak gigabytes."""
    seconds, _, gigabytes = in_fresh_process("", work, clock="process_time")
    return seconds, gigabytes
