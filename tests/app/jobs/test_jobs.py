"""Nothing lost, with real processes: on SQLite, and on PostgreSQL and Redis. Each has two workers."""

import io
import os
import signal
from contextlib import ExitStack
from functools import cache

import numpy as np
import pandas as pd
import pytest
import requests

from icpp_app.jobs.recovery import MAX_ATTEMPTS
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace
from icpp_app.workspace.backup import back_up, restore
from icpp_app.workspace.errors import Busy
from icpp_app.workspace.patterns import patterns_for
from icpp_core import FitSettings, read_incidents, run_fit
from tests.city import city_csv
from tests.deployment.services import postgres_server, redis_server
from tests.site import Site, wait_until

CITY = city_csv(n_days=90)
QUICK = FitSettings(2, basis_size=5)
SEARCH = FitSettings("auto", 1e-7, basis_size=6)
ENDLESS = FitSettings("auto", "auto", separation="cv", folds="loo")


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def site(request, tmp_path_factory):
    with ExitStack() as stack:
        urls, redis = {}, None
        if request.param == "postgres":
            redis = stack.enter_context(redis_server())
            urls = {
                "queue_url": f"redis://127.0.0.1:{redis.port}",
                "database_url": stack.enter_context(postgres_server()),
            }
        running = stack.enter_context(Site(tmp_path_factory.mktemp("jobs"), workers=2, worker_timeout=6, **urls))
        running.redis, running.dataset = redis, running.add_dataset(CITY)
        running.first_fit = fitted(running, QUICK)
        yield running


@pytest.fixture(autouse=True)
def earlier_work_is_intact(site):
    yield
    fresh = Workspace.open(site.workspace.settings)
    assert len(fresh.fits.load(site.first_fit).patterns) == len(patterns_for(fresh, site.dataset)) == 90
    fresh.close()
    assert not site.new_faults()


def started(site, settings):
    return site.jobs.latest(site.jobs.start_fit(site.dataset, settings).id)


def fitted(site, settings):
    return site.finish(started(site, settings)).subject_id


def running(site, job, attempt=1, progress=0.0):
    def check():
        now = site.jobs.get(job.id)
        assert now.active, now.error
        return now.state == "running" and now.attempts == attempt and now.progress >= progress and now

    return wait_until(check, f"attempt {attempt}")


def kill_worker(job):
    os.kill(int(job.worker_id.partition("-")[0]), signal.SIGKILL)


@cache
def undisturbed(settings):
    return run_fit(read_incidents(pd.read_csv(io.StringIO(CITY))).patterns, settings).model.coef_


def assert_correct(site, fit_id, settings):
    np.testing.assert_allclose(site.workspace.fits.load(fit_id).model.coef_, undisturbed(settings), atol=1e-9)


def test_health_covers_the_database_the_queue_and_the_workers(site):
    wait_until(lambda: site.jobs.workers_alive() == 2, "two workers")
    assert requests.get(f"{site.url}/healthz").json() == {"status": "ok", "database": "ok", "queue": "ok", "workers": 2}


def test_a_search_survives_its_worker_being_killed(site):
    wait_until(lambda: site.jobs.workers_alive() == 2, "two workers")
    job = started(site, SEARCH)
    kill_worker(running(site, job, progress=0.005))
    assert site.finish(job).attempts == 2
    assert_correct(site, job.subject_id, SEARCH)


def test_rows_are_added_once_though_their_worker_is_killed(site):
    header, *rows = city_csv(n_days=2000).splitlines()
    dataset = site.add_dataset("\n".join([header, *rows[:2000]]))
    job = site.start_append(dataset, io.BytesIO("\n".join([header, *rows]).encode()), "later.csv")
    kill_worker(running(site, job))
    assert site.finish(job).attempts == 2
    assert [version.counts.get("added") for version in site.workspace.versions.history(dataset)] == [
        None,
        len(rows) - 2000,
    ]
    assert len(site.workspace.datasets.records(dataset)) == len(rows)


def test_a_job_that_keeps_dying_is_given_up_with_a_message(site):
    if site.redis is not None:
        pytest.skip("attempts are counted alike on any database, and the tests above lose a worker on each")
    job = started(site, ENDLESS)
    for attempt in range(1, MAX_ATTEMPTS + 1):
        kill_worker(running(site, job, attempt))
    assert f"interrupted {MAX_ATTEMPTS} times" in site.outcome(job).error


def test_cancel_while_queued_and_while_running_and_a_dataset_in_use(site):
    wait_until(lambda: site.jobs.workers_alive() == 2, "two workers")
    busy = [running(site, started(site, ENDLESS), progress=0.005) for _ in range(2)]
    queued = started(site, QUICK)
    with pytest.raises(Busy, match="using this dataset"):
        site.workspace.datasets.delete(site.dataset)
    site.jobs.cancel(queued.id)
    assert site.jobs.get(queued.id).state == "cancelled"
    for job in busy:
        site.jobs.cancel(job.id)
    assert [site.outcome(job).state for job in busy] == ["cancelled"] * 2
    assert_correct(site, site.finish(site.jobs.retry(queued.id)).subject_id, QUICK)
    wait_until(lambda: not any((site.workspace.settings.workspace / "tmp").iterdir()), "the scratch files to go")


def test_a_job_outlives_the_web_server(site):
    job = started(site, SEARCH)
    running(site, job)
    site.server.process.kill()
    site.server.process.wait()
    site.__enter__()
    site.finish(job)
    assert_correct(site, job.subject_id, SEARCH)


def test_a_job_sent_while_redis_is_down_runs_when_it_is_back(site):
    if site.redis is None:
        pytest.skip("this queue is a file")
    site.redis.__exit__()
    job, health = started(site, QUICK), requests.get(f"{site.url}/healthz")
    site.redis.__enter__()
    assert (health.status_code, health.json()["queue"]) == (503, "down")
    assert_correct(site, site.finish(job).subject_id, QUICK)


def test_a_file_that_needs_an_answer_asks_it_through_the_job(site):
    dataset = site.workspace.datasets.add_file(io.BytesIO(b"date,x,y\n2024-01-01,491000,5459000\n"), "a.csv")
    assert site.outcome(site.jobs.start_import(dataset.id, {})).question["option"] == "crs"
    site.finish(site.jobs.start_import(dataset.id, {"crs": "EPSG:26910"}))


def test_a_backup_of_the_live_workspace_restores(site, tmp_path):
    back_up(site.workspace, tmp_path / "backup.zip")
    restored = Workspace.open(Settings(workspace=tmp_path / "restored"))
    restore(restored, tmp_path / "backup.zip")
    assert restored.fits.list() == site.workspace.fits.list()
    assert np.array_equal(*(w.fits.load(site.first_fit).model.coef_ for w in (restored, site.workspace)))
