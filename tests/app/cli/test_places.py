import json

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.cli.main import main

CITY = simulate_city(120)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("places") / "simulated.csv"
    CITY.to_csv(path, index=False)
    return str(path)


def test_the_busiest_place_comes_first_and_the_streets_are_written(file, tmp_path, capsys):
    assert main(["places", file, "--json", "-q", "--streets-out", str(tmp_path / "streets.geojson")]) == 0
    places = json.loads(capsys.readouterr().out)["places"]
    rows = CITY[(CITY["Block"] == places[0]["name"]) & CITY["Longitude"].notna()]
    assert places[0]["count"] == len(rows) == CITY.dropna(subset="Longitude")["Block"].value_counts().max()
    assert (places[0]["lon"], places[0]["lat"]) == pytest.approx(rows[["Longitude", "Latitude"]].median(), abs=2e-4)
    assert places[-1]["cumulative_share"] == pytest.approx(1)

    streets = json.loads((tmp_path / "streets.geojson").read_text())["features"]
    assert {street["geometry"]["type"] for street in streets} <= {"LineString", "MultiLineString"}
    assert any(street["properties"]["name"].upper() in places[0]["name"] for street in streets)


def test_a_file_with_no_addresses_gives_cells_and_no_streets(file, tmp_path, capsys):
    streets = tmp_path / "streets.geojson"
    assert main(["places", file, "-q", "--address-column", "none", "--streets-out", str(streets)]) == 0
    assert "cells of 125 m" in capsys.readouterr().out
    assert json.loads(streets.read_text())["features"] == []


@pytest.mark.parametrize("flags", [["--top", "0"], ["--out", "no/such/folder.csv"], ["--select", "type=NOTHING"]])
def test_bad_input_exits_with_2(file, flags):
    assert main(["places", file, "-q", *flags]) == 2


@pytest.mark.parametrize("flag", ["--out", "--streets-out"])
def test_the_incidents_are_never_overwritten(flag, tmp_path, capsys):
    path = tmp_path / "simulated.csv"
    CITY.to_csv(path, index=False)
    before = path.read_bytes()
    assert main(["places", str(path), "-q", flag, str(path)]) == 2
    assert f"Give {flag} another name" in capsys.readouterr().err
    assert path.read_bytes() == before


@pytest.mark.parametrize(("command", "is_warned"), [("inspect", True), ("places", False)])
def test_too_few_days_for_a_fit_are_no_concern_of_a_list_of_places(tmp_path, capsys, command, is_warned):
    CITY.head(100).to_csv(tmp_path / "days.csv", index=False)
    assert main([command, str(tmp_path / "days.csv"), "-q"]) == 0
    assert ("too few replicates" in "".join(capsys.readouterr())) == is_warned
