"""The counting rules give the totals that pandas gives from the incidents that the rows were made of."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from icpp_core import InputError, ReadOptions, Records, RecordSelection, read_incidents
from icpp_core.records import CountingRules, apply_rules
from icpp_core.records.groups import match_groups, propose_groups, regrouped, reordered
from icpp_core.records.stamps import column_times


def read(*tables, **options):
    return read_incidents(pd.concat(tables, ignore_index=True), clock="local", **options).records


def total(records):
    return records.table_counts(by_type=False).sum()


def by_type(records):
    return pd.Series(records.table_counts()).groupby(np.asarray(records.types)).sum().to_dict()


@pytest.fixture
def rows(export):
    return export(40, 12)


@pytest.mark.parametrize("seed", range(4))
def test_any_mixture_of_faults_gives_the_incidents_that_it_was_made_of(export, seed):
    rng = np.random.default_rng(seed)
    truth = export(40, 12, seed).assign(status="OPEN", count=1)
    truth["last_edit"] = truth["date"] + pd.Timedelta(days=2)
    part = rng.integers(0, 12, len(truth))
    further_offences = truth[part == 0].assign(offence="VANDALISM")
    old_versions = truth[part == 1].assign(offence="ARSON", last_edit=truth["date"])
    unfounded = truth[part == 2].assign(case="U" + truth["case"], status="Unfounded", lon=truth["lon"] + 1e-4)
    mistakes = truth[part == 3].assign(offence="ROBBERY")
    table = pd.concat([truth, further_offences, old_versions, unfounded, mistakes, mistakes.assign(count=-1)])
    twice = table[table["date"].between("2024-06-03", "2024-06-12")]
    records = read(pd.concat([table, twice]).sample(frac=1, random_state=seed), id="case", updated_column="last_edit")

    expected = pd.concat([truth, further_offences])["offence"].value_counts().to_dict()
    assert len(records) == len(table) + len(twice)
    assert {name: count for name, count in by_type(records).items() if count} == expected
    assert records.cases().types.value_counts()[list(expected)].to_dict() == expected
    assert sorted(records.cases(by_type=False).ids) == truth["case"].tolist()
    for again in (apply_rules(records), Records.from_bytes(records.to_bytes())):
        np.testing.assert_array_equal(again.table_counts(), records.table_counts())
        assert again.cautions == records.cautions


def test_a_case_counts_once_for_each_type_and_once_in_all(rows):
    first = rows[rows["offence"] == "THEFT"][5:6]
    table = pd.concat([rows, *[first] * 9, first.assign(offence="BURGLARY")])
    incidents = read_incidents(table)
    records = incidents.records
    assert incidents.report.rows_used == incidents.report.n_records == len(rows) + 10
    assert incidents.report.n_incidents == len(incidents.patterns.points) == len(rows)
    assert len(records.patterns(by_type=True).points) == len(rows) + 1
    assert total(records.select(RecordSelection(types=["burglary"]))) == (rows["offence"] == "BURGLARY").sum() + 1
    assert total(read(table, count="rows")) == len(read(table, keep_duplicates=True).cases()) == len(table)
    assert len(read(table, count="rows").cases(by_type=False)) == len(read(table, drop_duplicates=True)) == len(rows)


def test_an_id_of_another_year_or_agency_or_of_nothing_is_another_case(rows):
    rows["agency"] = "CITY"
    rows.loc[::9, "case"] = "PENDING"
    last_year = rows.assign(date=rows["date"] - pd.DateOffset(years=1))
    sheriff = rows[1:60].assign(agency="SHERIFF", lat=rows["lat"] + 0.001)
    assert total(read(last_year, rows, sheriff, id="case")) == 2 * len(rows) + len(sheriff)


@pytest.mark.parametrize(("placeholder", "n_rows"), [("TBD", 2), ("24-00000", 6)])
def test_an_id_that_stands_for_none_yet_joins_no_rows_of_one_day(rows, placeholder, n_rows):
    rows.loc[rows.index[rows["date"].dt.day == 29][-n_rows:], "case"] = placeholder
    assert total(read(rows)) == len(rows)


def test_a_suffix_may_number_the_rows_of_a_case_or_the_cases_of_a_day(rows, export):
    victims = [rows[::40].assign(case=rows["case"] + suffix) for suffix in ("-02", "-03")]
    assert total(read(rows.assign(case=rows["case"] + "-01"), *victims)) == len(rows)
    village = export(300, 1)
    day = village["date"].dt.strftime("PD%y%m%d-")
    assert total(read(village.assign(case=day + (village.groupby(day).cumcount() + 1).astype(str)))) == len(village)


def test_a_span_counts_once_though_each_export_has_stamped_its_rows(rows):
    rows = rows.drop(columns="case")
    again = rows[rows["date"] >= "2024-06-24"]
    assert total(read(rows.assign(source="june.csv"), again.assign(source="week26.csv"))) == len(rows)


@pytest.mark.parametrize("name", ["Last Amended", "Letzte Änderung", "UPD_DT"])
def test_the_column_of_edits_has_many_names(rows, name):
    rows[name] = rows["date"] + pd.Timedelta(hours=3)
    newer = rows[:5].assign(offence="ARSON", **{name: rows[name] + pd.Timedelta(days=9)})
    assert by_type(read(newer, rows)) == pd.concat([newer, rows[5:]])["offence"].value_counts().to_dict()


def test_rows_that_only_look_alike_are_real(export):
    coarse = export(240, 12)[["date", "offence", "lat", "lon"]].assign(lat=lambda table: table["lat"].round(2))
    coarse = coarse.assign(date=coarse["date"].dt.strftime("%Y-%m"), lon=coarse["lon"].round(2))
    assert coarse.duplicated().mean() > 0.5
    assert total(read(coarse)) == len(coarse)


@pytest.mark.parametrize("copies", [1, 2, 3])
@pytest.mark.parametrize("numbered", [False, True])
def test_a_span_that_is_there_again_counts_once_with_all_its_victims(rows, copies, numbered):
    table = pd.concat([rows, rows[::15]]).drop(columns="case")
    span = table[table["date"].between("2024-06-10 12:00", "2024-06-20 12:00")]
    doubled = pd.concat([table, *[span] * copies])
    if numbered:
        doubled.insert(0, "OBJECTID", np.arange(len(doubled)))
    records = read(doubled, count="rows")
    # Two victims on a day that is doubled only in part cannot be told from a copy.
    assert 0 <= len(table) - total(records) <= 2
    assert [caution.kind for caution in records.cautions] == ["doubled"]
    assert total(Records.from_bytes(records.take(np.arange(len(table), len(doubled))).to_bytes())) < 3


def test_a_negative_count_cancels_without_an_id_and_stays_in_the_sum_without_its_row(rows):
    rows = rows.drop(columns="case").assign(Count=1)
    corrections = pd.concat([rows[:7], rows[7:9].assign(date=rows["date"] + pd.Timedelta(minutes=3))]).assign(Count=-1)
    records = read(rows, corrections)
    assert (total(records), len(records.cases())) == (len(rows) - 9, len(rows) - 7)
    assert total(read(rows, corrections, count="cases")) == len(rows) - 7
    assert total(read(rows, corrections, count_column="none")) == len(rows) + 9


def test_a_stray_cell_does_not_switch_a_count_column_off(rows):
    rows = pd.concat([rows.assign(Count="1"), rows[:7].assign(Count="-1")], ignore_index=True)
    rows.loc[50, "Count"] = "-"
    assert total(read(rows, pd.DataFrame({"Count": ["Total: 7"]}))) == len(rows) - 14
    rows.loc[50, "Count"] = "one"
    with pytest.raises(InputError, match=r"“one”.*--count-column"):
        read(rows)


def test_an_accent_matches_however_it_is_encoded():
    groups = [("LESIO\u0301N", "Assault", ""), ("DAN\u0303O*", "Damage", "")]
    assert match_groups(["Lesión", "Daños"], groups) == ["Assault", "Damage"]


def test_minus_one_for_not_known_is_no_count(rows):
    assert total(read(rows.assign(vehicles=np.where(np.arange(len(rows)) % 9, 1, -1)))) == len(rows)


def test_an_offence_that_was_added_later_is_no_version_where_cases_have_several(rows):
    rows["updated"] = rows["date"] + pd.Timedelta(hours=1)
    at_once = rows[:10].assign(offence="ARSON", updated=rows["updated"] + pd.Timedelta(seconds=20))
    added = rows[10:15].assign(offence="ARSON", updated=rows["updated"] + pd.Timedelta(days=3))
    report = (incidents := read_incidents(pd.concat([rows, at_once, added]))).report
    assert incidents.records.table_counts().sum() == len(rows) + 15
    assert [report.remedies[text]["options"] for text in report.kinds] == [{"updated_column": "updated"}]
    assert read(rows, at_once, added, updated_column="updated").table_counts().sum() == len(rows) + 10


def test_offences_that_are_numbered_are_no_versions_of_one_another(rows):
    rows = rows.assign(offense_seq=1, updated=rows["date"] + pd.Timedelta(hours=1))
    later = rows[:20].assign(offense_seq=2, offence="ARSON", updated=rows["date"] + pd.Timedelta(days=3))
    assert sum(by_type(read(rows, later)).values()) == len(rows) + 20
    assert sum(by_type(read(rows, later.assign(offense_seq=1))).values()) == len(rows)


@pytest.mark.parametrize("layout", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%SZ", "ms"])
def test_times_of_edits_are_read_however_they_are_written(rows, layout):
    times = rows["date"] + pd.Timedelta(days=1)
    written = times.astype("datetime64[ms]").astype("int64") if layout == "ms" else times.dt.strftime(layout)
    records = read(rows.assign(modified=written), date="date")
    assert records.rules_in_force.updated_column == "modified"
    np.testing.assert_array_equal(column_times(records, "modified"), times.to_numpy("datetime64[s]"))


@pytest.mark.parametrize(
    ("column", "usual", "mark", "counts"),
    [
        ("Disposition", "OPEN", "U - Unfounded", False),
        ("case_status", "Active", "VOID", False),
        ("IsUnfounded", "N", "Y", False),
        ("offence", "THEFT", "UNFOUNDED INCIDENT", False),
        ("offence", "THEFT", "DRIVING WITH CANCELLED LICENCE", True),
        ("Disposition", "OPEN", "NOT UNFOUNDED", True),
        ("Outcome", "Charged", "Cancelled - recorded in error", False),
        ("Status", "offen", "storniert", False),
        ("anulado", "NO", "SI", False),
        ("offence", "THEFT", "CANCELLED - REVOKED LICENCE", True),
        ("Warrant_Status", "Served", "Cancelled", True),
        ("Card_Cancelled", "N", "Y", True),
    ],
)
def test_unfounded_rows_are_recognised(rows, column, usual, mark, counts):
    rows[column] = np.where(np.arange(len(rows)) < 8, mark, usual)
    assert total(read(rows, type_column="offence")) == len(rows) - 8 * (not counts)
    assert total(read(rows, keep_unfounded=True)) == len(rows)


def test_stated_exclusions_add_to_those_that_are_recognised(rows):
    rows["status"] = np.where(np.arange(len(rows)) % 7, "OPEN", "UNFOUNDED")
    assert total(read(rows, exclude=["Beat=b1"])) == len(rows.query("status == 'OPEN' and beat != 'B1'"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"count_column": "offence"}, "no whole number.*--count-column"),
        ({"count_column": "absent"}, "no column “absent” for --count-column"),
        ({"updated_column": "beat"}, "no dates.*--updated-column"),
        ({"exclude": "beat"}, "--exclude.*COLUMN=VALUE"),
        ({"address_column": "address,absent"}, "no column “absent” for --address-column"),
        ({"area_column": "beat,district"}, "“beat” lies within “district”.*--area-column"),
        ({"exclude": {"district": ["North", "South"]}}, "--exclude"),
        ({"groups": "absent.csv"}, "--groups.*cannot be read"),
        ({"groups": [("A", "One", "X"), ("B", "One", "Y")]}, "two parents"),
        ({"groups": "proposed", "type_column": "none"}, "--type-column"),
    ],
)
def test_a_rule_that_cannot_be_followed_names_its_flag(rows, options, cause):
    with pytest.raises(InputError, match=cause):
        read(rows, **options)


def test_stored_options_never_open_a_file(tmp_path):
    (tmp_path / "groups.csv").write_text("match,group\nA,One\n")
    assert ReadOptions(groups=tmp_path / "groups.csv").to_dict() == {"groups": [["A", "One", ""]]}
    with pytest.raises(InputError, match="option --groups"):
        ReadOptions.from_dict({"groups": str(tmp_path / "groups.csv")})


def test_groups_become_the_types_in_the_order_of_their_file(rows, tmp_path):
    rows["offence"] += np.where(np.arange(len(rows)) % 2, " 1ST", " 2ND")
    lines = [
        "Match;Group;Parent",
        "theft 2nd;Petty theft;",
        "THEFT*;Theft;Property",
        "burg*;Burglary;Property",
        "X;None;",
    ]
    (tmp_path / "groups.csv").write_text("\n".join(lines), encoding="utf-8-sig")
    records = read(rows, groups=tmp_path / "groups.csv")
    counts = rows["offence"].value_counts()
    assert records.type_order == ["Petty theft", "Theft", "Burglary", "None", "ASSAULT 1ST", "ASSAULT 2ND"]
    assert by_type(records)["Burglary"] == counts["BURGLARY 1ST"] + counts["BURGLARY 2ND"]
    assert records.is_type(["property"]).sum() == by_type(records)["Burglary"] + counts["THEFT 1ST"]
    assert [(one.kind, set(one.types)) for one in records.cautions] == [("ungrouped", {"ASSAULT 1ST", "ASSAULT 2ND"})]


@pytest.mark.parametrize(
    ("value", "group"),
    [
        ("MOTOR VEHICLE THEFT", "Vehicle theft"),
        ("VEHICLE - STOLEN", "Vehicle theft"),
        ("Theft From Motor Vehicle", "Theft"),
        ("BURGLARY FROM VEHICLE", "Theft"),
        ("Break and Enter Commercial", "Burglary"),
        ("POSSESSION OF BURGLAR TOOLS", "Other offences"),
        ("CRIM SEXUAL ASSAULT", "Rape"),
        ("Murder and Nonnegligent Manslaughter", "Homicide"),
        ("ASSLT-AGGRAV-OTH-WPN-2ND-ADULT", "Aggravated assault"),
        ("STLG BY DECEIT/IDENTITY THEFT REPORT", "Fraud"),
    ],
)
def test_the_proposed_group_of_a_type(value, group):
    assert match_groups([value], propose_groups([value, "ARSON"])) == [group]


def test_moving_types_and_groups_keeps_the_others_and_the_prefixes():
    types = ["A1", "A2", "B1", "C1"]
    groups = regrouped([("A*", "As", "P"), ("B1", "Bs", "Q")], types, ["A2", "C1"], "New", "P")
    assert list(dict.fromkeys(group for _, group, _ in groups)) == ["As", "New", "Bs"]
    groups = reordered(groups, types, ["Bs", "New", "As"])
    assert match_groups([*types, "A3"], groups) == ["As", "New", "Bs", "New", "As"]


def test_joined_names_are_one_and_end_their_caution(export):
    rows = export()
    expected = rows["beat"].value_counts()
    is_new = rows["date"] >= "2024-05-01"
    rows.loc[is_new & (rows["beat"] == "B1"), "beat"] = "B9"
    rows.loc[is_new & (rows["offence"] == "THEFT"), "offence"] = "LARCENY"
    assert {caution.kind for caution in read(rows).cautions} == {"types_changed", "areas_changed"}
    records = read(rows, join_areas={"b1": "B9"}, join_types="THEFT=LARCENY")
    assert records.cautions == ()
    assert records.area_levels == ["district", "beat"]
    assert records.areas.value_counts()["B9"] == expected["B1"]


def test_an_address_in_parts_is_joined(rows):
    rows[["number", "street"]] = rows.pop("address").str.split(n=1, expand=True)
    rows.loc[0, "number"] = "0"
    addresses = read(rows, address_column="number,street").addresses
    assert list(addresses[:2]) == [rows["street"][0], f"{rows['number'][1]} {rows['street'][1]}"]


def test_records_stored_without_rules_keep_their_counts_and_are_told_what_would_change(rows):
    table = parquet.read_table(pa.BufferReader(read(rows, rows[:30:3]).to_bytes())).drop_columns(["fate", "case"])
    kept = ("window", "columns", "covered_days", "period", "day_start", "by_month", "keep_incomplete", "has_boundary")
    metadata = json.loads(table.schema.metadata[b"icpp.records"])
    old = {"icpp.records": json.dumps({"version": 1} | {name: metadata[name] for name in kept})}
    sink = pa.BufferOutputStream()
    parquet.write_table(table.replace_schema_metadata(old), sink)
    records = Records.from_bytes(sink.getvalue())
    assert total(records) == len(records.patterns().points) == total(apply_rules(records)) == len(rows) + 10
    (caution,) = records.cautions
    assert f"count {len(rows)} incidents in place of {len(rows) + 10}" in caution.text
    assert apply_rules(records, CountingRules()).cautions == ()


def test_st_louis_as_it_is_gives_the_agencys_totals(shared_data):
    path = shared_data / "agencies/st_louis_2012_2013.zip"
    records = read_incidents(path, crs="ESRI:102696", groups="proposed").records
    assert (len(records), total(records)) == (105_357, 102_603)
    assert by_type(records.select(RecordSelection(start="2013-01-01")))["Homicide"] == 120
    assert (by_type(records)["Burglary"], by_type(records)["Robbery"]) == (9291, 3235)
    assert str(records.covered_dates[0]) == "2012-01-01"
