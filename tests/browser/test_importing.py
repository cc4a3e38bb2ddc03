"""The import page: questions, remedies, the columns that describe an incident, and the filter."""

import io
import re

import pandas as pd
import pyproj
from playwright.sync_api import expect

from icpp_app.catalogue.simulated_city import simulate_city
from tests.city import city_csv


def upload(visitor, name, text):
    visitor.open("/datasets")
    visitor.upload("Choose a file", (name, text))
    return visitor.page


def described(page, role):
    return page.get_by_role("row").filter(has=page.get_by_role("cell", name=role, exact=True))


def test_a_question_and_the_rows_that_are_not_on_the_maps(visitor):
    text = re.sub(r"2023-01-(\d\d)", r"\1/01/2023", city_csv(n_days=12))
    page = upload(visitor, "ambiguous.csv", text + text.splitlines()[1] + "\n9,05/01/2023 10:00,=1+1,,\n")
    page.get_by_text("day, month, year", exact=True).click()
    visitor.click("Read the file")
    expect(page.get_by_role("heading", name="What counts as an incident")).to_be_visible()
    expect(page.get_by_text("still in the totals by type and area: 1 row with a date")).to_be_visible()
    expect(page.get_by_text("Filter", exact=True)).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the rows not on the maps").click()
    assert "no coordinates,9,05/01/2023 10:00,'=1+1" in download.value.path().read_text()


def test_columns_are_corrected_left_out_and_read_as_a_range(visitor, site):
    visitor.open(f"/datasets/{site.add_city(20)}/places")  # The top bar must not lead back to this one.
    table = simulate_city(20).assign(**{"Victim Name": "Jo Planted", "Squad": "Night"})
    page = upload(visitor, "city.csv", table.to_csv(index=False))
    expect(described(page, "Area")).to_contain_text("Beat")
    expect(page.get_by_text("May be personal", exact=True)).to_be_visible()
    visitor.click("Leave these columns out")
    expect(page.get_by_role("cell", name="Jo Planted")).to_have_count(0)
    visitor.click("Use the time range")
    expect(page.get_by_text("The time is a range in")).to_be_attached()
    expect(page.get_by_role("row", name="Occurred To End date")).to_be_visible()

    visitor.choose("Area", "Squad")
    expect(page.get_by_text("The report is out of date.")).to_be_visible()
    visitor.click("Read the file again")
    expect(described(page, "Area")).to_contain_text("Night")
    visitor.click("Map", "link")
    records = site.workspace.datasets.records(re.search(r"/datasets/(\w+)/map", page.url)[1])
    assert "Victim Name" not in records.column_names
    assert records.durations is not None


def test_a_dataset_that_was_filtered_keeps_its_filter_and_can_change_it(visitor, site):
    text = city_csv(n_days=12)
    page = visitor.open(f"/datasets/{site.add_dataset(text, where={'Offence': ['THEFT']})}")
    expect(page.get_by_text(f"selects {text.count('THEFT'):,} rows")).to_be_visible()
    visitor.choose("Keep where Offence is", f"ROBBERY ({text.count('ROBBERY'):,})")
    visitor.click("Read the file again")
    expect(page.locator(".stat").nth(1)).to_contain_text(f"{text.count(chr(10)) - 1:,}")


def test_several_files_in_a_system_that_is_found_by_its_name(visitor):
    table = pd.read_csv(io.StringIO(city_csv(n_days=20)))
    lon, lat = (next(name for name in table if name.lower().startswith(start)) for start in ("lon", "lat"))
    table["X"], table["Y"] = pyproj.Proj("EPSG:3435")(table.pop(lon), table.pop(lat))
    halves = {"a.csv": table[:100], "b.csv": table[100:].rename(columns={"Offence": "Crime"})}
    files = [
        {"name": name, "mimeType": "text/csv", "buffer": half.to_csv(index=False).encode()}
        for name, half in halves.items()
    ]
    page = visitor.open("/datasets")
    visitor.upload("Choose a file", files)
    visitor.field("Name or code").locator("input").click()
    page.keyboard.type("Illinois East feet\n")
    expect(page.get_by_text("in the time zone America/Chicago")).to_be_visible()
    visitor.click("Read the file")
    expect(page.locator(".stat").first).to_contain_text(f"{len(table):,}")
    expect(described(page, "Type")).not_to_contain_text("Blank")


def test_a_page_that_was_left_open_keeps_a_colleague_s_settings(visitor, site):
    dataset_id = site.add_dataset(simulate_city(20).assign(Squad="Night", Note="x").to_csv(index=False))
    page = visitor.open(f"/datasets/{dataset_id}")
    site.finish(site.jobs.start_import(dataset_id, {"leave_out": ["Note"], "day_start": 6}))
    visitor.choose("Area", "Squad")
    visitor.click("Read the file again")
    expect(described(page, "Area")).to_contain_text("Night")
    expected = {"leave_out": ["Note"], "day_start": 6, "area_column": "Squad"}
    assert site.workspace.datasets.get(dataset_id).options == expected

    site.outcome(site.jobs.start_import(dataset_id, {"crs": "EPSG:3435"}))
    visitor.reload()
    expect(page.get_by_role("alert")).to_contain_text("The new settings were not applied")
    expect(visitor.field("Coordinate system").locator("input")).to_have_value("")


def test_a_file_with_no_coordinates_says_so(visitor):
    page = upload(visitor, "addresses.csv", "date,address\n2024-01-01,<b>1 Main St</b>\n")
    expect(page.get_by_role("alert")).to_contain_text("No coordinates were found")
    expect(page.get_by_role("cell", name="<b>1 Main St</b>")).to_be_visible()
