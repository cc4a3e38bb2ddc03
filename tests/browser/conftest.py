"""One server, one browser and one tab for all the tests here, since loading the dashboard takes longer than most."""

import pytest
from playwright.sync_api import Error

from tests.browser.visitor import Visitor, chromium
from tests.site import Site


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site")) as running:
        yield running


@pytest.fixture(scope="package")
def browser():
    with chromium() as context:
        yield context


@pytest.fixture(scope="package")
def tab(browser, site):
    return Visitor(browser.new_page(), site.url)


@pytest.fixture
def visitor(tab, site):
    """Fails the test on a console error, an outside request, or a traceback in the server's log."""
    yield tab
    try:
        tab.start_afresh()
    except Error:
        tab.page.goto("about:blank")  # So that a page that hangs fails only its own test.
        raise
    finally:
        faults, tab.faults = [*tab.faults, site.new_faults()], []
    assert not any(faults), "\n".join(faults)
