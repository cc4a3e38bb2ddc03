"""Rows as records: their columns, those with no place, selections, several files and later files."""

import numpy as np
import pandas as pd
import pytest

from icpp_core import Incidents, InputError, read_incidents
from icpp_core.io import ImportReport, dropped_rows, read_more_records
from icpp_core.records import RecordSelection, collecting, merge_records


@pytest.fixture
def export(table):
    """The table with a block, a beat that goes with the place, and a column of premises."""
    rng = np.random.default_rng(1)
    return table.assign(
        premises=rng.choice(["STREET", "SHOP", "PARKING LOT"], 1200),
        block=[f"{n}XX W {street} ST" for n, street in zip(rng.integers(1, 60, 1200), rng.choice(list("AB"), 1200))],  # noqa: B905
        beat=[
            f"{number:04d}" for number in pd.qcut(table["lon"], 4, labels=False) * 4 + pd.qcut(table["lat"], 4, False)
        ],
    )


def test_rows_with_no_place_stay_as_records(export, read):
    export.loc[:99:10, "lon"] = np.nan
    export.loc[5, "date"] = pd.NaT
    incidents = read(export)
    assert incidents.report.rows_used == 1189
    assert incidents.records.to_frame()["id"].tolist() == export["id"].drop(5).astype(str).tolist()
    assert incidents.report.n_unplaced == 10


def test_each_point_knows_its_record_and_type(export, read):
    incidents = read(export.sample(frac=1, random_state=0))
    patterns = incidents.patterns
    rows = incidents.records.to_frame().iloc[patterns.record_index]
    degrees = patterns.window.projection.inverse(patterns.points)
    np.testing.assert_allclose(degrees, rows[["lon", "lat"]].astype(float), atol=1e-6)
    assert patterns.types.tolist() == rows["kind"].tolist()


@pytest.mark.parametrize(
    "names",
    [
        {"id": "Case No", "kind": "Offense", "block": "Location", "beat": "Beat", "premises": "Location Type"},
        {"id": "NUM_BO", "kind": "RUBRICA", "block": "LOGRADOURO", "beat": "BAIRRO", "premises": "TIPO_LOCAL"},
        {"id": "tunnus", "kind": "nimike", "block": "osoite", "beat": "alue", "premises": "paikka"},
    ],
)
def test_the_describing_columns_are_found_by_names_or_by_values(export, read, names):
    columns = read(export.rename(columns=names)).report.columns
    found = [columns[role] for role in ("id", "type", "address", "area")]
    assert found == [names[column] for column in ("id", "kind", "block", "beat")]


def test_a_guess_can_be_corrected_or_refused(export, read):
    records = read(export, type_column="PREMISES", area_column="none").records
    assert set(records.types) == {"STREET", "SHOP", "PARKING LOT"}
    assert records.areas is None


def test_personal_columns_are_pointed_out_and_can_be_left_out(export, read, tmp_path):
    export["Victim Name"] = "Jane Zyxwv"
    export["kontakt"] = "jz@example.org"
    export["AREA NAME"] = "Central"
    export.loc[0, "lon"] = np.nan
    report = read(export).report
    assert report.personal_columns == ["Victim Name", "kontakt"]
    (remedy,) = report.remedies.values()
    incidents = read(export, **remedy["options"])
    assert "Zyxwv" not in incidents.records.to_frame().to_csv()
    assert "Zyxwv" not in pd.concat(dropped_rows(tmp_path / "incidents.csv", incidents)).to_csv()


def test_a_misspelt_column_to_leave_out_is_refused(export, read):
    with pytest.raises(InputError, match="no column “blok”"):
        read(export, leave_out=["blok"])


def test_a_filter_is_a_selection_and_no_fault(export, read):
    report = read(export, where={"kind": "theft"}).report
    assert report.faults == {}
    assert report.rows_selected == (export["kind"] == "Theft").sum()
    assert report.selection == "theft"
    assert report.warnings == []


def test_a_selection_gives_the_patterns_that_selecting_the_records_gives(export, read):
    selection = RecordSelection(types=["Theft"], areas=["5", "6"], start="2024-03-10")
    expected = read(export).records.select(selection).patterns()
    patterns = read(export, selection=selection).patterns
    np.testing.assert_array_equal(patterns.points, expected.points)
    assert patterns.window.measure == expected.window.measure
    assert patterns.labels == expected.labels


def test_a_large_share_of_dropped_rows_is_a_warning(export, read):
    export.loc[::12, "lat"] = np.nan
    assert "(8%) were dropped" in read(export).report.warnings[0]


def test_new_data_for_a_fit_may_be_a_week(export, read):
    window = read(export).patterns.window
    assert read(export[:210], window=window).report.warnings == []


