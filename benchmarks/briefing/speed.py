"""The processor time and memory of one briefing for all types, each in a fresh process."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import in_fresh_process
from icpp_core import Records

_LOAD = """
from icpp_core import Records
from icpp_core.analysis.changes import make_briefing
records = Records.load({path!r})
"""


def measure(work: str, setup: str = "") -> tuple[float, float]:
    """The processor seconds that `work` takes after `setup`, and the process's peak gigabytes."""
    seconds, _, gigabytes = in_fresh_process(setup, work, clock="process_time")
    return seconds, gigabytes


def measure_briefings(records: Records, files: list[Path]) -> dict[str, tuple[float, float]]:
    """By what was done, its seconds and gigabytes. The first is the peer: a plain count of the same files."""
    paths = [str(file) for file in files]
    plain_count = (
        f"rows = pd.concat(map(pd.read_csv, {paths!r}))\n"
        "days = pd.to_datetime(rows['Date'], format='%m/%d/%Y %I:%M:%S %p').dt.date\n"
        "rows.groupby(['Primary Type', 'Beat', days]).size()"
    )
    with tempfile.TemporaryDirectory() as scratch:
        arguments = ["briefing", *paths, "--out", scratch, "-q"]
        # From the command line, as a user runs it: only then is garbage collected rarely.
        command = f"import sys\nfrom icpp_app.cli.main import main\nsys.argv[1:] = {arguments!r}\nassert main() == 0"
        found = {
            "pandas: read the files, and count by type, beat and day": measure(plain_count, "import pandas as pd"),
            "`icpp briefing`: start, read, judge, and write three files": measure(command),
        }
        for copies in (1, 10):
            path = Path(scratch, "records.parquet")
            _multiplied(records, copies).save(path)
            label = f"`make_briefing`, {copies * len(records):,} records"
            found[label] = measure("make_briefing(records)", _LOAD.format(path=str(path)))
    return found


def _multiplied(records: Records, copies: int) -> Records:
    """The records, and copies of them that are each moved some weeks on and about 20 m aside."""
    rng = np.random.default_rng(0)
    first, n_days = records.dates.min(), int(np.ptp(records.dates).astype(int)) + 1
    rows = np.tile(np.arange(len(records)), copies)
    copy = np.repeat(np.arange(copies), len(records))
    dates = first + ((records.dates[rows] - first).astype(int) + 105 * copy) % n_days
    points = records.points[rows] + rng.normal(0, 0.02, (len(rows), 2)) * (copy > 0)[:, None]
    labels = {"types": records.types, "areas": records.areas, "addresses": records.addresses}
    columns = {role: values[rows] for role, values in labels.items() if values is not None}
    return Records(dates, points, records.window, hours=records.hours[rows], **columns)
