"""What each point carries stays with it, however the patterns are cut or stored."""

import numpy as np
import pandas as pd
import pytest

from icpp_core import InputError, Interval, PointPatterns

TYPES = ["theft", "arson", None, "theft", ""]


@pytest.fixture
def patterns():
    """Each point's place, hour and duration can be told from its record number."""
    rows = np.arange(5)
    return PointPatterns.from_flat(
        rows / 10,
        [2, 0, 2, 0, 1],
        4,
        Interval(0, 1),
        hours=rows + 1,
        durations=rows * 2,
        types=TYPES,
        record_index=rows,
    )


@pytest.mark.parametrize(
    ("cut", "rows"),
    [
        (lambda patterns: patterns, [1, 3, 4, 0, 2]),
        (lambda patterns: patterns.take([2, 3, 0, 2]), [0, 2, 1, 3, 0, 2]),
        (lambda patterns: patterns.select_points(patterns.hours > 2), [3, 4, 2]),
        (lambda patterns: PointPatterns.from_dict(patterns.to_dict()), [1, 3, 4, 0, 2]),
    ],
)
def test_columns_stay_with_their_points(patterns, cut, rows):
    result = cut(patterns)
    rows = np.array(rows)
    assert result.record_index.tolist() == rows.tolist()
    assert result.points[:, 0].tolist() == (rows / 10).tolist()
    assert result.hours.tolist() == (rows + 1).tolist()
    assert result.durations.tolist() == (rows * 2).tolist()
    assert result.types.tolist() == [TYPES[row] or None for row in rows]


def test_blank_patterns_keep_the_names_of_types_and_no_point(patterns):
    blank = patterns.blank()
    assert blank.type_names == ("arson", "theft")
    assert len(blank.type_codes) == 0
    assert len(blank.record_index) == 0


@pytest.mark.parametrize(
    "types",
    [
        ["b", np.nan, "a"],
        [["b", None], [], ["a"]],
        pd.Categorical(["b", None, "a"], ["z", "b", "a"]),
        pd.Series(["b", "", "a"]),
    ],
)
def test_types_may_be_given_in_any_usual_form(types):
    patterns = PointPatterns([[0.1, 0.2], [], [0.3]], Interval(0, 1), types=types)
    assert patterns.type_names == ("a", "b")
    assert patterns.type_codes.tolist() == [1, -1, 0]


@pytest.mark.parametrize("column", [{"types": ["a"]}, {"durations": [1, -1]}, {"record_index": [1, 2, 3]}])
def test_a_wrong_column_is_refused(column):
    with pytest.raises(InputError, match="Give one"):
        PointPatterns([[0.1, 0.2]], Interval(0, 1), **column)
