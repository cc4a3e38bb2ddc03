"""Which column plays which role, and which columns of two files are the same."""

import numpy as np
import pandas as pd
import pytest

from icpp_core import InputError, Question, read_incidents
from icpp_core.io.columns.matching import match_columns
from tests.core.io.simulated import assert_times, read_shuffled, simulate, warnings_of
from tests.core.io.test_formats import zipped

RNG = np.random.default_rng(0)
TIMES, PLACES = simulate()
EAST = pd.qcut(PLACES["lon"], 8, labels=False)
STREETS = RNG.choice(["Ash", "Birch", "Cedar", "Elm", "Fir", "Oak", "Pine"], 900)
NUMBERS = RNG.integers(1, 4000, 900).astype(str)
EXPORT = PLACES.assign(
    Case=[f"23-{row:05d}" for row in range(900)],
    Occurred=TIMES,
    Offence=RNG.choice(["Theft", "Burglary", "Assault", "Robbery"], 900),
    Address=NUMBERS + " " + STREETS + " St",
    Beat="B" + EAST.astype(str),
)


def as_sample(table):
    return table.astype(str).to_dict("list")


def roles_of(table, **options):
    report = read_incidents(table, **options).report
    return report.columns | report.inferred


@pytest.mark.parametrize("seed", range(4))
def test_renamed_and_shuffled_columns_are_matched_by_their_values(seed):
    rng = np.random.default_rng(seed)
    old_names = {
        f"field {letter}": name for letter, name in zip("abcdefg", rng.permutation(EXPORT.columns), strict=True)
    }
    later = pd.DataFrame({new: EXPORT[old][600:] for new, old in old_names.items()}).assign(
        loss=rng.integers(9, 999, 300)
    )
    found = match_columns(as_sample(EXPORT[:600]), as_sample(later))
    assert found.items() <= old_names.items()
    assert {"lon", "lat", "Offence", "Beat"} <= set(found.values())


def test_a_zip_whose_header_changes_is_read_whole(read):
    names = {"Occurred": "DateOccur", "Offence": "Crime", "Beat": "PatrolArea", "lat": "Y", "lon": "X"}
    months = {"1.csv": EXPORT[:400].drop(columns="Case"), "2.csv": EXPORT[400:].rename(columns=names)}
    incidents = read(zipped({name: table.to_csv(index=False) for name, table in months.items()}), "a.zip")
    assert_times(incidents, TIMES)
    assert list(incidents.records.types) == list(EXPORT["Offence"])
    assert list(incidents.records.areas) == list(EXPORT["Beat"])
    assert incidents.report.rows_used == 900
    assert incidents.report.columns["id"] == "Case"


@pytest.mark.parametrize("order", [1, -1])
def test_files_that_have_the_clock_in_the_date_or_beside_it(order):
    apart = EXPORT.drop(columns="Occurred").assign(Date=TIMES.dt.date, Time=TIMES.dt.strftime("%H:%M"))
    first, second = [EXPORT, apart][::order]
    assert_times(read_incidents([first[:450], second[450:]], renamed="Date=Occurred"), TIMES)


def test_a_type_with_a_new_name_and_new_values_is_asked_about():
    later = EXPORT[400:].drop(columns="Offence").assign(NIBRS=["23H Larceny", "13B Simple assault"] * 250)
    with pytest.raises(Question, match="--renamed NIBRS=Offence"):
        read_incidents([EXPORT[:400], later])


def test_a_date_of_another_meaning_is_asked_about():
    files = [EXPORT[:400], EXPORT[400:].rename(columns={"Occurred": "Reported"})]
    with pytest.raises(Question, match="--renamed Reported=Occurred") as asked:
        read_incidents(files)
    assert_times(read_incidents(files, renamed=asked.value.choices[0][0]), TIMES)
    assert read_incidents(files, renamed=asked.value.choices[-1][0]).report.dropped == {"no date": 500}


def test_a_missing_column_is_blank_and_takes_no_other_column_s_values():
    later = EXPORT[400:].drop(columns="Beat").assign(Shift=RNG.choice(["Day", "Night"], 500))
    incidents = read_incidents([EXPORT[:400], later])
    assert incidents.records.areas.isna().sum() == 500
    assert "no column “Beat”" in warnings_of(incidents)


def test_a_column_that_is_left_out_stays_out_under_a_new_name():
    table = EXPORT.assign(Caller=RNG.choice(["Ann Ames", "Bo Bell"], 900))
    files = [table[:400], table[400:].rename(columns={"Caller": "Source"})]
    assert {"Caller", "Source"}.isdisjoint(read_incidents(files, leave_out="Caller").records.column_names)


