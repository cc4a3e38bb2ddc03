import shutil

import pytest

from icpp_app.catalogue import DEMO_KEY, find_entry, list_entries
from icpp_app.resources import DATA_DIR
from icpp_app.settings import Settings
from icpp_core import InputError
from tests.city import city_csv


def test_every_shipped_dataset_reads_whole_and_is_credited(tmp_path):
    for entry in list_entries(Settings(workspace=tmp_path)):
        report = entry.load().report
        assert entry.source and entry.licence and entry.simulated == ("simulated" in entry.title)
        assert report.rows_used >= 0.995 * report.rows_read and report.n_replicates >= 150, entry.key


def test_the_demo_is_a_year_the_size_of_the_real_one(tmp_path):
    demo = find_entry(DEMO_KEY, Settings(workspace=tmp_path)).load()
    assert (len(demo.patterns), len(demo.areas)) == (365, 77) and demo.patterns.hours is not None
    assert demo.patterns.counts.mean() == pytest.approx(44.6, rel=0.03)


def test_a_file_in_the_data_folder_gets_only_the_outlines_that_hold_it(tmp_path):
    for name in ("city.geojson", "community_areas.geojson"):
        shutil.copy(DATA_DIR / "chicago" / name, tmp_path)
    (tmp_path / "here.csv").write_text(city_csv(n_days=12))
    (tmp_path / "elsewhere.csv").write_text(city_csv(n_days=12).replace(",-87.", ",-97."))
    settings = Settings(workspace=tmp_path / "workspace", data_dir=tmp_path)
    here, elsewhere = (find_entry(f"folder:{name}.csv", settings).load().report for name in ("here", "elsewhere"))
    assert (here.boundary_name, here.areas_name, elsewhere.boundary_name) == (
        "city.geojson",
        "community_areas.geojson",
        None,
    )
    with pytest.raises(InputError, match="not on offer"):
        find_entry("folder:../here.csv", settings)


def test_the_real_thefts_come_with_the_city_and_its_areas(shared_data, tmp_path):
    settings = Settings(workspace=tmp_path, data_dir=shared_data)
    thefts = find_entry("folder:chicago/street_thefts_2014.csv", settings).load()
    assert (thefts.report.rows_used, len(thefts.areas)) == (16_282, 77)
    assert thefts.patterns.window.measure == pytest.approx(597.7, abs=1)
