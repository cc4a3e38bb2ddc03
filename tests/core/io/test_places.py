"""Coordinates, boundaries, and the account of the rows."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from icpp_core import ICPP, Incidents, InputError, Question, SplineBasis
from icpp_core.io import dropped_rows, read_boundary, read_covariates
from icpp_core.io.boundary import read_features

AROUND = shapely.box(-87.80, 41.75, -87.55, 41.95)


@pytest.fixture
def boundary(tmp_path):
    def write(*shapes):
        features = [
            {
                "type": "Feature",
                "properties": {"objectid": n, "BEAT_NAME": f"Beat {n}"},
                "geometry": shape.__geo_interface__,
            }
            for n, shape in enumerate(shapes)
        ]
        (tmp_path / "b.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return tmp_path / "b.geojson"

    return write


@pytest.mark.parametrize("form", ["POINT ({lon} {lat})", "({lat}, {lon})"])
def test_one_column_of_points(table, read, assert_clean, form):
    places = [form.format(lon=lon, lat=lat) for lon, lat in zip(table["lon"], table["lat"], strict=True)]
    assert_clean(read(table[["date"]].assign(where=places)))


def test_nonsense_places_are_dropped_by_reason_before_the_extent_is_found(table, read):
    table.loc[:5, ["lon", "lat"]] = [[0, 0], [-1, -1], [-120.5, 90], [-91.69, 36.62], [np.nan, 41.8], [0, 0]]
    incidents = read(table)
    reasons = {"no coordinates": 1, "placeholder coordinates": 3, "impossible coordinates": 1, "far from the rest": 1}
    assert incidents.report.dropped == reasons
    assert incidents.patterns.window.extent.max() < 25


@pytest.mark.parametrize("step", [1, 2, 25])
@pytest.mark.parametrize("slip", ["swapped", "sign lost"])
def test_slips_in_all_or_some_rows_are_named_and_repaired(table, read, assert_clean, boundary, slip, step):
    slipped = table.copy()
    wrong = table[["lat", "lon"]].to_numpy() if slip == "swapped" else table[["lon", "lat"]].abs().to_numpy()
    slipped.loc[::step, ["lon", "lat"]] = wrong[::step]
    # Without its sign Chicago is on land in China, so only a boundary, or most of the rows, can tell.
    known = {"boundary": boundary(AROUND)} if (slip, step) == ("sign lost", 1) else {}
    incidents = read(slipped, **known)
    assert_clean(incidents)
    assert any(slip in text and (f"{1200 // step} rows" in text or step == 1) for text in incidents.report.warnings)
    if step > 1:
        assert read(slipped, misplaced="drop").report.rows_used == 1200 - 1200 // step


@pytest.mark.parametrize(("lon", "dates"), [(87.68, "%Y-%m-%d %H:%M"), (111.9, "%m/%d/%Y %H:%M")])
def test_a_sign_lost_everywhere_is_suspected_from_the_place_or_american_dates(table, read, lon, dates):
    lost = table.assign(lon=lon - 87.68 - table["lon"], date=table["date"].dt.strftime(dates))
    ((warning, remedy),) = read(lost).report.remedies.items()
    assert "All 1,200 rows" in warning
    assert read(lost, **remedy["options"]).report.median_lon == pytest.approx(-lon, abs=0.01)


@pytest.mark.parametrize("city", [(116.4, 39.9), (77.2, 28.6)])
def test_asias_own_cities_are_not_suspected(table, read, city):
    table[["lon", "lat"]] += np.subtract(city, (-87.68, 41.85))
    assert read(table).report.warnings == []


def test_feet_under_the_names_of_degrees_need_a_crs_and_then_give_the_same_fit(table, read, boundary):
    x, y = pyproj.Transformer.from_crs(4326, 3435, always_xy=True).transform(table["lon"], table["lat"])
    feet = table.assign(lon=x, lat=y)
    with pytest.raises(Question, match="--crs") as asked:
        read(feet, boundary=boundary(AROUND))
    assert "EPSG:3435" in dict(asked.value.choices)
    with pytest.raises(Question, match="far outside"):
        read(feet, crs="EPSG:26910")
    fits = [ICPP(2, basis=SplineBasis(4)).fit(read(t, crs=crs).patterns) for t, crs in ((table, None), (feet, 3435))]
    np.testing.assert_allclose(fits[0].coef_, fits[1].coef_, atol=1e-3)


def test_a_boundary_from_another_city(table, read, boundary):
    with pytest.raises(InputError, match="another city"):
        read(table, boundary=boundary(shapely.box(-74.1, 40.6, -73.8, 40.9)))


def test_points_just_over_the_line_are_kept(table, read, boundary):
    table.loc[:1, "lat"] = [41.9514, 41.99]
    incidents = read(table, boundary=boundary(AROUND))
    assert incidents.report.dropped == {"outside the boundary": 1}
    assert incidents.patterns.window.contains(incidents.patterns.points).all()


def test_a_district_does_not_collect_its_neighbours_incidents(table, read, boundary):
    used = read(table, boundary=boundary(shapely.box(-87.80, 41.75, -87.68, 41.95))).report.rows_used
    assert used == pytest.approx((table["lon"] < -87.68).sum(), abs=12)


@pytest.mark.parametrize("basis", ["spline", "radial", "local"])
def test_a_window_of_300_metres_gives_a_working_fit(table, read, basis):
    table[["lon", "lat"]] = np.random.default_rng(0).uniform([-87.6536, 41.85], [-87.65, 41.8527], (1200, 2))
    patterns = read(table).patterns
    model = ICPP(2, basis=basis).fit(patterns)
    assert patterns.window.extent.max() < 0.4
    assert model.converged_
    assert np.isfinite(model.score(patterns))


def test_invalid_polygons_are_repaired_and_areas_named(table, read, boundary):
    bow_tie = shapely.Polygon([(-87.55, 41.75), (-87.5, 41.95), (-87.5, 41.75), (-87.55, 41.95)])
    incidents = read(table, boundary=boundary(AROUND, bow_tie))
    assert "Repaired 1 invalid" in incidents.report.warnings[0]
    assert incidents.areas.names == ("Beat 0", "Beat 1")
    with pytest.raises(InputError, match="no polygon"):
        read_boundary(boundary(shapely.Point(0, 0)))


def test_a_boundary_with_an_endless_corner_is_refused_and_names_are_made_plain(tmp_path):
    path = tmp_path / "areas.geojson"
    feature = (
        '{"properties":{"name":"Co\\u0302te\\u0000"},"geometry":{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,Y]]]}}'
    )
    path.write_text(feature.replace("Y", "1"))
    assert read_boundary(path).names == ["Côte"]
    path.write_text(feature.replace("Y", "Infinity"))
    with pytest.raises(InputError, match="damaged"):
        read_boundary(path)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=15)
@given(st.dictionaries(st.integers(0, 1199), st.sampled_from(["date", "lon", "kind", "never"]), max_size=30))
def test_every_spoilt_row_is_dropped_for_its_own_reason_and_can_be_downloaded(table, read, tmp_path, faults):
    spoilt = table.astype(str)
    for row, fault in faults.items():
        spoilt.loc[row, "date" if fault == "never" else fault] = "never" if fault == "never" else ""
    read(spoilt, where={"kind": ["Theft", "Robo a mañana"]}).save(tmp_path / "saved")
    dropped = pd.concat(dropped_rows(tmp_path / "incidents.csv", Incidents.load(tmp_path / "saved")))
    reasons = {"date": "no date", "lon": "no coordinates", "kind": "filtered out", "never": "unreadable date"}
    found = dict(zip(dropped["id"], dropped["why dropped"], strict=True))
    assert found == {str(7000 + row): reasons[fault] for row, fault in faults.items()}


def test_columns_by_date(tmp_path):
    path = tmp_path / "weather.csv"
    path.write_text("Datum;Temperatur;Feiertag;Notiz\n13.03.2024;-1,5;yes;kalt\n14.03.2024;;no;mild\n")
    expected = pd.DataFrame(
        {"Temperatur": [-1.5, np.nan], "Feiertag": [1.0, 0]}, pd.to_datetime(["2024-03-13", "2024-03-14"])
    )
    pd.testing.assert_frame_equal(read_covariates(path), expected, check_index_type=False)
    path.write_text("date,rain\n2024-03-13,1\n2024-03-14,2\n2024-03-15,trace\n")
    with pytest.raises(InputError, match="trace"):
        read_covariates(path)


def projected(table, code):
    x, y = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(table["lon"], table["lat"])
    return table.drop(columns=["lon", "lat"]).assign(x=x, y=y)


@pytest.mark.parametrize(
    "name", ["Illinois East feet", "NAD83 state plane illinois east (ftUS)", "102671", "epsg 3435"]
)
def test_a_system_by_its_name_or_bare_number(table, read, assert_clean, name):
    assert_clean(read(projected(table, 3435), crs=name))


def test_a_name_that_fits_several_systems_is_asked_about(table, read, assert_clean):
    with pytest.raises(Question, match=r"NAD27 / UTM zone 16N.* m from the first") as asked:
        read(projected(table, 26916), crs="UTM 16N")
    assert_clean(read(projected(table, 26916), crs=asked.value.choices[0][0]))
    with pytest.raises(Question, match="not a known"):
        read(projected(table, 26916), crs="Atlantis West")


@pytest.mark.parametrize("share", [1, 0.5])
def test_metres_that_lost_their_decimal_mark(table, read, assert_clean, share):
    metres = projected(table, 26916).round({"x": 3, "y": 3}).astype({"x": str, "y": str})
    rows = metres.index < share * len(table)
    for axis in "xy":
        metres.loc[rows, axis] = [f"{int(text.replace('.', '')):,}".replace(",", ".") for text in metres[axis][rows]]
    assert_clean(read(metres, crs=26916))
    with pytest.raises(Question, match="coordinate system"):
        read(metres)


def test_metres_that_became_thousands_are_restored_in_a_grid_whose_origin_is_near(table, read):
    leeds = table.assign(
        lon=table["lon"] - table["lon"].median() - 1.55, lat=table["lat"] - table["lat"].median() + 53.8
    )
    metres = projected(leeds, 27700)
    spoilt = metres.assign(
        **{axis: [f"{round(1000 * own):,}".replace(",", ".") for own in metres[axis]] for axis in "xy"}
    )
    assert read(spoilt, crs=27700).report.median_lat == pytest.approx(53.8, abs=0.01)


def test_hidden_digits_give_the_middle_of_their_square(table, read):
    metres = projected(table, 26916)
    masked = metres.assign(**{axis: (metres[axis] // 100).astype(int).astype(str) + "**" for axis in "xy"})
    with pytest.raises(Question, match="hidden"):
        read(masked)
    errors = read(masked, crs=26916).records.points - read(table).records.points
    assert np.abs(errors).max() < 0.055
    assert np.abs(errors.mean(axis=0)).max() < 0.005


def test_a_latitude_that_is_called_x(table, read):
    riyadh = table.drop(columns=["lon", "lat"]).assign(pos_x=table["lat"] - 17.2, pos_y=table["lon"] + 134.4)
    assert read(riyadh).report.median_lon == pytest.approx(46.72, abs=0.01)


def test_a_list_of_sites_is_read_as_points(tmp_path):
    (tmp_path / "sites.csv").write_text("School;Latitude;Longitude\nNorth;41,9;-87,7\nNew;;\n")
    shapes, attributes, _ = read_features(tmp_path / "sites.csv")
    assert (shapes, attributes) == ([shapely.Point(-87.7, 41.9), None], {"School": ["North", "New"]})


def test_coordinates_that_lost_their_decimal_mark_are_restored(table, read, assert_clean):
    spoilt = table.copy()
    spoilt.loc[::10, ["lon", "lat"]] = (table.loc[::10, ["lon", "lat"]] * 1e5).round()
    incidents = read(spoilt)
    assert_clean(incidents)
    assert "In 120 rows the coordinates had lost their decimal mark" in " ".join(incidents.report.warnings)


@pytest.mark.parametrize("named", [{"x": "lon"}, {"y": "lat"}])
def test_naming_one_coordinate_finds_the_other(table, read, assert_clean, named):
    assert_clean(read(table, **named))


def test_places_with_labels_and_no_dates_drop_repeated_ids_on_request_and_a_default_point(table, read):
    trials = table.drop(columns="date").assign(trial=[f"T{row // 100 + 1}" for row in range(1200)])
    trials.loc[:99, ["lon", "lat"]] = [-87.7, 41.9]
    trials = pd.concat([trials, trials[-30:]])

    kept = read(trials, replicate="trial")
    assert list(kept.patterns.labels) == [f"T{number}" for number in range(1, 13)]
    assert kept.patterns.counts.tolist() == [0, *[100] * 10, 130]
    assert "30 rows with a duplicate ID" in " ".join(kept.report.warnings)
    dropped = read(trials, replicate="trial", drop_duplicates=True).report.dropped
    assert dropped == {"duplicate ID": 30, "at a default location": 100}
