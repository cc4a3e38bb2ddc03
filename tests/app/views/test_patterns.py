"""A fit's pages and files, as an analyst asks for them."""

import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.pages.new_fit.values import CROSS_VALIDATE, GIVEN, control_values, settings_from
from icpp_app.views.components.figures import component_maps
from icpp_app.views.components.tables import component_table
from icpp_app.views.context import FitContext
from icpp_app.workspace import growth
from icpp_core import Box, FitSettings, InputError, PointPatterns, RecordSelection, run_fit
from icpp_core.analysis.describe import component_names
from tests.app.draining import drain
from tests.app.web.crawler import Crawler
from tests.app.web.test_access import PASSWORD, Person, make_app

SETTINGS = FitSettings(3, basis="local", basis_size=4, time_of_day=True, by_type=True, kappa=8.0)


def add_fitted(app, city):
    workspace = app.jobs.workspace
    dataset = workspace.datasets.add_file(io.BytesIO(city.to_csv(index=False).encode()), "first_file.csv").id
    growth.read(workspace, dataset, {})
    workspace.datasets.rename(dataset, "Lakeside")
    fit = app.jobs.start_fit(dataset, SETTINGS).id
    drain(app.jobs)
    return dataset, fit


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = make_app(tmp_path_factory.mktemp("patterns"), host="0.0.0.0", check_fits=False)
    app.fits = app.jobs.workspace.fits
    for role in ("viewer", "analyst"):
        app.jobs.workspace.accounts.add(role, role, PASSWORD)
    app.dataset, app.fit = add_fitted(app, simulate_city(42))
    app.records = app.jobs.workspace.datasets.records(app.dataset)
    app.beat = app.records.areas.value_counts().idxmax()
    app.people = {role: Person(app, role) for role in ("viewer", "analyst")}
    return app


def page(app, address, role="analyst"):
    crawler = Crawler(app.people[role].send)
    links = crawler.page(address)
    return json.dumps(json.loads(crawler.received[address]), ensure_ascii=False), links


def download(app, name):
    return io.BytesIO(app.people["analyst"].send("GET", f"/download/fits/{app.fit}/{name}").data)


def test_four_tabs_are_in_plain_sight(app):
    _, links = page(app, f"/fits/{app.fit}/components")
    slugs = {link.rsplit("/", 1)[1] for link in links if link.startswith(f"/fits/{app.fit}/")}
    assert slugs == {"components", "daily", "trends", "time_of_day", "trust", "export"}


def test_a_component_has_one_size_which_is_right_when_its_level_shifts():
    rng = np.random.default_rng(0)
    counts = rng.poisson([[20, 4]] * 20 + [[20, 80]] * 20)
    days = [rng.normal(np.repeat([[0.3, 0.3], [0.7, 0.7]], day, axis=0), 0.06).clip(0, 1) for day in counts]
    result = run_fit(PointPatterns(days, Box([0, 0], [1, 1])), FitSettings(2, basis_size=5))
    table = component_table(result)
    assert sorted(table["expected_count"]) == pytest.approx(counts.mean(axis=0), rel=0.05)
    for size, card in zip(table["expected_count"], table["description"], strict=True):
        assert card.startswith(f"About {size:.1f} ")
    masses = [np.mean(drawn.surface[1]) for drawn in component_maps(FitContext.of(result))]
    assert masses == pytest.approx(table["expected_count"].tolist(), rel=0.05)


def test_a_component_opens_the_incidents_that_its_card_counts(app):
    text, links = page(app, f"/fits/{app.fit}/components")
    counted = [int(count.replace(",", "")) for count in re.findall(r"likeliest component for ([\d,]+)", text)]
    assert sum(counted) == len(app.records.patterns().points)
    assert f"/datasets/{app.dataset}/briefing?component={app.fit}%3A2" in links
    address = f"/download/datasets/{app.dataset}/map/records.csv?everywhere=yes&component={app.fit}:2"
    opened = pd.read_csv(io.BytesIO(app.people["analyst"].send("GET", address).data))
    assert opened["Latitude"].notna().sum() == pytest.approx(counted[1], rel=0.02)


def test_only_those_who_may_see_incidents_get_a_components_addresses(app):
    assert "Busiest addresses" in page(app, f"/fits/{app.fit}/components")[0]
    assert "Busiest addresses" not in page(app, f"/fits/{app.fit}/components", "viewer")[0]


@pytest.mark.parametrize("slug", ["components", "daily", "trends", "time_of_day"])
def test_the_citys_fit_serves_one_beat(app, slug):
    text, links = page(app, f"/fits/{app.fit}/{slug}?area={app.beat}")
    assert "with no refit" in text
    assert "state-failed" not in text
    assert f"/fits/{app.fit}/trends?area={app.beat}" in links
    n_incidents = len(app.records.select(RecordSelection(areas=[app.beat])).patterns().points)
    if slug == "components":
        assert int(re.search(r'"([\d,]+) incidents"\}, "type": "Strong', text)[1]) == pytest.approx(
            n_incidents, rel=0.05
        )


