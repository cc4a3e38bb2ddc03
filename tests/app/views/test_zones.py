"""Zones, profiles and operations of the simulated city, as the requests of an analyst and of a viewer."""

import datetime
import io
import json
from dataclasses import replace

import pytest
import shapely

from icpp_app.catalogue.simulated_city import OPERATIONS, simulate_city
from icpp_app.jobs.tasks.demo import add_simulated_operations
from icpp_app.views.context import DatasetContext
from icpp_app.views.zones.lines import briefing_blocks
from icpp_app.web.point_level import totals_only
from icpp_app.workspace import growth
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.workspace.operations import as_stored, delete_operation, operations_of, save_operation
from icpp_app.workspace.selecting import records_for
from icpp_app.workspace.zones import add_zones, delete_zone, watch_zone, zones_of
from icpp_core.analysis.evaluation import Operation
from icpp_core.errors import InputError
from icpp_core.geometry.zones import Zone
from icpp_core.records import RecordSelection
from tests.app.web.crawler import Crawler
from tests.app.web.test_access import PASSWORD, Person, make_app
from tests.pdfs import pdf_pages

CITY = simulate_city()
WORKED, SEEMED = OPERATIONS
SHOP = Zone("<b>17 Zebrawood</b>", shapely.Point(0.6, 0.4).buffer(0.15))


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = make_app(tmp_path_factory.mktemp("zones"), host="0.0.0.0")
    app.workspace = workspace = app.jobs.workspace
    for role in ("viewer", "analyst"):
        workspace.accounts.add(role, role, PASSWORD)
    app.dataset = workspace.datasets.add_file(io.BytesIO(CITY.to_csv(index=False).encode()), "simulated.csv").id
    growth.read(workspace, app.dataset, {"date": "Occurred From"})
    app.window = workspace.datasets.records(app.dataset).window
    add_simulated_operations(workspace, app.dataset)
    add_zones(workspace, app.dataset, [SHOP], app.window)
    watch_zone(workspace, app.dataset, SHOP.name, True)
    save_operation(workspace, app.dataset, Operation((SHOP,), "2025-05-05", "2025-08-03", name="Zebrawood watch"))
    return app


def page(app, role, address):
    crawler = Crawler(Person(app, role).send)
    crawler.page(f"/datasets/{app.dataset}/{address}")
    return " ".join(crawler.received.values())


def download(app, role, address):
    return Person(app, role).send("GET", f"/download/datasets/{app.dataset}/{address}")


def rows_in(operation, first=None, last=None):
    inside = shapely.contains_xy(operation.outline, CITY["Longitude"], CITY["Latitude"])
    days = CITY["Occurred From"].str[:10]
    return CITY[inside & days.between(first or operation.began, last or operation.ended)]


def test_the_operation_that_worked_is_a_fall_of_about_its_true_size(app):
    text = page(app, "viewer", f"operation?name={WORKED.name}")
    assert f"{(rows_in(WORKED)['Offence'] == 'THEFT').sum()} thefts, where" in text
    fall = int(text.partition(": a fall of ")[2].partition("%")[0])
    assert fall == pytest.approx(100 * WORKED.prevents, abs=12)


def test_the_one_that_only_seemed_to_is_no_success_on_its_page_or_in_its_pdf(app):
    printed = " ".join(pdf_pages(download(app, "analyst", f"operation/operation.pdf?name={SEEMED.name}").data))
    for text in (page(app, "analyst", f"operation?name={SEEMED.name}"), printed):
        assert "too few to tell" in text and "went from 62" in text and "would have happened anyway" in text
        assert text.count("not proof") == 1


def test_a_profile_has_two_pages_and_counts_as_pandas_does(app):
    answer = download(app, "analyst", f"profile/profile.pdf?zone={WORKED.zone}&type=ROBBERY")
    first, second = pdf_pages(answer.data)
    robberies = rows_in(WORKED, "2000", "2100").query("Offence == 'ROBBERY'")
    assert f"{len(robberies):,} incidents" in first
    assert robberies["Case Number"].iloc[-1] in second and robberies["Block"].mode()[0] in second


