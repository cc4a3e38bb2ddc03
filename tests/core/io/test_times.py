"""Dates, clocks, zones, and which days count."""

import numpy as np
import pandas as pd
import pytest

from icpp_core import InputError, Question


def warned(incidents, text):
    return any(text in warning for warning in incidents.report.warnings)


def spelt(table, form):
    return table.assign(date=table["date"].dt.strftime(form))


def test_an_ambiguous_order_is_asked_and_one_thirteenth_settles_it(table, read):
    early = spelt(table[:360], "%d/%m/%Y")
    with pytest.raises(Question) as asked:
        read(early)
    assert (asked.value.option, [value for value, _ in asked.value.choices]) == ("date_order", ["dmy", "mdy"])
    assert read(early, date_order="dmy").report.last == "2024-03-12"
    assert read(spelt(table[:361], "%d/%m/%Y"), keep_incomplete=True).report.first == "2024-03-01"


def test_iso_dates_are_never_swapped(table, read, assert_clean):
    assert_clean(read(table, date_order="dmy"))


def test_a_column_in_both_orders_is_asked_about(table, read):
    with pytest.raises(Question, match="only one order"):
        read(pd.concat([spelt(table[:600], "%d/%m/%Y"), spelt(table[600:], "%m/%d/%Y")]))


@pytest.mark.parametrize("form", ["%d/%m/%y %H:%M", "%m/%d/%y %I:%M %p", "%y-%m-%d %H:%M"])
def test_two_digit_years(table, read, assert_clean, form):
    assert_clean(read(spelt(table, form)))


