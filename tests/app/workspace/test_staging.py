"""Scratch folders go, even while another worker is writing into them."""

import os
from contextlib import suppress

from icpp_app.workspace.files import staging


def test_a_file_that_is_finished_during_the_removal_does_not_keep_the_folder(tmp_path, monkeypatch):
    unlink = os.unlink

    def finish_the_file_first(*args, **kwargs):
        with suppress(FileNotFoundError):
            (folder / "partial").replace(folder / "whole")
        unlink(*args, **kwargs)

    with staging(tmp_path) as folder:
        (folder / "partial").touch()
        monkeypatch.setattr(os, "unlink", finish_the_file_first)
    assert list((tmp_path / "tmp").iterdir()) == []
