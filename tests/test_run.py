"""The script that sets ICPP up."""

import sys
import tomllib

import pytest
from packaging.specifiers import SpecifierSet

import run


def test_the_script_and_the_package_name_the_same_pythons():
    allowed = SpecifierSet(tomllib.loads((run.HOME / "pyproject.toml").read_text())["project"]["requires-python"])
    assert set(allowed.filter(f"3.{minor}" for minor in range(8, 20))) == set(run.VERSIONS)


@pytest.mark.parametrize(("is_windows", "other"), [(True, ["py", "-3.12"]), (False, ["python3.12"])])
def test_an_unsuitable_python_finds_a_suitable_one(monkeypatch, is_windows, other):
    monkeypatch.delenv("PYTHON", raising=False)
    monkeypatch.setattr(run, "IS_WINDOWS", is_windows)
    monkeypatch.setattr(run, "succeeds", lambda command: command[: len(other)] == other)
    assert run.find_python() == other


def test_with_no_suitable_python_it_names_the_versions(monkeypatch, capsys):
    monkeypatch.setenv("PYTHON", "no-such-python")
    with pytest.raises(SystemExit, match="2"):
        run.find_python()
    assert "Python 3.11 to 3.14" in capsys.readouterr().err


def test_where_a_process_cannot_be_replaced_its_status_is_passed_on(monkeypatch):
    monkeypatch.setattr(run, "IS_WINDOWS", True)
    monkeypatch.setattr(run.signal, "signal", lambda *_: None)
    with pytest.raises(SystemExit, match="7"):
        run.hand_over([sys.executable, "-c", "raise SystemExit(7)"])
