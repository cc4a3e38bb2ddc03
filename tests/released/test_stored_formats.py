"""What earlier releases stored still opens, whole."""

import hashlib
import json
import shutil
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from icpp_app.cli.main import main
from icpp_app.exports.products import list_products
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace
from icpp_app.workspace.patterns import patterns_for
from icpp_app.workspace.police_activity import marked_types
from icpp_core import load_result

FORMATS = sorted(Path(__file__).parents[1].glob("fixtures/format_*"))
each_format = pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
each_form = pytest.mark.parametrize("stored", ["workspace.zip", "backup.zip"])


def assert_as_stored(result, folder, name):
    expected = json.loads((folder / "expected.json").read_text())[name]
    model, patterns = result.model, result.patterns
    np.testing.assert_allclose(model.expected_counts_, expected["expected_counts"])
    np.testing.assert_allclose(model.components(patterns.points[:3]), expected["densities"], rtol=1e-5)
    assert model.score(patterns) == pytest.approx(expected["mean_log_f"], abs=0.03)
    assert (len(patterns.points), sorted(result.analyses)) == (expected["points"], expected["analyses"])
    assert result.simulated


@each_format
def test_a_fit_file_opens_and_reports(folder, tmp_path):
    result = load_result(folder / "fit.icpp")
    assert_as_stored(result, folder, "Simulated city")
    if folder.name == "format_1":
        assert result.areas.names == ("South", "North")
        assert result.cross_validation.scores.shape[1] == 60
    report = next(product for product in list_products(result, [0]) if product.file_name == "report.html")
    report.write(tmp_path / "report.html")
    assert "Nightlife" in (tmp_path / "report.html").read_text(encoding="utf-8")


def opened(folder, stored, target):
    if stored == "backup.zip":
        assert main(["restore", str(folder / stored), "--workspace", str(target)]) == 0
    else:
        shutil.unpack_archive(folder / stored, target)
    return closing(Workspace.open(Settings(workspace=target)))


def assert_fits_and_accounts(workspace, folder, n_fits):
    assert len(workspace.fits.list()) == n_fits
    for fit in workspace.fits.list():
        assert_as_stored(workspace.fits.load(fit.id), folder, fit.name)
    assert workspace.accounts.check_password("analyst", "a simulated password", "127.0.0.1").role == "analyst"
    assert any(entry["action"] == "start fit" for entry in workspace.audit_entries())


@each_form
def test_a_workspace_of_format_1(stored, tmp_path):
    with opened(FORMATS[0], stored, tmp_path) as workspace:
        assert_fits_and_accounts(workspace, FORMATS[0], 3)
        (dataset,) = workspace.datasets.list()
        days = patterns_for(workspace, dataset.id)
        assert len(days) == 60
        assert "rain" in days.covariates
        assert workspace.datasets.load(dataset.id).report.rows_used == len(days.points)


@each_form
def test_a_workspace_of_format_2(stored, tmp_path):
    expected = json.loads((FORMATS[1] / "expected.json").read_text())["dataset"]
    with opened(FORMATS[1], stored, tmp_path) as workspace:
        assert_fits_and_accounts(workspace, FORMATS[1], 1)
        (dataset,) = workspace.datasets.list()
        numbers = [version.number for version in workspace.versions.history(dataset.id)]
        assert {str(n): len(workspace.datasets.records(dataset.id, n)) for n in numbers} == expected["rows"]
        assert dict(Counter(workspace.datasets.records(dataset.id).cases().types)) == expected["types"]
        assert len(patterns_for(workspace, dataset.id).points) == expected["points"]
        assert marked_types(workspace, dataset.id) == expected["police_activity"]

        feed = workspace.feeds.get(dataset.id)
        assert (feed.kind, feed.address, bool(feed.cursor)) == ("folder", "simulated_*.csv", True)
        (briefing,) = workspace.briefings.list(dataset.id)
        files = {name: workspace.briefings.file(briefing.id, name).read_bytes() for name in briefing.file_names}
        assert {name: hashlib.sha256(content).hexdigest() for name, content in files.items()} == expected["briefing"]
