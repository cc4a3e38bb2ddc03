"""One incident is planted on its own, and everything that a viewer can obtain is searched for it."""

import io
import re
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.exports.products import list_products
from icpp_app.views.registry import DATASET_VIEWS, FIT_VIEWS
from icpp_app.workspace import growth
from icpp_core import FitSettings
from tests.app.draining import drain
from tests.app.web.crawler import Crawler, numbers_in
from tests.app.web.test_access import PASSWORD, Person, make_app

STREET, CASE = "ZEBRAWOOD", "PLANTED77123"
LON, LAT = -86.947318, 43.031159
TOLERANCE_KM = 2e-5
DOTS = re.compile(r'"dots": ?\{')


def planted_city():
    city = simulate_city(84)
    planted = city[city["Offence"] == "ROBBERY"].tail(1).copy()
    planted[["Case Number", "Block", "Longitude", "Latitude"]] = [CASE, f"4200 BLOCK {STREET} ST", LON, LAT]
    return pd.concat([city, planted]).to_csv(index=False)


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = make_app(tmp_path_factory.mktemp("planted"), host="0.0.0.0", check_fits=False)
    workspace = app.jobs.workspace
    for role in ("viewer", "analyst"):
        workspace.accounts.add(role, role, PASSWORD)
    app.dataset = workspace.datasets.add_file(io.BytesIO(planted_city().encode()), "simulated.csv").id
    growth.read(workspace, app.dataset, {})
    app.fit = app.jobs.start_fit(app.dataset, FitSettings(2, basis="local", time_of_day=True)).id
    drain(app.jobs)

    records = workspace.datasets.records(app.dataset)
    row = np.flatnonzero(records.ids == CASE)[0]
    app.day, app.point, app.beat = str(records.dates[row]), records.points[row], records.areas[row]
    return app


def addresses(app):
    dataset, (x, y) = f"/datasets/{app.dataset}", app.point
    pages = ["/", "/datasets", "/fits", dataset, f"{dataset}/data", f"/compare?a={app.fit}&b={app.fit}"]
    pages += [f"/fits/{app.fit}/{slug}?day={app.day}" for slug in (*FIT_VIEWS, "export")]
    pages += [f"{dataset}/{slug}" for slug in DATASET_VIEWS]
    narrowest = f"type=ROBBERY&area={app.beat}&start={app.day}&end={app.day}"
    pages += [f"{dataset}/{slug}?{narrowest}" for slug in ("map", "places", "contrast")]
    pages += [f"{dataset}/map?in_area={app.beat}", f"{dataset}/map?circle={x + 0.31:.2f},{y:.2f},1"]
    return pages + [f"{dataset}/map?filter={quote(column)}" for column in ("Block", "Case Number", "Latitude")]


def crawl(app, name):
    crawler = Crawler(Person(app, name).send)
    for slug in DATASET_VIEWS:
        crawler.page(f"/datasets/{app.dataset}/{slug}")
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


def test_nothing_that_a_viewer_can_obtain_holds_it(app, analyst):
    crawler, downloads = crawl(app, "viewer")
    statuses = {crawler.download(address) for address in downloads | analyst[1]}
    assert statuses == {200, 403}
    assert leaks(app, crawler.received) == []


def test_an_administrator_can_let_a_viewer_see_incidents(app):
    accounts = app.jobs.workspace.accounts
    accounts.add("trusted", "viewer", PASSWORD)
    accounts.set_sees_points("trusted", True)
    answer = Person(app, "trusted").send("GET", f"/download/fits/{app.fit}/incidents.csv")
    assert CASE in answer.text
