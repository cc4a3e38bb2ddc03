"""Opening a place on the map, its records, and a series that starts from one case."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.views.map.drawing import PICKS
from icpp_app.views.map.records import PAGE_ROWS, sorted_rows
from icpp_app.workspace.zones import add_zones
from icpp_core import read_incidents
from icpp_core.geometry.zones import Zone
from tests.city import geojson


@pytest.fixture(scope="module")
def city():
    city = simulate_city(56).drop(columns="Occurred To").dropna()
    closed = pd.Timestamp("2025-07-01") + pd.to_timedelta(np.random.default_rng(0).permutation(len(city)), "D")
    return city.assign(Closed=closed.strftime("%d/%m/%Y"), Cleared=["pending", *closed.strftime("%m/%d/%Y")[1:]])


@pytest.fixture(scope="module")
def dataset(add_dataset, city):
    return add_dataset(city, date="Occurred From")


def test_a_click_on_quiet_ground_opens_its_area(app, viewer, analyst, dataset, city):
    records = app.workspace.datasets.records(dataset)
    beat = city["Beat"].mode()[0]
    point = np.median(records.points[records.areas == beat], axis=0)
    viewer.open(f"/datasets/{dataset}/map").set(PICKS, data={"point": point.tolist(), "pixel": 0.02})
    assert f"Beat {beat} Close {(city['Beat'] == beat).sum()} incidents" in viewer.text.replace("Profile ", "")

    analyst.open(viewer.address).set(PICKS, data={"point": [500, 500], "pixel": 0.02})
    assert f"The whole selection List the records {len(city):,} incidents" in analyst.text


def test_without_areas_the_click_opens_a_circle_for_analysts_only(app, analyst, viewer, add_dataset, city):
    dataset = add_dataset(city.drop(columns=["Beat", "District"]), date="Occurred From")
    records = app.workspace.datasets.records(dataset)
    pick = {"point": [-3.5, -2.0], "pixel": 0.02}
    analyst.open(f"/datasets/{dataset}/map").set(PICKS, data=pick)
    near = records.ids[np.linalg.norm(records.points - pick["point"], axis=1) < 0.25]
    assert "Within 250 m of" in analyst.text
    assert sorted(analyst.table("Records")["Case Number"]) == sorted(near)
    viewer.open(analyst.address).set(PICKS, data=pick)
    assert "Within" not in viewer.text


def test_a_block_is_opened_by_its_name(analyst, dataset, city):
    analyst.open(f"/datasets/{dataset}/map?block=3200+block+of+granary+st")
    there = city[city["Block"] == "3200 BLOCK GRANARY ST"]
    assert sorted(analyst.download("Download CSV")["Case Number"]) == sorted(there["Case Number"])
    assert "has no incident at “Nowhere St”" in analyst.open(f"/datasets/{dataset}/map?block=Nowhere+St").text


@pytest.mark.parametrize(("column", "form"), [("Closed", "%d/%m/%Y"), ("Cleared", "%m/%d/%Y")])
def test_records_sort_by_a_column_of_dates(analyst, dataset, city, column, form):
    analyst.open(f"/datasets/{dataset}/map").click("List the records")
    analyst.fill("Sort by another column", column)
    in_order = pd.to_datetime(city[column], format=form, errors="coerce").dropna().sort_values().dt.strftime(form)
    assert analyst.table("Records")[f"{column} ▲"].tolist() == in_order[:PAGE_ROWS].tolist()
    analyst.click(f"Sort by {column}")
    assert analyst.table("Records")[f"{column} ▼"].tolist() == in_order[::-1][:PAGE_ROWS].tolist()


def test_numbers_sort_before_words_and_blanks_either_way(city):
    losses = ["100", "", "unknown", "9", "25.5", "N/A", "1000"]
    records = read_incidents(city[:70].assign(Loss=losses * 10), date="Occurred From").records
    cells = records.to_frame()["Loss"].fillna("")
    up, down = (cells[sorted_rows(records, np.arange(70), "Loss", descending)] for descending in (False, True))
    assert up.unique().tolist() == ["9", "25.5", "100", "1000", "N/A", "unknown", ""]
    assert down.unique().tolist() == ["1000", "100", "25.5", "9", "unknown", "N/A", ""]


def test_a_series_is_started_from_a_case_added_to_downloaded_and_deleted(analyst, dataset, city):
    first, second = city["Case Number"][city["Offence"] == "ROBBERY"][-2:]
    analyst.open(f"/datasets/{dataset}/series").open(analyst.address)
    analyst.fill("Start from a case", f" {first} ")
    analyst.click("Find similar cases")
    analyst.click("Keep this series")
    kept = analyst.address
    analyst.fill("Add a case by its number", "SIM-999999")
    analyst.set("series-add", n_clicks=1)
    assert analyst.toast == "No case that counts has the number “SIM-999999”."
    analyst.fill("Add a case by its number", second)
    analyst.set("series-add", n_clicks=2)
    assert analyst.table("Cases")["Case"].tolist() == [first, second]
    expected = city[city["Case Number"].isin([first, second])].astype(str)
    assert analyst.download("Records (CSV)")[["Case Number", "Block"]].equals(
        expected[["Case Number", "Block"]].reset_index(drop=True)
    )

    assert f"Case {first}" in analyst.open(f"/datasets/{dataset}/series").text
    analyst.open(kept).click("Delete it for everyone")
    assert f"Case {first}" not in analyst.text
    assert "Nothing here" in analyst.open(kept).text


def test_a_boundary_is_added_and_removed(app, analyst, add_dataset, city):
    dataset = add_dataset(city, date="Occurred From")
    edge = float(city["Longitude"].median()) + 1e-6
    corners = [[-88, 42], [edge, 42], [edge, 42.9], [edge, 43.1], [edge, 44], [-88, 44], [-88, 42]]
    west = json.dumps({"type": "Polygon", "coordinates": [corners]})
    n_points = app.workspace.datasets.get(dataset).n_points
    analyst.open(f"/datasets/{dataset}").upload("Add boundary", west, "west.geojson")
    analyst.open(analyst.address)
    assert app.workspace.datasets.get(dataset).n_points == pytest.approx((city["Longitude"] < edge).sum(), abs=5)
    analyst.click("Remove boundary")
    assert app.workspace.datasets.get(dataset).n_points == n_points
    assert "west.geojson" not in analyst.text


def test_a_caution_stands_above_the_pages_that_it_bears_on(viewer, add_dataset, city):
    dataset = add_dataset(city[~city["Occurred From"].between("2025-05-15", "2025-05-22")], date="Occurred From")
    assert "a gap of 7 days: 15 May to 21 May 2025." in viewer.open(f"/datasets/{dataset}/map").text
    assert "a gap" not in viewer.open(f"/datasets/{dataset}/map?start=2025-06-01").text


def test_the_first_screen_says_how_many_incidents_lie_before_its_dates(viewer, add_dataset, city):
    old_days = pd.date_range("2015-01-01", periods=12, freq="200D").strftime("%Y-%m-%d 12:00")
    old = city[:12].assign(**{"Occurred From": old_days, "Case Number": range(12)})
    dataset = add_dataset(pd.concat([old, city]), date="Occurred From", clock="local")
    for address in ("/datasets", f"/datasets/{dataset}/overview"):
        assert "5 May 2025 to 29 Jun 2025, and 12 earlier" in viewer.open(address).text


def test_without_an_area_column_uploaded_areas_count_by_position(analyst, add_dataset, city):
    dataset = add_dataset(city.drop(columns=["Beat", "District"]), date="Occurred From")
    halves = {"Lower": shapely.box(-87.2, 42.8, -86.8, 43.0041), "Upper": shapely.box(-87.2, 43.0041, -86.8, 43.2)}
    halves = {name: shape.segmentize(0.01) for name, shape in halves.items()}
    analyst.open(f"/datasets/{dataset}").upload("Add your own areas", geojson(halves), "halves.geojson")
    analyst.open(f"/datasets/{dataset}/map?in_area=Upper")
    upper = city["Case Number"][city["Latitude"] > 43.0041]
    assert sorted(analyst.download("Download CSV")["Case Number"]) == sorted(upper)
    assert f"Upper {len(upper)}" in analyst.open(f"/datasets/{dataset}/map").text


def test_an_operation_is_described_and_then_changed(app, analyst, dataset):
    records = app.workspace.datasets.records(dataset)
    add_zones(app.workspace, dataset, [Zone("Centre", shapely.box(-1, -1, 1, 1))], records.window)
    analyst.open(f"/datasets/{dataset}/operation?zone=Centre").fill("Name", "Lantern")
    analyst.click("Save and evaluate")
    assert analyst.toast == "Give the operation's first day, like 2024-12-31."
    analyst.fill("First day", "2025-06-16")
    analyst.click("Save and evaluate")
    analyst.click("Change")
    analyst.fill("Name", "Beacon")
    analyst.fill("From", "18:00")
    analyst.click("Save and evaluate")
    is_inside = (np.abs(records.points) <= 1).all(axis=1) & (records.dates >= np.datetime64("2025-06-16"))
    assert "from 16 June 2025, 18:00 to 24:00" in analyst.text
    assert f" {(is_inside & (records.hours >= 18)).sum()} incidents, but" in analyst.text
    assert "Beacon" in analyst.open(f"/datasets/{dataset}/zones").text
    assert "Lantern" not in analyst.table("Operations").to_string()
