"""Using the views of a fit."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import pytest
from PIL import Image
from playwright.sync_api import expect

from icpp_app.resources import DATA_DIR
from icpp_app.views.registry import FIT_VIEWS
from icpp_core import FitSettings
from tests.browser.visitor import TABLET, Visitor
from tests.city import city_csv
from tests.site import Site

MARKUP = '<a href="http://127.0.0.1:1">x</a><img src=x>'
X_RANGE = "document.querySelector('#daily-figure .js-plotly-plot')._fullLayout.xaxis.range"
LONG_NAME = "Criminal damage, motor vehicle theft and others in the street, weekend evenings"
CUT_OR_OVERPRINTED = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
    if (!plot.checkVisibility() || plot.layout.meta.map) return [];
    const frame = plot.getBoundingClientRect();
    const labels = [...plot.querySelectorAll("text")].filter((text) => text.textContent.trim());
    const boxes = labels.map((text) => text.getBoundingClientRect());
    const overlap = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
    const isCut = (box) => box.width && (box.left < frame.left - 1 || box.right > frame.right + 1);
    const faults = labels
        .filter((_, i) => isCut(boxes[i]) || boxes.some((other, j) => j < i && overlap(boxes[i], other)))
        .map((text) => text.textContent);
    if (+plot.querySelector(".legend .scrollbar")?.getAttribute("height")) faults.push("its legend scrolls");
    return faults.map((fault) => `${plot.layout.meta.title}: ${fault}`);
})"""


@pytest.fixture(scope="module")
def analysed(site):
    """A searched fit with every slow analysis done."""
    dataset = site.add_dataset(city_csv(n_days=70))
    settings = FitSettings(3, "auto", "local", 3, time_of_day=True, covariates=["weekday"], folds=2, by_type=True)
    fit_id = site.finish(site.jobs.latest(site.jobs.start_fit(dataset, settings).id)).subject_id
    site.analyse(fit_id, "trust", n_resamples=2)
    site.analyse(fit_id, "uncertainty", method="closed")
    site.analyse(fit_id, "monitor", dataset_id=site.add_dataset(city_csv(n_days=20, first="2023-04-01", seed=2)))
    site.workspace.fits.name_components(fit_id, [f"{start} {LONG_NAME}"[:80] for start in (MARKUP, 2, 3)])
    return fit_id, dataset


def layout_faults(visitor):
    """With all of the page unfolded: labels that are cut or overprinted, and whatever scrolls sideways."""
    page = visitor.page
    for summary in page.locator("main .view > details > summary").all():
        summary.click()
    faults = visitor.settle().evaluate(CUT_OR_OVERPRINTED) if "/fits/" in page.url else []
    marks = [mark.bounding_box() for mark in page.locator("#daily-slider .dash-slider-mark").all()]
    assert len(marks) > 3 or not page.url.endswith("/daily")
    faults += ["dates overlap" for left, right in pairwise(marks) if left["x"] + left["width"] >= right["x"]]
    return faults + visitor.scrolling_sideways()


def test_every_page_is_accessible_fits_a_tablet_and_keeps_names_as_text(visitor, site, analysed):
    (fit_id, dataset), page = analysed, visitor.page
    pages = ["/", "/datasets", f"/datasets/{dataset}", f"/datasets/{dataset}/fit?from={fit_id}", "/fits"]
    pages += [
        f"/compare?a={fit_id}&b={site.fit('plain')}",
        *(f"/fits/{fit_id}/{slug}" for slug in FIT_VIEWS if slug != "data"),
    ]
    page.set_viewport_size(TABLET)
    problems = []
    for address in pages:
        visitor.open(address)
        found = layout_faults(visitor) + visitor.serious_violations()
        found += ["failed"] * page.locator(".state-failed, .state-empty").count()
        found += ["markup"] * page.locator("main a[href*=':1'], main img, .js-plotly-plot .main-svg a").count()
        problems += [f"{address}: {problem}" for problem in found]
    assert not problems, "\n".join(problems)


def test_no_label_is_cut_or_overprinted_on_a_tablet_on_its_side(visitor, analysed):
    visitor.page.set_viewport_size({"width": TABLET["height"], "height": TABLET["width"]})
    problems = []
    for slug in ("components", "daily", "trends", "time_of_day", "trust", "selection", "uncertainty"):
        visitor.view(analysed[0], slug)
        problems += [f"{slug}: {problem}" for problem in layout_faults(visitor)]
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize(("keys", "message"), [("02312023", "That is not a date"), ("01012030", "no record for 2030")])
def test_a_typed_day_that_is_wrong_is_explained(visitor, site, keys, message):
    page = visitor.view(site.fit("plain"), "daily", day="2023-01-12")
    page.locator("#daily-date").click(position={"x": 8, "y": 8})
    page.keyboard.type(keys)
    expect(page.get_by_text(message).first).to_be_visible()
    expect(page.locator("#daily-title")).not_to_contain_text("March")


def test_moving_through_days_keeps_the_zoom_and_the_address(visitor, site):
    page = visitor.view(site.fit("city"), "daily", day="2023-02-01")
    whole = page.evaluate(X_RANGE)
    box = page.locator("#daily-figure").bounding_box()
    page.mouse.move(box["x"] + 250, box["y"] + 80)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 200, steps=4)
    page.mouse.up()
    zoomed = visitor.settle().evaluate(X_RANGE)
    visitor.field("Move through the days").get_by_role("slider").press("ArrowRight")
    expect(page.locator("#daily-title")).to_have_text("Thursday 2 February 2023")
    assert visitor.settle().evaluate(X_RANGE) == pytest.approx(zoomed)
    assert zoomed != whole
    expect(page).to_have_url(re.compile("day=2023-02-02"))
    expect(visitor.reload().locator("#daily-title")).to_have_text("Thursday 2 February 2023")

    everything = page.locator("#daily-caption").inner_text()
    visitor.field("Hours").get_by_role("slider").first.press("PageUp")
    expect(page.locator("#daily-caption")).not_to_have_text(everything)
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#daily-title")).not_to_contain_text("2 February")
    page.get_by_role("button", name="Pause").click()


