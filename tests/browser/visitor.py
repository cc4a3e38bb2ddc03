"""One person at one browser tab, and everything that goes wrong in front of them."""

import os
import re
import shutil
from contextlib import contextmanager
from functools import cached_property
from urllib.parse import urlencode

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

LAPTOP = {"width": 1366, "height": 768}
TABLET = {"width": 768, "height": 1024}
MIN_TARGET_PIXELS = 20
SWIPE_STEPS = 8
PATIENCE_MS = int(os.environ.get("PATIENCE_MS", 60_000))
JOB_PATIENCE_MS = 280_000
NO_SUCH_PAGE = "/nowhere"
"""It is quick to draw, and asks the server for nothing more."""

# Quiet for several frames running, since one callback's answer often starts the next.
_SETTLE = """async (patience) => {
    const busy = () =>
        !document.querySelector("main h1") ||
        "navigating" in document.documentElement.dataset ||
        document.querySelector("._dash-loading-callback, .dash-graph--pending, [data-painting]") ||
        [...document.querySelectorAll(".graph")].some((g) => g.checkVisibility() && !g.querySelector(".main-svg"));
    const deadline = performance.now() + patience;
    for (let quiet = 0; quiet < 4; quiet = busy() ? 0 : quiet + 1) {
        // The second quiet frame begins once the first has been painted.
        if (quiet === 2) window.cameToRest = performance.now();
        if (performance.now() > deadline) throw new Error("The page never came to rest.");
        await new Promise(requestAnimationFrame);
    }
}"""
_TOO_WIDE = """(boxes) => boxes
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => `${box.ariaLabel ?? "The page"} scrolls sideways`)"""


@contextmanager
def chromium(**options):
    """A browser context that can reach this machine and nothing else. Its tabs share one cache."""
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )
        context = browser.new_context(viewport=LAPTOP, locale="en-GB", reduced_motion="reduce", **options)
        context.set_default_timeout(PATIENCE_MS)
        yield context
        browser.close()


@contextmanager
def on_tablet(browser, url):
    """A visitor with a touch screen, in the same Chromium as the context `browser`."""
    with browser.browser.new_context(
        viewport=TABLET, has_touch=True, locale="en-GB", reduced_motion="reduce"
    ) as context:
        context.set_default_timeout(PATIENCE_MS)
        person = Visitor(context.new_page(), url)
        yield person
    assert not person.faults, "\n".join(person.faults)