def test_a_viewer_gets_no_small_zone_and_no_record(app):
    addresses = ["zones", f"profile?zone={WORKED.zone}", f"operation?name={WORKED.name}", "operation", "map"]
    for role, sees in (("analyst", True), ("viewer", False)):
        text = " ".join(page(app, role, address) for address in addresses)
        text += download(app, role, f"profile/profile.html?zone={WORKED.zone}").text.partition("<body")[2]
        assert ("Zebrawood" in text, "SIM-0" in text, "00 BLOCK" in text) == (sees,) * 3
        assert (download(app, role, "operation/operation.pdf?name=Zebrawood watch").status_code == 200) == sees


def test_the_briefing_lists_watched_zones_and_running_operations_as_of_its_day(app):
    def lines(day, **selection):
        records = records_for(app.workspace, app.dataset)
        context = DatasetContext("", "", records, RecordSelection(**selection))
        tables = briefing_blocks(context, day, app.workspace, app.dataset)
        return {row[0].text: row[1:] for table in tables for row in table.rows}

    june = lines("2025-06-15")
    assert june[WORKED.zone][0] == str(len(rows_in(WORKED, "2025-05-19", "2025-06-15")))
    assert "The verdict comes at the planned end" in june["Zebrawood watch"][1] and WORKED.name not in june
    assert "a fall of" in lines("2024-05-12")[WORKED.name][1]
    assert list(lines("2025-06-15", where={"District": ["02"]})) == [SEEMED.zone]
    with totals_only():
        assert set(lines("2025-06-15")) == {WORKED.zone, SEEMED.zone}


def test_a_name_that_goes_to_another_shape_takes_no_kept_analysis_with_it(app):
    workspace, selection = app.workspace, RecordSelection(zone="Reused")
    request = AnalysisRequest(app.dataset, 1, "briefing", selection)
    counts = []
    for west in (0, 1):
        add_zones(workspace, app.dataset, [Zone("Reused", shapely.box(west, 0, west + 1, 1))], app.window)
        assert workspace.analyses.load(request) is None
        workspace.analyses.save(request, {"west": west})
        counts.append(len(records_for(workspace, app.dataset).select(selection)))
        delete_zone(workspace, app.dataset, "Reused")
    assert counts[0] != counts[1]


def test_zones_are_added_all_or_none_and_an_operation_keeps_its_own(app):
    workspace, before = app.workspace, zones_of(app.workspace, app.dataset)
    new = Zone("New", shapely.box(0, 0, 1, 1))
    with pytest.raises(InputError, match="already a zone"):
        add_zones(workspace, app.dataset, [new, Zone(WORKED.zone.upper(), new.shape)], app.window)
    with pytest.raises(InputError, match="Delete the operation first"):
        delete_zone(workspace, app.dataset, WORKED.zone)
    assert zones_of(workspace, app.dataset) == before


def test_a_second_analysts_change_does_not_erase_the_firsts(app):
    workspace, zones = app.workspace, zones_of(app.workspace, app.dataset)
    first = Operation((zones[WORKED.zone],), "2025-09-01", "2025-09-28", hours=(22, 4), name="Shared")
    save_operation(workspace, app.dataset, first)
    seen = "Shared", json.loads(json.dumps(as_stored(first)))
    longer = replace(first, ended="2025-10-26")
    save_operation(workspace, app.dataset, longer, seen)
    with pytest.raises(InputError, match="changed this operation"):
        save_operation(workspace, app.dataset, replace(first, began="2025-09-08"), seen)
    assert operations_of(workspace, app.dataset, zones)["Shared"] == longer
    delete_operation(workspace, app.dataset, "Shared")


def test_before_it_begins_the_page_says_what_could_be_seen(app):
    zone = zones_of(app.workspace, app.dataset)[WORKED.zone]
    save_operation(app.workspace, app.dataset, Operation((zone,), datetime.date(2025, 9, 1), name="Planned"))
    text = page(app, "analyst", "operation?name=Planned")
    delete_operation(app.workspace, app.dataset, "Planned")
    assert all(words in text for words in ("It begins on 1 September 2025", "4 weeks", "13 weeks", "26 weeks"))
