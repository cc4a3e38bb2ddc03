"""What every command that reads incidents shares: several files, and the flags that name columns."""

import json
import subprocess
import sys

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.cli.main import main


@pytest.fixture(scope="module")
def table():
    return simulate_city(20)


@pytest.fixture(scope="module")
def files(table, tmp_path_factory):
    """Two exports that overlap in 100 rows, of which the later revises 10."""
    folder = tmp_path_factory.mktemp("reading")
    half = len(table) // 2
    later = table[half - 100 :].copy()
    later.iloc[:10, later.columns.get_loc("Offence")] = "REVISED"
    table[:half].to_csv(folder / "earlier.csv", index=False)
    later[later.columns[::-1]].to_csv(folder / "later.csv", index=False)
    return [str(folder / "earlier.csv"), str(folder / "later.csv")]


@pytest.fixture
def inspect(capsys):
    def run(*arguments):
        assert main(["inspect", *arguments, "--json", "-q"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_overlapping_files_count_once_and_the_later_wins(inspect, files, table):
    report = inspect(*files)
    assert report["n_records"] == len(table)
    assert (report["files"][1]["changed"], report["files"][1]["unchanged"]) == (10, 90)
    assert inspect(*files, "--select", "type=REVISED")["n_records"] == 10


@pytest.mark.parametrize(("role", "guess"), [("type", "Offence"), ("address", "Block"), ("area", "Beat")])
def test_a_column_is_guessed_corrected_or_none(inspect, files, role, guess):
    assert inspect(files[0])["columns"][role] == guess
    assert inspect(files[0], f"--{role}-column", "district")["columns"][role] == "District"
    assert role not in inspect(files[0], f"--{role}-column", "none")["columns"]


def test_a_range_is_suggested_with_its_flag_and_never_guessed(inspect, files):
    report = inspect(files[0])
    assert "to_date" not in report["columns"]
    assert "--to-date" in " ".join(report["warnings"])
    assert inspect(files[0], "--to-date", "Occurred To")["columns"]["to_date"] == "Occurred To"


@pytest.mark.parametrize("command", ["inspect", "fit", "score", "forecast"])
def test_each_command_takes_several_files_and_the_column_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    usage = " ".join(capsys.readouterr().out.split())
    wanted = ["FILE ...", "--type-column", "--address-column", "--area-column", "--to-date", "--to-time"]
    assert [words for words in wanted if words not in usage] == []


def test_reading_a_csv_loads_neither_the_model_nor_other_formats(files):
    script = (
        f"import sys; from icpp_app.cli.main import main; main(['inspect', {files[0]!r}, '-q', '--json']);"
        "print(*sys.modules, file=sys.stderr)"
    )
    loaded = set(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr.split())
    assert b"pyarrow" in loaded
    assert loaded & {b"numba", b"sklearn", b"dash", b"pyogrio", b"python_calamine", b"chardet"} == set()