def test_dates_in_every_layout(table, read, assert_clean):
    when, places = table["date"].dt, table[["lon", "lat"]]
    layouts = [
        {"Fecha": when.strftime("%d/%m/%Y"), "Hora": when.strftime("%H:%M")},
        {"DATE OCC": when.strftime("%m/%d/%Y 12:00:00 AM"), "TIME OCC": when.hour * 100 + when.minute},
        {"Year": when.year, "Month": when.month_name(), "Day": when.day, "Hour": when.hour, "Minute": when.minute},
        {"date": (table["date"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)},
        {"date": np.where(table.index % 2, when.strftime("%m/%d/%Y %H:%M"), when.strftime("%Y-%m-%dT%H:%M:%S"))},
        {
            "Updated": "2024-06-01 09:15",
            "ReportDate": table["date"] + pd.Timedelta(days=2),
            "occurred_at": table["date"],
        },
    ]
    for columns in layouts:
        assert_clean(read(places.assign(**columns)))


@pytest.mark.parametrize("written", ["2024-06-02T03:00Z", "2024-06-02 05:00:00+02:00", "1717297200000"])
def test_utc_becomes_the_local_time_of_the_place(read, written):
    content = f"date,lon,lat\n{written},-87.63,41.88\n"
    local = read(content)
    assert (local.report.first, local.patterns.hours.tolist()) == ("2024-06-01", [22])
    assert any("America/Chicago" in choice for choice in local.report.choices)
    assert read(content, timezone="Europe/London").patterns.hours.tolist() == [4]


def test_local_times_that_only_say_utc_are_suspected(table, read):
    table["date"] = table["date"].dt.floor("D") + pd.to_timedelta(
        np.random.default_rng(0).integers(480, 1440, 1200), "min"
    )
    labelled = spelt(table, "%Y-%m-%dT%H:%M:%SZ")
    assert warned(read(labelled), "only labelled UTC")
    assert read(labelled, clock="local").patterns.hours.min() >= 8


def test_the_nights_when_clocks_change_lose_no_row(read):
    content = "date,lon,lat\n2024-03-10 02:30,-87.63,41.88\n2024-11-03 01:30,-87.64,41.89\n"
    assert read(content, timezone="America/Chicago").patterns.hours.tolist() == [2.5, 1.5]


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00Z", "%Y-%m-%dT06:00:00Z"])
def test_dates_with_no_clock_have_no_time_of_day_and_stay_on_their_day(table, read, assert_clean, form):
    assert_clean(read(spelt(table, form)), clock=False)


@pytest.mark.parametrize("hour", [0, 12])
def test_placeholder_times_are_flagged_and_left_out(table, read, hour):
    heaped = table.index % 7 == 0
    table.loc[heaped, "date"] = table["date"].dt.floor("D") + pd.Timedelta(hours=hour)
    incidents = read(table)
    assert warned(incidents, f"exactly {hour:02d}:00")
    assert incidents.report.rows_used == 1200
    assert np.isnan(incidents.patterns.hours[heaped]).all()
    assert np.isnan(incidents.patterns.hours).mean() < 0.15
    assert not np.isnan(read(table, placeholder_times="keep").patterns.hours).any()


def test_a_time_that_is_withheld_with_the_place_is_unknown(table, read):
    withheld = table.index % 10 == 0
    table.loc[withheld, ["lon", "lat"]] = np.nan
    assert np.isfinite(read(table).records.hours).all()

    table.loc[withheld, "date"] = table["date"].dt.floor("D")
    records = read(table).records
    assert np.array_equal(np.isnan(records.hours), withheld)
    assert np.array_equal(records.dates, table["date"].to_numpy().astype("datetime64[D]"))


def test_triple_counts_on_the_first_are_flagged(table, read):
    assert read(table).report.warnings == []
    firsts = table[table["date"].dt.day == 1]
    assert warned(read(pd.concat([table, firsts, firsts]), id="none"), "1st of the month")


@pytest.mark.parametrize("seed", range(8))
def test_in_sparse_data_an_empty_day_is_a_real_zero(table, read, seed):
    rng = np.random.default_rng(seed)
    days = np.repeat(np.arange(700), rng.poisson(rng.gamma(3, (0.1 + 0.05 * seed) / 1, 700)))
    sparse = table.sample(len(days), replace=True, random_state=0).drop(columns="id")
    incidents = read(sparse.assign(date=np.datetime64("2022-01-01") + days))
    assert len(incidents.patterns) == np.ptp(days) + 1
    assert incidents.report.dropped == {}
    assert warned(incidents, "longer period")


def test_a_filter_does_not_shorten_the_span_that_the_file_covers(table, read):
    table["kind"] = np.where(table.index.isin([300, 500, 700]), "Arson", "Theft")
    assert len(read(table, where={"kind": "Arson"}).patterns) == 40


def test_partial_first_and_last_periods_are_left_out(table, read):
    cut = read(table[table["date"].between("2024-03-01 17:00", "2024-04-09 07:00")])
    assert (cut.report.first, cut.report.last) == ("2024-03-02", "2024-04-08")
    weeks = read(table, period="week")
    assert weeks.patterns.counts.tolist() == [210] * 5
    assert weeks.patterns.labels[0] == "2024-03-04"
    assert read(table, period="month").report.dropped == {"in a partly recorded month": 270}


@pytest.mark.parametrize("year", ["1014", "2042"])
def test_a_mistyped_year_does_not_become_empty_days(table, read, year):
    incidents = read(table.to_csv(index=False).replace("2024-03-15", f"{year}-03-15", 1))
    assert len(incidents.patterns) == 40
    assert incidents.report.dropped == {"date far from the rest": 1}


def test_a_day_can_start_at_a_chosen_hour(table, read):
    patterns = read(table, day_start=6, keep_incomplete=True).patterns
    expected = (table["date"] - pd.Timedelta(hours=6)).dt.date.value_counts().sort_index()
    assert patterns.counts.tolist() == expected.tolist()
    assert patterns.day_start == 6


def test_months_alone(table, read):
    monthly = spelt(table, "%Y-%m")
    assert read(monthly).patterns.labels == ("2024-03", "2024-04")
    with pytest.raises(InputError, match="only the month"):
        read(monthly, period="week")


def test_a_range_of_dates_and_an_empty_filter(table, read):
    assert read(table, start="2024-03-05", end="2024-03-14").report.dropped == {"outside the date range": 900}
    with pytest.raises(InputError, match="“Theft”"):
        read(table, where={"kind": "Arson"})


def test_event_times_in_replicates(read):
    incidents = read("trial,time_s\n10,0.5\n2,1.5\n2,9\n3,\n10,0.25\n", window=(0, 2))
    assert incidents.patterns.labels == ("2", "3", "10")
    assert incidents.patterns.counts.tolist() == [1, 0, 2]
    assert incidents.report.dropped == {"no time": 1, "outside the window": 1}
    assert any("No time is given for “3”." in warning for warning in incidents.report.warnings)


def test_replicates_numbered_with_thousands_commas_are_not_points(read):
    rows = [f'"2,920,317,71{trial}",{time}' for trial in range(3) for time in (0.5, 1.25, 1.75)]
    incidents = read("\n".join(["auctionid,bidtime", *rows]))
    assert incidents.patterns.counts.tolist() == [3, 3, 3]
    assert not any("No time" in warning for warning in incidents.report.warnings)
