import io
import json
import math
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from icpp_app.cli.main import main
from icpp_app.exports.command import fit_command
from icpp_app.resources import DATA_DIR
from icpp_core import load_fit, load_result, read_incidents
from tests.city import city_csv

CITY = str(DATA_DIR / "chicago" / "city.geojson")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("commands")
    (made / "a.csv").write_text(city_csv(n_days=60))
    (made / "b.csv").write_text(city_csv(n_days=20, first="2023-03-02", seed=1))
    (made / "rain.csv").write_text(
        "date,rain\n" + "".join(f"2023-{m:02}-{d:02},{d % 3}\n" for m in (1, 2, 3) for d in range(1, 29 + 3 * (m != 2)))
    )
    flags = ["-p", "3", "--basis-size", "8", "--time-of-day", "--boundary", CITY, "-q"]
    assert main(["fit", str(made / "a.csv"), "--out", str(made / "a.icpp"), *flags]) == 0
    return made


@pytest.fixture
def icpp(folder, capsys, monkeypatch):
    """Runs a command in the folder, and gives its JSON, or else its message."""
    monkeypatch.chdir(folder)

    def run(command, status=0):
        capsys.readouterr()
        try:
            code = main(shlex.split(command))
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, err
        return err if status else json.loads(out) if "--json" in command else out

    return run


def test_inspect(icpp, folder):
    n_rows = len((folder / "a.csv").read_text().splitlines()) - 1
    report = icpp("inspect a.csv --where Offence=THEFT --json --dropped dropped.csv")
    assert (report["rows_read"], report["dropped"]) == (n_rows, {"filtered out": math.ceil(n_rows / 4)})
    assert (report["n_replicates"], report["first"], report["last"]) == (60, "2023-01-01", "2023-03-01")
    assert sum(report["hour_counts"]) == report["rows_used"]
    assert report["warnings"] == []
    assert (report["median_lon"], report["median_lat"]) == pytest.approx((-87.67, 41.88), abs=0.03)
    assert (folder / "dropped.csv").read_text().count("ROBBERY") == math.ceil(n_rows / 4)
    assert "Rows read" in icpp("inspect a.csv")


def test_fit_and_score_agree_with_the_library(icpp):
    fitted = icpp(
        "fit a.csv --out c.icpp -p 2 --zeta 1e-7 --basis radial --separation 1 --covariates weekday --seed 3 --json"
    )
    model = load_fit("c.icpp")
    assert fitted["converged"]
    assert (model.zeta_, model.separation_, model.random_state) == (1e-7, 1, 3)
    assert icpp("score c.icpp a.csv --json")["log_likelihood"] == pytest.approx(fitted["log_likelihood"])
    scored, new = icpp("score c.icpp b.csv --json"), read_incidents("b.csv", window=model.window_).patterns
    assert (scored["n_replicates"], scored["n_points"]) == (20, len(new.points))
    assert scored["log_density_per_point"] * len(new.points) == pytest.approx(model.score_samples(new, True).sum())
    assert "Log-likelihood" in icpp("score a.icpp b.csv --follow-level")


def test_choosing_automatically_for_event_times(icpp, folder):
    from icpp_app.catalogue.simulated import paper_table

    paper_table(1)[:1500].to_csv(folder / "times.csv", index=False)
    fitted = icpp(
        "fit times.csv --replicate replicate --window 0,1 --out t.icpp -p auto --basis-size 4 --folds 2 --json"
    )
    assert set(fitted["selection"]["n_components"]) == {1, 2, 3, 4, 5, 6}
    assert "densities.csv" in " ".join(icpp("export t.icpp --out times --json")["files"])


def test_the_reports_command_makes_the_same_fit_again(icpp):
    icpp(
        "fit a.csv --out d.icpp -p 2 --where Offence=THEFT --day-start 4 --covariates rain"
        " --covariate-file rain.csv --start 2023-01-03"
    )
    icpp(fit_command(load_result("d.icpp")).removeprefix("icpp "))
    assert (load_fit("fit.icpp").coef_ == load_fit("d.icpp").coef_).all()


