"""The records and counts on the Map, and who may see them."""

import io

import pandas as pd
import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.pages.selection_bar_lists import values
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.drawing import area_counts
from icpp_app.views.map.records import main_columns
from icpp_app.views.profile.place import place_of
from icpp_app.views.profile.sections import summary
from icpp_app.workspace import growth
from icpp_core import RecordSelection, read_incidents
from tests.app.web.crawler import Crawler
from tests.app.web.test_access import PASSWORD, Person, make_app


@pytest.mark.parametrize(("role", "sees_records"), [("analyst", True), ("viewer", False)])
def test_only_those_who_may_see_incidents_get_a_whole_selections_records(tmp_path, role, sees_records):
    app = make_app(tmp_path, host="0.0.0.0")
    workspace = app.jobs.workspace
    workspace.accounts.add(role, role, PASSWORD)
    file = io.BytesIO(simulate_city(20).to_csv(index=False).encode())
    dataset = workspace.datasets.add_file(file, "simulated.csv").id
    growth.read(workspace, dataset, {})

    crawler = Crawler(Person(app, role).send)
    crawler.page(f"/datasets/{dataset}/map?everywhere=yes")
    crawler.download(f"/download/datasets/{dataset}/map/records.csv?everywhere=yes")
    assert any("SIM-" in text for text in crawler.received.values()) == sees_records


def test_a_house_number_in_its_own_column_stands_beside_its_street():
    city = simulate_city(20)
    city[["Number", "Street"]] = city.pop("Block").str.split(" BLOCK ", n=1, expand=True)
    records = read_incidents(city, address_column="Number,Street").records
    assert main_columns(records)[:5] == ["Case Number", "Offence", "Number", "Street", *records.area_levels[:1]]


def test_a_profile_says_how_many_of_its_incidents_lie_outside_its_dates():
    city = simulate_city(60)
    old = {"Case Number": ["OLD-1", "OLD-2"], "Occurred From": "2001-01-01 10:00", "Occurred To": None}
    records = read_incidents(pd.concat([city, city[:2].assign(**old)]), clock="local").records
    dataset = DatasetContext("", "City", records, RecordSelection(), query={"circle": "0,0,100"})
    assert ", all but 2 from " in summary(dataset, place_of(dataset))[0].text


def test_a_numbered_area_has_its_word_in_the_bar():
    records = read_incidents(simulate_city(20), area_column="Beat").records
    first = values(DatasetContext("", "City", records, RecordSelection()), "area").options[0]
    assert first["label"].startswith(f"Beat {first['value']} (")


def test_an_area_counts_as_many_cases_as_selecting_it_gives():
    city = simulate_city(20)
    second_rows = city[:5].assign(Beat=city["Beat"].iloc[-1], Offence="ARSON")
    records = read_incidents(pd.concat([city, second_rows]), area_column="Beat").records
    counts = area_counts(DatasetContext("id", "City", records, RecordSelection()), areas=None)
    assert sum(counts.values()) > len(records.case_rows(by_type=False))
    for beat, count in counts.items():
        assert count == DatasetContext("id", "City", records, RecordSelection(areas=(beat,))).count
