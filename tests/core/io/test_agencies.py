"""Real exports, against counts made apart from the product."""

import pytest

from icpp_core import ICPP, InputError, Question, read_incidents
from icpp_core.io import read_boundary

# File, options, rows read, rows used, replicates, and an hour with its count.
READINGS = [
    ("chicago/street_thefts_2014.csv", {}, 16_294, 16_282, 365, None),
    ("chicago/street_thefts_2001_2015.csv.gz", {}, 344_020, 341_617, 5478, None),
    ("chicago/all_crimes_2014.csv.gz", {}, 275_200, 273_709, 365, None),
    (
        "chicago/all_crimes_2014.csv.gz",
        {"where": {"Primary Type": "THEFT", "Location Description": "STREET"}},
        275_200,
        16_282,
        365,
        None,
    ),
    ("agencies/los_angeles.csv", {}, 10_000, 9987, 366, (18, 675)),
    ("agencies/los_angeles_portal.csv", {}, 874, 872, None, (18, 63)),
    ("agencies/new_york.csv", {}, 1716, 1706, 365, (22, 139)),
    ("agencies/toronto.csv", {}, 5707, 5645, None, (0, 658)),
    ("agencies/vancouver.csv", {"crs": "EPSG:26910"}, 32_187, 28_396, 365, None),
    ("agencies/washington.geojson", {"date": "REPORT_DAT"}, 2327, 2327, 30, (12, 145)),
    ("agencies/medellin.csv", {}, 9360, 9279, None, None),
    ("agencies/three_cities.xlsx", {"sheet": "Austin"}, 8696, 8694, 365, None),
    ("agencies/three_cities.xlsx", {"sheet": "Fort Worth"}, 1577, 1577, 365, None),
    ("agencies/three_cities.xlsx", {"sheet": "Seattle"}, 2529, 2529, 365, None),
    ("agencies/police_uk.zip", {}, 28_761, 26_569, 45, None),
    ("temporal/auction_bids.csv", {}, 3832, 3832, 194, None),
    ("temporal/neuron_spikes.csv", {}, 14_364, 14_364, 20, None),
]


@pytest.mark.parametrize(("name", "options", "n_read", "n_used", "n_replicates", "hour"), READINGS)
def test_the_right_reading(shared_data, name, options, n_read, n_used, n_replicates, hour):
    report = read_incidents(shared_data / name, **options).report
    assert (report.rows_read, report.rows_used) == (n_read, n_used)
    assert n_replicates in (None, report.n_replicates)
    assert hour is None or report.hour_counts[hour[0]] == hour[1]


def test_a_thin_tail_of_old_occurrences_is_not_hundreds_of_empty_days(shared_data):
    incidents = read_incidents(shared_data / "agencies/washington.geojson")
    assert incidents.report.columns["date"] == "START_DATE"
    assert 28 <= len(incidents.patterns) <= 33


def test_files_that_cannot_be_fitted_say_why(shared_data):
    with pytest.raises(Question, match="coordinate system"):
        read_incidents(shared_data / "agencies/vancouver.csv")
    with pytest.raises(InputError, match=r"No coordinates.*SCHADENSHOEHE"):
        read_incidents(shared_data / "agencies/berlin_no_coordinates.csv")
    with pytest.raises(InputError, match="too few replicates"):
        ICPP().fit(read_incidents(shared_data / "agencies/seattle_one_day.csv").patterns)


def test_a_zipped_shapefile_of_named_areas(shared_data):
    areas = read_boundary(shared_data / "chicago/community_areas.zip")
    assert len(areas.names) == 77
    assert "West Town" in areas.names
