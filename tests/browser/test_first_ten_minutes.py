"""A first start shows the whole product, and each everyday task takes few clicks."""

import pytest
from playwright.sync_api import expect

from icpp_app.catalogue.simulated_city import simulate_city
from tests.browser.tasks import CLICKS, City, clicks_for
from tests.browser.visitor import Visitor
from tests.site import Site


@pytest.fixture(scope="module")
def city(site):
    """The demo's city as an upload, less its last week."""
    rows = simulate_city(147)
    is_new = rows["Occurred From"] >= "2025-06-23"
    dataset_id = site.add_dataset(rows[~is_new].to_csv(index=False), "simulated_city.csv")
    new_week = ("week.csv", rows[is_new].to_csv(index=False))
    return City(dataset_id, "BURGLARY", "ROBBERY", "THEFT", "01", r"SIM-\d+", new_week)


@pytest.mark.parametrize("task", CLICKS, ids=lambda task: task.__name__)
def test_a_task_takes_few_clicks(visitor, city, task):
    assert clicks_for(task, visitor, city) == CLICKS[task]


def test_a_first_start_shows_all_four_places_with_no_click(browser, tmp_path):
    with Site(tmp_path, demo=True, workers=2) as fresh, browser.new_page() as page:
        visitor = Visitor(page, fresh.url)
        page.goto(fresh.url)
        expect(page.get_by_text("The data support these 4 components")).to_be_visible(timeout=240_000)
        visitor.wait_for_jobs()
        for text in ("Simulated data", "Burglary series", "Hottest:", "expect about"):
            expect(page.get_by_text(text).first).to_be_in_viewport()
        assert not visitor.faults
