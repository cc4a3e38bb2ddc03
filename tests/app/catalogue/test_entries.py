import bz2
import io
import json
import shutil

import pandas as pd
import pytest

from icpp_app.catalogue import find_entry, find_problems, list_entries
from icpp_app.resources import DATA_DIR
from icpp_app.settings import Settings
from icpp_core import InputError, read_incidents
from tests.city import city_csv


def read(entry):
    path = entry.fetch()
    return read_incidents(path, **entry.read_options(path))


def test_every_shipped_dataset_reads_whole_and_is_credited(tmp_path):
    for entry in list_entries(Settings(workspace=tmp_path)):
        report = read(entry).report
        assert entry.source
        assert entry.licence
        assert entry.simulated == ("simulated" in entry.title)
        # The simulated city has rows with no place on purpose. They stay as records.
        assert report.rows_used + (report.n_unplaced or 0) >= 0.995 * report.rows_read, entry.key
        assert report.n_replicates >= 150, entry.key


def test_the_simulated_thefts_are_a_year_the_size_of_the_real_one(tmp_path):
    demo = read(find_entry("simulated-street-thefts", Settings(workspace=tmp_path)))
    assert (len(demo.patterns), len(demo.areas)) == (365, 77)
    assert demo.patterns.hours is not None
    assert demo.patterns.counts.mean() == pytest.approx(44.6, rel=0.03)


def test_a_file_in_the_data_folder_gets_only_the_outlines_that_hold_it(tmp_path):
    for name in ("city.geojson", "community_areas.geojson"):
        shutil.copy(DATA_DIR / "chicago" / name, tmp_path)
    (tmp_path / "here.csv").write_text(city_csv(n_days=12))
    (tmp_path / "elsewhere.csv").write_text(city_csv(n_days=12).replace(",-87.", ",-97."))
    settings = Settings(workspace=tmp_path / "workspace", data_dir=tmp_path)
    here, elsewhere = (read(find_entry(f"folder:{name}.csv", settings)).report for name in ("here", "elsewhere"))
    assert (here.boundary_name, here.areas_name, elsewhere.boundary_name) == (
        "city.geojson",
        "community_areas.geojson",
        None,
    )
    with pytest.raises(InputError, match="not on offer"):
        find_entry("folder:../here.csv", settings)


def test_the_real_thefts_come_with_the_city_and_its_areas(shared_data, tmp_path):
    settings = Settings(workspace=tmp_path, data_dir=shared_data)
    thefts = read(find_entry("folder:chicago/street_thefts_2014.csv", settings))
    assert (thefts.report.rows_used, len(thefts.areas)) == (16_282, 77)
    assert thefts.patterns.window.measure == pytest.approx(597.7, abs=1)


def test_the_data_folder_offers_each_kind_of_table_that_the_reader_takes(tmp_path):
    text = city_csv(n_days=12)
    table = pd.read_csv(io.StringIO(text))
    points = [
        {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": [lon, lat]}}
        for row, lon, lat in zip(table.iloc[:, :3].to_dict("records"), table.Longitude, table.Latitude, strict=True)
    ]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": points}))
    (tmp_path / "b.csv.bz2").write_bytes(bz2.compress(text.encode()))
    table.to_csv(tmp_path / "c.txt", sep="|", index=False)
    table.to_json(tmp_path / "d.ndjson", orient="records", lines=True)
    table.to_json(tmp_path / "e.json", orient="records")
    table.to_html(tmp_path / "f.html", index=False)
    table.to_parquet(tmp_path / "g.parquet")
    table.to_csv(tmp_path / "h.csv.zip", index=False)
    names = sorted(path.name for path in tmp_path.iterdir())
    (tmp_path / "notes.txt").write_text("Ask Ana for the password.")
    entries = [entry for entry in list_entries(Settings(data_dir=tmp_path)) if entry.kind == "folder"]
    assert [entry.fetch().name for entry in entries] == names
    assert {read(entry).report.rows_used for entry in entries} == {len(table)}


def test_a_file_with_no_coordinates_is_known_to_be_unusable(tmp_path, monkeypatch):
    monkeypatch.setattr("icpp_app.catalogue.problems.PATIENCE_SECONDS", 600)
    (tmp_path / "good.csv").write_text(city_csv(n_days=12))
    pd.read_csv(tmp_path / "good.csv").iloc[:, :3].to_csv(tmp_path / "bad.csv", index=False)
    problems = find_problems(list_entries(Settings(data_dir=tmp_path)))
    assert problems == {"folder:bad.csv": "No coordinates were found in bad.csv."}
