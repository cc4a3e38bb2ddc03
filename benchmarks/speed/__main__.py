"""Time the fit beside its rivals, in one run. The exit status is 1 if a target is missed."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone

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
    warm_up()
    year = chicago(folder)
    targets = [
        *_race("2014", year.patterns, list(RIVALS), repeats=5),
        *_race("2001 to 2014", chicago(folder, LONG_FILE, end="2014-12-31").patterns, ["NMF"], repeats=3),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        others = {"long": chicago(folder, LONG_FILE), "all": chicago(folder, "all_crimes_2014.csv.gz")}
        targets += _scaling({"year": year} | others, Path(scratch))
        targets += _search(Path(scratch, "year"))
    return finish([*targets, _start_up()])


def _race(name: str, days: PointPatterns, rivals: list[str], repeats: int) -> Iterator[Target]:
    is_test = np.arange(len(days)) % 5 == 2
    training, test, cells = days.take(~is_test), days.take(is_test), Cells(days.window)
    counts, seconds = cells.counts(days), {}
    rows: list[list[Any]] = []
    for label in rivals:
        seconds[label], _ = timed(partial(RIVALS[label](P).fit, counts), repeats if label == "NMF" else 3)
        rows.append([label, held_out_score(RIVALS[label](P), cells, training, test), ""])
    for label, make in OURS.items():
        seconds[label], model = timed(partial(make(days).fit, days), repeats)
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
    year, long = (in_fresh_process(_loading(scratch / name), f"ICPP({P}).fit(days)") for name in ("year", "long"))
    growth = len(data["long"].patterns.points) / len(data["year"].patterns.points)
    yield at_most("One year to fifteen: growth in time over that in points", long[0] / year[0] / growth, 1.3)
    yield at_most("The same for peak memory", long[2] / year[2] / growth, 1.3)
    paper = in_fresh_process(_loading(scratch / "year"), "ICPP(4, 4e-8, 'radial').fit(days)")
    yield at_most(f"2014, {RADIAL}: peak memory", paper[2], 1, " GB")
    seconds, _, peak = in_fresh_process(_loading(scratch / "all"), "ICPP(8).fit(days)")
    yield at_most(f"All crimes of 2014, p = 8, in {seconds:.0f} s: peak memory", peak, 2, " GB")
    simulate = "m = ICPP(4).fit(days); m.beta_ *= 15; days = m.sample(4500, 0); assert len(days.points) > 2.99e6"
    seconds, _, peak = in_fresh_process(f"{_loading(scratch / 'year')}; {simulate}", "ICPP(4).fit(days)")
    yield at_most(f"3 million simulated points, in {seconds:.0f} s: peak memory", peak, 2, " GB")


def _search(path: Path) -> Iterator[Target]:
    """Each in a process of its own, so that starting the helpers is part of the time."""
    cores = sorted(os.sched_getaffinity(0))

    def search_on(n_cores: int) -> float:
        setup = f"import os; os.sched_setaffinity(0, {cores[:n_cores]}); {_loading(path)}"
        return in_fresh_process(setup, "run_fit(days, FitSettings('auto'))")[0]

    # By turns, so that a slow spell of the machine falls on both.
    seconds = dict(zip((1, 2), np.median([[search_on(1), search_on(2)] for _ in range(3)], axis=0), strict=True))
    one_fit, _ = timed(partial(ICPP(P).fit, Incidents.load(path).patterns), 5)
    yield at_most("Choose for me, 2014, two cores: time", seconds[2], 60, " s")
    yield at_most("The same over one default fit's", seconds[2] / one_fit, 40)
    yield at_least("One core's time over two cores'", seconds[1] / seconds[2], 1.6)


def _start_up() -> Target:
    commands = ([str(Path(sys.executable).with_name("icpp")), "--help"], [sys.executable, "-c", "import numpy"])
    ours, theirs = (timed(partial(subprocess.run, c, check=True, stdout=subprocess.DEVNULL), 15)[0] for c in commands)
    return at_most("`icpp --help` over `import numpy`", ours / theirs, 1.5)


if __name__ == "__main__":
    sys.exit(main())