class Visitor:
    """`page` is Playwright's. `faults` gathers console errors, script errors and outside requests."""

    def __init__(self, page, url):
        self.page, self.url, self.faults = page, url, []
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.faults.append(f"Script error: {error.stack or error}"))
        page.on("request", self._note_request)

    def open(self, path):
        """Go to a page. Once the dashboard is loaded, this moves within it, as its links do."""
        if self.page.url.startswith(self.url):
            self.page.evaluate("(address) => icpp.goTo(address)", path)
        else:
            self.page.goto(self.url + path)
        return self.settle()

    def view(self, fit_id, view, **query):
        return self.open(f"/fits/{fit_id}/{view}" + (f"?{urlencode(query)}" if query else ""))

    def reload(self):
        self.page.reload()
        return self.settle()

    def settle(self):
        """Wait until no callback is under way and every chart is drawn. Returns the page."""
        self.page.evaluate(_SETTLE, PATIENCE_MS)
        return self.page

    def wait_for_jobs(self):
        """The end of a job draws the page again, which would close a list or empty a box. Returns the page."""
        while self.settle().locator(".job").count():
            self.page.locator(".job").first.wait_for(state="detached", timeout=JOB_PATIENCE_MS)
        return self.page

    def start_afresh(self):
        """Leave the tab as a new one would be, but with the dashboard loaded."""
        self.page.unroute_all()
        self.page.keyboard.press("Escape")
        self.page.mouse.move(0, 0)
        if self.page.url.startswith(self.url):
            self.settle()
            self.open(NO_SUCH_PAGE)
            self.page.locator(".toast").evaluate_all("(all) => all.forEach((toast) => toast.remove())")
        self.page.set_viewport_size(LAPTOP)

    def click(self, name, role="button"):
        self.wait_for_jobs().get_by_role(role, name=name, exact=True).click()
        return self.settle()

    def field(self, label):
        return self.page.get_by_role("group", name=label, exact=True)

    def choose(self, label, option):
        """Pick from the drop-down list or the radio buttons under a label."""
        self.wait_for_jobs()
        if self.field(label).get_by_role("radio").count():
            self.field(label).locator("label").filter(has_text=re.compile(f"^{re.escape(option)}$")).click()
            return self.settle()
        self.field(label).locator("button.dash-dropdown").click()
        self.page.locator(".dash-dropdown-content").get_by_text(option, exact=True).click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def type(self, label, text):
        """Click the box under a label, type over what it holds, and leave it."""
        self.wait_for_jobs()
        self.type_into(self.field(label).locator("input"), text).blur()
        return self.settle()

    def type_into(self, box, text):
        """With the pointer and the keys, since `fill` also works on a box that nobody could see. Returns the box."""
        order = self._date_order if box.get_attribute("type") == "date" else None
        box.scroll_into_view_if_needed()
        size = box.bounding_box()
        assert min(size["width"], size["height"]) >= MIN_TARGET_PIXELS, f"The box is too small to use: {size}"
        keys = self.page.keyboard
        box.click(position={"x": 16, "y": size["height"] / 2})
        if order is None:
            keys.press("ControlOrMeta+a")
            keys.type(text) if text else keys.press("Delete")
        elif text:
            parts = dict(zip(("year", "month", "day"), text.split("-"), strict=True))
            keys.type("".join(parts[name] for name in order))
        else:
            for key in ["Delete", "ArrowRight"] * 3:
                keys.press(key)
        return box

    def swipe(self, start, end, second_finger=None):
        """Move a finger from one (x, y) pixel to another. `second_finger` is the start and the end of one more."""
        session = self.page.context.new_cdp_session(self.page)
        strokes = [(start, end), *([second_finger] if second_finger else [])]
        for step in range(SWIPE_STEPS + 1):
            points = [np.add(first, np.subtract(last, first) * step / SWIPE_STEPS).tolist() for first, last in strokes]
            touches = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(points)]
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": touches}
            )
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        session.detach()
        return self.settle()

    @cached_property
    def _date_order(self):
        """A date box follows the language of the browser itself, which differs between its builds. So try one."""
        with self.page.context.new_page() as page:
            page.set_content("<input type=date>")
            page.focus("input")
            page.keyboard.type("01022003")
            is_day_first = page.input_value("input") == "2003-02-01"
        return ("day", "month", "year") if is_day_first else ("month", "day", "year")

    def upload(self, button, file):
        """`file` is a path, or a (name, text) pair."""
        if isinstance(file, tuple):
            file = {"name": file[0], "mimeType": "application/octet-stream", "buffer": file[1].encode()}
        with self.wait_for_jobs().expect_file_chooser() as chooser:
            self.page.get_by_role("button", name=button, exact=True).click()
        chooser.value.set_files(file)

    def serious_violations(self):
        """What axe-core rates serious or critical on the page as it stands."""
        found = Axe().run(self.page).response["violations"]
        return [
            f"{violation['id']}: {node['html'][:200]}: {node['failureSummary']}"
            for violation in found
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"]
        ]

    def scrolling_sideways(self):
        """The names of the tables that are wider than their place, and of the page if it is."""
        return self.page.locator("html, .table").evaluate_all(_TOO_WIDE)

    def expect_fault(self, text):
        """Forgive the faults that hold `text`, of which there must be one."""
        assert any(text in fault for fault in self.faults), f"No fault holds {text!r}: {self.faults}"
        self.faults[:] = [fault for fault in self.faults if text not in fault]

    def _note_message(self, message):
        if message.type == "error":
            self.faults.append(f"Console error: {message.text} ({message.location.get('url', '')})")

    def _note_request(self, request):
        if not request.url.startswith((self.url + "/", "data:", "blob:")):
            self.faults.append(f"Outside request: {request.url}")