def test_a_beats_own_fit_has_the_beats_window_and_serves_nothing_wider(app):
    beat = RecordSelection(areas=[app.beat])
    assert app.fits.serving(app.dataset, beat).id == app.fit
    own = app.jobs.start_fit(app.dataset, FitSettings(1, basis_size=2), selection=beat).id
    drain(app.jobs)
    assert app.fits.load(own).model.window_.measure < app.records.window.measure / 4
    assert [app.fits.serving(app.dataset, each).id for each in (beat, RecordSelection())] == [own, app.fit]
    app.fits.delete(own)


def test_the_maps_and_contours_of_a_fit_have_one_unit(app):
    labels = {
        label
        for slug in ("components", "daily")
        for label in re.findall(r'"label": "(incidents[^"]*)"', page(app, f"/fits/{app.fit}/{slug}")[0])
    }
    contours = json.load(download(app, "components.geojson"))["features"]
    assert labels == {feature["properties"]["units"] for feature in contours} == {"incidents per km² a day"}


def test_an_undated_fit_in_a_plain_plane_keeps_its_own_units():
    patterns = PointPatterns(list(np.random.default_rng(0).random((20, 30, 2))), Box([0, 0], [1, 1]))
    fit = FitContext.of(run_fit(patterns, FitSettings(2, basis_size=4)))
    for drawn in component_maps(fit):
        assert drawn.layers()["key"]["label"] == "incidents per unit of area a replicate"


def test_the_zip_has_maps_for_anyone_and_names_the_components_and_the_dataset(app):
    archive, names = zipfile.ZipFile(download(app, "export.zip")), component_names(app.fits.load(app.fit))
    squares = json.loads(archive.read("components_500m.geojson"))["features"]
    assert {feature["properties"]["name"] for feature in squares} == set(names)
    assert all(feature["properties"]["km2"] % 0.25 == 0 for feature in squares)
    assert "components.gpkg" in archive.read("CONTENTS.txt").decode()
    for table in ("scores", "time_of_day", "type_shares", "area_totals"):
        assert pd.read_csv(archive.open(f"{table}.csv"))["component_2_name"][0] == names[1]
    assert "Lakeside" in archive.read("report.html").decode()


def test_two_peoples_names_merge_and_a_clash_is_refused(app):
    app.fits.name_components(app.fit, ["Shops", "", ""], seen=[])
    app.fits.name_components(app.fit, ["", "Bars", ""], seen=[])
    assert app.fits.get(app.fit).component_names == ["Shops", "Bars", ""]
    with pytest.raises(InputError, match="renamed component 1 “Shops”"):
        app.fits.name_components(app.fit, ["Malls", "", ""], seen=[])
    with pytest.raises(InputError, match="same name"):
        app.fits.name_components(app.fit, ["", "", "shops"], seen=[])
    app.fits.name_components(app.fit, None)
    taken = component_names(app.fits.load(app.fit))[1]
    app.fits.name_components(app.fit, [taken, "", ""])
    assert component_names(app.fits.load(app.fit))[:2] == [f"{taken} (1)", f"{taken} (2)"]
    app.fits.name_components(app.fit, None)


def test_a_kept_briefing_follows_a_components_new_name(app):
    dataset, fit = add_fitted(app, simulate_city(112))
    address = f"/datasets/{dataset}/briefing"
    for name in ("Before renaming", "After renaming"):
        seen = app.fits.load(fit).component_names or []
        app.fits.name_components(fit, [name, "", ""], seen)
        page(app, address)
        drain(app.jobs)
        assert name in page(app, address)[0]


def test_fits_of_different_cities_are_not_matched(app):
    city = simulate_city(14)
    _, elsewhere = add_fitted(app, city.assign(Latitude=city["Latitude"] - 2))
    assert "different places" in page(app, f"/compare?a={app.fit}&b={elsewhere}")[0]
    assert "Much the same" in page(app, f"/compare?a={app.fit}&b={app.fit}")[0]


def test_the_verdicts_label_follows_the_checks(app):
    assert "Checks: not run yet" in page(app, f"/fits/{app.fit}/trends")[0]
    job = app.jobs.start_analysis(app.fit, "trust", n_resamples=2)
    assert "Checks: waiting" in page(app, f"/fits/{app.fit}/trends")[0]
    app.jobs.cancel(job.id)


def test_the_choice_of_smoothing_decides_whatever_its_box_holds():
    values = control_values(FitSettings(zeta=1e-7))
    assert (values["zeta_mode"], settings_from(values).zeta) == (GIVEN, 1e-7)
    assert settings_from(values | {"zeta_mode": CROSS_VALIDATE}).zeta == "auto"
    with pytest.raises(InputError, match=r"is 5000.0. Give a number from 0 to 1,000"):
        settings_from(values | {"zeta": "5000"}).check(PointPatterns([[0.1] * 9, [0.5]], Box([0], [1])))
