"""Issued briefings stay as they were, and a viewer's briefing names no street."""

import io
from urllib.parse import parse_qs, urlsplit

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.workspace import growth
from icpp_app.workspace.kept import AnalysisRequest
from icpp_core import RecordSelection
from icpp_core.analysis.changes import Briefing
from tests.app.draining import drain
from tests.app.web.crawler import Crawler
from tests.app.web.test_access import PASSWORD, Person, make_app
from tests.pdfs import pdf_pages


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = make_app(tmp_path_factory.mktemp("briefings"), host="0.0.0.0", check_fits=False)
    workspace = app.jobs.workspace
    for role in ("viewer", "analyst"):
        workspace.accounts.add(role, role, PASSWORD)
    text = simulate_city(210).to_csv(index=False)
    app.dataset = workspace.datasets.add_file(io.BytesIO(text.encode()), "simulated.csv").id
    growth.read(workspace, app.dataset, {})
    app.jobs.start_issue(AnalysisRequest(app.dataset, 1, "briefing", RecordSelection()))
    drain(app.jobs)
    (app.issued,) = workspace.briefings.list(app.dataset)
    kept = workspace.analyses.load(AnalysisRequest(app.dataset, app.issued.version, "briefing", RecordSelection()))
    app.flare_up = Briefing.from_dict(kept).flare_ups[0]
    app.street = app.flare_up.place.removeprefix("around ").split(" and ")[0]
    return app


def visit(app, name):
    crawler = Crawler(Person(app, name).send)
    links = crawler.page(f"/datasets/{app.dataset}/briefing")
    return " ".join(crawler.received.values()), links


def download(app, name, file_name, query=""):
    return Person(app, name).send("GET", f"/download/datasets/{app.dataset}/briefing/{file_name}{query}")


def test_an_analyst_s_lines_open_the_map_at_their_place(app):
    text, links = visit(app, "analyst")
    queries = [parse_qs(urlsplit(link).query) for link in links if urlsplit(link).path.endswith("/map")]
    circle = next(query for query in queries if query.get("circle", [""])[0].startswith(f"{app.flare_up.x:.5f}"))
    assert app.street in text
    assert (circle["type"], circle["start"], circle["end"]) == (["BURGLARY"], ["2025-06-23"], ["2025-06-29"])
    assert len({query["in_area"][0] for query in queries if "in_area" in query}) == 24


def test_a_viewer_is_told_of_the_flare_up_but_not_where_it_is(app):
    text, links = visit(app, "viewer")
    assert "Burglary series in beat" in text
    assert app.street not in text
    assert not any("circle=" in link for link in links)


@pytest.mark.parametrize("issued", [False, True])
def test_a_viewer_s_pdf_names_no_street(app, issued):
    request = ("briefing_totals.pdf", f"?issued={app.issued.id}") if issued else ("briefing.pdf",)
    text = " ".join(pdf_pages(download(app, "viewer", *request).data))
    assert "Burglary series in beat" in text
    assert app.street not in text


@pytest.mark.parametrize("file_name", ["briefing.pdf", "briefing.html", "briefing.xlsx"])
def test_issued_files_are_served_as_kept_and_only_to_those_who_may_see_incidents(app, file_name):
    query = f"?issued={app.issued.id}"
    kept = app.jobs.workspace.briefings.file(app.issued.id, file_name).read_bytes()
    assert download(app, "analyst", file_name, query).data == kept
    assert download(app, "viewer", file_name, query).status_code == 403


def test_an_unknown_past_briefing_is_not_found(app):
    assert download(app, "analyst", "briefing.pdf", "?issued=nothing").status_code == 404
