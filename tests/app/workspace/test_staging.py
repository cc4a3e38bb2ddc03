"""Scratch folders go, even while another worker is writing into them."""

import os
from contextlib import suppress

import pytest

from icpp_app.workspace.files import remove_abandoned_staging, remove_staging, staging


@pytest.fixture
def write_late(monkeypatch):
    """Starts a file in a folder, and finishes it between the folder's listing and the first deletion."""
    unlink = os.unlink

    def start(folder):
        def finish_the_file_first(*args, **kwargs):
            with suppress(FileNotFoundError):
                (folder / "partial").replace(folder / "whole")
            unlink(*args, **kwargs)

        folder.mkdir(parents=True, exist_ok=True)
        (folder / "partial").touch()
        monkeypatch.setattr(os, "unlink", finish_the_file_first)

    return start


def test_the_folder_of_a_job_that_ends_goes(tmp_path, write_late):
    with staging(tmp_path) as folder:
        write_late(folder)
    assert list((tmp_path / "tmp").iterdir()) == []


def test_the_folder_of_a_killed_job_goes(tmp_path, write_late):
    write_late(tmp_path / "tmp" / "job-folder")
    remove_staging(tmp_path, "job")
    assert list((tmp_path / "tmp").iterdir()) == []


def test_an_abandoned_folder_goes(tmp_path, write_late):
    folder = tmp_path / "tmp" / "abandoned"
    write_late(folder)
    os.utime(folder, (0, 0))
    remove_abandoned_staging(tmp_path)
    assert list((tmp_path / "tmp").iterdir()) == []


def test_the_sweep_leaves_fresh_folders_and_the_web_server_s_own_files(tmp_path):
    (tmp_path / "tmp" / "fresh").mkdir(parents=True)
    upload = tmp_path / "tmp" / "upload"
    upload.touch()
    os.utime(upload, (0, 0))
    remove_abandoned_staging(tmp_path)
    assert sorted(path.name for path in (tmp_path / "tmp").iterdir()) == ["fresh", "upload"]
