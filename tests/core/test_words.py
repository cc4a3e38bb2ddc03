import numpy as np
import pytest

from icpp_core import words


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (words.listed([]), ""),
        (words.listed("ab", last="or"), "a or b"),
        (words.listed("abc", most=3), "a, b and c"),
        (words.listed("abcd", most=3), "a, b and 2 more"),
        (words.quoted(["a\n\0b", "c", "d"], most=2), "“a b”, “c” and 1 more"),
        (words.counted(1200, "row"), "1,200 rows"),
        (words.counted(1, "address", "addresses"), "1 address"),
        (words.per_cent(2.2e-5), "under 0.1%"),
        (words.per_cent(0.004), "0.4%"),
        (words.per_cent(-0.124, signed=True), "−12%"),
        (words.per_cent(-0.001, signed=True), "0%"),
        (words.date_words(np.datetime64("2016-03-04"), short=True, weekday=True), "Fri 4 Mar 2016"),
        (words.span_words("2016-03-03", "2016-04-09"), "3 March to 9 April 2016"),
        (words.span_words("2015-12-30", "2016-01-05", short=True), "30 Dec 2015 to 5 Jan 2016"),
        (words.area_words("0813", "beat"), "beat 0813"),
        (words.area_words("Beat 5", "beat"), "Beat 5"),
        (words.distance_words(400, imperial=True), "1,300 ft"),
        (words.distance_words(1600, imperial=True), "1 mile"),
        (words.distance_words(1600), "1.6 km"),
    ],
)
def test_wording(text, expected):
    assert text == expected
