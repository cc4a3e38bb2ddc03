"""The time and memory of `icpp briefing` on a stored dataset, each in a fresh process."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import Target, at_most, in_fresh_process, timed
from benchmarks.tables import markdown_table

MAX_GIGABYTES = 1.5
N_ROUNDS = 3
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
    works = [_PANDAS.format(paths=list(map(str, files)))]
    works += [_COMMAND.format(arguments=["briefing", "-q", *flags, *more]) for more in ([], ["--each", "area"])]
    medians = np.median([[_measure(work) for work in works] for _ in range(N_ROUNDS)], axis=0)
    ratios = medians / medians[0]
    names = ["pandas: read the files, and count by type, beat and day", "One briefing", "Each district's"]
    rows = [
        (name, f"{wait:.1f}", f"{ratio[0]:.1f}", f"{processor:.1f}", f"{ratio[1]:.1f}", f"{peak:.2f}")
        for name, (wait, processor, peak), ratio in zip(names, medians, ratios, strict=True)
    ]
    headers = ["Chicago, all types", "Wait, s", "Times pandas", "Processor, s", "Times pandas", "Peak GB"]
    print(markdown_table(headers, rows), end="\n\n")
    targets = []
    for row, limit in ((1, 2), (2, 12)):
        targets.append(at_most(f"{names[row]}, processor time over pandas'", ratios[row, 1], limit))
        targets.append(at_most(f"{names[row]}, memory", medians[row, 2], MAX_GIGABYTES, " GB"))
    return targets


def _measure(work: str) -> tuple[float, float, float]:
    """The wait and the processor seconds that `work` takes with its imports, and the process's peak gigabytes."""
    wait, (seconds, _, gigabytes) = timed(lambda: in_fresh_process("", work, clock="process_time"))
    return wait, seconds, gigabytes
