"""A later export as a diff: what is added, revised and withdrawn, what is left alone, and what is asked."""

import numpy as np
import pandas as pd
import pytest

from icpp_core.errors import InputError, Question
from icpp_core.geometry import Box
from icpp_core.io import read_incidents
from icpp_core.io.later import read_more_records
from icpp_core.records import Records, compare_records, merge_records

both_ways = pytest.mark.parametrize("id_column", ["case", None])


def export(n_rows=600, n_days=30, first_day="2024-03-01", first_number=5000, seed=0):
    """Simulated rows in order of time, on a plain plane in kilometres."""
    rng = np.random.default_rng(seed)
    times = pd.Timestamp(first_day) + pd.to_timedelta(np.sort(rng.choice(n_days * 1440, n_rows, replace=False)), "min")
    x, y = rng.uniform(0, 20, (2, n_rows)).round(3)
    columns = {"case": [f"C-{first_number + row}" for row in range(n_rows)], "when": times, "x": x, "y": y}
    offences = rng.choice(["THEFT", "ASSAULT", "BURGLARY", "ROBBERY"], n_rows, p=[0.4, 0.3, 0.2, 0.1])
    return pd.DataFrame(columns | {"offence": offences, "beat": np.where(x < 4, "West", "East"), "status": "open"})


def as_records(frame, id_column="case"):
    frame = frame if id_column else frame.drop(columns="case")
    times = frame["when"].dt
    return Records(
        times.date.to_numpy(),
        frame[["x", "y"]].to_numpy(),
        Box([0, 0], [20, 20]),
        hours=times.hour + times.minute / 60,
        table=frame.astype(str).fillna(""),
        columns={"id": id_column, "type": "offence", "area": "beat"},
    )


def merge(held, later, id_column="case", **answers):
    merged, changes = merge_records(as_records(held, id_column), as_records(later, id_column), **answers)
    return merged, tuple(changes.counts().values())


def cells(records):
    return sorted(map(tuple, records.to_frame().to_numpy()))


TABLE = export()
HELD, LATER = TABLE[:400], TABLE[300:]


@both_ways
def test_each_kind_of_revision_replaces_its_row_and_a_missing_row_is_withdrawn(id_column):
    later = LATER.drop([330, 331])
    later.loc[310:314, "status"] = "closed"
    later.loc[321, "offence"] = "ROBBERY" if later.loc[321, "offence"] == "THEFT" else "THEFT"
    later.loc[322, "x"] = (later.loc[322, "x"] + 10) % 20
    later.loc[340:349, "when"] += pd.Timedelta(minutes=95)
    later.loc[350, "when"] -= pd.Timedelta(days=2)
    merged, counts = merge(HELD, later, id_column)
    assert counts == (200, 18, 2, 80)
    assert cells(merged) == cells(as_records(pd.concat([TABLE[:300], later]), id_column))
    assert len(merged.covered_dates) == 30


def test_the_list_of_changes_names_each_cell():
    later = LATER.drop(330)
    later.loc[310, ["status", "beat"]] = "closed", "North"
    lines = compare_records(as_records(HELD), as_records(later)).to_frame()
    assert lines["change"].value_counts().to_dict() == {"added": 200, "revised": 2, "withdrawn": 1}
    revised = lines[lines["change"] == "revised"]
    assert revised[["ID", "column", "now"]].to_numpy().tolist() == [
        ["C-5310", "beat", "North"],
        ["C-5310", "status", "closed"],
    ]
    assert lines["row"].nunique() == 202


def test_a_row_with_a_known_id_and_nothing_else_is_asked_about():
    strangers = export(3, 2, "2024-04-02", first_number=5010, seed=1)
    strangers["x"] = (HELD["x"][10:13].to_numpy() + 10) % 20
    with pytest.raises(Question, match=r"“C-5010”, “C-5011”, “C-5012”.*--doubtful"):
        merge(HELD, strangers)
    assert compare_records(as_records(HELD), as_records(strangers)).doubtful == 3
    assert merge(HELD, strangers, doubtful="same")[1] == (0, 3, 0, 0)
    assert merge(HELD, strangers, doubtful="different")[1] == (3, 0, 0, 0)