def test_two_tables_of_one_period_in_a_zip_are_asked_about(read):
    outcomes = EXPORT.drop(columns=["Offence", "Address"]).assign(Outcome="Closed", Court="None")
    content = zipped({"outcomes.csv": outcomes.to_csv(index=False), "street.csv": EXPORT.to_csv(index=False)})
    with pytest.raises(Question, match="--sheet street"):
        read(content, "a.zip")
    assert read(content, "a.zip", sheet="street.csv").report.rows_read == 900


def test_a_list_of_codes_in_a_zip_is_no_question(read):
    content = zipped({"codes.csv": "code,meaning\n1,Theft\n2,Arson\n", "rows.csv": EXPORT.to_csv(index=False)})
    assert read(content, "a.zip").report.rows_read == 900


@pytest.mark.parametrize("key", ["ID", "RecordKey", "PK"])
def test_the_case_number_is_told_from_a_key_for_each_row(key):
    rows = EXPORT.loc[np.sort(np.r_[:900, :900:20])].rename(columns={"Case": "GO"})
    rows.insert(0, key, 5000 + np.arange(len(rows)))
    assert roles_of(rows)["id"] == "GO"


def test_the_type_of_each_row_is_told_from_that_of_its_case():
    rows = EXPORT.loc[np.sort(np.r_[:900, :900:8])].rename(columns={"Offence": "Incident Type"})
    is_second = rows.index.duplicated()
    rows["Charge"] = np.where(is_second, "Criminal damage", rows["Incident Type"])
    assert roles_of(rows)["type"] == "Charge"


@pytest.mark.parametrize(("name", "values"), [("Event Type", ["Police"]), ("Typ", ["Street", "Avenue", "Road"])])
def test_what_only_sounds_like_a_type(name, values):
    table = EXPORT.drop(columns="Offence").assign(**{name: np.resize(values, 900)}, category=["Alarm", "Noise"] * 450)
    assert read_shuffled(table).report.columns["type"] == "category"


def test_two_types_that_fit_equally_are_asked_about_unless_one_is_the_other_in_detail():
    table = EXPORT.rename(columns={"Offence": "First Type"})
    with pytest.raises(Question, match="--type-column") as asked:
        read_incidents(table.assign(**{"Final Type": RNG.permutation(table["First Type"])}))
    assert set(dict(asked.value.choices)) == {"First Type", "Final Type", "none"}
    detailed = table["First Type"] + RNG.choice([" attempted", " completed"], 900)
    assert roles_of(table.assign(**{"Final Type": detailed}))["type"] == "First Type"


@pytest.mark.parametrize("other", ["dpw_division", "Sanitation Sector"])
def test_the_police_area_is_told_from_another_service_s(other):
    table = EXPORT.rename(columns={"Beat": "police_district"}).assign(
        **{other: pd.qcut(PLACES["lat"], 5, labels=False)}
    )
    assert read_shuffled(table).report.columns["area"] == "police_district"


def test_levels_of_area_are_those_that_hold_whole_beats():
    table = EXPORT.assign(District=EAST // 2, Borough=EAST // 4, Ward=pd.qcut(PLACES["lat"], 3, labels=False))
    assert read_shuffled(table).records.area_levels == ["Borough", "District", "Beat"]


@pytest.mark.parametrize(
    ("parts", "first"),
    [
        ({"StreetName": STREETS + " St", "HouseNo": NUMBERS}, f"{NUMBERS[0]} {STREETS[0]} St"),
        ({"StreetName": STREETS + " St", "St_Nbr": NUMBERS}, f"{NUMBERS[0]} {STREETS[0]} St"),
        (
            {"Number": NUMBERS, "Dir": ["N", "S"] * 450, "Street": STREETS, "Suffix": ["Ave", "St", "Rd"] * 300},
            f"{NUMBERS[0]} N {STREETS[0]} Ave",
        ),
        ({"Strasse": STREETS + "weg", "Hausnummer": NUMBERS}, f"{STREETS[0]}weg {NUMBERS[0]}"),
    ],
)
def test_an_address_in_parts(parts, first):
    assert read_incidents(EXPORT.drop(columns="Address").assign(**parts)).records.addresses[0] == first


def test_codes_that_a_spreadsheet_took_for_numbers_are_restored():
    beats = (EAST + 11).astype(str) + "E20"
    spoilt = beats.where(beats.index >= 300, beats.astype(float).map("{:.2E}".format))
    assert list(read_incidents(EXPORT.assign(Beat=spoilt)).records.areas) == list(beats)


def test_ids_that_a_spreadsheet_rounded_join_no_cases():
    ids = (10_500_000 + EXPORT.index).astype(str).where(EXPORT.index < 600, "1.05E+07")
    incidents = read_incidents(EXPORT.assign(Case=ids))
    assert (incidents.report.columns["id"], len(incidents.records.case_rows())) == ("Case", 900)
    assert "In 300 rows, a spreadsheet has rounded" in warnings_of(incidents)


def test_a_role_takes_one_column():
    with pytest.raises(InputError, match="one column"):
        read_incidents(EXPORT, type_column="Offence,Beat")
