"""Faults that only the values can show, under names in languages that the reader lacks and in shuffled columns."""

import re

import numpy as np
import pandas as pd
import pyproj
import pytest

from icpp_core import InputError, Question, read_incidents
from icpp_core.io import read_more_records
from tests.core.io.simulated import HOURLY_RATES, assert_times, in_utc, later, read_shuffled, simulate, warnings_of

UTC_SPELLINGS = {
    "Z": lambda times: times.dt.strftime("%Y-%m-%dT%H:%M:%S.000Z"),
    "offset": lambda times: times.dt.strftime("%Y/%m/%d %H:%M:%S+00"),
    "epoch": lambda times: times.astype("datetime64[ms]").astype("int64"),
}


@pytest.mark.parametrize("spelling", UTC_SPELLINGS)
@pytest.mark.parametrize("zone", ["America/Denver", "Asia/Tokyo", "Australia/Perth"])
@pytest.mark.parametrize("is_true_utc", [False, True])
def test_a_utc_label_is_judged_by_the_daily_rhythm(zone, spelling, is_true_utc):
    times, table = simulate(zone=zone)
    table["tapahtui"] = UTC_SPELLINGS[spelling](in_utc(times, zone) if is_true_utc else times)
    incidents = read_shuffled(table)
    assert_times(incidents, times)
    assert ("only labelled UTC" in warnings_of(incidents)) != is_true_utc


def test_a_utc_label_that_the_rhythm_cannot_judge_is_asked_about_with_the_hours_both_ways():
    times, table = simulate()
    table["aika"] = UTC_SPELLINGS["Z"](times.dt.floor("D") + pd.to_timedelta(np.arange(900) * 97 % 1440, "min"))
    with pytest.raises(Question, match="only labelled UTC") as asked:
        read_shuffled(table)
    for answer, counts in asked.value.to_dict()["hour_counts"].items():
        assert read_shuffled(table, clock=answer, placeholder_times="keep").report.hour_counts == pytest.approx(
            counts, abs=1
        )
        assert f"busiest at {np.argmax(counts):02d}:00" in dict(asked.value.choices)[answer]


@pytest.mark.parametrize("zone", ["America/Denver", "Asia/Tokyo"])
def test_unannounced_utc_is_asked_about(zone):
    times, table = simulate(zone=zone)
    table["aika"] = in_utc(times, zone)
    with pytest.raises(Question, match=r"--clock utc .*busiest at 19:00"):
        read_shuffled(table)
    assert_times(read_shuffled(table, clock="utc"), times)


@pytest.mark.parametrize("shift", [0, 6, 12])
def test_a_later_file_s_clock_is_judged_by_the_dataset_s_own_hours(shift):
    """Even hours that are odd for incidents, once the first file has been taken with them."""
    zone = "America/Denver"
    times, table = simulate(1500, zone, rates=np.roll(HOURLY_RATES, shift))
    first = read_incidents(table.assign(date=times)[:1100], clock="local")
    options = first.settled_options().replace(clock="auto")
    local, utc = (table.assign(date=written)[1100:] for written in (times, in_utc(times, zone)))

    added, _ = read_more_records(local, options, first.records)
    np.testing.assert_allclose(added.hours, (times.dt.hour + times.dt.minute / 60)[1100:])
    with pytest.raises(Question, match=r"not those of the earlier rows.*--clock utc"):
        read_more_records(utc, options, first.records)
    assert len(read_more_records(utc, options, first.records, doubt_clock=False)[0]) == 400


def test_an_evening_s_rows_raise_no_doubt_about_their_clock():
    times, table = simulate(60_000, "America/Denver")
    table["date"] = times
    is_last_night = times >= times.max().floor("D") + pd.Timedelta(hours=22)
    first = read_incidents(table[~is_last_night])
    added, _ = read_more_records(table[is_last_night], first.settled_options(), first.records)
    assert len(added) > 100 and added.hours.min() >= 22


