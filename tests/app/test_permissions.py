"""Secrets are closed to the machine's other users."""

import sys

import pytest

from icpp_app import permissions


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_modes(tmp_path):
    (tmp_path / "key").touch(0o666)
    permissions.restrict_to_owner(tmp_path / "key")
    assert (tmp_path / "key").stat().st_mode & 0o777 == 0o600


def test_on_windows_inherited_rights_are_replaced(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(permissions, "_run_system_tool", lambda *words: calls.append(words) or '"pc\\ana","S-1-5-21-7"')
    permissions._replace_access_list(tmp_path)
    assert calls[-1][:5] == ("icacls", str(tmp_path), "/inheritance:r", "/grant:r", "*S-1-5-21-7:(OI)(CI)F")
