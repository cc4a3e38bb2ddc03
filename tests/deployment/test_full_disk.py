"""A disk that fills, and an upload that is cut off, with a real server."""

import shutil
import socket
from urllib.parse import urlsplit

import pytest
import requests

from icpp_core import FitSettings
from tests.city import city_csv
from tests.deployment.services import small_disk
from tests.site import Site, wait_until


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    with small_disk(folder / "disk", 40) as disk, pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", str(disk))  # where downloads are made
        with Site(folder, workspace=disk / "workspace") as running:
            running.disk, running.dataset = disk, running.add_dataset(city_csv(n_days=900))
            yield running


def assert_nothing_is_left(site):
    root = site.workspace.settings.workspace
    wait_until(lambda: not any((root / "tmp").iterdir()), "the scratch files to go")
    assert [path.name for path in (root / "datasets").iterdir()] == [site.dataset]
    assert [dataset.id for dataset in site.workspace.datasets.list()] == [site.dataset]


@pytest.mark.parametrize("megabytes", [20, 60])
def test_the_disk_fills_during_an_upload(site, megabytes):
    answer = requests.post(f"{site.url}/api/upload?name=big.csv", data=b"1,2\n" * (megabytes * 2**18))
    assert answer.status_code == 507
    assert "disk is full" in answer.json()["error"]
    assert_nothing_is_left(site)


def test_an_upload_that_is_cut_off_leaves_nothing(site):
    address, free = urlsplit(site.url), shutil.disk_usage(site.disk).free
    with socket.create_connection((address.hostname, address.port)) as connection:
        head = f"POST /api/upload?name=a.csv HTTP/1.1\r\nHost: {address.netloc}\r\nContent-Length: 9000000\r\n\r\n"
        connection.sendall(head.encode())
        connection.sendall(b"1,2\n" * 10**6)
        wait_until(lambda: shutil.disk_usage(site.disk).free < free - 3e6, "the upload to arrive")
    wait_until(lambda: shutil.disk_usage(site.disk).free > free - 1e6, "its space to be given back")
    assert_nothing_is_left(site)


def test_the_disk_fills_during_a_save(site):
    filler, settings = site.disk / "filler", FitSettings(2, basis="local", basis_size=2)
    filler.write_bytes(bytes(shutil.disk_usage(site.disk).free - 250_000))
    job = site.jobs.latest(site.jobs.start_fit(site.dataset, settings).id)
    assert "disk is full" in site.outcome(job).error
    filler.unlink()
    assert len(site.workspace.fits.load(site.finish(site.jobs.retry(job.id)).subject_id).patterns) == 900
    assert_nothing_is_left(site)


def test_a_full_disk_shows_in_the_health_check_and_in_a_download(site):
    fit = site.finish(site.jobs.latest(site.jobs.start_fit(site.dataset, FitSettings(2, basis_size=4)).id)).subject_id
    assert requests.get(f"{site.url}/healthz").status_code == 200
    filler = site.disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(site.disk).free - 8192))
    health = requests.get(f"{site.url}/healthz")
    names = ("fit.icpp", "incidents.csv", "export.zip")
    downloads = [requests.get(f"{site.url}/download/fits/{fit}/{name}") for name in names]
    filler.unlink()
    assert (health.status_code, health.json()["disk"]) == (503, "full")
    assert downloads[0].status_code == 507
    assert all(answer.ok or "disk is full" in answer.json()["error"] for answer in downloads)
