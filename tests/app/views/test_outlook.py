"""When there is no outlook, what its files hold, and the marks of police activity."""

import io
import re

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.settings import Settings
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook.choice import Choice
from icpp_app.views.outlook.files import products
from icpp_app.views.outlook.kept import scope_of
from icpp_app.views.outlook.plan import Plan
from icpp_app.views.registry import DATASET_VIEWS
from icpp_app.workspace import Workspace
from icpp_app.workspace.police_activity import change_marks, marked_types
from icpp_core import RecordSelection, read_incidents
from icpp_core.analysis.forecast import Cover, dataset_outlook
from icpp_core.stats.clock import Shift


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


def test_two_peoples_marks_of_police_activity_both_last(tmp_path):
    workspace = Workspace.open(Settings(workspace=tmp_path))
    dataset = workspace.datasets.add_file(io.BytesIO(b"a\n1\n"), "a.csv").id
    types, seen = ["ASSAULT", "NARCOTICS", "THEFT", "TRESPASS"], ["NARCOTICS"]
    assert change_marks(workspace, dataset, types, seen, ["NARCOTICS", "TRESPASS"]) == ["NARCOTICS", "TRESPASS"]
    change_marks(workspace, dataset, types, seen, ["THEFT"])
    assert marked_types(workspace, dataset) == ["THEFT", "TRESPASS"]
    workspace.close()


def test_a_first_date_changes_no_file_and_no_file_has_an_exponent(records, tmp_path):
    def cells_csv(start):
        dataset = DatasetContext("", "Simulated", records, RecordSelection(types=["BURGLARY"], start=start))
        outlook = dataset_outlook(records, dataset.selection)
        choice = Choice("", outlook.forecast.start, 1, Shift(4, 4.25), 0.2)
        parts = outlook.forecast.parts_of_days(choice.first, choice.n_days, choice.shift)
        plan = Plan(dataset, outlook, choice, Cover(outlook, scope_of(dataset), parts, choice.ground_share))
        assert plan.cells()["expected"].min() < 1e-4
        next(each for each in products(plan) if each.file_name == "cells.csv").write(tmp_path / "cells.csv")
        return (tmp_path / "cells.csv").read_text("utf-8-sig")

    text = cells_csv(None)
    assert not re.search(r"\de-\d", text)
    assert cells_csv(str(records.covered_dates[-2])) == text