def test_many_corrections_to_both_time_and_place_are_not_taken_for_row_numbers():
    moved = HELD[100:130].assign(when=HELD["when"] + pd.Timedelta(hours=26), x=(HELD["x"] + 3) % 20)
    assert compare_records(as_records(HELD), as_records(moved)).doubtful == 30
    assert merge(HELD, TABLE[400:].assign(case=HELD["case"][:200].to_numpy()))[1] == (200, 0, 0, 0)


def test_numbers_that_start_again_each_year_are_new_incidents_but_a_mistyped_year_is_not():
    next_year = export(5, 1, "2025-03-01", seed=1)
    mistyped = HELD[7:8].assign(when=HELD["when"] + pd.DateOffset(years=1))
    assert merge(HELD, pd.concat([next_year, mistyped]))[1] == (5, 1, 0, 0)


@pytest.mark.parametrize(
    ("ids", "counts"),
    [
        ([f"RMS{row}" for row in range(300)], (200, 100, 0, 0)),
        ([f"C-{9000 + row}" for row in range(300)], (200, 100, 0, 0)),
        (HELD["case"][:300].to_list(), (200, 0, 0, 100)),
        (["1.05E+07"] * 300, (200, 0, 0, 100)),
        ([""] * 300, (200, 0, 0, 100)),
    ],
    ids=["new system", "new series", "row numbers", "spoilt", "blank"],
)
def test_an_overlap_counts_once_whatever_became_of_its_ids(ids, counts):
    merged, found = merge(HELD, LATER.assign(case=ids))
    assert found == counts
    assert merged.to_frame()["case"].iloc[:400].ne("").all()


def test_a_column_that_only_numbers_the_rows_revises_none():
    numbered = [part.assign(OBJECTID=range(len(part)), Nr=range(7, len(part) + 7)) for part in (HELD, LATER)]
    assert merge(*numbered)[1] == (200, 0, 0, 100)


@pytest.mark.parametrize("ids", [["C-0"] * 5, [f"C-{number}" for number in range(1, 6)]])
def test_the_last_rows_count_once_when_their_provisional_ids_are_replaced(ids):
    merged, _ = merge(HELD.assign(case=[*HELD["case"][:-5], *ids]), LATER)
    assert cells(merged) == cells(as_records(TABLE))


def test_the_first_negative_counts_cancel_whatever_their_column_is_called():
    merged, counts = merge(HELD.assign(tally=1), pd.concat([TABLE[400:].assign(tally=1), HELD[:5].assign(tally=-1)]))
    assert (counts, merged.table_counts(by_type=False).sum()) == ((205, 0, 0, 0), 595)


def test_a_new_column_revises_only_the_rows_that_it_marks_as_unfounded():
    later = LATER.assign(disposition=np.where(LATER.index % 50, "Open", "Unfounded"))
    merged, counts = merge(HELD, later)
    assert (counts, merged.table_counts().sum()) == ((200, 2, 0, 98), 594)


def test_a_second_case_at_the_same_time_and_place_is_added():
    assert merge(HELD, pd.concat([LATER, HELD[5:6].assign(case="C-9999")]))[1] == (201, 0, 0, 100)


@both_ways
def test_lost_coordinates_and_an_empty_column_erase_nothing(id_column):
    later = LATER.assign(x=np.nan, y=np.nan, beat="")
    later.loc[310, "status"] = "closed"
    merged, counts = merge(HELD, later, id_column)
    assert counts == (200, 1, 0, 99)
    assert merged.placed.sum() == 400
    assert merged.to_frame().query("status == 'closed'")[["x", "beat"]].to_numpy().tolist() == [
        [str(TABLE["x"][310]), TABLE["beat"][310]]
    ]


def test_a_place_that_is_withheld_with_a_new_type_is_not_kept():
    later = LATER.copy()
    later.loc[310, ["x", "y", "offence"]] = np.nan, np.nan, "SEXUAL ASSAULT"
    assert merge(HELD, later)[0].placed.sum() == 599


