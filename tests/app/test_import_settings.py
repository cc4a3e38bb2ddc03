"""Two people's changes to how one file is read."""

import pytest

from icpp_app.pages.importing.values import with_answer
from icpp_app.pages.option_changes import merged
from icpp_core import InputError


def test_columns_that_either_left_out_stay_out():
    shown = {"leave_out": ["A", "B"]}
    assert merged(shown, {"leave_out": ["B", "C"]}, {"leave_out": ["A", "B", "D"]}) == {"leave_out": ["B", "D", "C"]}


def test_a_setting_can_be_cleared_without_touching_another_s():
    assert merged({"period": "week"}, {}, {"period": "week", "day_start": 6}) == {"day_start": 6}


def test_two_changes_to_one_setting_are_refused():
    with pytest.raises(InputError, match="day start"):
        merged({}, {"day_start": 5}, {"day_start": 6})


def test_answers_about_columns_add_up():
    assert with_answer({"renamed": {"A": "B"}}, "renamed", "C=none") == {"renamed": {"A": "B", "C": "none"}}
