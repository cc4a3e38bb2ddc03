"""From a file to every view, as a new user goes."""

import re

import pytest
from playwright.sync_api import expect

from icpp_app.catalogue.simulated import paper_table
from icpp_app.views.registry import FIT_VIEWS
from tests.city import city_csv


def upload(visitor, file):
    visitor.open("/datasets")
    visitor.upload("Choose a file", file)


def continue_and_fit(visitor):
    visitor.click("Continue to the fit", "link")
    visitor.click("Start the fit")
    expect(visitor.page.get_by_role("heading", level=1).filter(has_text="Components")).to_be_visible()
    return re.search(r"/fits/(\w+)/", visitor.page.url)[1]


def assert_no_view_fails(visitor, fit_id):
    for slug in FIT_VIEWS:
        page = visitor.view(fit_id, slug)
        expect(page.locator(".view-tabs [aria-current]").last).to_have_attribute("href", re.compile(slug))
        assert page.locator(".state-failed").count() == 0, slug


def test_upload_fit_reload_and_each_view(visitor):
    page, text = visitor.page, city_csv(n_days=60)
    upload(visitor, ("thefts.csv", text))
    expect(page.locator(".stat").first).to_contain_text(f"{text.count(chr(10)) - 1:,}")
    visitor.click("Continue to the overview", "link")
    expect(page.get_by_role("heading", name="At a glance")).to_be_visible()
    visitor.click("Patterns", "link")
    expect(page.get_by_role("button", name="Where and when")).to_have_attribute("aria-pressed", "true")
    visitor.choose("Number of components", "3")
    visitor.click("Start the fit")
    page.wait_for_url("**/fits/**")
    visitor.reload()
    expect(page.get_by_text("described by 3 components")).to_be_visible()
    fit_id = re.search(r"/fits/(\w+)/", page.url)[1]
    for view, n_charts in {"daily": 1, "trends": 1, "time_of_day": 4}.items():
        expect(visitor.view(fit_id, view).locator(".js-plotly-plot")).to_have_count(n_charts)
    assert_no_view_fails(visitor, fit_id)


def test_a_reload_finds_the_running_job_and_cancel_stops_it(visitor, site):
    page = visitor.open(f"/datasets/{site.add_dataset(city_csv())}/fit")
    visitor.choose("Number of components", "Choose for me")
    page.get_by_text("Advanced").click()
    visitor.choose("Cross-validation", "One left out at a time")
    visitor.click("Start the fit")
    expect(page.get_by_text("Testing on held-out data")).to_be_visible()
    page.reload()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("The fit was cancelled")).to_be_visible()


def test_impossible_settings_are_explained_and_presets_put_them_right(visitor, site):
    page = visitor.open(f"/datasets/{site.add_dataset(city_csv(n_days=12))}/fit")
    visitor.type("Your own smoothing", "-1")
    expect(page.get_by_role("alert")).to_contain_text("cannot be negative")
    expect(page.get_by_role("button", name="Start the fit")).to_be_disabled()
    page.get_by_role("button", name="Paper").click()
    expect(visitor.field("Your own smoothing").locator("input")).to_have_value("4e-08")
    expect(page.get_by_role("button", name="Start the fit")).to_be_enabled()


def test_event_times_get_curves(visitor):
    upload(visitor, ("trials.csv", paper_table(1)[:2000].to_csv(index=False)))
    assert_no_view_fails(visitor, continue_and_fit(visitor))


@pytest.mark.parametrize("name", ["auction_bids.csv", "neuron_spikes.csv"])
def test_the_real_temporal_files(visitor, shared_data, name):
    upload(visitor, shared_data / "temporal" / name)
    page = visitor.view(continue_and_fit(visitor), "components")
    expect(page.locator(".js-plotly-plot").first.locator(".scatterlayer .trace")).to_have_count(2)


def test_three_dimensions_say_what_cannot_be_drawn(visitor, site):
    assert_no_view_fails(visitor, site.fit("cube"))
