"""The time and memory that a forecast takes, and how quickly its page answers."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import Target, at_most, in_fresh_process
from benchmarks.prediction.cases import SIX_TYPES, chicago_files
from benchmarks.tables import markdown_table
from icpp_core import read_incidents
from tests.browser.visitor import Visitor, chromium
from tests.site import Site

# To make more incidents, each is repeated at its place, on dates drawn at random. Processor time is what is measured.
_SETUP = """
import numpy as np
from icpp_core import Records
from icpp_core.analysis.forecast import IncidentHistory, LayeredForecaster, TunedKernelMap
one = Records.load({path!r})
rows = np.repeat(np.flatnonzero(one.placed), {times})
dates = one.dates[rows] if {times} == 1 else np.random.default_rng(0).choice(one.covered_dates, len(rows))
records = Records(dates, one.points[rows], one.window, hours=one.hours[rows])
records = records.replace(cells=one.cells.take(rows), columns=one.columns)
"""
_WORK = """
history = IncidentHistory.of(records)
{forecaster}().fit(history, [history.group([name]) for name in {types!r}]).forecast(28)
"""
# From the click on an option until Plotly has drawn the new map.
_REDRAW = """() => { window.redraw = new Promise((done) => {
    let clicked;
    addEventListener("click", () => (clicked = performance.now()), { once: true, capture: true });
    const chart = document.querySelector("#outlook-map .js-plotly-plot");
    chart.once("plotly_afterplot", () => done(performance.now() - clicked));
}); }"""


def cost(folder: Path) -> list[Target]:
    """Print the processor time and the peak memory for six types, beside the tuned kernel map's."""
    records = read_incidents(chicago_files(folder), boundary=folder / "chicago" / "city.geojson").records
    assert records is not None
    rows, measured = [], {}
    with tempfile.TemporaryDirectory() as scratch:
        records.save(path := Path(scratch, "records.parquet"))
        for times in (1, 10):
            setup = _SETUP.format(path=str(path), times=times)
            for name in ("LayeredForecaster", "TunedKernelMap"):
                work = _WORK.format(forecaster=name, types=SIX_TYPES)
                measured[times, name] = in_fresh_process(setup, work, clock="process_time")
            (ours, _, peak), (theirs, _, their_peak) = list(measured.values())[-2:]
            size = f"{times * records.placed.sum():,}"
            rows.append([size, f"{ours:.0f} s", f"{ours / theirs:.1f}", f"{peak:.2f} GB", f"{peak / their_peak:.1f}"])
    headers = ["Incidents", "Processor time", "Over the kernel map's", "Peak memory", "Over the kernel map's"]
    print(markdown_table(headers, rows), end="\n\n")
    seconds, _, peak = measured[1, "LayeredForecaster"]
    return [at_most("Six types: processor time", seconds, 60, " s"), at_most("Six types: memory", peak, 2, " GB")]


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