def test_records_are_saved_with_the_incidents(export, read, tmp_path):
    incidents = read(export)
    incidents.save(tmp_path / "saved")
    pd.testing.assert_frame_equal(Incidents.load(tmp_path / "saved").records.to_frame(), incidents.records.to_frame())


def test_columns_that_were_compressed_to_save_memory_are_the_same(export, monkeypatch):
    monkeypatch.setattr(collecting, "MAX_PLAIN_BYTES", 1)
    records = read_incidents([export[:400], export[400:800], export[800:]]).records
    assert records.to_frame()["block"].tolist() == export["block"].tolist()


def test_old_reports_lose_their_locations(export, read):
    stored = read(export).report.to_dict()
    warning = "Kept 60 rows (12.5%) at one identical location, 41.88400, -87.63200. It may be a police station."
    stored |= {"warnings": [warning], "remedies": {warning: {"label": "Drop them", "options": {}}}}
    assert "41.884" not in str(ImportReport.from_dict(stored).to_dict())


@pytest.mark.parametrize("dropped", [[], ["id"]])
def test_overlapping_files_count_each_incident_once_and_the_later_wins(export, dropped):
    export = export.drop(columns=dropped)
    later = export[600:].copy()
    later.loc[600:604, "kind"] = "Arson"
    incidents = read_incidents([export[:900], later[later.columns[::-1]].rename(columns=str.upper)])
    assert incidents.patterns.counts.tolist() == [30] * 40
    assert list(incidents.records.types).count("Arson") == 5
    counts = {name: incidents.report.files[1][name] for name in ("added", "changed", "unchanged")}
    assert counts == {"added": 300, "changed": 5, "unchanged": 295}
    assert incidents.report.rows_selected == 1200


def test_a_filter_applies_after_the_merge(export):
    revised = export[export["kind"] == "Theft"].sample(50, random_state=0).assign(kind="Arson")
    incidents = read_incidents([export, revised], where={"kind": "Theft"})
    assert incidents.report.rows_used == (export["kind"] == "Theft").sum() - 50


def test_the_dropped_rows_of_several_files(export):
    files = [export[:700], export[600:]]
    dropped = pd.concat(dropped_rows(files, read_incidents(files)))
    assert dropped["id"].tolist() == export["id"][600:700].astype(str).tolist()


def test_a_file_from_another_place_is_refused(export):
    with pytest.raises(InputError, match="another place"):
        read_incidents([export[:600], export[600:].assign(lon=-80.0)])


def test_a_short_later_file_is_read_as_the_first_was(export):
    export["date"] = export["date"].dt.strftime("%d/%m/%Y %H:%M")
    first = read_incidents(export[:-60])
    later, _ = read_more_records(export[-60:], first.settled_options(), first.records)
    merged, _ = merge_records(first.records, later)
    assert merged.patterns().counts.tolist() == [30] * 40


def test_a_later_file_needs_no_place(export):
    first = read_incidents(export[:-2])
    later, _ = read_more_records(export[-2:].assign(lon=np.nan), first.settled_options(), first.records)
    merged, _ = merge_records(first.records, later)
    assert (len(merged), merged.placed.sum()) == (1200, 1198)


def test_a_later_file_may_have_nothing_that_passes_the_filter(export):
    first = read_incidents(export, where={"kind": "Theft"})
    later, _ = read_more_records(export[-2:].assign(kind="Arson"), first.settled_options(), first.records)
    assert merge_records(first.records, later)[1].added == 0


def test_a_later_file_may_have_nothing_in_the_selection(export):
    first = read_incidents(export, selection="type=Theft")
    later, report = read_more_records(export[-40:].assign(kind="Arson"), first.settled_options(), first.records)
    assert len(later) == 0
    assert report.dropped == {"filtered out": 40}


def test_later_rows_with_no_place_are_selected_too(export):
    first = read_incidents(export[:-40], selection="type=Theft")
    unplaced = export[-40:].assign(lon=np.nan, kind=["Theft"] * 10 + ["Arson"] * 30)
    later, report = read_more_records(unplaced, first.settled_options(), first.records)
    assert len(later) == 10
    assert report.dropped == {"filtered out": 30, "no coordinates": 10}


@pytest.mark.parametrize("in_one_file", [False, True])
def test_later_rows_with_no_place_are_not_counted_twice(export, in_one_file):
    first = read_incidents(export[:-40], drop_duplicates=in_one_file)
    twice = [export[-40:].assign(lon=np.nan)] * 2
    source = pd.concat(twice, ignore_index=True) if in_one_file else twice
    later, report = read_more_records(source, first.settled_options(), first.records)
    assert merge_records(first.records, later)[1].added == 40
    assert sum(report.dropped.values()) == report.rows_read == 80
