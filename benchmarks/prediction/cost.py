"""The time and memory that a forecast takes, and how quickly its page answers."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import Target, at_most, in_fresh_process
from benchmarks.prediction.cases import chicago_files
from tests.browser.visitor import Visitor, chromium
from tests.site import Site

MAX_TIMES_PANDAS = 4
MAX_GIGABYTES = 1.5
_PANDAS = """
rows = pd.concat(map(pd.read_csv, {paths!r}))
days = pd.to_datetime(rows["Date"], format="%m/%d/%Y %I:%M:%S %p").dt.date
rows.groupby(["Primary Type", "Beat", days]).size()
"""
# From the click on an option until Plotly has drawn the new map.
_REDRAW = """() => { window.redraw = new Promise((done) => {
    let clicked;
    addEventListener("click", () => (clicked = performance.now()), { once: true, capture: true });
    const chart = document.querySelector("#outlook-map .js-plotly-plot");
    chart.once("plotly_afterplot", () => done(performance.now() - clicked));
}); }"""


def cost(folder: Path) -> list[Target]:
    """The processor time and peak memory of `icpp forecast` for all types, beside a pandas count of the same files."""
    paths = [str(path) for path in chicago_files(folder)]
    theirs, _, _ = in_fresh_process("import pandas as pd", _PANDAS.format(paths=paths), clock="process_time")
    with tempfile.TemporaryDirectory() as scratch:
        boundary = str(folder / "chicago" / "city.geojson")
        _command("datasets", "add", *paths, "--boundary", boundary, "--name", "Chicago", "--workspace", scratch)
        ours, peak = _command(
            "forecast", "--dataset", "Chicago", "--workspace", scratch, "--out", f"{scratch}/week.csv"
        )
    return [
        at_most(f"All types: {ours:.1f} s over pandas' {theirs:.1f} s", ours / theirs, MAX_TIMES_PANDAS),
        at_most("All types: peak memory", peak, MAX_GIGABYTES, " GB"),
    ]


def _command(*arguments: str) -> tuple[float, float]:
    """The processor seconds and peak gigabytes of a command in a fresh process, its imports included."""
    work = f"import sys\nfrom icpp_app.cli.main import main\nsys.argv[1:] = {[*arguments, '-q']!r}\nassert main() == 0"
    seconds, _, peak = in_fresh_process("", work, clock="process_time")
    return seconds, peak


def redraw(folder: Path) -> list[Target]:
    """Change the date and the shift in a browser, on the outlook of all of Chicago's types of 2016."""
    with tempfile.TemporaryDirectory() as scratch, Site(scratch) as site, chromium() as browser:
        with chicago_files(folder)[-1].open("rb") as file:
            dataset = site.workspace.datasets.add_file(file, "chicago.csv.gz").id
        site.finish(site.jobs.start_import(dataset, {}))
        visitor = Visitor(browser.new_page(), site.url)
        page = visitor.open(f"/datasets/{dataset}/outlook")
        page.get_by_text("Track record:").wait_for(timeout=600_000)
        waits = []
        for label, position in [(label, position) for position in (3, 2, 1) * 3 for label in ("When", "Shift")]:
            visitor.settle()
            visitor.field(label).locator("button.dash-dropdown").click()
            page.evaluate(_REDRAW)
            page.locator(".dash-dropdown-content").get_by_role("option").nth(position).click()
            waits.append(page.evaluate("window.redraw"))
            page.keyboard.press("Escape")
    return [
        at_most(f"Another date or shift: median redraw (slowest {max(waits):.0f} ms)", np.median(waits), 500, " ms")
    ]
