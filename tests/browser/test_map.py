"""The Map as an analyst uses it, on the simulated city."""

import json
import re
import xml.etree.ElementTree as ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import pdist
from shapely.geometry import MultiPoint, mapping

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_core import FitSettings
from tests.browser.visitor import TABLET, on_tablet
from tests.site import wait_until

CITY = simulate_city(120)
PLACED = CITY.dropna(subset="Longitude")
MAP = "icpp.maps.of(document.querySelector('.live-map'))"


@pytest.fixture(scope="module")
def city(site):
    return site.add_city(120)


def on_screen(page, point):
    """The pixel at which a point of the plane is drawn."""
    script = f"([x, y]) => {{ const map = {MAP}, box = map.canvas.getBoundingClientRect();"
    return page.evaluate(script + "return [box.left + map.view.x(x), box.top + map.view.y(y)]; }", list(point))


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.path()


def test_from_a_hot_spot_to_its_case_numbers(visitor, site, city):
    page = visitor.open(f"/datasets/{city}/map")
    expect(page.get_by_text(f"{len(CITY) - len(PLACED)} of {len(CITY):,} have no place")).to_be_visible()
    hottest = page.locator("#map-records td a").first.get_attribute("href")
    page.mouse.click(*on_screen(page, map(float, re.findall(r"-?\d+\.\d+", hottest))))
    expect(page.locator("#map-panel h2")).to_contain_text("Hot spot around")
    count = int(page.locator("#map-panel .stat strong").first.inner_text().replace(",", ""))

    rows = pd.read_csv(downloaded(page, page.get_by_role("link", name="Download CSV")))
    assert len(rows) == count
    assert list(rows.columns) == list(CITY.columns)
    visitor.click("Case Number")
    expect(page.locator("#map-records td").nth(1)).to_have_text(rows["Case Number"].min())
    expect(visitor.reload().locator("#map-panel h2")).to_contain_text("Hot spot around")
    assert not visitor.serious_violations()


def test_no_number_hides_another_and_a_moved_one_opens_its_own_hot_spot(visitor, city):
    page = visitor.open(f"/datasets/{city}/map?view=-40,-30,40,30")
    boxes = [marker.bounding_box() for marker in page.locator(".map-number").all()]
    assert len(boxes) == 8
    assert pdist([(box["x"], box["y"]) for box in boxes]).min() >= 18
    eighth = page.locator("#map-records td a").nth(7).inner_text()
    page.mouse.click(boxes[7]["x"] + 9, boxes[7]["y"] + 9)
    expect(page.locator("#map-panel h2")).to_have_text(f"Hot spot around {eighth}")


def test_records_fit_a_tablet_and_show_and_sort_by_any_column(visitor, city):
    visitor.page.set_viewport_size(TABLET)
    page = visitor.open(f"/datasets/{city}/map?everywhere=yes")
    visitor.choose("Sort by another column", "Latitude")
    southmost = PLACED.loc[PLACED["Latitude"].idxmin()]
    expect(page.locator("#map-records tbody tr").first).to_contain_text(southmost["Case Number"])
    expect(page.locator(".unfolded").first).to_be_hidden()
    page.locator("#map-records summary").first.click()
    expect(page.get_by_text(f"Longitude: {southmost['Longitude']}").first).to_be_visible()
    assert visitor.scrolling_sideways() == []


def test_a_whole_selections_records_include_those_with_no_place(visitor, city):
    page = visitor.open(f"/datasets/{city}/map?type=THEFT")
    visitor.click("List the records")
    rows = pd.read_csv(downloaded(page, page.get_by_role("link", name="Download CSV")))
    assert set(rows["Case Number"]) == set(CITY.query("Offence == 'THEFT'")["Case Number"])
    visitor.click("Close")
    expect(page.get_by_role("heading", name="The hottest spots")).to_be_visible()


def test_an_empty_comparison_offers_a_start(visitor, city):
    page = visitor.open(f"/datasets/{city}/contrast")
    visitor.click("The last 28 days against the 28 before", "link")
    expect(page.get_by_role("heading", name="Where they differ")).to_be_visible()


