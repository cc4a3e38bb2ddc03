"""A page shows the cautions that bear on it, and no others."""

import pandas as pd
import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.views.cautions import cautions_on
from icpp_app.views.context import DatasetContext
from icpp_core import RecordSelection, read_incidents


@pytest.fixture(scope="module")
def records():
    """Ninety days with a gap in May, and forty frauds scattered over the years before."""
    city = simulate_city(90).drop(columns="Occurred To")
    city = city[~city["Occurred From"].between("2025-05-05", "2025-05-12")]
    old_days = pd.date_range("2015-01-01", periods=40, freq="80D").strftime("%Y-%m-%d 12:00")
    old = city[:40].assign(**{"Occurred From": old_days, "Offence": "FRAUD", "Case Number": range(40)})
    return read_incidents(pd.concat([old, city]), clock="local").records


@pytest.mark.parametrize(
    ("selection", "days_back", "kinds"),
    [
        (RecordSelection(), None, {"gap"}),
        (RecordSelection(types=["FRAUD"]), None, {"gap", "thin_start"}),
        (RecordSelection(start="2024-01-01"), None, {"gap", "thin_start"}),
        (RecordSelection(start="2025-06-01"), None, set()),
        (RecordSelection(types=["FRAUD"], start="2025-06-01"), 365, {"gap"}),
        (RecordSelection(), 28, set()),
        (RecordSelection(end="2025-05-20"), 28, {"gap"}),
    ],
)
def test_which_are_shown(records, selection, days_back, kinds):
    shown = cautions_on(DatasetContext("", "City", records, selection), days_back)
    assert {caution.kind for caution in shown} & {"gap", "thin_start"} == kinds