def test_a_click_on_a_score_opens_that_day(visitor, site):
    page = visitor.view(site.fit("plain"), "trends")
    page.locator(".scatterlayer .point").nth(9).click(force=True)
    expect(page.locator("#daily-title")).to_contain_text("10 January 2023")


def test_figures_save_as_png_and_svg(visitor, site):
    page = visitor.view(site.fit("plain"), "daily")
    saved = {}
    for kind in ("PNG", "SVG"):
        with page.expect_download() as download:
            page.get_by_role("button", name=f"Save as {kind}").press("Enter")
        saved[kind] = download.value.path()
    assert Image.open(saved["PNG"]).width > 1000
    assert all(text in saved["SVG"].read_text() for text in ("March 2023", "imulated"))


def test_the_filter_of_insignificant_coefficients_changes_the_maps(visitor, analysed):
    page = visitor.view(analysed[0], "components")
    layers = "JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].map((m) => m.layout.meta.map?.layers))"
    before = page.evaluate(layers)
    visitor.click("Show only what is clearly above zero", "link")
    assert page.evaluate(layers) != before


def test_an_analysis_runs_from_its_page(visitor, site):
    page = visitor.view(site.fresh_fit("curves"), "trust")
    visitor.click("Run the checks")
    expect(page.get_by_text("The most surprising replicates")).to_be_visible()


def test_rename_download_delete_and_upload_again(visitor, site, tmp_path):
    fit_id = site.fresh_fit("plain")
    page = visitor.view(fit_id, "export")
    visitor.click("Rename A copy")
    visitor.type("Name", "Winter")
    visitor.click("Save")
    with page.expect_download() as download:
        page.get_by_role("link", name="Fit file: The model without").click()
    download.value.save_as(tmp_path / "winter.icpp")
    visitor.open("/fits")
    visitor.click("Delete Winter")
    visitor.click("Delete the fit")
    expect(page.get_by_role("link", name="Winter")).to_have_count(0)
    visitor.upload("Upload a fit file", tmp_path / "winter.icpp")
    expect(page.locator(".page-subject")).to_have_text("Winter")
    again = re.search(r"/fits/(\w+)/", page.url)[1]
    assert not any(visitor.view(again, slug).locator(".state-failed").count() for slug in FIT_VIEWS)


def test_changed_settings_mark_the_earlier_results(visitor, analysed):
    page = visitor.view(analysed[0], "components")
    visitor.click("Change settings", "link")
    expect(page.locator(".stale")).to_have_count(0)
    visitor.choose("Number of components", "5")
    expect(page.locator(".stale")).to_contain_text("The earlier fit")


def test_a_boundary_and_columns_by_date_are_added_on_the_import_page(visitor, site):
    page = visitor.open(f"/datasets/{site.add_dataset(city_csv(n_days=12))}")
    page.get_by_text("Boundary, areas and other columns").click()
    visitor.upload(
        "Add columns by date", ("rain.csv", "date,rain\n" + "".join(f"2023-01-{d:02},{d % 2}\n" for d in range(1, 13)))
    )
    expect(page.locator(".attachments").get_by_text("rain.csv")).to_be_attached()
    visitor.wait_for_jobs()
    visitor.reload().get_by_text("Boundary, areas and other columns").click()
    visitor.upload("Add boundary", DATA_DIR / "chicago" / "city.geojson")
    expect(page.get_by_text("There is no boundary")).to_have_count(0)
    visitor.open(page.url.removeprefix(visitor.url) + "/fit")
    expect(visitor.field("Calendar and other columns")).to_contain_text("rain")


def test_the_report_opens_offline(browser, visitor, site, analysed, tmp_path):
    with visitor.view(analysed[0], "export").expect_download() as download:
        visitor.page.get_by_role("link", name="Download the report").click()
    download.value.save_as(tmp_path / "report.html")
    with browser.new_page() as page:
        reader = Visitor(page, tmp_path.as_uri())
        page.goto(f"{reader.url}/report.html")
        expect(page.locator(".main-svg").first).to_be_visible()
        for text in ("icpp fit incidents.csv", "How the file was read", "data support", MARKUP):
            expect(page.get_by_text(text).first).to_be_visible()
        assert not reader.faults
        assert not reader.serious_violations()


class NoTiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_error(503)

    def log_message(self, *_):
        pass


def test_tiles_are_off_until_asked_for_and_data_draws_when_they_fail(browser, site, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), NoTiles) as tiles:
        tiles.asked = []
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        with Site(tmp_path, workers=0, tile_url=address, tile_attribution="Test") as tiled, browser.new_page() as page:
            visitor = Visitor(page, tiled.url)
            visitor.view(tiled.add_fit(site.workspace.fits.load(site.fit("plain")), "Tiled"), "daily")
            assert tiles.asked == []
            visitor.click("Street map")
            expect(page.get_by_text("Some street tiles did not load")).to_be_visible()
            visitor.click("Previous day")
            expect(page.locator("#daily-title")).to_contain_text("28 February")
        tiles.shutdown()
    zoom, x, y = map(int, re.findall(r"\d+", tiles.asked[0]))
    # Chicago is 0.2565 of the way across the world, and 0.372 of the way down.
    assert (x / 2**zoom, y / 2**zoom) == pytest.approx((0.2565, 0.372), abs=0.01)
