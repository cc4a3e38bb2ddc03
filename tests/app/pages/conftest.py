import io
from contextlib import closing

import pytest

from icpp_app.workspace import growth
from tests.app.tab import Tab
from tests.app.web.test_access import PASSWORD, make_app


@pytest.fixture(scope="package")
def app(tmp_path_factory):
    """One server for all these tests, each of which brings its own dataset."""
    data_dir = tmp_path_factory.mktemp("data")
    app = make_app(tmp_path_factory.mktemp("pages"), sign_in=True, check_fits=False, data_dir=data_dir)
    app.workspace = app.jobs.workspace
    for role in ("viewer", "analyst"):
        app.workspace.accounts.add(role, role, PASSWORD)
    with closing(app.workspace):
        yield app


@pytest.fixture(scope="package")
def analyst(app):
    return Tab(app, "analyst")


@pytest.fixture(scope="package")
def viewer(app):
    return Tab(app, "viewer")


@pytest.fixture(scope="package")
def add_dataset(app):
    """Reads a table with some options, and returns the id of its dataset."""

    def add(table, **options):
        dataset = app.workspace.datasets.add_file(io.BytesIO(table.to_csv(index=False).encode()), "first.csv").id
        growth.read(app.workspace, dataset, options)
        return dataset

    return add