def test_a_drawn_ring_holds_what_lies_inside(visitor, site, city):
    page = visitor.open(f"/datasets/{city}/map")
    visitor.click("Draw a zone")
    x, y = site.workspace.datasets.records(city).points.T
    corners = [on_screen(page, corner) for corner in [(-1.5, -1.5), (1.5, -1.5), (1.5, 1.5), (-1.5, 1.5)]]
    page.mouse.move(*corners[0])
    page.mouse.down()
    for corner in corners[1:]:
        page.mouse.move(*corner)
    page.mouse.up()
    expect(page.locator("#map-panel h2")).to_contain_text("Drawn around")
    count = int(page.locator("#map-panel .stat strong").first.inner_text().replace(",", ""))
    reach = pd.DataFrame({"x": abs(x), "y": abs(y)}).max(axis=1)
    assert (reach < 1.47).sum() <= count <= (reach < 1.53).sum()


def test_a_search_opens_a_block_and_the_map_goes_on_a_slide(visitor, city):
    block, count = next(iter(PLACED.query("Offence == 'THEFT'")["Block"].value_counts().items()))
    page = visitor.open(f"/datasets/{city}/map?type=THEFT")
    scale, hottest = page.locator(".map-scale").text_content(), page.locator("#map-records td a").all_inner_texts()
    visitor.type_into(page.get_by_label("Find a street or case number"), block)
    page.keyboard.press("Enter")
    expect(page.locator("#map-panel .stat strong").first).to_have_text(str(count))
    visitor.settle()
    street = block.split("BLOCK ")[1].title()
    assert street in page.locator(".street-name").all_text_contents()
    assert page.locator(".map-scale").text_content() != scale

    page.locator("#map-figure").hover()
    visitor.type_into(page.locator(".figure:has(#map-figure)").get_by_label("Slide title"), "Thefts <b>downtown</b>")
    slide = ElementTree.parse(downloaded(page, page.get_by_role("button", name="Save as SVG: Hot spots"))).getroot()
    words = " ".join(slide.itertext())
    for part in (
        "Thefts <b>downtown</b>",
        "THEFT",
        "2025",
        "Source: simulated_city.csv",
        "125 m cell",
        " m",
        street,
    ):
        assert part in words
    assert any(f"{rank}. {name.replace(' block of', '')}" in words for rank, name in enumerate(hottest, start=1))


def test_the_colours_fit_a_quiet_corner_and_the_wheel_zooms(visitor, city):
    page = visitor.open(f"/datasets/{city}/map?view=-3.6,-3.6,-2.6,-2.9")
    fitted = page.evaluate(f"{MAP}.scene.key.levels.at(-1)")
    visitor.click("Fit colours to view")
    assert fitted < page.evaluate(f"{MAP}.scene.key.levels.at(-1)") / 2
    pixel = page.evaluate(f"{MAP}.view.pixel")
    page.mouse.move(*on_screen(page, (-3, -3.2)))
    page.mouse.wheel(0, 300)
    wait_until(lambda: page.evaluate(f"{MAP}.view.pixel") > pixel, "the map to zoom out")


def test_an_area_counts_its_rows_with_no_place_too(visitor, city):
    beat = CITY.loc[CITY["Longitude"].isna(), "Beat"].iloc[0]
    page = visitor.open(f"/datasets/{city}/map?show=areas&in_area={beat}")
    expect(page.locator("#map-panel .stat strong").first).to_have_text(f"{(CITY['Beat'] == beat).sum():,}")


def test_a_repeat_address_opens_its_records(visitor, city):
    page = visitor.open(f"/datasets/{city}/places")
    page.locator("td a").first.click()
    expect(page.locator("#map-panel .stat strong").first).to_have_text(str(PLACED["Block"].value_counts().max()))


