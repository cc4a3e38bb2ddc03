"""New data against a fit: the fit's own dataset comes first, and its own selection is kept."""

import io

import numpy as np
import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.workspace import growth
from icpp_core import FitSettings, RecordSelection
from icpp_core.analysis.changes import Monitoring
from tests.app.draining import drain
from tests.app.web.crawler import Crawler
from tests.app.web.test_access import PASSWORD, Person, make_app

TYPES = ["THEFT", "BURGLARY"]


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    app = make_app(tmp_path_factory.mktemp("monitor"), host="0.0.0.0", check_fits=False)
    workspace = app.jobs.workspace
    workspace.accounts.add("analyst", "analyst", PASSWORD)
    ids = []
    for seed in range(3):
        text = simulate_city(70, seed).to_csv(index=False)
        ids.append(workspace.datasets.add_file(io.BytesIO(text.encode()), f"simulated_{seed}.csv").id)
        growth.read(workspace, ids[-1], {})
    app.dataset = ids[1]
    settings = FitSettings(2, basis_size=4, time_of_day=True, by_type=True)
    app.fit = app.jobs.start_fit(app.dataset, settings, selection=RecordSelection(types=TYPES)).id
    drain(app.jobs)
    app.jobs.start_analysis(app.fit, "monitor")
    drain(app.jobs)
    app.monitoring = Monitoring.from_dict(workspace.fits.load(app.fit).analyses["monitor"])
    return app


def test_only_the_fit_s_own_types_are_checked(app):
    records = app.jobs.workspace.datasets.records(app.dataset).select(RecordSelection(types=TYPES))
    assert app.monitoring.observed[:, 0].sum() == len(records.patterns().points)


def test_a_fit_by_type_expects_of_each_component_what_its_own_days_hold(app):
    totals = [np.sum(counts, axis=0) for counts in (app.monitoring.observed, app.monitoring.expected)]
    assert totals[0] == pytest.approx(totals[1], rel=0.03)


def test_the_page_offers_the_fit_s_own_dataset(app):
    crawler = Crawler(Person(app, "analyst").send)
    crawler.page(f"/fits/{app.fit}/monitor")
    page = "".join(crawler.received.values()).replace(" ", "")
    assert "Thenewdatahold" in page
    assert f'"value":"{app.dataset}","' in page
