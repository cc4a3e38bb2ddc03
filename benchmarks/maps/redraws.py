"""Panning and zooming the Map in Chromium."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from playwright.sync_api import CDPSession

from benchmarks.common import Target, at_most
from tests.browser.visitor import Visitor

MOVES = 10
# From the end of the gesture until the frame after the map has been painted sharp.
_STOPWATCH = """(gesture) => { window.redraw = new Promise((done) => {
    addEventListener(gesture, ({ timeStamp }) => {
        const stop = () => requestAnimationFrame(() => done(performance.now() - timeStamp));
        addEventListener("icpp:map-drawn", stop, { once: true });
    }, { once: true, capture: true });
}); }"""
_BARE_PLOT = """async () => {
    const plot = document.body.appendChild(document.createElement("div"));
    const random = () => Float32Array.from({ length: 10000 }, Math.random);
    await Plotly.newPlot(plot, [{ x: random(), y: random(), mode: "markers" }], { width: 800, height: 450 });
    const waits = [];
    for (let step = 1; step <= 5; step++) {
        const start = performance.now();
        await Plotly.relayout(plot, { "xaxis.range": [step / 100, 1] });
        await new Promise(requestAnimationFrame);
        waits.push(performance.now() - start);
    }
    plot.remove();
    return waits;
}"""


def redraws(visitor: Visitor, dataset_id: str) -> Iterator[Target]:
    """The waits after a turn of the wheel and after a drag, at three scales."""
    all_waits = []
    for scale, view in (("City", ""), ("District", "0,0,8,5"), ("Streets", "2.8,2,4.4,3")):
        page = visitor.open(f"/datasets/{dataset_id}/map?view={view}")
        box = page.locator("#map-figure").bounding_box()
        assert box
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for name, gesture, move in (("zoom", "wheel", _zoom), ("pan", "mouseup", _pan)):
            start = _thread_seconds(visitor)
            waits = [_wait(visitor, gesture, move, middle, (-1) ** step) for step in range(MOVES)]
            all_waits += waits
            work = 1000 * (_thread_seconds(visitor) - start) / MOVES
            check = f"{scale}, {name}: median wait (slowest {max(waits):.0f} ms; page's processor time {work:.0f} ms)"
            yield at_most(check, float(np.median(waits)), 300, " ms")
    ratio = np.median(all_waits) / np.median(visitor.page.evaluate(_BARE_PLOT))
    yield at_most("A redraw, against Plotly's own pan of 10,000 markers", float(ratio), 1, " ×")


def _thread_seconds(visitor: Visitor) -> float:
    """The processor time of the page's main thread, which other work on the machine hardly changes."""
    metrics = _session(visitor).send("Performance.getMetrics")["metrics"]
    return next(float(metric["value"]) for metric in metrics if metric["name"] == "ThreadTime")


@cache
def _session(visitor: Visitor) -> CDPSession:
    session = visitor.page.context.new_cdp_session(visitor.page)
    session.send("Performance.enable")
    return session


def _wait(visitor: Visitor, gesture: str, move: Callable[..., None], middle: tuple[float, float], way: int) -> float:
    visitor.page.mouse.move(*middle)
    visitor.page.evaluate(_STOPWATCH, gesture)
    move(visitor, middle, way)
    wait = float(visitor.page.evaluate("window.redraw"))
    # So that two drags are not taken for a double click.
    visitor.page.wait_for_timeout(350)
    return wait


def _zoom(visitor: Visitor, _: tuple[float, float], way: int) -> None:
    visitor.page.mouse.wheel(0, -200 * way)


def _pan(visitor: Visitor, middle: tuple[float, float], way: int) -> None:
    visitor.page.mouse.down()
    visitor.page.mouse.move(middle[0] + 80 * way, middle[1] + 40 * way, steps=4)
    visitor.page.mouse.up()