@both_ways
@pytest.mark.parametrize(
    "part",
    ["offence != 'ROBBERY'", "beat == 'East'", "beat == 'West'", "index % 3 == 0", "index > 250 or index % 50 == 0"],
    ids=["without a type", "most areas", "one area", "a sample", "with old edits"],
)
def test_an_export_of_a_part_withdraws_nothing(part, id_column):
    assert len(merge(HELD, TABLE.query(part), id_column)[0]) == 400 + len(TABLE[400:].query(part))


def test_a_file_of_edited_rows_withdraws_nothing():
    edited = LATER[LATER.index % 4 > 0].assign(status="closed")
    assert merge(HELD, edited)[1] == (150, 75, 0, 0)


@pytest.mark.parametrize(
    ("later", "n_missing"),
    [(LATER[LATER.index % 4 > 0], 24), (TABLE[:200].drop([50, 60]), 2), (TABLE[1:], 1)],
    ids=["many are missing", "an older export", "the very first"],
)
def test_missing_rows_are_asked_about_unless_they_are_few_and_the_file_is_the_newer(later, n_missing):
    with pytest.raises(Question, match=r"lacks.*earlier row.*--missing"):
        merge(HELD, later)
    assert merge(HELD, later, missing="keep")[1][2] == 0
    assert merge(HELD, later, missing="withdraw")[1][2] == n_missing


def test_an_older_export_reverts_nothing_and_withdraws_nothing_that_came_after_it():
    held = HELD.assign(last_updated=HELD["when"])
    older = held[:300].drop(20)
    held.loc[[10, 20], ["offence", "last_updated"]] = "HOMICIDE", pd.Timestamp("2024-03-25")
    merged, counts = merge(held, older)
    assert counts == (0, 0, 0, 299)
    assert np.sum(merged.types == "HOMICIDE") == 2


def test_a_case_loses_the_row_that_a_file_of_whole_cases_lacks():
    held = pd.concat([HELD, HELD[5:6].assign(status="second victim")])
    assert merge(held, pd.concat([HELD[5:6], LATER]))[1] == (200, 0, 1, 101)


def test_in_a_file_of_edits_another_type_is_asked_about_only_where_cases_have_several():
    retyped = HELD[30:33].assign(offence="ARSON")
    assert merge(HELD, retyped)[1] == (0, 3, 0, 0)
    with pytest.raises(Question, match="--doubtful"):
        merge(pd.concat([HELD, HELD[:20].assign(offence="FRAUD")]), retyped)


def test_a_row_that_cancels_another_stands_beside_it():
    held = HELD.assign(Count=1)
    later = pd.concat([TABLE[400:].assign(Count=1), held[:4].assign(Count=-1), held[:2].assign(offence="ARSON")])
    merged, counts = merge(held, later)
    assert counts == (206, 0, 0, 0)
    assert merged.table_counts().sum() == 598


def test_without_ids_another_offence_on_the_same_days_is_added():
    thefts, others = (part for _, part in TABLE.groupby(TABLE["offence"] != "THEFT"))
    assert len(merge(thefts, pd.concat([others, thefts[:1].assign(offence="ARSON")]), None)[0]) == 601


def test_a_row_keeps_the_day_on_which_it_first_came():
    first, _ = merge(HELD, TABLE[400:500])
    second, _ = merge_records(first, as_records(TABLE[450:].assign(status="closed")))
    arrived = pd.Series(second.arrived, index=second.to_frame()["case"])
    assert arrived[HELD["case"]].isna().all()
    assert set(arrived[TABLE["case"][400:500]]) == {TABLE["when"][498].normalize()}
    assert set(arrived[TABLE["case"][500:]]) == {pd.Timestamp("2024-03-30")}


def test_history_that_is_filled_in_has_no_day_of_arrival():
    assert np.isnat(merge(LATER, HELD)[0].arrived).all()


def test_another_place_is_refused():
    with pytest.raises(InputError, match="another place"):
        merge(HELD, LATER.assign(x=LATER["x"] + 500))


