"""A file is replaced whole or not at all, also where an open file cannot be replaced."""

from pathlib import Path

import pytest

from icpp_core.storage import atomic


@pytest.fixture
def target(tmp_path):
    path = tmp_path / "fit.icpp"
    path.write_bytes(b"old")
    return path


def hold_open(monkeypatch, n_refusals):
    """Refuse the first replacements, as Windows does while another program has the file open."""
    refusals = [PermissionError(13, "Access is denied")] * n_refusals
    replace = Path.replace

    def replace_unless_held(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(atomic, "RETRY_DELAYS", (0, 0, 0))
    monkeypatch.setattr(Path, "replace", replace_unless_held)


def test_a_file_that_is_open_for_a_moment_is_replaced(monkeypatch, target):
    hold_open(monkeypatch, n_refusals=3)
    with atomic.atomic_write(target) as file:
        file.write(b"new")
    assert target.read_bytes() == b"new"


def test_a_file_that_stays_open_is_left_as_it_was(monkeypatch, target):
    hold_open(monkeypatch, n_refusals=4)
    with pytest.raises(PermissionError), atomic.atomic_write(target) as file:
        file.write(b"new")
    assert target.read_bytes() == b"old"
    assert list(target.parent.iterdir()) == [target]


def test_a_folders_files_are_all_new_or_all_old(tmp_path):
    (tmp_path / "a.pdf").write_text("old")
    (tmp_path / "c.xlsx").mkdir()  # so the last cannot be replaced
    with pytest.raises(OSError, match=r"c\.xlsx"), atomic.atomic_folder(tmp_path) as scratch:
        for name in ("a.pdf", "b.html", "c.xlsx"):
            (scratch / name).write_text("new")
    assert {path.name for path in tmp_path.iterdir()} == {"a.pdf", "c.xlsx"}
    assert (tmp_path / "a.pdf").read_text() == "old"

    with atomic.atomic_folder(tmp_path) as scratch:
        (scratch / "a.pdf").write_text("new")
    assert (tmp_path / "a.pdf").read_text() == "new"
