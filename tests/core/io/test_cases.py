"""Small files, each after a fault in a real export, against the answers that come with them."""

import re

import numpy as np
import pytest

from icpp_core import InputError, read_incidents
from icpp_core.io import read_boundary

# File, options, rows used, and what a warning must say. None means that there must be no warning.
USUAL_DAYS_AND_HOURS = [
    ("plain.csv", {}, 480, None),
    ("false_z_silent.csv", {}, 1500, "only labelled UTC"),
    ("epoch_ms_local.csv", {}, 480, "only labelled UTC"),
    ("true_z.csv", {}, 480, None),
    ("epoch_ms.csv", {}, 480, None),
    ("unannounced_utc.csv", {"clock": "utc"}, 480, None),
    ("sao_paulo_order.csv", {}, 300, None),
    ("cad_times.csv", {}, 480, None),
    ("location_id.csv", {"drop_duplicates": True}, 480, None),
    ("period_twice.csv", {}, 631, "1 May to 20 May 2023 are in the records twice.*151 identical rows"),
    ("period_twice.csv", {"drop_duplicates": True}, 480, "were dropped"),
    ("other_grid.csv", {"crs": "EPSG:27700"}, 480, "60 rows about 502 km away"),
    ("stacked.csv", {}, 480, "only 20 distinct spots"),
    ("socrata_rows.json", {}, 240, None),
    ("soda_nested.json", {}, 240, None),
    ("arcgis_truncated.json", {}, 240, "exceededTransferLimit"),
    ("points.kml", {}, 240, None),
    ("html_as.xls", {}, 240, None),
    ("fixed_width.txt", {}, 240, None),
    ("catalan_parts.csv", {}, 480, None),
    ("mixed_crs.csv", {"crs": "EPSG:2272"}, 480, None),
    ("from_to.csv", {}, 480, "CMPLNT_TO_DT"),
    ("default_point.csv", {}, 420, "60 rows .* one identical location"),
    ("default_point.csv", {"keep_default_locations": True}, 480, None),
]


@pytest.fixture
def cases(shared_data):
    return shared_data / "cases"


@pytest.mark.parametrize(("name", "options", "n_used", "warning"), USUAL_DAYS_AND_HOURS)
def test_the_right_reading(cases, name, options, n_used, warning):
    report = read_incidents(cases / name, **options).report
    assert report.rows_used == n_used
    assert (report.first, report.last) == ("2023-05-01", "2023-06-29")
    assert np.argmax(report.hour_counts) == 21
    assert re.search(warning or "^$", " ".join(report.warnings))
    assert not re.search(r"\d\.\d{3}", " ".join(report.warnings + report.choices))


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("pm_lost.csv", "No hour is 0 or above 12"),
        ("mixed_crs.csv", "2023-06-10 to 2023-06-29, are in other units.*EPSG:2272"),
    ],
)
def test_what_cannot_be_mended_alone_is_a_warning(cases, name, warning):
    assert re.search(warning, read_incidents(cases / name).report.warnings[0])


def test_times_that_look_like_utc_are_a_question(cases):
    with pytest.raises(InputError, match="--clock"):
        read_incidents(cases / "unannounced_utc.csv")


def test_late_reports_are_no_days(cases):
    report = read_incidents(cases / "late_reports_tail.csv").report
    assert (report.rows_used, report.n_replicates, report.first) == (1400, 30, "2023-05-01")


def test_months_written_as_days(cases):
    report = read_incidents(cases / "monthly_dropped.csv").report
    assert (report.rows_used, report.n_replicates, report.period, report.hour_counts) == (555, 12, "month", None)


def test_placeholder_times_are_not_the_busiest_hour(cases):
    assert np.argmax(read_incidents(cases / "heaps.csv").report.hour_counts) == 21


def test_coordinates_that_a_spreadsheet_spoilt(cases):
    with pytest.raises(InputError, match="spreadsheet"):
        read_incidents(cases / "dotted_coordinates.csv")


def test_kml_boundaries_and_areas(cases, shared_data):
    assert read_incidents(cases / "plain.csv", boundary=cases / "boundary.kml").report.rows_used == 480
    assert len(read_boundary(shared_data / "chicago/police_districts.kml").names) == 25
