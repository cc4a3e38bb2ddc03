"""Help opens offline, at the right place."""

import re

import pytest

from icpp_app.resources import DOCS
from icpp_app.server import create_app
from icpp_app.settings import Settings
from icpp_app.views.registry import VIEWS
from icpp_app.web.manual import render_markdown


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    return create_app(Settings(workspace=tmp_path_factory.mktemp("manual"))).test_client()


def test_links_between_pages_stay_in_the_manual():
    title, body = render_markdown("# Guide\n\n## Add this week's rows\n\nSee [limits](files.md#limits). <b>x</b>")
    assert title == "Guide"
    assert '<h2 id="add-this-weeks-rows">' in body
    assert 'href="files#limits"' in body
    assert "<b>" not in body


def test_every_page_opens_with_its_pictures(client):
    for path in DOCS.glob("*.md"):
        page = client.get(f"/help/{path.stem}")
        assert page.status_code == 200, path.name
        for picture in re.findall(r'<img src="([^"]+)"', page.text):
            assert client.get(f"/help/{picture}").mimetype == "image/png", picture


@pytest.mark.parametrize("name", ["nothing", "..%2FREADME", "guide.md"])
def test_only_the_manual_is_served(client, name):
    assert client.get(f"/help/{name}").status_code == 404


@pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.slug)
def test_each_views_help_has_its_place_in_the_manual(client, view):
    page, _, anchor = view.help.partition("#")
    answer = client.get(f"/help/{page}")
    assert answer.status_code == 200
    assert not anchor or f'id="{anchor}"' in answer.text