def test_marks_are_fitted_reported_checked_and_in_the_reports_command(icpp, folder):
    city = pd.read_csv(folder / "a.csv")
    city.assign(Premises=np.where(city["Offence"] == "THEFT", "SHOP", "HOUSE")).to_csv("marked.csv", index=False)
    fitted = icpp("fit marked.csv --out m.icpp -p 2 --preset where-and-when --marks premises --kappa 8 --json")
    shares = fitted["mark_shares"]["Premises"]
    assert np.add(shares["SHOP"], shares["HOUSE"]) == pytest.approx([1, 1])
    assert fitted["kappa"] == 8
    assert "--marks Premises --kappa 8" in fit_command(load_result("m.icpp"))
    densities = load_fit("m.icpp").factor_densities(read_incidents("marked.csv").patterns)["Premises"]
    assert np.unique(densities[:, 0]) == pytest.approx(sorted(each[0] for each in shares.values()), abs=1e-3)
    assert icpp("check m.icpp marked.csv --trust --resamples 2 --json")["trust"]["gain"] > 0


def test_check_saves_its_results_for_the_report(icpp):
    checked = icpp("check a.icpp a.csv --trust --intervals cone --backtest --resamples 20 --out checked.icpp --json")
    assert checked["trust"]["supported_components"] == 3
    assert checked["backtest"]["gain"] > 0
    files = icpp("export checked.icpp --out checked --days 2023-01-05 --json")["files"]
    assert all(Path(name).stat().st_size for name in files)
    assert not any("incidents" in name for name in files)
    assert checked["trust"]["findings"][0]["title"] in Path("checked/report.html").read_text(encoding="utf-8")
    assert "tested on what followed" in Path("checked/report.html").read_text(encoding="utf-8")
    assert "95% intervals" in icpp("check a.icpp --intervals closed")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit a.csv --out x.icpp --marks Weapon", "--marks: There is no column"),
        ("inspect missing.csv", "does not exist"),
        ("inspect a.csv --x Nowhere --y Latitude", "has no column"),
        ("inspect a.csv --where Offence", "COLUMN=VALUE"),
        ("inspect a.csv --timezone Mars/Olympus", "America/Chicago"),
        ("inspect a.csv --crs banana", "not a known coordinate system"),
        ("inspect a.csv --window 7,0", "lower first"),
        ("inspect a.csv --period year", "invalid choice"),
        ("inspect a.icpp", "was saved by ICPP"),
        ("fit a.csv --out e.icpp --zeta -1e-7", "negative"),
        ("fit a.csv --out e.icpp -p 99999", "more than the"),
        ("fit a.csv --out e.icpp -p 13", "limit"),
        ("fit a.csv --out e.icpp -p many", "whole number"),
        ("fit a.csv --out e.icpp --basis-size 400", "limit"),
        ("fit a.csv --out e.icpp --covariates moon", "no covariate"),
        ("fit a.csv --out e.icpp --end 2023-01-01", "too few replicates"),
        ("fit a.csv --out nowhere/e.icpp", "does not exist"),
        ("fit a.csv --out a.csv", "overwrite"),
        ("score a.csv a.csv", "not an ICPP fit file"),
        ("export a.icpp --out x --incidents", "--keep-points"),
        ("export a.icpp --out x --days 1999-01-01", "has no"),
        ("check a.icpp", "no incidents"),
        ("check a.icpp b.csv", "same file"),
    ],
)
def test_bad_input_exits_with_two_and_names_the_cause(icpp, command, message):
    assert message in icpp(command, status=2)


def test_help_loads_no_numerical_library():
    script = "import sys; from icpp_app.cli.main import build_parser; build_parser(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("encoding, shown", [("ascii", '"\\u7d4c\\u5ea6"'), ("cp1252", "“\\u7d4c\\u5ea6”")])
def test_output_that_cannot_hold_every_character_is_spelled_out(tmp_path, monkeypatch, encoding, shown):
    rows = city_csv(n_days=12).splitlines()
    (tmp_path / "a.csv").write_text("\n".join([rows[0].replace("Longitude", "経度"), *rows[1:]]), encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding, newline="\n"))
    assert main(["inspect", str(tmp_path / "a.csv")]) == 0
    print("ζ", flush=True)
    printed = sys.stdout.buffer.getvalue().decode(encoding)
    assert f"Places come from {shown}" in printed
    assert printed.endswith("zeta\n")
