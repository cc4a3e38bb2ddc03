"""What earlier releases stored still opens, whole."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from icpp_app.cli.main import main
from icpp_app.exports.products import list_products
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace
from icpp_core import load_result

FORMATS = sorted(Path(__file__).parents[1].glob("fixtures/format_*"))
each_format = pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)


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
    assert result.areas.names == ("South", "North")
    assert result.selection.scores.shape[1] == 60
    report = next(product for product in list_products(result, [0]) if product.file_name == "report.html")
    report.write(tmp_path / "report.html")
    assert "Nightlife" in (tmp_path / "report.html").read_text(encoding="utf-8")


@each_format
@pytest.mark.parametrize("stored", ["workspace.zip", "backup.zip"])
def test_a_workspace_opens_and_a_backup_restores(folder, stored, tmp_path):
    if stored == "backup.zip":
        assert main(["restore", str(folder / stored), "--workspace", str(tmp_path)]) == 0
    else:
        shutil.unpack_archive(folder / stored, tmp_path)
    with closing(Workspace.open(Settings(workspace=tmp_path))) as workspace:
        fits, (dataset,) = workspace.fits.list(), workspace.datasets.list()
        assert len(fits) == 3
        for fit in fits:
            assert_as_stored(workspace.fits.load(fit.id), folder, fit.name)
        days = workspace.datasets.patterns(dataset.id)
        assert len(days) == 60
        assert "rain" in days.covariates
        assert workspace.datasets.load(dataset.id).report.rows_used == len(days.points)
        assert workspace.accounts.check_password("analyst", "a simulated password", "127.0.0.1").role == "analyst"
        assert any(entry["action"] == "start fit" for entry in workspace.audit_entries())
