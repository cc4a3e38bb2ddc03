import csv
import json

import pandas as pd
import pytest

from icpp_app.cli.main import main
from icpp_core import LocalProjection
from tests.town import DAILY_MEANS, town

PLANE = LocalProjection(-87.0, 43.0)


@pytest.fixture
def forecast(tmp_path, capsys, monkeypatch):
    """Runs the command on the town's export, and gives its exit status and what it printed."""
    records = town(70)
    lon, lat = PLANE.inverse(records.points).T
    offences = records.types.rename_categories({"ROBBERY": "ROBBERY, STREET"})
    table = pd.DataFrame({"Date": records.dates, "Offence": offences, "Longitude": lon, "Latitude": lat})
    table.to_csv(tmp_path / "town.csv", index=False)
    monkeypatch.chdir(tmp_path)

    def run(*flags):
        status = main(["forecast", "town.csv", "--out", "out.csv", "-q", *flags])
        return status, capsys.readouterr()

    return run


def test_every_cell_of_every_reported_type_is_written(forecast):
    _, printed = forecast("--days", "14", "--json")
    summary, table = json.loads(printed.out), pd.read_csv("out.csv")
    with open("out.csv", encoding="utf-8", newline="") as file:  # noqa: PTH123
        assert next(csv.reader(file)) == ["type", "lon", "lat", "expected"]
    assert table["type"].value_counts().to_dict() == dict.fromkeys(["ROBBERY, STREET", "THEFT"], summary["n_cells"])
    assert table.query("type == 'THEFT'")["expected"].sum() == pytest.approx(14 * DAILY_MEANS["THEFT"], rel=0.1)
    assert summary["first_day"] == "2022-03-14"


def test_types_limit_what_is_forecast_and_not_what_is_learnt(forecast):
    forecast()
    among_all = pd.read_csv("out.csv").query("type != 'THEFT'").reset_index(drop=True)
    forecast("--types", "robbery, street")
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), among_all)


def test_police_activity_can_be_unmarked(forecast):
    forecast("--police-activity", "none")
    assert "NARCOTICS" in set(pd.read_csv("out.csv")["type"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--days", "0"], "Give --days from 1"),
        (["--types", "THEFT,PIRACY"], "PIRACY"),
        (["--out", "town.csv"], "holds the incidents"),
        (["--out", "absent/out.csv"], "a folder that exists"),
        (["--police-activity", "THEFT,NARCOTICS,ROBBERY, STREET"], "Every type"),
    ],
)
def test_bad_input_is_explained(forecast, flags, message):
    status, printed = forecast(*flags)
    assert status == 2
    assert message in printed.err


def test_a_list_of_types_may_end_in_a_comma(forecast):
    forecast("--types", "THEFT,")
    assert set(pd.read_csv("out.csv")["type"]) == {"THEFT"}
