"""What one person at one browser sees."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Request

from benchmarks.common import Target, at_most
from benchmarks.tables import markdown_table
from icpp_app.views.registry import FIT_VIEWS
from tests.browser.visitor import Visitor

STEPS = 40
BROWSED_VIEWS = ("components", "daily", "trends", "time_of_day")
# From the key press until Plotly has drawn the new day.
_REDRAW = """() => { window.redraw = new Promise((done, fail) => {
    setTimeout(() => fail(new Error("The map was not redrawn.")), 10000);
    let pressed;
    addEventListener("keydown", () => (pressed = performance.now()), { once: true, capture: true });
    const chart = document.querySelector("#daily-figure .js-plotly-plot");
    chart.once("plotly_afterplot", () => done(performance.now() - pressed));
}); }"""


class Callback(NamedTuple):
    """One request that a page made, kept so that it can be sent again."""

    url: str
    headers: dict[str, str]
    body: bytes | None


def view_sizes(visitor: Visitor, fit_id: str) -> Target:
    """The bytes of each view's callback answers, before compression."""
    sizes = {}
    for view in FIT_VIEWS:
        sent = _callbacks_of(visitor, fit_id, view)
        sizes[view] = sum(len(response.body()) for request in sent if (response := request.response())) / 1e6
    print(
        markdown_table(["View of 15 years", "MB"], [(view, f"{size:.2f}") for view, size in sizes.items()]), end="\n\n"
    )
    return at_most("15 years: the largest view", max(sizes.values()), 3, " MB")


def redraws(visitor: Visitor, fits: dict[str, str]) -> Iterator[Target]:
    """How long a step to the next day takes to draw, for each fit."""
    for name, fit_id in fits.items():
        page, waits = visitor.view(fit_id, "daily", day="2014-06-01"), []
        for _ in range(STEPS):
            page.evaluate(_REDRAW)
            visitor.field("Move through the days").get_by_role("slider").press("ArrowRight")
            waits.append(page.evaluate("window.redraw"))
            visitor.settle()
        median, slow = np.percentile(waits, [50, 95])
        yield at_most(f"Day slider, {name}: median redraw (95th percentile {slow:.0f} ms)", median, 150, " ms")


def record_requests(visitor: Visitor, fit_id: str) -> list[list[Callback]]:
    """For each of several views, the callbacks that a browser sends to show it."""
    return [
        [
            Callback(request.url, request.headers, request.post_data_buffer)
            for request in _callbacks_of(visitor, fit_id, view)
        ]
        for view in BROWSED_VIEWS
    ]


def _callbacks_of(visitor: Visitor, fit_id: str, view: str) -> list[Request]:
    sent: list[Request] = []

    def note(request: Request) -> None:
        if "_dash-update-component" in request.url:
            sent.append(request)

    visitor.page.on("request", note)
    visitor.view(fit_id, view)
    visitor.page.remove_listener("request", note)
    assert sent, f"No callback was seen for {view}."
    return sent