def test_excel_serials_under_any_name_are_dates_and_long_case_numbers_are_not():
    times, table = simulate()
    table["tapahtui"] = ((times - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")).round(8)
    table["numero"] = 1_600_000_000 + 7919 * np.arange(900)
    assert_times(read_shuffled(table), times)


def test_a_clock_without_its_pm_is_warned_of():
    times, table = simulate()
    table["pvm"] = times.dt.strftime("%d.%m.%Y")
    table["klo"] = times.dt.strftime("%I:%M")
    assert "12-hour clock" in warnings_of(read_shuffled(table))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "columns",
    [
        ("tehty", "ilmoitettu", "suljettu"),
        ("t3", "t1", "t2"),
        ("CallReceived", "OnScene", "Date"),
        ("発生", "認知", "終了"),
    ],
)
def test_the_earliest_timestamp_is_the_occurrence(columns, seed):
    times, table = simulate()
    table[columns[0]] = times
    table[columns[1]] = later(times, 0.3)
    table[columns[2]] = later(table[columns[1]], 30, seed=2)
    assert_times(read_shuffled(table, seed), times)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "columns",
    [
        ("teko_pvm", "teko_klo", "ilmoitus_pvm", "ilmoitus_klo"),
        ("olay_tarihi", "olay_saati", "kayit_tarihi", "kayit_saati"),
        ("a", "b", "c", "d"),
    ],
)
def test_the_earliest_date_gets_its_own_clock(columns, seed):
    times, table = simulate()
    reported = later(times, 20)
    table[columns[0]] = times.dt.strftime("%d.%m.%Y")
    table[columns[1]] = times.dt.strftime("%H:%M")
    table[columns[2]] = reported.dt.strftime("%d.%m.%Y")
    table[columns[3]] = reported.dt.strftime("%H:%M")
    assert_times(read_shuffled(table, seed), times)


@pytest.mark.parametrize("seed", range(3))
def test_a_date_and_clock_come_before_a_timestamp_of_the_paperwork(seed):
    times, table = simulate()
    table["päivä"] = times.dt.strftime("%d.%m.%Y")
    table["kello"] = times.dt.strftime("%H:%M")
    table["kirjattu"] = later(times, 40).dt.strftime("%d.%m.%Y %H:%M:%S")
    assert_times(read_shuffled(table, seed), times)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("columns", [("vuosi", "kuukausi", "päivä", "tunti"), ("rok", "miesiac", "dzien", "godzina")])
def test_a_date_in_parts_is_found_by_its_values(columns, seed):
    times, table = simulate()
    for name, part in zip(columns, ("year", "month", "day", "hour"), strict=True):
        table[name] = getattr(times.dt, part)
    table["uhreja"] = np.random.default_rng(0).poisson(0.3, 900) + 1
    table["viikonpäivä"] = times.dt.day_of_week + 1
    assert_times(read_shuffled(table, seed), times.dt.floor("h") + pd.Timedelta("30min"))


def test_a_year_and_a_month_alone():
    _, table = simulate()
    table["vuosi"] = 2021 + np.arange(900) // 450
    table["kk"] = np.arange(900) % 12 + 1
    report = read_shuffled(table).report
    assert (report.rows_used, report.n_replicates, report.period) == (900, 24, "month")


@pytest.mark.parametrize("layout", ["%Y-%m-01", "01.%m.%Y", "%m/01/%Y 12:00:00 AM", "%Y-%m-01T00:00:00Z", "%Y-%m-15"])
def test_months_written_as_one_of_their_days(layout):
    _, table = simulate()
    table["jakso"] = [f"{pd.Timestamp(2021 + row // 450, row % 12 + 1, 1):{layout}}" for row in range(900)]
    report = read_shuffled(table).report
    assert (report.rows_used, report.n_replicates, report.period, report.hour_counts) == (900, 24, "month", None)


@pytest.mark.parametrize("column", ["risteys_id", "ID", "Case Number"])
def test_a_code_that_comes_back_on_other_dates_is_no_incident_id(column):
    times, table = simulate()
    table["aika"] = times
    table[column] = [f"K{code}" for code in np.random.default_rng(0).integers(0, 700, 900)]
    assert read_shuffled(table, drop_duplicates=True).report.rows_used == 900
    assert read_shuffled(table, drop_duplicates=True, id=column).report.rows_used == 900


@pytest.mark.parametrize("days_between", [1, 3, 30])
def test_a_thin_tail_of_late_reports_is_left_out(days_between):
    times, table = simulate(2400)
    times[:30] = pd.Timestamp("2023-08-31 14:20") - pd.to_timedelta(np.arange(30) * days_between, "D")
    table["aika"] = times
    report = read_shuffled(table).report
    assert report.first in ("2023-09-01", "2023-09-02")
    assert report.last == "2023-10-30"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "columns", [("alku_pvm", "alku_klo", "loppu_pvm", "loppu_klo"), ("Datum od", "Cas od", "Datum do", "Cas do")]
)
def test_a_time_range_is_offered_and_read(columns, seed):
    times, table = simulate()
    ends = later(times, 6)
    table[columns[0]] = times.dt.strftime("%d.%m.%Y")
    table[columns[1]] = times.dt.strftime("%H:%M")
    table[columns[2]] = ends.dt.strftime("%d.%m.%Y")
    table[columns[3]] = ends.dt.strftime("%H:%M")
    plain = read_shuffled(table, seed)
    assert_times(plain, times)
    assert plain.records.durations is None
    (remedy,) = plain.report.remedies.values()
    ranged = read_shuffled(table, seed, **remedy["options"])
    np.testing.assert_allclose(ranged.records.durations, (ends - times) / pd.Timedelta("1h"))


