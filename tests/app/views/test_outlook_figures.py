import numpy as np

from icpp_app.views.outlook.figures import MAX_BANDS, _strong_scale, close_view
from icpp_core import Box

BEST_PLACES = np.array([[1.0, 1.0], [8.0, 8.0], [8.5, 9.0], [9.0, 8.0]])


def test_the_close_view_holds_the_best_places_that_lie_together():
    west, south, east, north = close_view(Box([0, 0], [20, 20]), 0.125, BEST_PLACES)
    is_in_view = ((west, south) < BEST_PLACES).all(axis=1) & ((east, north) > BEST_PLACES).all(axis=1)
    assert is_in_view.tolist() == [False, True, True, True]


def test_a_small_town_needs_no_close_view():
    assert close_view(Box([0, 0], [4, 3]), 0.125, BEST_PLACES[:1]) is None


def test_a_narrow_range_of_counts_still_has_several_colours():
    assert 3 <= len(_strong_scale(np.linspace(0.55, 1.9, 70), "").levels) <= MAX_BANDS
