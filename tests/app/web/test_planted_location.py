"""One incident is planted on its own, and everything that a viewer can obtain is searched for it."""

import base64
import io
import json
import re
import zlib
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
import shapely

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.exports.products import list_products
from icpp_app.figures.map_screen import MISSING
from icpp_app.figures.maps import MapFigure
from icpp_app.views.registry import DATASET_VIEWS, FIT_VIEWS
from icpp_app.workspace import growth
from icpp_app.workspace.zones import add_zones
from icpp_core import FitSettings, RecordSelection
from icpp_core.analysis.describe import assign_components, likeliest_components
from icpp_core.geometry.zones import Zone
from tests.app.draining import drain
from tests.app.web.crawler import Crawler, nodes, numbers_in
from tests.app.web.test_access import PASSWORD, Person, make_app

STREET, CASE = "ZEBRAWOOD", "PLANTED77123"
LON, LAT = -86.994236, 43.028558
TOLERANCE_KM = 2e-5
ONE_APART = ("type=THEFT", "type=THEFT&type=ARSON")
DOTS = re.compile(r'"dots": ?\{')


def planted_city():
    """The one arson is the planted incident. Its premises are named, and the busiest block is a stadium."""
    city = simulate_city(84)
    planted = city[city["Offence"] == "ROBBERY"].tail(1).copy()
    planted[["Case Number", "Offence", "Block", "Longitude", "Latitude"]] = [
        CASE,
        "ARSON",
        f"4200 BLOCK {STREET} ST",
        LON,
        LAT,
    ]
    city = pd.concat([city, planted])
    busiest = city["Block"].mode()[0]
    others = np.random.default_rng(0).choice(["STREET", "HOME"], len(city))
    others = np.where(city["Case Number"] == CASE, f"{STREET} INN", others)
    return city.assign(Premises=np.where(city["Block"] == busiest, "STADIUM", others)), busiest


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = make_app(tmp_path_factory.mktemp("planted"), host="0.0.0.0", check_fits=False)
    workspace = app.jobs.workspace
    for role in ("viewer", "analyst"):
        workspace.accounts.add(role, role, PASSWORD)
    app.rows, app.busiest = planted_city()
    app.dataset = workspace.datasets.add_file(io.BytesIO(app.rows.to_csv(index=False).encode()), "simulated.csv").id
    growth.read(workspace, app.dataset, {})
    app.fit = app.jobs.start_fit(app.dataset, FitSettings(2, basis="local", time_of_day=True)).id
    address = RecordSelection(where={"Block": [app.busiest]})
    app.fit_of_address = app.jobs.start_fit(app.dataset, FitSettings(1, basis_size=4), selection=address).id
    drain(app.jobs)

    records = workspace.datasets.records(app.dataset)
    row = np.flatnonzero(records.ids == CASE)[0]
    app.day, app.point, app.beat = str(records.dates[row]), records.points[row], records.areas[row]
    zones = [Zone(f"{STREET} corner", shapely.Point(app.point).buffer(0.1)), Zone("Centre", shapely.box(-2, -2, 2, 2))]
    add_zones(workspace, app.dataset, zones, records.window)
    return app


def addresses(app):
    dataset, (x, y) = f"/datasets/{app.dataset}", app.point
    pages = ["/", "/datasets", "/fits", dataset, f"{dataset}/data", f"/compare?a={app.fit}&b={app.fit}"]
    pages += [f"/fits/{app.fit}/{slug}?day={app.day}" for slug in (*FIT_VIEWS, "export")]
    pages += [f"{dataset}/{slug}" for slug in DATASET_VIEWS]
    narrowest = f"type=ARSON&area={app.beat}&start={app.day}&end={app.day}"
    pages += [f"{dataset}/{slug}?{narrowest}" for slug in ("map", "places", "contrast")]
    pages += [f"{dataset}/{slug}?type=ARSON" for slug in (*DATASET_VIEWS, "overview")]
    pages += [f"{dataset}/{slug}?{query}" for slug in ("map", "outlook") for query in ONE_APART]
    pages += [f"{dataset}/map?zone=Centre", f"{dataset}/profile?zone=Centre", f"{dataset}/map?component={app.fit}:1"]
    pages += [f"{dataset}/map?in_area={app.beat}", f"{dataset}/map?circle={x + 0.31:.2f},{y:.2f},1"]
    columns = ("Block", "Case Number", "Latitude", "Premises")
    return pages + [f"{dataset}/map?filter={quote(column)}" for column in columns]


