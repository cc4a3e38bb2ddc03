"""A workspace of release 7f68ba1 is upgraded in place, on SQLite and on PostgreSQL, and can then grow."""

import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa
from alembic import command, config
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from icpp_app.settings import Settings
from icpp_app.workspace import DATABASE_FILE, Workspace, growth, schema
from icpp_app.workspace.database import MIGRATIONS_DIR, Database
from tests.deployment.services import postgres_server
from tests.released.test_stored_formats import assert_as_stored

RELEASED = Path(__file__).parents[1] / "fixtures" / "format_1"


def move_to_postgres(path, url):
    """Make the release's tables there, and copy its rows into them."""
    setup = config.Config()
    setup.set_main_option("script_location", str(MIGRATIONS_DIR))
    with closing(Database(path)) as old, closing(Database(url)) as new, old.read() as source, new.write() as target:
        setup.attributes["connection"] = target
        command.upgrade(setup, "0001")
        theirs, ours = sa.MetaData(), sa.MetaData()
        theirs.reflect(source)
        ours.reflect(target)
        for name in theirs.tables.keys() - {"alembic_version"}:
            for row in source.execute(theirs.tables[name].select()).mappings():
                target.execute(ours.tables[name].insert().values(**row))
    path.unlink()


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def workspace(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    shutil.unpack_archive(RELEASED / "workspace.zip", folder)
    with ExitStack() as stack:
        url = None
        if request.param == "postgres":
            url = stack.enter_context(postgres_server())
            move_to_postgres(folder / DATABASE_FILE, url)
        yield stack.enter_context(closing(Workspace.open(Settings(workspace=folder, database_url=url))))


def test_the_tables_become_those_of_today(workspace):
    with workspace.store.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_accounts_and_fits_are_as_they_were(workspace):
    assert workspace.accounts.check_password("analyst", "a simulated password", "127.0.0.1").role == "analyst"
    assert len(workspace.fits.list()) == 3
    for fit in workspace.fits.list():
        assert_as_stored(workspace.fits.load(fit.id), RELEASED, fit.name)


def test_the_dataset_gains_records_and_grows_under_its_unchanged_fit(workspace, tmp_path):
    (dataset,) = workspace.datasets.list()
    (fit,) = workspace.fits.list(dataset.id)
    rows = pd.read_csv(workspace.datasets.source_path(dataset.id), dtype=str)
    assert len(workspace.datasets.records(dataset.id)) == len(rows)

    columns = workspace.datasets.load(dataset.id).report.columns
    moved = pd.to_datetime(rows[columns["date"]]) + pd.Timedelta(days=60)
    later = rows.assign(**{columns["date"]: moved.dt.strftime("%Y-%m-%d %H:%M")})
    if columns.get("id"):
        later[columns["id"]] = "9" + later[columns["id"]]
    pd.concat([rows, later]).to_csv(tmp_path / "later.csv", index=False)
    counts = growth.append(workspace, dataset.id, [tmp_path / "later.csv"]).counts
    assert (counts["added"], counts["changed"], counts["unchanged"]) == (len(rows), 0, len(rows))
    assert workspace.fits.lag(fit.id).days == 60
    assert_as_stored(workspace.fits.load(fit.id), RELEASED, fit.name)
