"""A fit's totals by the area column, which need no outlines."""

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_core import FitSettings, read_incidents, run_fit
from icpp_core.analysis.maps import column_totals

CITY = simulate_city(40).dropna(subset="Longitude")
SETTINGS = FitSettings(2, basis_size=4)


def test_each_areas_incidents_are_shared_among_the_components():
    incidents = read_incidents(CITY, date="Occurred From")
    totals = column_totals(run_fit(incidents, SETTINGS)).set_index("area")
    fitted_rows = CITY.iloc[incidents.patterns.record_index]
    assert totals["observed"].to_dict() == fitted_rows["Beat"].value_counts().to_dict()
    assert (totals["component_1"] + totals["component_2"]).tolist() == pytest.approx(totals["observed"].tolist())


def test_there_are_none_without_an_area_column():
    assert column_totals(run_fit(read_incidents(CITY, date="Occurred From", area_column="none"), SETTINGS)) is None