def crawl(app, name):
    crawler = Crawler(Person(app, name).send)
    for address in addresses(app):
        if "/briefing" in address or "/outlook" in address or "/backtest" in address:
            crawler.page(address)
    drain(app.jobs)
    links = set().union(*(crawler.page(address) for address in addresses(app)))
    files = [product.file_name for product in list_products(app.jobs.workspace.fits.load(app.fit))]
    downloads = {link for link in links if link.startswith("/download/")}
    downloads |= {f"/download/fits/{app.fit}/{file}" for file in files}
    return crawler, downloads


def leaks(app, received):
    """The requests whose answers hold the incident's street, case number or position."""
    found = []
    for request, text in received.items():
        numbers = numbers_in(text)
        in_plane = all(np.any(np.abs(numbers - value) < TOLERANCE_KM) for value in app.point)
        in_degrees = f"{LON:.5f}"[:-1] in text and f"{LAT:.5f}"[:-1] in text
        # A map's dots are packed, so any such layer counts, whichever incidents it holds.
        if STREET in text.upper() or CASE in text or in_plane or in_degrees or DOTS.search(text):
            found.append(request)
    return found


@pytest.fixture(scope="module")
def analyst(app):
    return crawl(app, "analyst")


def test_the_search_finds_what_an_analyst_is_shown(app, analyst):
    crawler, _ = analyst
    crawler.download(f"/download/fits/{app.fit}/incidents.csv")
    found = " ".join(leaks(app, crawler.received))
    assert "/daily" in found
    assert "/map" in found
    assert "incidents.csv" in found


def test_the_search_knows_a_maps_dots(analyst):
    assert any(DOTS.search(text) for text in analyst[0].received.values())


def test_an_analysts_look_is_audited(app, analyst):
    entries = app.jobs.workspace.audit_entries()
    assert ("analyst", "view incidents") in {(entry["user_name"], entry["action"]) for entry in entries}


@pytest.fixture(scope="module")
def viewer(app, analyst):
    """Also keeps each map that was made for the viewer, since a picture in a file cannot be searched."""
    made, start = [], MapFigure.__init__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MapFigure, "__init__", lambda self, *a, **k: made.append(self) or start(self, *a, **k))
        crawler, downloads = crawl(app, "viewer")
        statuses = {crawler.download(address) for address in downloads | analyst[1]}
    return crawler, statuses, made


def test_nothing_that_a_viewer_can_obtain_holds_it(app, viewer):
    crawler, statuses, _ = viewer
    assert statuses == {200, 403}
    assert leaks(app, crawler.received) == []
    assert [
        request for request, text in crawler.received.items() if app.busiest.split("BLOCK")[1] in text.upper()
    ] == []


def test_a_viewers_maps_have_no_marks_and_only_bands_in_fixed_squares(viewer):
    maps = viewer[2]
    assert sum(drawn.surface is not None for drawn in maps) > 10
    for drawn in maps:
        assert drawn.dots is None
        assert not drawn.numbered
        markers = sum(len(trace["x"]) for trace in drawn.marks if trace["mode"] != "lines")
        assert markers == (1 if drawn.title == "Zones" else 0), drawn.title  # The large zone has its number.
        if drawn.surface:
            grid, values, _ = drawn.surface
            assert grid.step == 0.5
            assert (grid.bounds % 0.5 == 0).all()
            assert np.isin(values[np.isfinite(values)], drawn.scale.middles).all()


def test_a_selection_that_fills_no_square_is_mapped_by_area(app, viewer):
    received = viewer[0].received
    assert "Incidents by beat" in received[f"/datasets/{app.dataset}/map?type=ARSON"]
    assert "Incidents by beat" not in received[f"/datasets/{app.dataset}/map?type=THEFT"]


def test_a_viewers_list_has_kinds_of_place_and_no_single_place(app, analyst, viewer):
    address = f"/datasets/{app.dataset}/map?filter=Premises"
    for (crawler, *_), has_places in ((analyst, True), (viewer, False)):
        assert "HOME (" in crawler.received[address]
        assert ("STADIUM (" in crawler.received[address]) == has_places


def test_a_viewers_profile_opens_on_its_zone(viewer):
    profiles = [drawn for drawn in viewer[2] if drawn.title == "Where"]
    assert profiles
    assert all(drawn.view == pytest.approx((-2.48, -2.48, 2.48, 2.48)) for drawn in profiles)


