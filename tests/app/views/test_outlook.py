"""When there is no outlook, the page says why and starts no job."""

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.views.context import DatasetContext
from icpp_app.views.registry import DATASET_VIEWS
from icpp_core import RecordSelection, read_incidents


@pytest.fixture(scope="module")
def records():
    """The places of assaults are withheld, as some agencies do."""
    rows = simulate_city(20)
    rows.loc[rows["Offence"] == "ASSAULT", ["Longitude", "Latitude"]] = None
    return read_incidents(rows).records


@pytest.mark.parametrize("view", ["outlook", "backtest"])
@pytest.mark.parametrize(("types", "has_outlook"), [(["ASSAULT"], False), (["ASSAULT", "THEFT"], True), ([], True)])
def test_types_without_places_have_no_outlook(records, view, types, has_outlook):
    dataset = DatasetContext("", "Simulated", records, RecordSelection(types=types))
    assert (DATASET_VIEWS[view].unavailable(dataset) is None) == has_outlook
