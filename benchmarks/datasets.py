"""Time a new selection and the adding of a week on a real server. The exit status is 1 if a target is missed."""

import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from benchmarks.common import Target, at_most, data_folder, finish, timed
from benchmarks.tables import markdown_table
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace, growth
from tests.browser.visitor import Visitor, chromium
from tests.site import Site

COPIES = 10
YEARS = (2014, 2015, 2016)
N_WEEKS = 4
N_DAYS, THINNING, CYCLE = 400, 10, 16
N_ROUNDS = 3
TIME_FORMAT = "%m/%d/%Y %I:%M:%S %p"
TYPES = ("BURGLARY", "ROBBERY", "THEFT", "BATTERY", "ASSAULT", "NARCOTICS", "MOTOR VEHICLE THEFT")


class Figures(NamedTuple):
    """Median seconds, by the clock and of the process that does the work, and peak gigabytes."""

    first_map: float
    selection: float
    selection_cpu: float
    slowest_type: float
    week: float
    week_cpu: float
    server_peak: float
    worker_peak: float
    import_peak: float


def write_exports(crimes: pd.DataFrame, copies: int, folder: Path) -> list[Path]:
    """The history, then an export for each of the last weeks, which also repeats the week before.

    Each copy has times and numbers of its own, or the counting rules would take it for a repeat and count it once.
    """
    times = pd.to_datetime(crimes["Date"], format=TIME_FORMAT)
    days = times.dt.normalize()
    weeks_ago = (days.max() - days).dt.days // 7
    parts = [weeks_ago >= N_WEEKS, *(weeks_ago.isin([week, week + 1]) for week in reversed(range(N_WEEKS)))]
    paths = [folder / f"export_{position}.csv" for position in range(len(parts))]
    for part, path in zip(parts, paths, strict=True):
        for copy in range(copies):
            rows = crimes[part].assign(Date=(times[part] + pd.Timedelta(seconds=copy)).dt.strftime(TIME_FORMAT).array)
            renumbered = {name: rows[name] + f"{copy}" for name in ("ID", "Case Number")}
            rows.assign(**renumbered).to_csv(path, mode="a", header=copy == 0, index=False)
    return paths


def measure(history: Path, weeks: list[Path], folder: Path) -> Figures:
    """Import `history`, make selections in a browser, and add the weeks, of which the first only warms up."""
    with Site(folder) as site, history.open("rb") as file:
        dataset = site.workspace.datasets.add_file(file, history.name).id
        import_peak = _peak_gigabytes(_ended(site, site.jobs.start_import(dataset, {}).id))
    with Site(folder) as site, chromium() as browser:
        server = site.server.process.pid
        visitor = Visitor(browser.new_page(), site.url)

        def select(kind: str) -> float:
            """The seconds from the choice until the page's last chart is painted, by the page's own clock."""
            address = f"/datasets/{dataset}/map?{urlencode({'type': kind})}"
            began = visitor.page.evaluate("(to) => [performance.now(), icpp.goTo(to)][0]", address)
            page = visitor.settle()
            assert page.locator(".live-map").count(), "No map was drawn."
            return (page.evaluate("window.cameToRest") - began) / 1000

        def add(path: Path) -> int:
            with path.open("rb") as file:
                return _ended(site, site.start_append(dataset, file, path.name).id)

        def time_adding(path: Path) -> float:
            return timed(partial(add, path))[0]

        first, _ = timed(lambda: visitor.open(f"/datasets/{dataset}/map"))
        selections = [_with_cpu(server, partial(select, kind)) for kind in TYPES * N_ROUNDS]
        worker = add(weeks[0])
        additions = [_with_cpu(worker, partial(time_adding, path)) for path in weeks[1:]]
        select(TYPES[0])  # so that the peak includes the server's taking in of the new versions
        slowest_type = np.median(np.reshape(selections, (N_ROUNDS, len(TYPES), 2))[:, :, 0], axis=0).max()
        medians = [first, *np.median(selections, axis=0), slowest_type, *np.median(additions, axis=0)]
        assert not site.new_faults()
        return Figures._make([*medians, _peak_gigabytes(server), _peak_gigabytes(worker), import_peak])


