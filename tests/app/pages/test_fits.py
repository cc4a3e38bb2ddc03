"""Fits of a dataset that grows, fits without records, and what their pages and files hold."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.exports.products import list_products
from icpp_app.jobs.tasks.fitting import follow
from icpp_app.views.daily.controls import find_replicate
from icpp_core import FitSettings, read_incidents, run_fit
from icpp_core.analysis.changes import Monitoring
from icpp_core.analysis.describe import component_names
from icpp_core.examples import paper_model
from tests.city import FITS, city_days, geojson

GROUPS = [["THEFT", "Stealing", "Property"], ["BURGLARY", "Stealing", "Property"]]
SETTINGS = FitSettings(3, basis_size=4, time_of_day=True, by_type=True, marks=("Premises",))


@pytest.fixture(scope="module")
def city():
    city = simulate_city(42)
    return city.assign(Premises=np.where(city["Offence"] == "BURGLARY", "HOME", "STREET"))


@pytest.fixture(scope="module")
def behind(app, analyst, add_dataset, city):
    """The id of a fit whose dataset has gained a week since."""
    is_early = city["Occurred From"] < "2025-06-23"
    dataset = add_dataset(city[is_early], groups=GROUPS, to_date="Occurred To")
    fit = app.jobs.start_fit(dataset, SETTINGS).id
    analyst.open(f"/datasets/{dataset}/data").upload("Add rows", city[~is_early].to_csv(index=False), "week.csv")
    return fit


@pytest.fixture(scope="module")
def curves(app):
    return app.workspace.fits.add(FITS["curves"](), "Curves").id


@pytest.fixture(scope="module")
def plain(app):
    return app.workspace.fits.add(FITS["plain"](), "Plain").id


def test_the_new_days_are_held_against_the_fit(app, analyst, behind):
    assert "This fit is 7 days behind the dataset." in analyst.open(f"/fits/{behind}/components").text
    analyst.click("Score the new days")
    assert "Checked: the new days of first.csv." in analyst.text
    result = app.workspace.fits.load(behind)
    cases = app.workspace.datasets.records(app.workspace.fits.get(behind).dataset_id).cases()
    days = pd.Series(cases.dates[cases.placed & (cases.dates >= np.datetime64("2025-06-23"))])
    assert result.analysis(Monitoring).observed[:, 0].tolist() == days.value_counts().sort_index().tolist()


def test_a_refit_keeps_the_order_and_the_names(app, analyst, behind):
    fits = app.workspace.fits
    earlier = fits.load(behind)
    names = ["North", "", "Third <b>"]
    analyst.open(f"/fits/{behind}/components")
    for k, name in enumerate(names):
        analyst.set({"type": "components-name", "component": k}, value=name)
    analyst.click("Save names")
    analyst.click("Refit")
    later = fits.load(analyst.address.split("/")[2])
    assert len(later.model.training_.counts) == len(earlier.model.training_.counts) + 7
    assert component_names(later) == component_names(fits.load(behind))
    assert later.model.type_shares_ == pytest.approx(earlier.model.type_shares_, abs=0.1)
    assert "Third <b>" in analyst.text


def test_a_cancelled_refit_is_tried_again_though_the_earlier_fit_has_gone(app, analyst, behind):
    fits = app.workspace.fits
    earlier = app.jobs.start_fit(fits.get(behind).dataset_id, FitSettings(2, basis_size=3), version=1).id
    analyst.open(f"/fits/{earlier}/components")
    later = app.jobs.start_refit(earlier).id
    app.jobs.cancel(app.jobs.latest(later).id)
    fits.delete(earlier)
    assert "The fit was cancelled" in analyst.open(f"/fits/{later}/components").text
    analyst.click("Try again")
    assert "The earlier fit has been deleted, so the components have new names." in fits.load(later).warnings


def test_following_undoes_any_shuffle_of_the_components():
    days = city_days(30)
    earlier, later = (run_fit(days, FitSettings(3, basis_size=6)) for _ in range(2))
    earlier.model.reorder_components([2, 0, 1])
    earlier.component_names = ["A", "B", "C"]
    follow(later, earlier)
    assert later.model.coef_ == pytest.approx(earlier.model.coef_)
    assert later.model.sizes_ == pytest.approx(earlier.model.sizes_)
    assert later.component_names == ["A", "B", "C"]


def test_the_export_has_the_marks_and_the_groups(app, behind, tmp_path):
    result = app.workspace.fits.load(behind)
    products = {product.file_name: product for product in list_products(result)}
    for name in ("mark_shares.csv", "groups.csv"):
        products[name].write(tmp_path / name)
    assert pd.read_csv(tmp_path / "groups.csv").to_numpy().tolist() == GROUPS
    marks = pd.read_csv(tmp_path / "mark_shares.csv", index_col=["column", "value"]).select_dtypes("number")
    assert marks.sum().to_numpy() == pytest.approx(1, abs=1e-4)
    at_home = marks.loc["Premises", "HOME"] @ result.model.sizes_ / result.model.sizes_.sum()
    assert at_home == pytest.approx((result.records.column("Premises") == "HOME").mean(), abs=0.02)


def test_ranges_of_time_are_drawn_by_the_fit_and_aoristically(analyst, behind, city):
    analyst.open(f"/fits/{behind}/time_of_day")
    (fitted,), (aoristic,) = analyst.traces("By the fit"), analyst.traces("Aoristic")
    early = city[city["Occurred From"] < "2025-06-23"].dropna(subset="Latitude")
    starts, ends = (pd.to_datetime(early[name]) for name in ("Occurred From", "Occurred To"))
    lengths = (ends - starts).dt.total_seconds().fillna(0).to_numpy() / 3600
    moments = (starts.dt.hour + starts.dt.minute / 60).to_numpy() + np.linspace(0, 1, 200)[:, None] * lengths
    assert aoristic["y"] == pytest.approx(np.bincount(moments.astype(int).ravel() % 24) / moments.size, abs=0.01)
    assert sum(fitted["y"]) == pytest.approx(1, abs=0.01)


def test_a_fit_without_records_shows_its_data_and_takes_areas(app, analyst, viewer, plain):
    days = city_days(60, seed=1, clock=False)
    n_points = len(days.points)
    analyst.open(f"/fits/{plain}/data")
    assert f"{n_points:,} incidents 60 days" in analyst.text
    assert f"All {n_points:,} incidents" in json.dumps(analyst.page)
    assert "Hot spots of all days together" in json.dumps(viewer.open(analyst.address).page)
    assert f"All {n_points:,} incidents" not in json.dumps(viewer.page)

    halves = {"Lower": shapely.box(-88, 41.6, -87.5, 41.82), "Upper": shapely.box(-88, 41.82, -87.5, 42.1)}
    analyst.open(f"/fits/{plain}/components").upload("Overlay your own areas", geojson(halves), "halves.geojson")
    areas = app.workspace.fits.load(plain).areas
    is_upper = days.window.projection.inverse(days.points)[:, 1] > 41.82
    assert np.mean((np.array(areas.names)[areas.locate(days.points)] == "Upper") == is_upper) > 0.995
    assert "in Upper" in analyst.text


def test_curves_get_bands_round_them(app, analyst, curves):
    analyst.open(f"/fits/{curves}/uncertainty").click("Estimate the uncertainty")
    result = app.workspace.fits.load(curves)
    for k, (name, band) in enumerate(zip(component_names(result), analyst.traces(None), strict=True)):
        (curve,) = analyst.traces(name)
        assert curve["y"] == pytest.approx(result.model.components(np.array(curve["x"])[:, None])[:, k], abs=2e-3)
        edges = pd.Series(band["y"]).groupby(band["x"]).agg(["min", "max"])
        peak = np.argmax(curve["y"])
        assert edges["min"].iloc[peak] < curve["y"][peak] < edges["max"].iloc[peak] < 1.5 * curve["y"][peak]


def test_a_search_over_separation_is_drawn(app, analyst):
    result = run_fit(paper_model(1, 20, seed=0)[0], FitSettings(2, basis_size=5, separation="cv", folds=2))
    analyst.open(f"/fits/{app.workspace.fits.add(result, 'Searched').id}/selection")
    search = result.cross_validation
    at_best = (search.n_components == 2) & (search.zeta == search.zeta[search.best])
    drawn = analyst.traces("")[-1]
    assert "Prediction by separation" in analyst.text
    assert drawn["x"] == pytest.approx(np.unique(search.separation[at_best]))
    assert drawn["x"][np.argmax(drawn["y"])] == pytest.approx(search.separation[search.best])


def test_curves_are_compared_with_curves_only(app, analyst, curves, plain):
    turned = FITS["curves"]()
    turned.model.reorder_components([1, 0])
    other = app.workspace.fits.add(turned, "Turned").id
    matches = analyst.open(f"/compare?a={curves}&b={other}").table("Matched components")
    assert matches["In fit A"].tolist() == matches["In fit B"].tolist()
    assert matches["Match"].tolist() == ["Much the same: similarity 1.00"] * 2
    (a_first, a_second), (b_first, b_second) = analyst.traces("Fit A"), analyst.traces("Fit B")
    assert [*a_first["y"], *a_second["y"]] == pytest.approx([*b_first["y"], *b_second["y"]])
    assert a_first["y"] != pytest.approx(a_second["y"])

    assert "different numbers of dimensions" in analyst.open(f"/compare?a={curves}&b={plain}").text
    app.workspace.fits.delete(other)
    assert "unfinished or no longer exists" in analyst.open(f"/compare?a={curves}&b={other}").text


@pytest.mark.parametrize(("period", "first_day"), [("day", "2025-06-11"), ("week", "2025-06-09"), ("month", "2025-06")])
def test_a_link_to_a_date_finds_the_period_that_holds_it(period, first_day):
    patterns = read_incidents(simulate_city(100), period=period).patterns
    assert patterns.dates[find_replicate(patterns, "2025-06-11")] == np.datetime64(first_day)
    assert find_replicate(patterns, "2020-06-11") is None
    assert find_replicate(patterns, "2025-13-45") is None
