"""`icpp briefing` on the simulated city, whose last week holds one flare-up of burglary."""

import contextlib
import io
import json

import numpy as np
import pandas as pd
import pytest

from icpp_app.catalogue import simulated_city
from icpp_app.cli.main import main
from icpp_core import LocalProjection
from tests.pdfs import pdf_pages


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    path = tmp_path_factory.mktemp("briefing") / "city.csv"
    simulated_city.simulate_city(210).to_csv(path, index=False)
    return path


def brief(city, out, *flags):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["briefing", str(city), "--out", str(out), "--json", "-q", *flags]) == 0
    return json.loads(printed.getvalue())


@pytest.fixture(scope="module")
def result(city):
    return brief(city, city.parent / "out")


def test_the_counts_are_those_of_the_file(city, result):
    rows = pd.read_csv(city, dtype=str)
    plain = rows[rows["Occurred From"] >= "2025-06-23"].groupby(["Offence", "Beat"]).size()
    changes = pd.DataFrame(result["changes"]).query("days == 7").set_index(["type", "area"])
    assert changes.query("observed > 0")["observed"].to_dict() == plain.to_dict()
    assert len(changes) == rows["Offence"].nunique() * rows["Beat"].nunique()
    assert changes["p_value"].between(0, 1).all()


def test_the_flare_up_comes_first_and_is_where_it_was_put(result):
    first = result["flare_ups"][0]
    centre = LocalProjection(*simulated_city.CENTRE_LONLAT).forward(first["lon"], first["lat"])
    assert first["type"] == "BURGLARY"
    assert np.linalg.norm(centre - simulated_city.FLARE_UP_CENTRE_KM) < 0.25
    assert first["recurrence_weeks"] > 20


def test_the_pdf_is_two_pages_of_what_and_where(city, result):
    what, where = pdf_pages((city.parent / "out" / "briefing.pdf").read_bytes())
    assert result["sentences"][0] in what
    assert "2025 to date" in what
    assert "Pin map" in where


def test_the_html_and_the_workbook_hold_the_flare_up_s_records(city, result):
    records = pd.read_excel(city.parent / "out" / "briefing.xlsx", "Flare-up records", engine="calamine").query(
        "flare_up == 1"
    )
    page = (city.parent / "out" / "briefing.html").read_text(encoding="utf-8")
    assert len(records) == result["flare_ups"][0]["observed"]
    assert all(case in page for case in records["Case Number"])


def test_a_selection_as_of_an_earlier_day(city, tmp_path):
    result = brief(city, tmp_path, "--as-of", "2025-06-01", "--select", "type=robbery")
    assert result["as_of"] == "2025-06-01"
    assert {change["type"] for change in result["changes"]} == {"ROBBERY"}


def test_totals_only_names_no_street(city, result, tmp_path):
    brief(city, tmp_path, "--totals-only")
    street = result["flare_ups"][0]["place"].removeprefix("around ").split(" and ")[0]
    sheets = pd.read_excel(tmp_path / "briefing.xlsx", None, engine="calamine")
    assert street not in (tmp_path / "briefing.html").read_text(encoding="utf-8")
    assert street not in " ".join(pdf_pages((tmp_path / "briefing.pdf").read_bytes()))
    assert street not in " ".join(sheet.to_csv() for sheet in sheets.values())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--as-of", "soon"], "is not a date"),
        (["--as-of", "2001-01-01"], "Choose a date from"),
        (["--select", "area=9999"], "no record of"),
    ],
)
def test_bad_requests_exit_2_and_write_nothing(city, tmp_path, capsys, flags, message):
    assert main(["briefing", str(city), "--out", str(tmp_path / "out"), "-q", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_short_history_is_explained_once_and_promises_no_colours(tmp_path, capsys):
    simulated_city.simulate_city(20).to_csv(tmp_path / "short.csv", index=False)
    main(["briefing", str(tmp_path / "short.csv"), "--out", str(tmp_path), "-q"])
    text = " ".join(pdf_pages((tmp_path / "briefing.pdf").read_bytes()))
    assert capsys.readouterr().out.count("cannot be judged yet") == 1
    assert "These are plain counts" in text
    assert "mark only" not in text
