import io
import json
import zipfile

import numpy as np
import pytest

from icpp_core import ICPP, FitSettings, InputError, load_fit, load_result, run_fit
from icpp_core.storage import archive
from tests.simulated import calendar_days


@pytest.fixture(scope="module")
def result():
    return run_fit(
        calendar_days(40), FitSettings(2, basis="local", basis_size=2, time_of_day=True, covariates=["rain"])
    )


@pytest.fixture
def path(result, tmp_path):
    result.save(tmp_path / "fit.icpp")
    return tmp_path / "fit.icpp"


def rewrite(path, change):
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(manifest, members)
    with zipfile.ZipFile(path, "w") as file:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            file.writestr(name, content)


def test_a_saved_model_gives_the_same_answers(result, path):
    loaded = load_fit(path)
    assert isinstance(loaded, ICPP)
    assert loaded.get_params() == result.model.get_params()
    assert np.array_equal(loaded.score_samples(result.patterns), result.model.score_samples(result.patterns))
    assert np.array_equal(loaded.sample(3, 0).points, result.model.sample(3, 0).points)


def test_points_are_stored_only_when_asked_for(result, path):
    assert load_result(path).patterns is None
    result.save(path, include_points=True)
    assert np.array_equal(load_result(path).patterns.points, result.patterns.points)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_gets_a_message(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="damaged, cut short"):
        load_fit(path)


def test_a_file_from_a_newer_version_says_so(path):
    rewrite(path, lambda manifest, _: manifest.update(version=99))
    with pytest.raises(InputError, match="newer version"):
        load_fit(path)


@pytest.mark.parametrize("array", [np.ones((2, 3)), np.array([{}], dtype=object)])
def test_misshapen_and_pickled_arrays_are_refused(path, array):
    def replace_coef(manifest, members):
        np.save(buffer := io.BytesIO(), array)
        members[f"arrays/{manifest['content']['model']['coef']['$array']}.npy"] = buffer.getvalue()

    rewrite(path, replace_coef)
    with pytest.raises(InputError, match="damaged"):
        load_fit(path)


def test_a_failed_save_leaves_the_earlier_file_whole(result, path, monkeypatch):
    before = path.read_bytes()

    def fail(*_, **__):
        raise OSError("no room")

    monkeypatch.setattr(archive.np.lib.format, "write_array", fail)
    with pytest.raises(OSError, match="no room"):
        result.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]
