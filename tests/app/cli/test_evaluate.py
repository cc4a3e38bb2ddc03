import json

import pandas as pd
import pytest
import shapely

from icpp_app.catalogue.simulated_city import OPERATIONS, simulate_city
from icpp_app.cli.main import main

CITY = simulate_city(240)
DATES = ["--began", "2025-03-31", "--ended", "2025-06-22"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate")
    CITY.to_csv(folder / "simulated.csv", index=False)
    shapes = {"zones": [each.outline for each in OPERATIONS], "points": [OPERATIONS[0].outline.centroid]}
    for name, geometries in shapes.items():
        features = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in geometries]
        (folder / f"{name}.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return folder


def evaluate(files, zones, *flags):
    return main(["evaluate", str(files / "simulated.csv"), "--zone", str(files / f"{zones}.geojson"), "-q", *flags])


def test_each_shape_is_counted_in_order_in_its_hours_and_the_files_are_written(files, tmp_path, capsys):
    flags = ["--select", "type=theft", "--hours", "12-20", "--weekdays", "sat-tue", "--out", str(tmp_path / "out")]
    assert evaluate(files, "zones", *DATES, *flags, "--json") == 0
    outcome = json.loads(capsys.readouterr().out)

    when = pd.to_datetime(CITY["Occurred From"])
    is_on_duty = when.between("2025-03-31", "2025-06-23") & when.dt.hour.between(12, 19)
    thefts = CITY[is_on_duty & when.dt.day_of_week.isin([5, 6, 0, 1]) & (CITY["Offence"] == "THEFT")]
    counts = [shapely.contains_xy(each.outline, thefts["Longitude"], thefts["Latitude"]).sum() for each in OPERATIONS]
    assert [zone["observed"] for zone in outcome["zones"]] == counts
    assert outcome["overall"]["observed"] == sum(counts)
    for part in (outcome["overall"], outcome["ring"], *outcome["zones"]):
        assert part["low"] <= part["expected"] <= part["high"] and 0 < part["p_value"] < 1
        assert {"detectable", "verdict"} <= part.keys()
    assert "short_history" in [limit["key"] for limit in outcome["limits"]]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["operation.html", "operation.pdf"]


@pytest.mark.parametrize(
    ("zones", "flags", "named"),
    [
        ("points", DATES, "--buffer"),
        ("zones", [*DATES, "--buffer", "-1"], "--buffer"),
        ("absent", DATES, "--zone"),
        ("zones", ["--began", "31/03/2025"], "--began"),
        ("zones", ["--began", "2025-03-31", "--ended", "2025-03-01"], "--ended"),
        ("zones", [*DATES, "--hours", "9-25"], "--hours"),
        ("zones", [*DATES, "--weekdays", "s"], "--weekdays"),
    ],
)
def test_bad_input_names_its_flag(files, capsys, zones, flags, named):
    assert evaluate(files, zones, *flags) == 2
    assert named in capsys.readouterr().err
