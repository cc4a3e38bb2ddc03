"""Dates and clocks in other languages, spellings and daily rhythms, and look-alikes that must be left alone."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from icpp_core import Question, read_incidents
from icpp_core.io.times.stamps import Stamps, parse_stamps
from tests.core.io.simulated import assert_times, in_utc, later, read_shuffled, remedies_of, simulate, warnings_of

HOURS = np.arange(24)
RHYTHMS = {
    "small hours": np.exp(1.2 * np.cos((HOURS - 0.5) * np.pi / 12)),
    "dusk": 0.15 + np.exp(-0.5 * ((HOURS - 19) / 2.5) ** 2),
    "morning": 0.3 + np.exp(-0.5 * ((HOURS - 9) / 2.5) ** 2),
}


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Asia/Tokyo"])
def test_true_utc_is_converted_or_asked_about_whatever_the_rhythm(zone, rhythm):
    times, table = simulate(2400, zone, rates=RHYTHMS[rhythm])
    table["t"] = in_utc(times, zone).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    assert_times(_read_answering(table, "utc"), times)


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Asia/Tokyo"])
def test_a_false_utc_label_never_shifts_the_times(zone, rhythm):
    times, table = simulate(2400, zone, rates=RHYTHMS[rhythm])
    table["t"] = times.dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    assert_times(_read_answering(table, "local"), times)


def _read_answering(table, clock):
    try:
        return read_shuffled(table)
    except Question:
        return read_shuffled(table, clock=clock)


@pytest.mark.parametrize("has_local_column", [False, True])
def test_a_column_that_is_named_utc(has_local_column):
    times, table = simulate()
    table["timestamp_utc"] = in_utc(times, "Europe/Helsinki")
    if has_local_column:
        table["timestamp_local"] = times
    assert_times(read_shuffled(table), times)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2023年09月14日 21時05分", "2023-09-14 21:05"),
        ("2023/09/14 午後 9:05:00", "2023-09-14 21:05"),
        ("2023/09/14 午前 12:05:00", "2023-09-14 00:05"),
        ("2023. 9. 14. 오후 9:05", "2023-09-14 21:05"),
        ("2023/09/14(木) 21:05", "2023-09-14 21:05"),
        ("14/09/2023 à 21h05", "2023-09-14 21:05"),
        ("14.09.2023 godz. 21:05", "2023-09-14 21:05"),
        ("Do., 14.09.2023 21:05", "2023-09-14 21:05"),
        ("21:05 14/09/2023", "2023-09-14 21:05"),
        ("2023-09-14-21.05.00", "2023-09-14 21:05"),
        ("14 września 2023 21:05", "2023-09-14 21:05"),
        ("14 Eylül 2023 21:05", "2023-09-14 21:05"),
        ("14 maj 2023 21:05", "2023-05-14 21:05"),
        ("14 мая 2023 г. 21:05", "2023-05-14 21:05"),
        ("14092023", "2023-09-14"),
        ("2023M09", "2023-09-01"),
    ],
)
def test_spellings_of_a_date(written, meant):
    stamps = Stamps.of(parse_stamps(pa.array([written])))
    seconds = int(stamps.days[0, 0]) * 86_400 + max(int(stamps.seconds[0]), 0)
    assert pd.Timestamp(seconds, unit="s") == pd.Timestamp(meant)


def test_a_row_of_japanese_dates_is_no_header(read):
    times, table = simulate(zone="Asia/Tokyo")
    table["発生"] = [f"{time.year}年{time.month}月{time.day}日" for time in times]
    table["認知"] = table["発生"]
    table["発生時間"] = [f"{time.hour}時{time.minute}分" for time in times]
    assert_times(read(table.rename(columns={"lon": "経度", "lat": "緯度"})), times)


@pytest.mark.parametrize("layout", ["%H%M", "%H.%M", "%Hh%M"])
def test_a_clock_is_found_by_its_values(layout):
    times, table = simulate()
    table["a"] = times.dt.strftime("%Y-%m-%d")
    table["b"] = times.dt.strftime(layout)
    assert_times(read_shuffled(table), times)


def test_amounts_codes_and_durations_are_no_clock():
    times, table = simulate()
    rng = np.random.default_rng(0)
    table["a"] = times.dt.strftime("%Y-%m-%d")
    table["b"] = rng.integers(0, 2400, 900)
    table["c"] = 100 * rng.integers(1, 24, 900) + rng.integers(11, 36, 900)
    table["d"] = 50 * rng.integers(1, 48, 900)
    table["e"] = [f"00:{minutes:02d}" for minutes in rng.integers(1, 50, 900)]
    assert read_shuffled(table).report.hour_counts is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("columns", [("Date2", "Time2", "Date1", "Time1"), ("c4", "c3", "c2", "c1")])
def test_numbered_dates_get_their_own_clocks(columns, seed):
    times, table = simulate()
    reported = later(times, 8)
    for name, values, layout in zip(
        columns, [times, times, reported, reported], ["%Y-%m-%d", "%H:%M"] * 2, strict=True
    ):
        table[name] = values.dt.strftime(layout)
    assert_times(read_shuffled(table, seed), times)


def test_the_earliest_of_several_epochs_under_any_name():
    times, table = simulate()
    for name, values in {"Received": times, "Time": later(times, 0.5)}.items():
        table[name] = in_utc(values, "Europe/Helsinki").astype("datetime64[s]").astype("int64") + np.arange(900) % 50
    columns = read_shuffled(table).report.columns
    assert columns["date"] == "Received"
    assert "id" not in columns


@pytest.mark.parametrize("step", ["h", "8h"])
def test_the_start_of_an_hour_or_a_shift_is_not_the_occurrence(step):
    times, table = simulate()
    assert_times(read_shuffled(table.assign(a=times.dt.floor(step), b=times)), times)


def test_an_earlier_date_that_is_often_blank_is_offered():
    times, table = simulate()
    table["a"] = times.where(np.arange(900) % 3 > 0)
    table["b"] = later(times, 30)
    assert {"date": "a"} in remedies_of(read_shuffled(table))


def test_unnamed_parts_come_before_the_date_of_the_report():
    times, table = simulate()
    table = table.assign(a=times.dt.year, b=times.dt.month, c=times.dt.day, d=later(times, 60).dt.date)
    assert read_shuffled(table).report.columns["date"] == "a,b,c"


def test_a_year_of_two_digits():
    times, table = simulate()
    table = table.assign(an=23, mois=times.dt.month, jour=times.dt.day, hrmn=times.dt.strftime("%H%M"))
    assert_times(read_shuffled(table), times)


def test_the_first_seven_months_are_not_the_days_of_the_week():
    _, table = simulate()
    days = pd.Timestamp("2023-01-01") + pd.to_timedelta(np.arange(900) * 212 // 900, "D")
    assert read_shuffled(table.assign(a=days.year, b=days.month, c=days.day)).report.last == "2023-07-31"


@pytest.mark.parametrize("layout", ["%Y%m", "%Y-%m-28"])
def test_other_ways_to_write_a_month(layout):
    _, table = simulate()
    table["a"] = [f"{pd.Timestamp(2022, row % 12 + 1, 1):{layout}}" for row in range(900)]
    report = read_shuffled(table).report
    assert (report.rows_used, report.n_replicates, report.period) == (900, 12, "month")


def test_quarters_are_not_followed_by_two_empty_months():
    _, table = simulate()
    table["a"] = pd.date_range("2020-01-01", periods=12, freq="QS").repeat(75)
    incidents = read_shuffled(table)
    assert incidents.report.n_replicates == 12
    assert "stand for 3 months" in warnings_of(incidents)


def test_years_of_another_calendar_are_warned_of():
    times, table = simulate()
    assert "another calendar" in warnings_of(read_shuffled(table.assign(date=times.dt.strftime("%d/%m/2566"))))


@pytest.mark.parametrize(
    ("layout", "unknown"), [("%H:%M", "23:59"), ("%H:%M", "01:00"), ("%H%M", "9999"), ("%H", "99")]
)
def test_other_ways_to_write_an_unknown_time(layout, unknown):
    times, table = simulate()
    is_known = np.arange(900) % 4 > 0
    table["date"] = times.dt.date
    table["time"] = times.dt.strftime(layout).where(is_known, unknown)
    assert read_shuffled(table).report.hour_counts == np.bincount(times[is_known].dt.hour).tolist()


@pytest.mark.parametrize("a_day", [2, 4])
def test_a_tail_of_late_reports_with_some_on_every_day(a_day):
    times, table = simulate(2400)
    n_late = 50 * a_day
    tail = table[:n_late].assign(t=times[:n_late] - pd.to_timedelta(np.arange(n_late) // a_day + 1, "D"))
    tail["t"] -= times[:n_late].dt.floor("D") - pd.Timestamp("2023-09-01")
    report = read_shuffled(pd.concat([tail, table.assign(t=times)], ignore_index=True)).report
    assert (report.first, report.rows_used) == ("2023-09-01", 2400)


def test_a_gradual_rise_is_no_tail():
    times, table = simulate(2400)
    rising = table.assign(t=times)[np.random.default_rng(0).random(2400) < np.linspace(0.1, 1, 2400)]
    assert read_shuffled(rising).report.rows_used == len(rising)


@pytest.mark.parametrize("columns", [("Starttid", "Sluttid"), ("Başlangıç", "Bitiş"), ("Od godz", "Do godz")])
def test_the_end_of_a_range_by_its_name(columns):
    times, table = simulate()
    table[columns[0]] = times
    table[columns[1]] = later(times, 6)
    assert remedies_of(read_shuffled(table)) == [{"to_date": columns[1]}]


def test_the_end_of_a_range_by_often_being_its_start():
    times, table = simulate()
    table = table.assign(a=times, b=later(times, 6).where(np.arange(900) % 3 > 0, times))
    assert remedies_of(read_shuffled(table)) == [{"to_date": "b"}]


@pytest.mark.parametrize("columns", [("call_created", "call_arrived"), ("c1", "c2"), ("Olay Tarihi", "Kayıt Tarihi")])
def test_a_later_step_is_no_end_of_a_range(columns):
    times, table = simulate()
    table[columns[0]] = times
    table[columns[1]] = later(times, 6)
    assert warnings_of(read_shuffled(table)) == ""


def test_a_name_with_an_offset_from_utc_is_local_time():
    times, table = simulate()
    table["time (GMT+3)"] = times
    assert_times(read_shuffled(table), times)


def test_a_local_date_gets_the_local_clock():
    times, table = simulate(zone="Asia/Tokyo")
    table["date"] = times.dt.date
    table["time_utc"] = in_utc(times, "Asia/Tokyo").dt.strftime("%H:%M")
    table["time"] = times.dt.strftime("%H:%M")
    assert_times(read_incidents(table), times)


def test_a_rounded_occurrence_still_comes_before_a_quick_report():
    times, table = simulate()
    assert read_shuffled(table.assign(a=times.dt.floor("15min"), b=later(times, 0.1))).report.columns["date"] == "a"


def test_case_numbers_that_end_like_years_are_no_dates():
    times, table = simulate()
    table = table.assign(a=22_091_950 + np.arange(900) // 6, b=times.dt.date)
    assert read_incidents(table).report.columns["date"] == "b"


def test_dates_of_birth_are_not_the_occurrence_however_varied():
    times, table = simulate()
    ages = pd.to_timedelta(np.random.default_rng(0).integers(6000, 20_000, 900), "D")
    month = table.assign(a=(times - ages).dt.date, b=times)[:450]
    assert read_shuffled(month).report.columns["date"] == "b"


def test_unnamed_whole_hours_beside_a_date():
    times, table = simulate()
    assert_times(
        read_shuffled(table.assign(a=times.dt.date, b=times.dt.hour)), times.dt.floor("h") + pd.Timedelta("30min")
    )