def written(frame, date_format="%m/%d/%Y %H:%M"):
    """As an agency's file has them, in Chicago."""
    places = {"latitude": (41.8 + frame["y"] / 111).round(6), "longitude": (-87.8 + frame["x"] / 83).round(6)}
    columns = {"Case Number": frame["case"], "Date": frame["when"].dt.strftime(date_format)}
    return pd.DataFrame(columns | {"Status": frame["status"], "Offence": frame["offence"]} | places)


@pytest.fixture(scope="module")
def first():
    return read_incidents(written(TABLE))


@pytest.mark.parametrize(("first_day", "n_days"), [("2024-03-28", 9), ("2024-04-01", 7)])
def test_a_later_file_may_have_its_days_first(first, first_day, n_days):
    week = export(70, n_days, first_day, first_number=9000)
    later, report = read_more_records(written(week, "%d/%m/%Y %H:%M"), first.settled_options(), first.records)
    assert later.dates.tolist() == week["when"].dt.date.tolist()
    assert any("day, month, year" in text for text in report.warnings)


@pytest.mark.parametrize("layout", ["%d-%b-%Y %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d"])
def test_dates_that_are_written_anew_or_without_their_clock_revise_nothing(first, layout):
    later, _ = read_more_records(written(TABLE, layout), first.settled_options(), first.records)
    merged, changes = merge_records(first.records, later)
    assert changes.unchanged == len(TABLE)
    np.testing.assert_array_equal(merged.hours, first.records.hours)


def test_a_default_point_does_not_replace_a_known_place():
    held = TABLE.assign(beat=(TABLE["x"] // 4).astype(str))
    later = held.copy()
    later.loc[::20, ["x", "y"]] = 10.0
    merged, counts = merge(held, later)
    assert counts == (0, 0, 0, 600)
    assert merged.placed.all()


def test_one_day_that_fits_better_the_other_way_round_is_asked_about(first):
    day = written(export(20, 1, "2024-04-02", first_number=9000), "%d/%m/%Y %H:%M")
    with pytest.raises(Question, match=r"2 April 2024.*4 February 2024"):
        read_more_records(day, first.settled_options(), first.records)
    later, _ = read_more_records(day, first.settled_options(), first.records, date_order="dmy")
    assert set(later.dates.astype(str)) == {"2024-04-02"}


@pytest.mark.parametrize("n_cut", [3, 24])
def test_a_file_that_is_cut_off_spoils_no_row(first, tmp_path, n_cut):
    (tmp_path / "cut.csv").write_text(written(LATER).to_csv(index=False)[: -n_cut - 1])
    later, report = read_more_records(tmp_path / "cut.csv", first.settled_options(), first.records)
    merged, changes = merge_records(first.records, later)
    assert cells(merged) == cells(first.records)
    assert any("middle of a row" in text for text in [*report.warnings, *changes.warnings])


def test_several_files_given_at_once_are_reconciled_in_the_same_way():
    later = LATER.drop(330)
    later.loc[310, ["status", "x", "y"]] = "closed", np.nan, np.nan
    later.loc[599, "case"] = "C-5003"
    files = [written(HELD), written(later)]
    with pytest.raises(Question, match="C-5003"):
        read_incidents(files)
    incidents = read_incidents(files, doubtful="different")
    assert (len(incidents.records), incidents.records.placed.sum()) == (599, 599)
    assert incidents.report.rows_read == incidents.report.rows_used + sum(incidents.report.dropped.values())


def test_files_of_different_days_still_pair_the_cases_whose_dates_were_corrected():
    held, later = export(seed=1), export(first_day="2024-03-31", first_number=9000, seed=2)
    moved = held.iloc[[100]].assign(when=held["when"][100] + pd.Timedelta(days=30))
    last = held.iloc[[-1]].assign(when=later["when"][0])

    changes = compare_records(as_records(held), as_records(pd.concat([later, moved, last], ignore_index=True)))

    assert changes.same.tolist() == [-1] * len(later) + [100, len(held) - 1]
