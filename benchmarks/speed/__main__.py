"""Time the fit beside its rivals, in one run. The exit status is 1 if a target is missed.

Times are processor seconds on one core, which a busy machine disturbs least. Linux only.
"""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone
from threadpoolctl import threadpool_limits

from benchmarks.common import (
    LONG_FILE,
    Target,
    at_least,
    at_most,
    chicago,
    data_folder,
    finish,
    in_fresh_process,
    timed,
)
from benchmarks.speed.processes import ICPP as COMMAND
from benchmarks.speed.processes import ONE_THREAD, cost_of
from benchmarks.speed.rivals import RIVALS, Cells, held_out_score
from benchmarks.tables import markdown_table
from icpp_core import ICPP, Incidents, PointPatterns, SplineBasis
from icpp_core.model.warmup import warm_up
from icpp_core.workflow.presets import preset_settings

P = 4
ONE_START, DEFAULT, WHERE_AND_WHEN, RADIAL = (
    "ICPP, 2 km splines, one start",
    "ICPP, default",
    "Where and when",
    "Radial basis",
)
TIGHT_TOLERANCE = 1e-9
MAX_IDLE_LOAD = 1.3
"""The benchmark's own process is a load of 1."""
_alone = partial(in_fresh_process, clock="process_time")
OURS: dict[str, Callable[[PointPatterns], Any]] = {
    ONE_START: lambda _: ICPP(P, basis=SplineBasis(spacing=2.0), separation=1.0, n_init=1),
    DEFAULT: lambda _: ICPP(P),
    WHERE_AND_WHEN: lambda days: preset_settings("where_and_when", days).estimator(),
    RADIAL: lambda _: ICPP(P, 4e-8, "radial"),
}


def main() -> int:
    """Run the races, then the checks of scaling."""
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[:1])
    os.environ.update(ONE_THREAD)
    threadpool_limits(1)
    warm_up()
    year = chicago(folder)
    targets = [
        *_race("2014", year.patterns, list(RIVALS), repeats=5),
        *_race("2001 to 2014", chicago(folder, LONG_FILE, end="2014-12-31").patterns, ["NMF"], repeats=1),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        others = {"long": chicago(folder, LONG_FILE), "all": chicago(folder, "all_crimes_2014.csv.gz")}
        targets += _scaling({"year": year} | others, Path(scratch))
        targets += _search(Path(scratch, "year"), cores)
    return finish([*targets, _start_up()])


def _race(name: str, days: PointPatterns, rivals: list[str], repeats: int) -> Iterator[Target]:
    is_test = np.arange(len(days)) % 5 == 2
    training, test, cells = days.take(~is_test), days.take(is_test), Cells(days.window)
    counts, seconds = cells.counts(days), {}
    rows: list[list[Any]] = []
    for label in rivals:
        seconds[label], _ = timed(
            partial(RIVALS[label](P).fit, counts), repeats if label == "NMF" else 1, time.process_time
        )
        rows.append([label, held_out_score(RIVALS[label](P), cells, training, test), ""])
    for label, make in OURS.items():
        seconds[label], model = timed(partial(make(days).fit, days), repeats, time.process_time)
        tight = clone(model).set_params(tol=TIGHT_TOLERANCE, max_iter=20_000).fit(days)
        shortfall = tight.objective_ - model.objective_
        # By place alone, so that every row is a density per km².
        placed = test.take(np.arange(len(test)))
        placed.hours = None
        score = make(days).fit(training).score_samples(placed, conditional=True).sum() / len(test.points)
        rows.append([label, score, f"{shortfall:.0e}"])
        yield at_most(f"{name}, {label}: objective short of a tight run's", shortfall, 0.002)
    table = [
        [row[0], f"{seconds[row[0]]:.2f}", f"{seconds[row[0]] / seconds['NMF']:.2f}", f"{row[1]:.4f}", row[2]]
        for row in rows
    ]
    headers = [f"{name}: {len(days.points):,} points", "Seconds", "× NMF", "Held-out log density a point", "Shortfall"]
    print(markdown_table(headers, table), end="\n\n", flush=True)
    if "LDA, converged" in seconds:
        yield at_least(
            f"{name}: converged LDA's time over the default's", seconds["LDA, converged"] / seconds[DEFAULT], 10
        )
        yield at_most(f"{name}, {RADIAL}: time", seconds[RADIAL], 5, " s")


def _loading(path: Path) -> str:
    return (
        "import warnings; warnings.simplefilter('ignore'); from icpp_core import *; "
        f"from icpp_core.model.warmup import warm_up; warm_up(); days = Incidents.load({str(path)!r}).patterns"
    )


def _scaling(data: dict[str, Incidents], scratch: Path) -> Iterator[Target]:
    for name, incidents in data.items():
        incidents.save(scratch / name)
    year, long = (_alone(_loading(scratch / name), f"ICPP({P}).fit(days)") for name in ("year", "long"))
    growth = len(data["long"].patterns.points) / len(data["year"].patterns.points)
    yield at_most("One year to fifteen: growth in time over that in points", long[0] / year[0] / growth, 1.3)
    yield at_most("The same for peak memory", long[2] / year[2] / growth, 1.3)
    paper = _alone(_loading(scratch / "year"), "ICPP(4, 4e-8, 'radial').fit(days)")
    yield at_most(f"2014, {RADIAL}: peak memory", paper[2], 1, " GB")
    seconds, _, peak = _alone(_loading(scratch / "all"), "ICPP(8).fit(days)")
    yield at_most(f"All crimes of 2014, p = 8, in {seconds:.0f} s: peak memory", peak, 2, " GB")
    simulate = "m = ICPP(4).fit(days); m.beta_ *= 15; days = m.sample(4500, 0); assert len(days.points) > 2.99e6"
    seconds, _, peak = _alone(f"{_loading(scratch / 'year')}; {simulate}", "ICPP(4).fit(days)")
    yield at_most(f"3 million simulated points, in {seconds:.0f} s: peak memory", peak, 2, " GB")


def _search(path: Path, cores: list[int]) -> Iterator[Target]:
    """Each in a process of its own. Two cores are timed by the clock, so only if the machine is otherwise idle."""
    search = "run_fit(days, FitSettings('auto'))"
    seconds, _, _ = _alone(_loading(path), search)
    one_fit, _ = timed(partial(ICPP(P).fit, Incidents.load(path).patterns), 5, time.process_time)
    yield at_most("Choose for me, 2014: time", seconds, 60, " s")
    yield at_most("The same over one default fit's", seconds / one_fit, 40)
    if len(cores) > 1 and os.getloadavg()[0] < MAX_IDLE_LOAD:
        on_two, _, _ = in_fresh_process(f"import os; os.sched_setaffinity(0, {cores[:2]}); {_loading(path)}", search)
        yield at_least("One core's time over two cores'", seconds / on_two, 1.6)
    else:
        print("Two cores were not timed: they are not both free.", file=sys.stderr)


def _start_up() -> Target:
    commands = ([*COMMAND, "--help"], [sys.executable, "-c", "import numpy"])
    ours, theirs = np.median([[cost_of(command).processor_seconds for command in commands] for _ in range(15)], axis=0)
    return at_most("`icpp --help` over `import numpy`", ours / theirs, 1.5)


if __name__ == "__main__":
    sys.exit(main())
