"""One server and one browser for all the tests here, and a new tab for each."""

import pytest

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


@pytest.fixture
def visitor(browser, site):
    """Fails the test on a console error, an outside request, or a traceback in the server's log."""
    with browser.new_page() as page:
        person = Visitor(page, site.url)
        yield person
    assert not person.faults, "\n".join(person.faults)
    faults = site.new_faults()
    assert not faults, faults
