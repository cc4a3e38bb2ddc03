"""What the benchmarks share: the real data, a stopwatch, and the table of targets."""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from benchmarks.tables import markdown_table
from icpp_core import Incidents, read_incidents

ROOT = Path(__file__).resolve().parents[1]
LONG_FILE = "street_thefts_2001_2015.csv.gz"
T = TypeVar("T")


class Target(NamedTuple):
    """One row of a benchmark's verdict: what was checked, the figure, the aim, and whether it was met."""

    check: str
    measured: str
    target: str
    met: bool


def at_most(check: str, value: float, limit: float, unit: str = "") -> Target:
    """A target that is met at or under `limit`."""
    return Target(check, f"{value:.3g}{unit}", f"at most {limit:g}{unit}", value <= limit)


def at_least(check: str, value: float, limit: float, unit: str = "") -> Target:
    """A target that is met at or over `limit`."""
    return Target(check, f"{value:.3g}{unit}", f"at least {limit:g}{unit}", value >= limit)


def between(check: str, value: float, low: float, high: float, unit: str = "") -> Target:
    """A target that is met from `low` to `high`."""
    return Target(check, f"{value:.3g}{unit}", f"{low:g} to {high:g}{unit}", low <= value <= high)


def finish(targets: list[Target]) -> int:
    """Print the targets. The exit status is 1 if one was missed."""
    rows = [(*target[:3], "met" if target.met else "MISSED") for target in targets]
    print(markdown_table(["Check", "Measured", "Target", "Result"], rows))
    return int(not all(target.met for target in targets))


def data_folder(description: str | None) -> Path:
    """The folder of real exports, from the command line. `description` is for `--help`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data-dir", type=Path, default=ROOT.parent / "shared" / "data", help="the real exports")
    folder: Path = parser.parse_args().data_dir.resolve()
    if not (folder / "chicago").is_dir():
        parser.error(f"{folder} has no chicago folder. docs/benchmarks.md lists the files that are needed.")
    return folder


def chicago(folder: Path, name: str = "street_thefts_2014.csv", **options: Any) -> Incidents:
    """One of Chicago's exports, read with the city's boundary and community areas."""
    city = folder / "chicago"
    return read_incidents(city / name, boundary=city / "city.geojson", areas=city / "community_areas.zip", **options)


def timed(work: Callable[[], T], repeats: int = 1, clock: Callable[[], float] = time.perf_counter) -> tuple[float, T]:
    """The median of the seconds that `work` takes by a `clock`, and its result."""
    seconds = []
    for _ in range(repeats):
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return sorted(seconds)[repeats // 2], result


def in_fresh_process(setup: str, work: str, clock: str = "perf_counter") -> tuple[float, float, float]:
    """The seconds that `work` takes after `setup` by a `clock` of `time`, and the peak gigabytes before and after."""
    script = f"""
import re, time
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 2**20
{setup}
before, start = peak(), time.{clock}()
{work}
print(time.{clock}() - start, before, peak())
"""
    output = subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    seconds, before, after = map(float, output.split()[-3:])
    return seconds, before, after
