"""What a user waits for: `python -m benchmarks.speed.waits`. The exit status is 1 if a target is missed.

Times are processor seconds on one thread, which a busy machine disturbs least. Unix only. If the variable RELEASE names
a checkout of the last release, the commands are also timed beside that one's.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from benchmarks.common import ROOT, Target, at_most, chicago, data_folder, finish, in_fresh_process
from benchmarks.speed.processes import ICPP, ONE_THREAD, PEER, cost_of
from benchmarks.tables import markdown_table
from icpp_core import PolygonWindow, read_incidents
from icpp_core.bases.kernel import KernelMap

WARM_UP = "from icpp_core.model.warmup import warm_up; warm_up()"
OUTLINE_KM = 0.01
RELEASE_TURNS = 3
MAX_OVER_RELEASE = {"briefing": 1.25}
"""The briefing now scans for series too. No other command may take longer than it did."""
HERE = Path(__file__).parent


def main() -> int:
    """Run each measurement in a process of its own."""
    folder = data_folder(__doc__)
    os.environ.update(ONE_THREAD)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        targets = [*_whole_process(folder, scratch), *_by_type(folder, scratch)]
        if release := os.environ.get("RELEASE"):
            targets += _beside_release(folder, scratch, Path(release).resolve())
        _fine_maps(folder, scratch)
        targets.append(_compiling(folder, scratch))
    return finish(targets)


def _compiling(folder: Path, scratch: Path) -> Target:
    """How much longer a fit takes with no compiled kernels on disk than with them."""
    fit = [*ICPP, "fit", str(folder / "chicago" / "street_thefts_2014.csv"), "-q", "--out", f"{scratch}/fit"]
    first, second = (cost_of(fit, NUMBA_CACHE_DIR=str(scratch / "empty")).processor_seconds for _ in range(2))
    return at_most("Compiling, on the first fit after an install", first - second, 8, " s")


def _measure(incidents: Path, setup: str, work: str) -> tuple[float, float]:
    """The processor seconds of `work`, and the peak gigabytes. It has the saved incidents' patterns as `days`."""
    loading = (
        f"{WARM_UP}; from icpp_core import *; from icpp_core.workflow.presets import *; "
        f"days = Incidents.load({str(incidents)!r}).patterns; {setup}"
    )
    seconds, _, peak = in_fresh_process(loading, work, clock="process_time")
    return seconds, peak


def _whole_process(folder: Path, scratch: Path) -> Iterator[Target]:
    file = str(folder / "chicago" / "street_thefts_2014.csv")
    ours = [*ICPP, "fit", file, "--preset", "where-and-when", "-q", "--out", f"{scratch}/fit"]
    theirs = [*PEER, file]
    # By turns, so that a slow spell of the machine falls on both.
    turns = [[cost_of(ours).processor_seconds, cost_of(theirs).processor_seconds] for _ in range(3)]
    fit, script = np.median(turns, axis=0)
    yield at_most(f"`icpp fit --preset where-and-when` ({fit:.1f} s) over the NMF script", fit / script, 1.5)


def _beside_release(folder: Path, scratch: Path, release: Path) -> Iterator[Target]:
    """By turns. The first turn only lets each checkout compile what it must."""
    file, fit = str(folder / "chicago" / "street_thefts_2014.csv"), f"{scratch}/fit"
    years = [str(folder / "chicago" / f"all_crimes_{year}.csv.gz") for year in (2014, 2015, 2016)]
    commands = {
        "fit": ["fit", file, "--out", fit],
        "check": ["check", fit, file],
        "briefing": ["briefing", *years, "--out", f"{scratch}/briefing"],
        "forecast": ["forecast", *years, "--out", f"{scratch}/forecast.csv"],
        "places": ["places", *years],
    }

    def turn(checkout: Path) -> list[float]:
        costs = [cost_of([*ICPP, *each, "-q"], checkout, PYTHONPATH=str(checkout)) for each in commands.values()]
        return [cost.processor_seconds for cost in costs]

    turns = [[turn(ROOT), turn(release)] for _ in range(1 + RELEASE_TURNS)]
    for name, ours, theirs in zip(commands, *np.median(turns[1:], axis=0), strict=True):
        limit = MAX_OVER_RELEASE.get(name, 1)
        yield at_most(f"`icpp {name}` ({ours:.1f} s) over the last release's", ours / theirs, limit)


def _by_type(folder: Path, scratch: Path) -> Iterator[Target]:
    chicago(folder, "all_crimes_2014.csv.gz").save(scratch / "all")
    fit = "model = suggested_settings(days).estimator().set_params(n_threads=1).fit(days)"
    seconds, peak = _measure(scratch / "all", "pass", fit)
    yield at_most("By type, all crimes of 2014, p = 6: time", seconds, 20, " s")
    yield at_most("The same: peak memory", peak, 1.5, " GB")
    ten_years = "days = model.sample(days.blank(days.dates[0] + list(range(3650))), 0)"
    longer, peak_of_longer = _measure(scratch / "all", f"{fit}; {ten_years}", fit)
    yield at_most(f"Ten simulated years ({longer:.0f} s) over one", longer / seconds, 13)
    yield at_most(f"The same for peak memory ({peak_of_longer:.1f} GB)", peak_of_longer / peak, 10)


def _fine_maps(folder: Path, scratch: Path) -> None:
    """Print how pooled maps of the thefts of 2014 predict those of 2015. spatstat takes part if R has it."""
    incidents = chicago(folder)
    incidents.save(scratch / "thefts")
    training = incidents.patterns
    window = training.window
    assert isinstance(window, PolygonWindow)
    thefts = {"Primary Type": ["THEFT"], "Location Description": ["STREET"]}
    test = read_incidents(folder / "chicago" / "all_crimes_2015.csv.gz", where=thefts, window=window).patterns
    importing = "from icpp_core.bases.kernel import KernelMap"
    seconds, _ = _measure(scratch / "thefts", importing, "KernelMap.fit(days)")
    score = np.log(KernelMap.fit(training)(test.points)).mean()
    rows = [["ICPP's fine map", f"{seconds:.1f}", f"{score:.3f}"]]

    has_spatstat = ["Rscript", "-e", "library(spatstat.explore)"]
    if shutil.which("Rscript") and subprocess.run(has_spatstat, capture_output=True, check=False).returncode == 0:
        # spatstat's time grows with the corners, of which the city's boundary has 13,000.
        outline = window.shape.buffer(OUTLINE_KM).simplify(OUTLINE_KM)
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(outline)))
        corners = [pd.DataFrame(ring.coords[:-1], columns=["x", "y"]).assign(ring=i) for i, ring in enumerate(rings)]
        pd.concat(corners).to_csv(scratch / "outline.csv")
        for name, patterns in (("training", training), ("test", test)):
            pd.DataFrame(patterns.points, columns=["x", "y"]).to_csv(scratch / f"{name}.csv")
        command = ["Rscript", str(HERE / "spatstat.R"), str(scratch)]
        for line in subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines():
            name, taken, found = line.split("\t")[:3]
            rows.append([name, f"{float(taken):.0f}", f"{float(found):.3f}"])
    print(markdown_table(["2014 → 2015", "Seconds", "Log density an incident"], rows), end="\n\n", flush=True)


if __name__ == "__main__":
    sys.exit(main())