def daily_additions(crimes: pd.DataFrame, folder: Path) -> list[tuple[int, float, float]]:
    """Add the last days one by one, each with the day before, in a workspace that is opened afresh as a command does.

    Returns for each addition the dataset's records, and the processor seconds of adding it and of opening the dataset.
    """
    days = pd.to_datetime(crimes["Date"].str[:10], format="%m/%d/%Y")
    days_ago = (days.max() - days).dt.days
    settings, path = Settings(workspace=folder / "workspace"), folder / "export.csv"
    crimes[days_ago >= N_DAYS].to_csv(path, index=False)
    with closing(Workspace.open(settings)) as workspace, path.open("rb") as file:
        dataset = workspace.datasets.add_file(file, path.name).id
        growth.read(workspace, dataset, {})
    figures = []
    for day in reversed(range(N_DAYS)):
        crimes[days_ago.isin([day, day + 1])].to_csv(path, index=False)
        began = time.process_time()
        with closing(Workspace.open(settings)) as workspace:
            records = workspace.datasets.records(dataset)
            assert records is not None
            n_cases = int(pd.notna(records.cases().types).sum())
            opened = time.process_time()
            growth.append(workspace, dataset, [path])
        figures.append((n_cases, time.process_time() - began, opened - began))
    return figures


def flat_costs(crimes: pd.DataFrame) -> list[Target]:
    """Print what the first and the last of many daily additions cost, for one case in `THINNING`."""
    with tempfile.TemporaryDirectory() as scratch:
        figures = np.array(daily_additions(crimes[::THINNING], Path(scratch)))
    # The very first has nothing added to open. A whole cycle of shortcuts is averaged at each end.
    first, last = figures[1 : 1 + CYCLE].mean(axis=0), figures[-CYCLE:].mean(axis=0)
    rows = [
        [name, f"{n:,.0f}", f"{adding:.2f}", f"{opening:.3f}"]
        for name, (n, adding, opening) in (("Second", figures[1]), ("First", first), ("Last", last))
    ]
    print(markdown_table([f"Of {N_DAYS} additions", "Incidents", "Adding, s", "Opening, s"], rows), end="\n\n")
    return [
        at_most(f"After {N_DAYS} additions: growth in adding", last[1] / first[1], 2),
        at_most(f"After {N_DAYS} additions: growth in opening", last[2] / first[2], 2),
    ]


def pandas_week(history: Path, week: Path, folder: Path) -> float:
    """The seconds that a script takes to merge a week into a Parquet file by ID, parsing no date or place."""
    stored = folder / "peer.parquet"
    pd.read_csv(history, dtype=str).to_parquet(stored)

    def merge() -> None:
        both = pd.concat([pd.read_parquet(stored), pd.read_csv(week, dtype=str)])
        both.drop_duplicates("ID", keep="last").to_parquet(stored)

    return timed(merge, repeats=3)[0]


def _ended(site: Site, job_id: str) -> int:
    """Wait for a job to succeed, however long it takes, and give its worker's process ID."""
    while (job := site.jobs.get(job_id)).active:
        time.sleep(0.02)
    assert job.state == "done", job.error
    return int(str(job.worker_id).partition("-")[0])


def _with_cpu(pid: int, time_work: Callable[[], float]) -> tuple[float, float]:
    """The seconds that `time_work` gives, and the processor seconds that a process spent meanwhile."""
    before = _cpu_seconds(pid)
    return time_work(), _cpu_seconds(pid) - before


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _peak_gigabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 2**20


def main() -> int:
    """Print the figures and the targets."""
    chicago = data_folder(__doc__) / "chicago"
    crimes = pd.concat([pd.read_csv(chicago / f"all_crimes_{year}.csv.gz", dtype=str) for year in YEARS])
    figures = []
    for copies in (1, COPIES):
        with tempfile.TemporaryDirectory() as scratch:
            history, *weeks = write_exports(crimes, copies, Path(scratch))
            figures.append(measure(history, weeks, Path(scratch)))
            if copies == 1:
                peer = pandas_week(history, weeks[0], Path(scratch))
    small, large = figures
    names = ["First map after a start, s", "New selection, s", "of which server CPU", "The slowest type, s"]
    names += ["Adding a week, s", "of which worker CPU"]
    names += ["Server's peak, GB", "Worker's peak, GB", "First import's peak, GB"]
    rows = [[name, f"{one:.2f}", f"{ten:.2f}"] for name, one, ten in zip(names, small, large, strict=True)]
    print(markdown_table(["", f"{len(crimes):,} rows", f"{COPIES} times the rows"], rows), end="\n\n")
    selection_growth = large.selection_cpu / small.selection_cpu
    return finish(
        [
            *flat_costs(crimes),
            at_most("A new selection, counted and drawn", small.selection, 0.5, " s"),
            at_most("Adding a week", small.week, 2, " s"),
            at_most("Adding a week, over a pandas script's time", small.week / peer, 1),
            at_most(f"{COPIES} times the rows: growth in a selection's CPU", selection_growth, COPIES),
            at_most(f"{COPIES} times the rows: growth in a week's CPU", large.week_cpu / small.week_cpu, COPIES),
            at_most(f"{COPIES} times the rows: the larger peak", max(large.server_peak, large.worker_peak), 2, " GB"),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