def surfaces(crawler, address):
    """Each surface on a page, as the numbers that were sent, and the square of each."""
    for layer in (node for node in nodes(json.loads(crawler.received[address])) if "banded" in node):
        changes = np.frombuffer(zlib.decompress(base64.b64decode(layer["numbers"])), "<i2")
        yield np.cumsum(changes, dtype=np.int16).reshape(layer["shape"][::-1]).T, layer


@pytest.mark.parametrize("view", ["map", "outlook"])
def test_a_type_with_one_incident_colours_nothing(app, viewer, view):
    for numbers, _ in surfaces(viewer[0], f"/datasets/{app.dataset}/{view}?type=ARSON"):
        assert (numbers == MISSING).all()


@pytest.mark.parametrize("view", ["map", "outlook"])
def test_two_selections_that_differ_by_the_incident_do_not_place_it(app, viewer, view):
    pages = [f"/datasets/{app.dataset}/{view}?{query}" for query in ONE_APART]
    (without, layer), (with_it, _) = (next(surfaces(viewer[0], page)) for page in pages)
    square = tuple(((app.point - layer["corner"]) // layer["cell"]).astype(int))
    assert (without != MISSING).sum() > 10
    assert without[square] == with_it[square] == MISSING
    assert np.array_equal(without == MISSING, with_it == MISSING)


def test_a_selection_of_one_place_is_refused_with_its_fit(app):
    queries = [f"where.Block={quote(app.busiest)}", f"zone={STREET}+corner", f"component={app.fit_of_address}:1"]
    queries += ["where.Premises=STADIUM", "where.Premises=HOME&where.Premises=STADIUM", f"where.Premises={STREET}+INN"]
    pages = [f"/datasets/{app.dataset}/map?{query}" for query in queries]
    pages += [f"/datasets/{app.dataset}/contrast?type=THEFT&vs.{queries[0]}", f"/fits/{app.fit_of_address}/trends"]
    for name, is_refused in (("viewer", True), ("analyst", False)):
        crawler = Crawler(Person(app, name).send)
        for page in pages:
            crawler.page(page)
            assert ("sees totals only" in crawler.received[page]) == is_refused, page
        assert crawler.download(f"/download/fits/{app.fit_of_address}/scores.csv") == (403 if is_refused else 200)


def test_a_component_and_a_zone_select_their_own_incidents(app, analyst):
    workspace = app.jobs.workspace
    records = workspace.datasets.records(app.dataset)
    likeliest = likeliest_components(assign_components(workspace.fits.load(app.fit), records))
    expected = {f"component={app.fit}:1": likeliest == 0, "zone=Centre": (np.abs(records.points) <= 2).all(axis=1)}
    for query, rows in expected.items():
        page = analyst[0].received[f"/datasets/{app.dataset}/map?{query}"]
        assert 0 < rows.sum() < len(records)
        assert f'"{rows.sum():,} incidents"' in page
        assert f' ({rows.sum():,})"' in page  # Its line in the bar's list.


def test_a_download_is_logged_with_what_it_held_under_a_name_of_its_own(app):
    person, names = Person(app, "analyst"), set()
    for query, offences in (("type=ARSON", ["ARSON"]), ("type=THEFT&type=ARSON", ["THEFT", "ARSON"])):
        for file in ("records.csv", "records.xlsx"):
            answer = person.send("GET", f"/download/datasets/{app.dataset}/map/{file}?{query}")
            logged = app.jobs.workspace.audit_entries(limit=1)[0]["details"]
            assert (logged["dataset"], logged["points"]) == ("simulated.csv", True)
            assert logged["rows"] == app.rows["Offence"].isin(offences).sum()
            assert all(offence in logged["selection"] for offence in offences)
            assert logged["saved_as"] in answer.headers["Content-Disposition"]
            names.add(logged["saved_as"])
    assert len(names) == 4


def test_the_log_says_that_a_file_holds_points_whenever_it_does(app, analyst):
    crawler = Crawler(Person(app, "analyst").send)
    for address in (address for address in analyst[1] if address.endswith((".xlsx", ".csv"))):
        if crawler.download(address) == 200 and re.search("SIM-|BLOCK ", crawler.received[address].upper()):
            assert app.jobs.workspace.audit_entries(limit=1)[0]["details"]["points"], address


def test_an_administrator_can_let_a_viewer_see_incidents(app):
    accounts = app.jobs.workspace.accounts
    accounts.add("trusted", "viewer", PASSWORD)
    accounts.set_sees_points("trusted", True)
    answer = Person(app, "trusted").send("GET", f"/download/fits/{app.fit}/incidents.csv")
    assert CASE in answer.text
