"""Properties of the parsers of dates, clocks and coordinates."""

import datetime
import math

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpp_core.io.numbers import decimal_mark, parse_number, parse_numbers, parse_point
from icpp_core.io.times.clocks import UNKNOWN, clocks_from_numbers, parse_clock
from icpp_core.io.times.dates import ORDERS, UNREADABLE, parse_stamp
from icpp_core.io.times.stamps import parse_stamps

EPOCH = datetime.datetime(1970, 1, 1)
moments = st.datetimes(datetime.datetime(1975, 1, 1), datetime.datetime(2060, 1, 1)).map(
    lambda t: t.replace(second=0, microsecond=0)
)
DATES = {
    "%Y-%m-%d": None, "%Y/%m/%d": None, "%Y%m%d": None, "%d %B %Y": None, "%b %d, %Y": None, "%A, %B %d, %Y": None,
    "%d-%b-%y": None, "%d%b%Y": None, "%d/%m/%Y": "dmy", "%d.%m.%Y": "dmy", "%m/%d/%Y": "mdy", "%m-%d-%y": "mdy",
}  # fmt: skip
CLOCKS = [" %H:%M", " %H:%M:%S", "T%H:%M:%S.000", " %I:%M:%S %p", " %I:%M%p", ", %H.%M", " %H%M", " %Hh%M", ":%H:%M:%S"]


@pytest.mark.parametrize("date", DATES)
@given(moments, st.sampled_from(CLOCKS))
def test_any_spelling_of_a_moment_reads_back(date, moment, clock):
    text = moment.strftime(date + clock)
    stamp, since = parse_stamp(text), moment - EPOCH
    for order in [DATES[date]] if DATES[date] else ORDERS:
        assert (getattr(stamp, order), stamp.seconds, stamp.offset) == (since.days, since.seconds, UNKNOWN), text
    assert parse_stamps(pa.array([text]))[0].tolist() == list(stamp)


@given(moments, st.integers(-48, 56))
def test_an_offset_gives_the_same_instant(moment, quarters):
    aware = moment.replace(tzinfo=datetime.timezone(datetime.timedelta(minutes=15 * quarters)))
    day, _, _, _, seconds, offset = parse_stamps(pa.array([aware.isoformat()]))[0].tolist()
    assert day * 86_400 + seconds - offset == aware.timestamp()


@given(moments)
def test_serials_and_epochs(moment):
    since = moment - EPOCH
    for number in (since.total_seconds() / 86_400 + 25_569, int(since.total_seconds())):
        assert parse_stamp(str(number))[::4] == (since.days, since.seconds)


@given(st.lists(st.text("0123456789:/-. TZAPM+jané", max_size=24), min_size=1, max_size=8))
def test_a_column_reads_as_its_cells_do_whatever_they_hold(texts):
    assert parse_stamps(pa.array(texts)).tolist() == [list(parse_stamp(text)) for text in texts]


@pytest.mark.parametrize("date", [*DATES, "%b %d", "%Y-%m", "%Y-%m-%d 10", "%Y%m%d 0000", "%b %d %Y at"])
def test_a_column_reads_as_its_cells_do_at_hours_good_and_bad(date):
    day = datetime.date(2024, 3, 4).strftime(date)
    hours, rests = (
        ["0", "7", "07", "12", "13", "24", "25", "007"],
        ["", ":00", ":30 AM", ":30:15 pm", ":30Z", ":30 2024"],
    )
    texts = [f"{day}{mark}{hour}{rest}" for mark in " T" for hour in hours for rest in rests]
    assert parse_stamps(pa.array(texts)).tolist() == [list(parse_stamp(text)) for text in texts]


@pytest.mark.parametrize("text", ["2024-02-30", "13/13/2024", "2024-01-01 25:00", "soon", "12:30", "41.88", "1/2/3/4"])
def test_what_is_no_date_is_unreadable(text):
    assert parse_stamp(text).form == UNREADABLE


@pytest.mark.parametrize("text", ["5 de marzo de 2024", "5. März 2024", "mardi 5 mars 2024", "March 5th, 2024"])
def test_months_in_other_languages(text):
    assert parse_stamp(text).dmy == (datetime.datetime(2024, 3, 5) - EPOCH).days


@pytest.mark.parametrize(("text", "hours"), [("12:30 am", 0.5), ("12:30 pm", 12.5), ("3 p.m.", 15), ("15 uhr", 15)])
def test_twelve_hour_clocks(text, hours):
    assert parse_clock(text)[0] == hours * 3600


@pytest.mark.parametrize(
    ("numbers", "hours"),
    [
        ([30, 330, 2215], [0.5, 3.5, 22.25]),
        ([0, 3, 22], [0, 3, 22]),
        ([0.25, 0.5], [6, 12]),
        ([3000, 221500], [0.5, 22.25]),
    ],
)
def test_bare_numbers_are_read_by_their_column(numbers, hours):
    assert (clocks_from_numbers(np.array(numbers, dtype=float))[0] / 3600).tolist() == hours


@given(st.floats(-1e7, 1e7), st.sampled_from(["{:.5f}", "{:,.2f}", "{:.8e}", " {:+.4f} "]), st.sampled_from(".,"))
def test_numbers_read_back_with_either_mark(number, form, mark):
    written = form.format(number)
    text = written.translate(str.maketrans(".,", ",.")) if mark == "," else written
    expected = float(written.replace(",", ""))
    assert decimal_mark([text]) == mark
    assert parse_numbers(pa.array([text, ""]), mark)[0] == parse_number(text.replace("-", "−"), mark) == expected


def test_a_comma_that_could_be_either_is_not_guessed():
    assert decimal_mark(["1,234", "17"]) is None
    assert (parse_number("1,234", "."), parse_number("1,234", ",")) == (1234, 1.234)


@given(st.floats(-180, 180), st.floats(-90, 90))
def test_points_read_back(x, y):
    for form in ("POINT ({x:.6f} {y:.6f})", "({y:.6f}, {x:.6f})", "1 Main St\n({y:.6f},{x:.6f})", "[{x:.6f}, {y:.6f}]"):
        assert parse_point(form.format(x=x, y=y)) == pytest.approx((x, y), abs=1e-6)


def test_degrees_minutes_and_hemispheres():
    assert parse_number("87°37'30\"W") == parse_number("87.625 W") == -87.625
    assert all(math.isnan(parse_number(text)) for text in ("inf", "1e999", "12-3", "N/A", "1.2.3"))


@pytest.mark.parametrize("text", ["(87.625)", "87.625-", "87,625-", "－８７．６２５"])
def test_negatives_as_ledgers_and_east_asian_keyboards_write_them(text):
    assert parse_number(text, "," if "," in text else ".") == -87.625
