"""`icpp briefing` on the simulated city, whose last week holds one series of burglary."""

import contextlib
import errno
import html
import io
import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from icpp_app.catalogue import simulated_city
from icpp_app.cli.main import main
from icpp_app.views.briefing import files
from icpp_app.views.briefing.packet import file_stems
from icpp_core import LocalProjection
from tests.pdfs import pdf_pages


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    path = tmp_path_factory.mktemp("briefing") / "city.csv"
    simulated_city.simulate_city(210).to_csv(path, index=False)
    return path


def brief(city, out, *flags):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["briefing", str(city), *(["--out", str(out)] if out else []), "--json", "-q", *flags]) == 0
    return json.loads(printed.getvalue())


@pytest.fixture(scope="module")
def result(city):
    return brief(city, city.parent / "out", "--comment", "=Two <b>arrests</b> on Friday.", "--miles")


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
    assert "Expected in the next 7 days" in where
    assert " ft in 7 days" in what


def test_the_html_and_the_workbook_hold_the_records_of_a_series(city, result):
    records = pd.read_excel(city.parent / "out" / "briefing.xlsx", "Series records", engine="openpyxl")
    records = records[records["series"] == 1]
    page = (city.parent / "out" / "briefing.html").read_text(encoding="utf-8")
    assert len(records) == result["flare_ups"][0]["observed"]
    assert all(case in page for case in records["Case Number"])


def test_a_selection_as_of_an_earlier_day(city):
    result = brief(city, None, "--as-of", "2025-06-01", "--select", "type=robbery")
    assert result["as_of"] == "2025-06-01"
    assert {change["type"] for change in result["changes"]} == {"ROBBERY"}


def test_totals_only_gives_neither_the_street_nor_the_size_of_a_series(city, result, tmp_path):
    brief(city, tmp_path, "--totals-only")
    series = result["flare_ups"][0]
    street = re.search(r"\w+ (St|Ave)", series["place"])[0]
    sheets = pd.read_excel(tmp_path / "briefing.xlsx", None, engine="openpyxl")
    for text in (
        (tmp_path / "briefing.html").read_text(encoding="utf-8"),
        " ".join(pdf_pages((tmp_path / "briefing.pdf").read_bytes())),
        " ".join(sheet.to_csv() for sheet in sheets.values()),
    ):
        assert "Burglary series" in text
        for detail in (street, f"within {series['radius_m']} m"):
            assert detail not in text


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


def texts_of(folder):
    """What the PDF, the HTML page and the workbook say."""
    sheets = pd.read_excel(folder / "briefing.xlsx", None, engine="openpyxl")
    return [
        " ".join(pdf_pages((folder / "briefing.pdf").read_bytes())),
        html.unescape((folder / "briefing.html").read_text(encoding="utf-8")),
        " ".join(sheet.to_csv() for sheet in sheets.values()),
    ]


def test_the_comment_is_in_every_file_as_plain_text(city, result):
    assert all("=Two <b>arrests</b> on Friday." in text for text in texts_of(city.parent / "out"))
    assert "<b>arrests" not in (city.parent / "out" / "briefing.html").read_text(encoding="utf-8")


def test_each_area_gets_the_agency_s_sheet_with_its_own_counts_and_cautions(city, tmp_path):
    rows = pd.read_csv(city, dtype=str).query("District in ('01', '02')")
    rows = rows[~((rows["Beat"] == "0105") & (rows["Occurred From"] >= "2025-06-09"))]
    rows.to_csv(tmp_path / "rows.csv", index=False)
    groups = "match,group,parent\nROBBERY,Robbery,Violent\nASSAULT,Assault,Violent\nBURG*,Burglary,\n*,The rest,\n"
    (tmp_path / "groups.csv").write_text(groups)
    flags = ["--each", "area", "--area-column", "District,Beat", "--groups", str(tmp_path / "groups.csv")]
    areas = brief(tmp_path / "rows.csv", tmp_path / "out", *flags)["areas"]

    assert list(areas) == sorted(path.name for path in (tmp_path / "out").iterdir()) == ["01", "02"]
    week = rows[rows["Occurred From"] >= "2025-06-23"]
    for name in areas:
        counts = Counter(week.loc[week["District"] == name, "Offence"])
        sheet = pd.read_excel(tmp_path / "out" / name / "briefing.xlsx", "By type", engine="openpyxl")
        assert sheet["Type"].tolist() == ["Robbery", "Assault", "Violent, total", "Burglary", "The rest", "All types"]
        assert sheet["7 days"].iloc[[2, -1]].tolist() == [counts["ROBBERY"] + counts["ASSAULT"], counts.total()]
        has_caution = ["records of beat 0105 stop after" in text for text in texts_of(tmp_path / "out" / name)]
        assert has_caution == [name == "01"] * 3


def test_a_failed_write_leaves_the_old_files_as_they_were(city, tmp_path, monkeypatch):
    def fail(sheet, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setitem(files.WRITERS, files.HTML, fail)
    for name in files.WRITERS:
        (tmp_path / name).write_text("last week")
    assert main(["briefing", str(city), "--out", str(tmp_path), "-q", "--select", "type=ROBBERY"]) != 0
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(files.WRITERS, "last week")


def test_areas_names_make_distinct_folders_inside_the_one_asked_for():
    stems = file_stems(["North/East", "north-east", "..", "../up", "CON", "a" * 300, "a" * 301])
    assert len({stem.casefold() for stem in stems}) == 7
    assert all(Path(stem).name == stem and stem.strip(".") and len(stem) < 50 for stem in stems)
    assert "CON" not in stems
