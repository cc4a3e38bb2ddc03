"""The workspace and its jobs, in this process."""

import io
import json
import logging
import zipfile

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from icpp_app.cli.main import main
from icpp_app.jobs import Jobs
from icpp_app.jobs import worker as workers
from icpp_app.logs import FramesOnlyFormatter
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace, schema
from icpp_app.workspace.errors import Busy
from icpp_app.workspace.patterns import patterns_for
from icpp_core import FitSettings, InputError
from tests.app.draining import drain
from tests.city import city_csv

QUICK = FitSettings(2, basis_size=4)


@pytest.fixture
def jobs(tmp_path):
    return Jobs.open(Workspace.open(Settings(workspace=tmp_path / "w", max_queued_jobs=2, max_fit_memory=370 * 2**20)))


@pytest.fixture
def dataset(jobs):
    made = jobs.workspace.datasets.add_file(io.BytesIO(city_csv(n_days=20).encode()), "../../a.csv")
    jobs.start_import(made.id, {})
    drain(jobs)
    return made.id


def test_the_migrations_give_todays_tables(jobs):
    with jobs.workspace.store.database.read() as connection:
        assert (
            compare_metadata(MigrationContext.configure(connection, opts={"compare_type": False}), schema.metadata)
            == []
        )


def test_a_workspace_from_a_newer_version_is_left_alone(jobs):
    with jobs.workspace.store.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer version"):
        Workspace.open(jobs.workspace.settings)


@pytest.mark.parametrize("kind", ["import", "fit", "analysis"])
@pytest.mark.parametrize("share", [0, 0.5, 0.97])
def test_a_cancel_at_any_stage_stores_nothing(jobs, dataset, monkeypatch, kind, share):
    fit = jobs.start_fit(dataset, QUICK)
    if kind != "fit":
        drain(jobs)
    job = {
        "import": lambda: jobs.start_import(dataset, {"period": "week"}),
        "fit": lambda: jobs.latest(fit.id),
        "analysis": lambda: jobs.start_analysis(fit.id, "uncertainty", method="closed"),
    }[kind]()
    report = workers._Reporter.report

    def cancel_there(reporter, fraction, message):
        if fraction >= share:
            jobs.cancel(job.id)
        report(reporter, fraction, message)

    monkeypatch.setattr(workers._Reporter, "report", cancel_there)
    drain(jobs)
    assert jobs.get(job.id).state == "cancelled"
    assert patterns_for(jobs.workspace, dataset).period == "day"
    assert (
        jobs.workspace.fits.get(fit.id).status == "pending"
        if kind == "fit"
        else not jobs.workspace.fits.load(fit.id).analyses
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (FitSettings(13), "limit of 12"),
        (FitSettings(basis_size=80), "limit"),
        (FitSettings(12, basis_size=50), "memory"),
    ],
)
def test_a_fit_past_a_limit_is_refused_before_it_starts(jobs, dataset, settings, message):
    with pytest.raises(InputError, match=message):
        jobs.start_fit(dataset, settings)
    assert jobs.workspace.fits.list() == []


def test_the_queue_has_a_limit_and_holds_only_json(jobs, dataset):
    for _ in range(2):
        jobs.start_fit(dataset, QUICK)
    with pytest.raises(Busy, match="limit of 2"):
        jobs.start_fit(dataset, QUICK)
    assert len(jobs.workspace.fits.list()) == 2
    queued = [json.loads(bytes(item))["args"] for item in jobs.queue._huey.storage.enqueued_items()]
    assert queued == [[job.id] for job in reversed(jobs.active())]


def test_a_fit_outlives_its_dataset_unless_deleted_with_it(jobs, dataset):
    fit = jobs.start_fit(dataset, QUICK)
    drain(jobs)
    jobs.workspace.datasets.delete(dataset)
    assert len(jobs.workspace.fits.load(fit.id).patterns) == 20
    jobs.workspace.fits.delete(fit.id)
    assert not list(jobs.workspace.settings.workspace.glob("*/*"))
    actions = [entry["action"] for entry in jobs.workspace.audit_entries()]
    assert {"upload incidents", "delete dataset", "delete fit"} <= set(actions)


def test_a_fault_in_a_job_is_logged_without_the_data(jobs, dataset, monkeypatch, caplog):
    def fail(*_, **__):
        raise KeyError("12 Private " + "Street")

    monkeypatch.setattr("icpp_app.jobs.tasks.fitting.run_fit", fail)
    job = jobs.latest(jobs.start_fit(dataset, QUICK).id)
    with caplog.at_level(logging.ERROR):
        drain(jobs)
    logged = FramesOnlyFormatter().format(caplog.records[0])
    assert "KeyError" in logged
    assert "Private Street" not in logged + jobs.get(job.id).error


def test_backup_and_restore_from_the_command_line(jobs, dataset, tmp_path, capsys):
    here, there, backup = (
        ["--workspace", str(tmp_path / "w")],
        ["--workspace", str(tmp_path / "r")],
        str(tmp_path / "b.zip"),
    )
    assert main(["users", "add", "ana", *here]) == main(["backup", backup, *here]) == 0
    password = capsys.readouterr().out.split("password: ")[1].split()[0]
    assert main(["restore", backup, *here]) == 2
    assert "never overwrites" in capsys.readouterr().err
    assert main(["restore", backup, *there]) == 0
    restored = Workspace.open(Settings(workspace=tmp_path / "r"))
    assert restored.accounts.check_password("ana", password, "127.0.0.1").role == "analyst"
    assert len(patterns_for(restored, dataset)) == 20
    with zipfile.ZipFile(backup) as archive:
        assert password.encode() not in archive.read("icpp.db")
    assert main(["audit", *there]) == 0
    assert "add account" in capsys.readouterr().out
