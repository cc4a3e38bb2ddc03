"""The records and counts on the Map, and who may see them."""

import io

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.views.map.records import shown_columns
from icpp_app.workspace import growth
from icpp_core import read_incidents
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
    assert shown_columns(records)[:5] == ["Case Number", "Offence", "Number", "Street", *records.area_levels[:1]]
