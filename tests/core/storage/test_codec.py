"""The codec gives back what it was given, under names that only a deliberate change can alter."""

import datetime
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_core import InputError, load_result
from icpp_core.analysis.trust import Trust
from icpp_core.analysis.uncertainty import Uncertainty
from icpp_core.geometry import Box, Interval, PolygonWindow, Window
from icpp_core.storage.archive import read_archive, write_archive
from icpp_core.storage.codec import Stored

RELEASED_FIT = Path(__file__).parents[2] / "fixtures/format_1/fit.icpp"


@dataclass(frozen=True)
class Peak(Stored):
    STORED_NAMES = ("hour", "share")

    hour: int
    share: float | None = None


@dataclass(frozen=True)
class Day(Stored):
    STORED_NAMES = ("date", "kind", "peaks", "span", "by_name")
    RETIRED_NAMES = ("format",)

    date: datetime.date
    kind: Literal["busy", "quiet"] = "busy"
    peaks: tuple[Peak, ...] = ()
    span: tuple[int, str] = (0, "")
    by_name: dict[str, list[Peak]] = field(default_factory=dict)


peaks = st.builds(Peak, st.integers(), st.none() | st.floats(allow_nan=False))
names = st.text() | st.sampled_from(["$array", "$number", "$pairs"])
days = st.builds(
    Day,
    st.dates(),
    st.sampled_from(["busy", "quiet"]),
    st.lists(peaks, max_size=3).map(tuple),
    st.tuples(st.integers(), names),
    st.dictionaries(names, st.lists(peaks, max_size=2), max_size=3),
)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(days)
def test_a_value_comes_back_from_an_archive(tmp_path_factory, day):
    path = tmp_path_factory.mktemp("codec") / "day.zip"
    write_archive(path, "day", 1, day.to_dict())
    _, stored = read_archive(path, "day", 1)
    assert Day.from_dict(stored) == day


def test_an_older_file_gets_defaults_and_loses_retired_names():
    assert Day.from_dict({"date": "2023-05-01", "format": 1}) == Day(datetime.date(2023, 5, 1))


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        ({}, "'date' is missing"),
        ({"date": 5}, "'date' has the wrong type"),
        ({"date": "2023-05-01", "kind": "odd"}, "'kind' has the wrong type"),
        ({"date": "2023-05-01", "span": [1]}, "'span' has the wrong type"),
        ({"date": "2023-05-01", "peaks": [{"hour": "9"}]}, "'hour' has the wrong type"),
        ({"date": "2023-05-01", "colour": "red"}, "'colour' is unknown"),
        ([], "not a set of named values"),
    ],
)
def test_a_wrong_value_is_refused_by_name(stored, cause):
    with pytest.raises(InputError, match=cause):
        Day.from_dict(stored)


def test_renaming_a_field_cannot_change_the_file():
    @dataclass
    class Careless(Stored):
        STORED_NAMES = ("hour",)
        busiest_hour: int

    with pytest.raises(TypeError, match="busiest_hour"):
        Careless(21).to_dict()


def test_released_analyses_open_as_their_classes():
    result = load_result(RELEASED_FIT)
    np.testing.assert_array_equal(result.analysis(Trust).support.scores, result.analyses["trust"]["support"]["scores"])
    assert result.analysis(Uncertainty).parameters[0].value == result.analyses["uncertainty"]["parameters"][0]["value"]


def test_an_added_analysis_is_saved_with_the_fit(tmp_path):
    result = load_result(RELEASED_FIT)
    trust = result.analysis(Trust)
    bare = replace(result, analyses={})
    assert bare.analysis(Trust) is None

    bare.add_analysis(trust)
    bare.save(tmp_path / "fit.icpp")
    assert load_result(tmp_path / "fit.icpp").analysis(Trust).surprises == trust.surprises


@pytest.mark.parametrize(
    ("window", "kind"),
    [
        (Interval(0, 24, "h"), "interval"),
        (Box([0, 1], [2, 3], "km"), "box"),
        (PolygonWindow(shapely.box(0, 0, 1, 2)), "polygon"),
        (PolygonWindow.from_lonlat(shapely.box(10, 50, 10.1, 50.1)), "polygon"),
    ],
)
def test_a_base_class_reads_the_subclass_that_wrote(window, kind):
    stored = window.to_dict()
    again = Window.from_dict(stored)
    assert stored["kind"] == kind
    assert (type(again), again.unit, again.measure) == (type(window), window.unit, window.measure)
    assert again.projection == window.projection
    with pytest.raises(InputError, match="kind is unknown"):
        Window.from_dict(stored | {"kind": "sphere"})
