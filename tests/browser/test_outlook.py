import csv
import json
import re

import pytest
import shapely
from playwright.sync_api import expect

from tests.browser.visitor import LAPTOP


@pytest.fixture(scope="module")
def city(site):
    return site.add_city(140)


@pytest.fixture
def outlook(visitor, city):
    """The page, once both the outlook and its track record are there."""
    page = visitor.open(f"/datasets/{city}/outlook?dates=7")
    expect(page.get_by_text("Track record:")).to_be_visible()
    return visitor.wait_for_jobs()


def expected_total(page):
    return int(re.search(r"expect about ([\d,]+)", page.locator("#outlook-headline").inner_text())[1].replace(",", ""))


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("link", name=label, exact=True).click()
    return started.value.path()


def test_friday_night_has_its_own_places_and_survives_a_reload_and_another_page(visitor, outlook):
    week, first_rows = expected_total(outlook), outlook.locator("#outlook-list tbody tr td:nth-child(2)")
    by_week = first_rows.all_inner_texts()
    visitor.choose("When", "Friday 4 July")
    visitor.choose("Shift", "Night, 23:00 to 07:00")
    night = expected_total(outlook)
    assert night < week / 10
    assert first_rows.all_inner_texts() != by_week
    assert "block of" in first_rows.first.inner_text()
    assert expected_total(visitor.reload()) == night
    visitor.click("Datasets", "link")
    assert expected_total(visitor.click("Outlook", "link")) == night
    expect(outlook.locator("#outlook-headline")).to_contain_text("in these hours")
    assert "shift=night" in outlook.url


def test_until_cannot_come_before_when(visitor, outlook, city):
    visitor.choose("When", "Friday 4 July")
    visitor.choose("Until", "Sunday 6 July")
    expect(outlook.locator("#outlook-headline")).to_contain_text("Friday 4 July to Sunday 6 July")
    visitor.choose("When", "Friday 11 July")
    expect(outlook.get_by_text("Until cannot be before When")).to_be_visible()
    expect(visitor.field("Until")).to_contain_text("The same day")
    visitor.open(f"/datasets/{city}/outlook?dates=2025-07-11&until=2025-07-06")
    expect(outlook.get_by_text("is before When")).to_be_visible()


def test_the_files_hold_what_the_page_shows(visitor, outlook):
    visitor.choose("When", "Next 28 days")
    n_cells = int(re.search(r"\((\d+) cells\)", outlook.locator("#outlook-headline").inner_text())[1])
    rows = list(csv.DictReader(download(outlook, "Cells, CSV").read_text("utf-8-sig").splitlines()))
    areas = csv.DictReader(download(outlook, "Areas, CSV").read_text("utf-8-sig").splitlines())
    first = json.loads(download(outlook, "GeoJSON").read_text("utf-8"))["features"][0]
    assert len(rows) == n_cells
    best = next(row["place"] for row in rows if row["patrol_area"] == "1")
    assert best.split(" (further")[0] in outlook.locator("#outlook-list tbody a").first.inner_text()
    assert round(sum(float(area["expected"]) for area in areas)) == expected_total(outlook)
    assert shapely.geometry.shape(first["geometry"]).contains(
        shapely.Point(float(rows[0]["lon"]), float(rows[0]["lat"]))
    )
    assert len(re.findall(rb"/Type /Page\b", download(outlook, "Print one page").read_bytes())) == 1


def test_the_map_fits_a_small_screen_and_both_pages_are_accessible(visitor, outlook):
    outlook.set_viewport_size({"width": 1280, "height": 720})
    box = outlook.locator("#outlook-map").bounding_box()
    assert box["y"] + box["height"] <= 720
    outlook.set_viewport_size(LAPTOP)
    assert not visitor.serious_violations()
    visitor.click("Track record", "link")
    expect(outlook.get_by_text("of the map held").first).to_be_visible()
    assert not visitor.serious_violations()


def test_a_marked_type_is_left_out_from_then_on(visitor, outlook):
    before = expected_total(outlook)
    outlook.get_by_text("Change which types count as police activity").click()
    visitor.choose("Police activity", "THEFT")
    visitor.click("Save for this dataset")
    expect(outlook.get_by_text("That leaves out Narcotics and Theft, as police activity.")).to_be_visible()
    assert expected_total(outlook) < 0.8 * before
