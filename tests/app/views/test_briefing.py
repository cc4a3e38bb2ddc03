"""Issued briefings stay as they were, and a viewer's briefing names no street."""

import io
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.views.briefing.packet import write_area_pdfs
from icpp_app.views.briefing.settings import AnalystComment, read_comment, save_comment
from icpp_app.views.context import DatasetContext
from icpp_app.workspace import growth
from icpp_app.workspace.kept import AnalysisRequest
from icpp_core import InputError, RecordSelection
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
    app.street = re.search(r"\w+ (St|Ave)", app.flare_up.place)[0]
    return app


def visit(app, name):
    crawler = Crawler(Person(app, name).send)
    links = crawler.page(f"/datasets/{app.dataset}/briefing")
    return " ".join(crawler.received.values()), links


def download(app, name, file_name, query=""):
    return Person(app, name).send("GET", f"/download/datasets/{app.dataset}/briefing/{file_name}{query}")


def test_an_analyst_s_lines_open_their_place(app):
    text, links = visit(app, "analyst")
    queries = [parse_qs(urlsplit(link).query) for link in links if urlsplit(link).path.endswith("/map")]
    assert app.street in text
    assert any(f"series={app.flare_up.key}" in link for link in links)
    assert {"type": ["BURGLARY"], "start": ["2025-06-23"], "end": ["2025-06-29"], "in_area": ["0105"]} in queries
    assert len({query["in_area"][0] for query in queries if "in_area" in query}) == 24
    assert len({query["where.District"][0] for query in queries if "where.District" in query}) == 4


def test_a_viewer_is_told_of_the_flare_up_but_not_where_it_is(app):
    text, links = visit(app, "viewer")
    assert "Burglary series in beat" in text
    assert app.street not in text
    assert not any("series=" in link for link in links)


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


def test_a_comment_reaches_viewers_only_if_its_author_says_so_and_is_never_overwritten_unseen(app):
    briefing = app.jobs.workspace, app.dataset, RecordSelection(), np.datetime64("2025-06-29")
    save_comment(*briefing, AnalystComment("See the flat above the bakery"), replaces="")
    assert "above the bakery" in visit(app, "analyst")[0]
    assert "above the bakery" not in visit(app, "viewer")[0]
    assert "above the bakery" not in str(
        pd.read_excel(io.BytesIO(download(app, "viewer", "briefing.xlsx").data), engine="openpyxl").values
    )

    with pytest.raises(InputError, match="changed this comment meanwhile"):
        save_comment(*briefing, AnalystComment("A colleague's words"), replaces="")
    save_comment(*briefing, AnalystComment("Patrols are up", is_for_all=True), replaces=read_comment(*briefing).text)
    assert "Patrols are up" in visit(app, "viewer")[0]
    assert read_comment(*briefing[:3], np.datetime64("2025-06-22")) is None


def test_a_download_is_named_for_its_dataset_and_its_date(app):
    name = download(app, "analyst", "briefing.xlsx").headers["Content-Disposition"]
    assert "simulated" in name
    assert "2025-06-29" in name


def test_each_area_s_pdf_opens_with_the_notice_and_is_one_page_without_places(app, tmp_path):
    workspace = app.jobs.workspace
    selection = RecordSelection(where={"District": ["01", "02"]})
    dataset = DatasetContext(app.dataset, "City", workspace.datasets.records(app.dataset), selection)
    paths = write_area_pdfs(dataset, tmp_path, with_points=False, notice="The feed is held.", workspace=workspace)
    assert list(paths) == ["", "01", "02"]
    assert sorted(tmp_path.iterdir()) == list(paths.values())
    (text,) = pdf_pages(paths["01"].read_bytes())
    assert text.index("The feed is held.") < text.index("Burglary in beat 0105")
    assert app.street not in text
    assert "Pin map" not in text