@pytest.mark.parametrize("mark", [".", ",", ""])
def test_decimals_that_became_thousands_are_named(mark):
    times, table = simulate()
    table = table.map(lambda degrees: f"{round(degrees * 1e7):,}".replace(",", mark)).assign(aika=times)
    with pytest.raises(InputError, match="spreadsheet"):
        read_shuffled(table)


@pytest.mark.parametrize("order", [["a", "b", "aika"], ["b", "aika", "a"], ["a", "aika", "b"]])
@pytest.mark.parametrize("zone", ["America/Denver", "America/Sao_Paulo", "Asia/Tokyo"])
def test_unnamed_degrees_are_found_wherever_they_stand(zone, order):
    times, table = simulate(zone=zone)
    report = read_incidents(table.set_axis(["a", "b"], axis=1).assign(aika=times)[order]).report
    assert (report.columns["x"], report.columns["y"]) == ("a", "b")


def test_unnamed_degrees_that_fit_either_way_offer_a_swap():
    times, table = simulate()
    # Romania or, the other way round, Arabia.
    table = pd.DataFrame({"b": table["lat"] - 15, "aika": times, "a": table["lon"]})
    report = read_incidents(table).report
    assert report.median_lon == pytest.approx(24.94, abs=0.01)
    (remedy,) = report.remedies.values()
    assert read_incidents(table, **remedy["options"]).report.median_lon == pytest.approx(45.22, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_unnamed_projected_coordinates_are_found_by_their_system(seed):
    times, table = simulate()
    east, north = pyproj.Proj("EPSG:3067")(table["lon"], table["lat"])
    table = pd.DataFrame({"tunnus": 380_000 + np.arange(900), "aika": times, "itä": east, "pohjoinen": north})
    report = read_shuffled(table, seed, crs="EPSG:3067").report
    assert (report.columns["x"], report.columns["y"]) == ("itä", "pohjoinen")


@pytest.mark.parametrize("columns", [("Długość", "Szerokość"), ("X座標", "Y座標")])
def test_coordinates_named_in_other_scripts(columns):
    times, table = simulate()
    assert read_shuffled(table.set_axis(columns, axis=1).assign(aika=times)).report.warnings == []


@pytest.mark.parametrize("spelling", ["{}.0", "{:,}", "{:_}"])
def test_ids_that_a_spreadsheet_formatted_are_found_and_still_match(spelling):
    times, table = simulate()
    table = table.assign(aika=times, NUM_BO=70_001 + np.arange(900))
    formatted = table.assign(NUM_BO=[spelling.format(number).replace("_", " ") for number in table["NUM_BO"]])
    assert read_shuffled(formatted).report.columns["id"] == "NUM_BO"
    revised = formatted[-100:].assign(aika=times - pd.Timedelta("1D"))
    assert read_incidents([table, revised]).report.n_records == 900


def test_padding_with_control_characters_makes_no_new_type():
    times, table = simulate()
    table = table.assign(aika=times, offence=["Theft", "Theft\0\0", "Arson"] * 300)
    assert list(read_shuffled(table).records.types.categories) == ["Arson", "Theft"]


@pytest.mark.parametrize("n_distinct", [100, 700])
def test_the_identical_rows_are_those_that_pandas_finds(n_distinct):
    times, table = simulate()
    rng = np.random.default_rng(0)
    table = table.assign(aika=times).iloc[np.r_[:n_distinct, rng.integers(0, n_distinct, 300)]]
    table = table.assign(first=rng.choice(["a", "b"], len(table)), second=rng.choice(["c", "d"], len(table)))
    report = read_incidents(table, drop_duplicates=True).report
    assert report.dropped["identical to an earlier row"] == table.duplicated().sum()


def test_no_message_gives_a_place_or_an_address():
    times, table = simulate()
    table["aika"] = times
    table["address"] = [f"{number} Elm Street" for number in range(900)]
    table.loc[::9, ["lon", "lat", "address"]] = 24.91234, 60.21987, "17 Secret Lane"
    report = read_shuffled(table).report
    assert not re.search(r"24\.912|60\.2198|Secret", str(report.to_dict()))
