"""Following a series, near repeats and the packet, as an analyst does."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from icpp_app.catalogue.simulated_city import simulate_city
from tests.pdfs import pdf_pages


@pytest.fixture(scope="module")
def dataset(site):
    city = simulate_city(200)
    model = city[city["Offence"] == "ROBBERY"].iloc[[0] * 9]
    last_day = pd.to_datetime(city["Occurred From"]).max().normalize()
    times = [f"{last_day - pd.Timedelta(days=age):%Y-%m-%d} 04:1{age % 9}" for age in (12, 10, 8, 6, 5, 4, 3, 2, 1)]
    planted = model.assign(
        **{"Case Number": [f"SIM-P{n}" for n in range(9)], "Occurred From": times, "Occurred To": None},
        Latitude=model["Latitude"] + np.linspace(0, 0.002, 9),
    )
    return site.add_dataset(pd.concat([city, planted]).to_csv(index=False), "simulated.csv", date="Occurred From")


def test_a_series_is_kept_changed_and_printed(visitor, dataset):
    visitor.open(f"/datasets/{dataset}/series?type=ROBBERY")
    page = visitor.wait_for_jobs()
    page.get_by_role("group", name="Series", exact=True).get_by_role("link").first.click()
    expect(page.get_by_text("not proof of one offender")).to_be_visible()
    visitor.click("Keep this series")
    visitor.type("Name", "Early <b>robberies")
    visitor.type_into(page.locator("#series-note"), "Red van seen twice.")
    visitor.click("Save")
    expect(page.get_by_role("heading", name="Early <b>robberies")).to_be_visible()

    own, similar = (page.get_by_role("group", name=name, exact=True) for name in ("Cases", "Similar cases"))
    visitor.type_into(page.locator("#series-note"), "Not saved yet.")
    own.get_by_role("row", name="SIM-P5").get_by_role("button", name="Drop").click()
    expect(similar.get_by_role("row").nth(1)).to_contain_text("SIM-P")
    expect(own).not_to_contain_text("SIM-P5")
    expect(page.locator("#series-note")).to_have_value("Not saved yet.")
    similar.get_by_role("row", name="SIM-P5").get_by_role("button", name="Add").click()
    expect(own).to_contain_text("SIM-P5")
    assert not visitor.serious_violations()

    with page.expect_download() as download:
        page.get_by_role("link", name="Bulletin (PDF)").click()
    (text,) = pdf_pages(download.value.path().read_bytes())
    assert all(words in text for words in ("Early <b>robberies", "Red van seen twice.", "SIM-P5", "not proof"))
    visitor.click("All series", "link")
    expect(page.get_by_role("group", name="Kept series")).to_contain_text("Early <b>robberies")


def test_progress_goes_on_after_a_lost_request(visitor, dataset):
    lost = []

    def lose_the_first_poll(route):
        if '"job-poll"' in (route.request.post_data or "") and not lost:
            lost.append(route.abort())
        else:
            route.continue_()

    visitor.page.route(re.compile("_dash-update-component"), lose_the_first_poll)
    visitor.open(f"/datasets/{dataset}/near_repeats?type=BURGLARY")
    expect(visitor.page.get_by_role("group", name="Pairs of incidents")).to_contain_text("Same spot")
    assert lost
    visitor.expect_fault("ERR_FAILED")


def test_a_packet_is_planned_made_and_downloaded(visitor, dataset):
    page = visitor.open(f"/datasets/{dataset}/packet")
    expect(page.get_by_text("Mail is off")).to_be_visible()
    visitor.choose("Day", "Every Monday")
    visitor.click("Save")
    expect(page.get_by_text("The next is due on")).to_be_visible()
    visitor.choose("Day", "Only when I ask")
    visitor.click("Save and make it now")
    expect(page.get_by_text("The next is due on")).to_be_hidden()
    with page.expect_download(timeout=200_000) as download:
        page.get_by_role("link", name="Download the packet").click(timeout=200_000)
    names = zipfile.ZipFile(download.value.path()).namelist()
    assert [name.split("_")[1] for name in names] == ["all", *(f"district-0{n}" for n in range(1, 5))]
