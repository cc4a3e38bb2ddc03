"""`--dataset`: every command gives for a stored dataset what it gives for that dataset's files."""

import json
from contextlib import chdir

import pytest
import shapely

from icpp_app.catalogue.simulated_city import OPERATIONS, simulate_city
from icpp_app.cli.main import main
from icpp_core import load_fit

CITY = simulate_city(150)
STORED = ["--dataset", "City", "--workspace", "workspace"]
EVALUATE = "evaluate --zone zone.geojson --began 2025-05-05 --ended 2025-06-22"
FIT = "fit -p 2 --basis-size 6 --out"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A dataset that was read and then added to, the one file that holds the same rows, and a fit of that."""
    with chdir(made := tmp_path_factory.mktemp("stored")):
        n_first = len(CITY) * 9 // 10
        for name, rows in {"all": CITY, "first": CITY[:n_first], "later": CITY[n_first - 50 :]}.items():
            rows.to_csv(f"{name}.csv", index=False)
        (made / "zone.geojson").write_text(shapely.to_geojson(OPERATIONS[0].outline))
        city = shapely.MultiPoint(CITY[["Longitude", "Latitude"]].dropna().to_numpy()).envelope.buffer(0.001)
        (made / "city.geojson").write_text(shapely.to_geojson(city))
        for command in (
            "datasets add first.csv --name City --boundary city.geojson --workspace workspace",
            "datasets append City later.csv --workspace workspace",
            f"{FIT} all.icpp all.csv --boundary city.geojson",
        ):
            assert main([*command.split(), "-q"]) == 0
    return made


@pytest.fixture
def icpp(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)

    def run(*arguments, status=0):
        capsys.readouterr()
        assert main([*arguments, "--json"]) == status, capsys.readouterr().err
        out, err = capsys.readouterr()
        return err if status else json.loads(out, parse_float=lambda text: float(f"{float(text):.4g}"))

    return run


@pytest.mark.parametrize("selection", [[], ["--select", "type=THEFT"]], ids=["all", "one type"])
@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("inspect", ["n_incidents", "first", "last"]),
        (f"{FIT} one.icpp", ["n_points", "expected_counts"]),
        ("score all.icpp", ["log_likelihood"]),
        ("briefing", ["as_of", "sentences", "changes", "totals"]),
        ("forecast --out cells.csv", ["first_day", "types"]),
        ("places", ["places"]),
        ("near-repeats --metres 100,300 --days 7", ["observed", "expected"]),
        (EVALUATE, ["overall", "ring"]),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_a_command_gives_what_it_gives_for_the_file(icpp, command, keys, selection):
    boundary = [] if command.startswith("score") else ["--boundary", "city.geojson"]
    from_file = icpp(*command.split(), "all.csv", *boundary, *selection)
    stored = icpp(*command.split(), *STORED, *selection)
    for key in keys:
        assert from_file[key] and stored[key] == from_file[key]


def test_a_fit_is_checked_on_a_dataset(icpp):
    assert icpp("check", "all.icpp", *STORED, "--backtest") == icpp("check", "all.icpp", "all.csv", "--backtest")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["all.csv", *STORED], "not both"),
        ([*STORED, "--keep-unfounded"], "--keep-unfounded"),
        ([*STORED, "--boundary", "city.geojson"], "--boundary"),
        (["--dataset", "Town", "--workspace", "workspace"], "no dataset Town"),
        ([*STORED, "--select", "type=PIRACY"], "selection"),
    ],
)
def test_what_a_dataset_cannot_follow_is_refused(icpp, arguments, named):
    assert named in icpp("places", *arguments, status=2)


@pytest.mark.parametrize("source", [STORED, ["all.csv"]], ids=["dataset", "file"])
def test_a_fit_and_a_forecast_of_one_beat_keep_to_it(icpp, source):
    beat = CITY[CITY["Beat"] == "0205"]
    chosen = [*source, "--select", "area=0205"]
    icpp(*FIT.split(), "beat.icpp", *chosen)
    whole, own = (load_fit(f"{name}.icpp").window_ for name in ("all", "beat"))
    assert own.measure < whole.measure / 8
    assert own.contains(own.projection.forward(*beat[["Longitude", "Latitude"]].dropna().to_numpy().T)).mean() > 0.98

    forecast = icpp("forecast", *chosen, "--out", "beat.csv")
    assert sum(each["expected"] for each in forecast["types"]) == pytest.approx(len(beat) * 7 / 150, rel=0.3)
    assert forecast["n_cells"] < icpp("forecast", *source, "--out", "all_cells.csv")["n_cells"] / 8


@pytest.mark.parametrize(
    ("command", "figure"),
    [
        ("datasets list --workspace workspace", lambda found: found["datasets"][0]["records"]),
        ("datasets changes City --workspace workspace", lambda found: found["changes"][0]["change"]),
        ("near-repeats all.csv --metres 100,300 --days 7", lambda found: f"{found['observed'][1][0]:,} ("),
        (f"{EVALUATE} all.csv", lambda found: f"{found['overall']['observed']:,} incidents"),
        ("audit --since 2020-01-01 --workspace workspace", lambda found: found["entries"][-1]["action"]),
    ],
    ids=lambda value: value.split(" -")[0] if isinstance(value, str) else "",
)
def test_the_text_of_a_command_holds_what_its_json_does(icpp, capsys, command, figure):
    expected = figure(icpp(*command.split()))
    assert main(command.split()) == 0
    assert str(expected) in capsys.readouterr().out
