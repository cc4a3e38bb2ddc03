"""A dataset grows in the browser: rows are added, refused and undone, and its fit catches up."""

import io

import pytest
from playwright.sync_api import expect

from icpp_core import FitSettings
from tests.city import city_csv

HEADER, *ROWS = city_csv(n_days=47).splitlines()
EARLIER = [row for row in ROWS if row.split(",")[1] < "2023-02-10"]
NEW_WEEK = [row for row in ROWS if row.split(",")[1] >= "2023-02-10"]


def as_file(rows, header=HEADER):
    return "\n".join([header, *rows, ""])


@pytest.fixture
def dataset(site):
    return site.add_dataset(as_file(EARLIER))


def test_a_week_is_added_from_the_selection_bar_and_undone(site, visitor, dataset):
    revised = EARLIER[1].replace("THEFT", "ARSON")
    visitor.open(f"/datasets/{dataset}/patterns")
    visitor.upload("Add rows", ("week.csv", as_file([revised, *EARLIER[2:5], *NEW_WEEK])))
    figures = visitor.page.locator(".stat")
    expect(figures).to_have_text([f"{len(NEW_WEEK)}added", "1revised", "0withdrawn", "3unchanged"])
    expect(visitor.page.get_by_role("cell", name="Offence: THEFT → ARSON")).to_be_visible()
    assert not visitor.serious_violations()

    visitor.page.get_by_text("Undo version 2").click()
    visitor.click("Go back to version 1")
    expect(visitor.page.get_by_role("cell", name="Undone")).to_be_visible()
    assert len(site.workspace.datasets.records(dataset)) == len(EARLIER)


def test_no_page_gives_the_first_files_size_as_that_of_a_grown_dataset(visitor, dataset):
    page = visitor.open(f"/datasets/{dataset}/data")
    visitor.upload("Add rows", ("week.csv", as_file(NEW_WEEK)))
    expect(page.get_by_text("Added week.csv")).to_be_visible()

    visitor.open(f"/datasets/{dataset}/patterns?type=ROBBERY")
    n_robberies = sum("ROBBERY" in row for row in ROWS)
    expect(page.get_by_text(f"ROBBERY: {n_robberies} mapped incidents in")).to_be_visible()
    visitor.open(f"/datasets/{dataset}")
    expect(page.get_by_role("link", name=f"all {len(ROWS):,} records")).to_be_visible()
    visitor.open(f"/datasets/{dataset}/map")
    assert "incidents.csv and later additions" in page.locator("[data-caption]").get_attribute("data-caption")


def test_a_question_outlasts_a_colleagues_upload_and_is_answered_row_by_row(site, visitor, dataset):
    reused = [
        f"{old.split(',')[0]},{new.partition(',')[2]}" for old, new in zip(EARLIER[:2], NEW_WEEK[-2:], strict=True)
    ]
    page = visitor.open(f"/datasets/{dataset}/data")
    visitor.upload("Add rows", ("odd.csv", as_file(reused)))
    expect(page.get_by_text("odd.csv needs an answer")).to_be_visible()
    assert not visitor.serious_violations()
    site.finish(site.start_append(dataset, io.BytesIO(as_file(NEW_WEEK[:-2]).encode()), "week.csv"))
    visitor.reload()
    expect(page.get_by_text("Added week.csv")).to_be_visible()

    page.get_by_text("Same incident", exact=True).first.click()
    page.get_by_text("Different", exact=True).last.click()
    visitor.click("Apply my answers row by row")
    expect(page.locator(".stat")).to_have_text(["1added", "1revised", "0withdrawn", "0unchanged"])
    expect(page.get_by_text("needs an answer")).to_have_count(0)


def test_a_fit_says_how_far_it_lags_scores_the_new_days_and_is_refitted(site, visitor, dataset):
    fit = site.jobs.start_fit(dataset, FitSettings(2, basis_size=5))
    site.finish(site.jobs.latest(fit.id))
    site.workspace.fits.name_components(fit.id, ["Harbour", "Uptown"])
    page = visitor.open(f"/datasets/{dataset}/data")
    visitor.upload("Add rows", ("week.csv", as_file(NEW_WEEK)))
    expect(page.get_by_text("is 7 days behind")).to_be_visible()

    visitor.click("Score the new days")
    assert site.outcome(site.jobs.latest(fit.id, "monitor")).error is None

    visitor.view(fit.id, "components")
    visitor.click("Refit")
    page.wait_for_url(lambda url: fit.id not in url)
    site.finish(site.jobs.latest(site.workspace.fits.list(dataset)[0].id))
    visitor.reload()
    refit = site.workspace.fits.list(dataset)[0]
    assert (refit.dataset_version, refit.component_names) == (2, ["Harbour", "Uptown"])
    expect(page.get_by_text("behind the dataset")).to_have_count(0)