def test_uploaded_centre_lines_replace_the_drawn_streets(visitor, site):
    page = visitor.open(f"/datasets/{site.add_city(40)}/map")
    lon, lat = PLACED[["Longitude", "Latitude"]].median()
    line = {"type": "LineString", "coordinates": [[lon - 0.04, lat], [lon + 0.04, lat]]}
    features = [{"type": "Feature", "properties": {"name": "<b>Kings Road</b>"}, "geometry": line}]
    file = ("lines.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    visitor.upload("Use your street centre lines", file)
    expect(page.locator(".street-name")).to_have_text(["<b>Kings Road</b>"])


def test_uploaded_outlines_appear_without_leaving_the_map(visitor, site):
    address = f"/datasets/{site.add_city(40)}/map?type=THEFT"
    page = visitor.open(address)
    features = [
        {"type": "Feature", "properties": {"beat": beat}, "geometry": mapping(MultiPoint(rows.to_numpy()).convex_hull)}
        for beat, rows in PLACED.groupby("Beat")[["Longitude", "Latitude"]]
    ]
    file = ("beats.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    visitor.upload("Use your beat outlines", file)
    expect(page.locator(".map-note")).to_have_text("Streets are approximate")
    assert page.url.endswith(address)


def test_a_type_with_no_places_is_shown_by_area_and_is_no_dead_end(visitor, site):
    rows = simulate_city(40)
    rows.loc[rows["Offence"] == "ASSAULT", ["Longitude", "Latitude"]] = None
    dataset = site.add_dataset(rows.to_csv(index=False), date="Occurred From")
    page = visitor.open(f"/datasets/{dataset}/map?type=ASSAULT")
    expect(page.get_by_role("heading", name="Incidents by beat")).to_be_visible()
    visitor.open(f"/datasets/{dataset}/contrast?type=ASSAULT&vs.type=THEFT")
    expect(page.get_by_text("There is no map")).to_contain_text("0 of ASSAULT")
    visitor.click("Patterns", "link")
    expect(page.get_by_role("link", name="Clear")).to_be_visible()


def test_the_first_screen_and_the_map_agree_on_the_hottest_spot(visitor, city):
    hottest = visitor.open(f"/datasets/{city}/map").locator("#map-records td a").first.inner_text()
    expect(visitor.open(f"/datasets/{city}/overview").get_by_text("Hottest:")).to_contain_text(hottest)


def test_a_saved_chart_of_a_comparison_has_a_legend_and_both_selections(visitor, city):
    page = visitor.open(f"/datasets/{city}/contrast?type=ROBBERY&vs.type=THEFT")
    slide = ElementTree.parse(downloaded(page, page.get_by_role("button", name="Save as SVG: Hours"))).getroot()
    assert [text.text for text in slide.iterfind(".//*[@class='legendtext']")] == ["ROBBERY", "THEFT"]
    assert "Against THEFT" in " ".join(slide.itertext())


def test_a_dot_in_day_by_day_opens_its_record(visitor, site, city):
    fit = site.jobs.start_fit(city, FitSettings(2))
    site.finish(site.jobs.latest(fit.id))
    day = PLACED["Occurred From"].iloc[500][:10]
    page = visitor.view(fit.id, "daily", day=day)
    page.locator(".scatterlayer .point").last.click(force=True)
    case = page.locator("#daily-record dd").first.inner_text()
    assert CITY.set_index("Case Number").loc[case, "Occurred From"].startswith(day)


def test_a_case_number_opens_its_record_whatever_is_selected(visitor, city):
    case = PLACED.query("Offence == 'ROBBERY'").iloc[7]
    page = visitor.open(f"/datasets/{city}/map?type=THEFT")
    visitor.type_into(page.get_by_label("Find a street or case number"), case["Case Number"].lower())
    page.keyboard.press("Enter")
    expect(page.locator("#map-panel h2")).to_have_text(f"Case {case['Case Number']}")
    expect(page.locator("#map-records tbody tr")).to_contain_text([case["Block"]])


def test_on_a_tablet_one_finger_scrolls_the_page_and_two_zoom_the_map(browser, site, city):
    with on_tablet(browser, site.url) as visitor:
        page = visitor.open(f"/datasets/{city}/map")
        view = page.evaluate(f"[{MAP}.view.south, {MAP}.view.pixel]")
        for figure in (page.locator("#map-figure"), page.locator("#map-panel .graph").first):
            figure.scroll_into_view_if_needed()
            box, top = figure.bounding_box(), page.evaluate("scrollY")
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            visitor.swipe((x, y), (x, y - 60))
            assert page.evaluate("scrollY") > top
        assert page.evaluate(f"[{MAP}.view.south, {MAP}.view.pixel]") == view

        page = visitor.reload()
        page.evaluate("scrollTo(0, 0)")
        hottest = page.locator("#map-records td a").first.get_attribute("href")
        x, y = on_screen(page, map(float, re.findall(r"-?\d+\.\d+", hottest)))
        page.touchscreen.tap(x, y)
        expect(page.locator("#map-panel h2")).to_contain_text("Hot spot around")
        visitor.swipe((x - 40, y), (x - 80, y), second_finger=((x + 40, y), (x + 80, y)))
        assert page.evaluate(f"{MAP}.view.pixel") == pytest.approx(view[1] / 2, rel=0.2)
