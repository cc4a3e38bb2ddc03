"""Places, IDs, types and addresses under names that say little, and files that are merged by them."""

import numpy as np
import pandas as pd
import pyproj
import pytest

from icpp_core import InputError, read_incidents
from tests.core.io.simulated import read_shuffled, remedies_of, simulate, warnings_of


@pytest.fixture
def dated():
    times, table = simulate()
    return table.assign(t=times, offence=["Theft", "Arson", "Fraud"] * 300)


def counts_of_merge(first, second, **options):
    account = read_incidents([first, second], **options).report.files[1]
    return account["added"], account["changed"], account["unchanged"]


@pytest.mark.parametrize("form", ["X and Y", "one column", "unnamed"])
def test_a_swap_that_lands_on_dry_land_is_told_by_the_city(form):
    times, table = simulate(zone="Europe/Rome")
    swapped = {
        "X and Y": {"X": table["lat"], "Y": table["lon"]},
        "one column": {"where": table["lon"].astype(str) + ", " + table["lat"].astype(str)},
        "unnamed": {"a": table["lat"], "b": table["lon"]},
    }
    report = read_incidents(pd.DataFrame({"t": times, **swapped[form]})).report
    assert report.median_lon == pytest.approx(12.5, abs=0.01)
    assert report.warnings


def test_a_system_whose_x_is_the_northing_offers_a_swap():
    times, table = simulate(zone="Asia/Tokyo")
    east, north = pyproj.Proj("EPSG:6677")(table["lon"], table["lat"])
    table = pd.DataFrame({"t": times, "X": north, "Y": east})
    (remedy,) = remedies_of(read_incidents(table, crs="EPSG:6677"))
    assert read_incidents(table, crs="EPSG:6677", **remedy).report.median_lon == pytest.approx(139.7, abs=0.01)


def test_unnamed_coordinates_that_are_partly_projected(dated):
    dated.loc[700:, "lon"], dated.loc[700:, "lat"] = pyproj.Proj("EPSG:3067")(dated["lon"][700:], dated["lat"][700:])
    assert read_incidents(dated.rename(columns={"lon": "a", "lat": "b"}), crs="EPSG:3067").report.rows_used == 900


@pytest.mark.parametrize("columns", [["Boylam", "Enlem"], ["X", "Y"], ["a", "b"]])
def test_degrees_whose_digits_were_grouped_under_any_name(columns):
    times, table = simulate()
    table = table.map(lambda degrees: f"{int(str(degrees).replace('.', '')):,}".replace(",", "."))
    with pytest.raises(InputError, match="spreadsheet"):
        read_incidents(table.set_axis(columns, axis=1).assign(t=times))


def test_lost_decimal_marks_near_greenwich_are_named(dated):
    dated[["lon", "lat"]] -= [25.05, 8.71]
    dated.loc[:300, ["lon", "lat"]] = (dated.loc[:300, ["lon", "lat"]] * 1e6).round()
    assert "spreadsheet" in warnings_of(read_incidents(dated))


@pytest.mark.parametrize("spelling", ["2023{:05d}", "ST {:05d}/2023", "{}/23.5PB"])
def test_case_numbers_are_told_from_amounts(dated, spelling):
    dated["b"] = [spelling.format(3 * row + 10) for row in range(900)]
    dated.insert(0, "a", np.random.default_rng(0).integers(10, 900_000, 900))
    assert read_incidents(dated).report.columns["id"] == "b"
    assert "id" not in read_incidents(dated.drop(columns="b")).report.columns


def test_addresses_are_told_by_their_house_numbers(dated):
    rng = np.random.default_rng(0)
    streets = [start + end for start in ("Lipo", "Polo", "Mio", "Sado") for end in ("wa", "na", "dowa")]
    dated["a"] = [f"{rng.choice(streets)} {rng.integers(1, 40)}" for _ in range(900)]
    dated["b"] = [f"Patrol {rng.integers(1, 40)}" for _ in range(900)]
    assert read_shuffled(dated).report.columns["address"] == "a"
    assert "address" not in read_shuffled(dated.drop(columns="a")).report.columns


def test_a_measured_area_is_no_beat(dated):
    dated["area_m2"] = np.random.default_rng(0).integers(10, 9000, 900)
    assert "area" not in read_shuffled(dated).report.columns


def test_a_whole_file_of_bare_dates_that_is_there_twice(dated):
    dated["t"] = dated["t"].dt.date
    assert "in the records twice" in warnings_of(read_incidents(pd.concat([dated, dated], ignore_index=True)))


def test_rounded_coordinates_do_not_count_an_overlap_twice(dated):
    assert counts_of_merge(dated[:600], dated[450:].round({"lon": 3, "lat": 3}))[0] == 300


def test_a_decimal_comma_is_no_revision(dated, tmp_path):
    dated[450:].to_csv(tmp_path / "later.csv", index=False, sep=";", decimal=",")
    assert counts_of_merge(dated[:600], tmp_path / "later.csv") == (300, 0, 150)


def test_a_file_of_corrections_to_both_time_and_place(dated):
    dated["case"] = [f"V{row:05d}" for row in range(900)]
    corrected = dated[100:130].assign(t=dated["t"] + pd.Timedelta("26h"), lon=dated["lon"] + 0.003)
    assert counts_of_merge(dated, corrected, missing="keep") == (0, 30, 0)


@pytest.mark.parametrize("n_new", [2, 12, 300])
def test_row_numbers_that_start_again_replace_nothing(dated, n_new):
    first = dated[:600].assign(id=np.arange(600) + 1)
    second = dated[600 : 600 + n_new].assign(id=np.arange(n_new) + 1)
    assert counts_of_merge(first, second) == (n_new, 0, 0)
    assert "row numbers" in warnings_of(read_incidents([first, second]))


def test_an_id_with_many_rows_to_an_incident(dated):
    dated["a"] = [f"V{row:05d}" for row in range(900)]
    dated["b"] = dated["t"].dt.strftime("S%j")
    victims = dated.loc[np.arange(100).repeat(4)].assign(victim=[1, 2, 3, 4] * 100)
    assert read_incidents(victims).report.columns["id"] == "a"
    assert "id" not in read_incidents(victims.drop(columns="a")).report.columns


def test_unnamed_degrees_that_are_there_twice(dated):
    table = pd.DataFrame({"a": dated["lon"], "b": dated["lon"], "t": dated["t"], "c": dated["lat"], "d": dated["lat"]})
    assert read_incidents(table).report.median_lon == pytest.approx(24.94, abs=0.01)
