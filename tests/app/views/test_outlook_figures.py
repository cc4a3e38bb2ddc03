import numpy as np

from icpp_app.views.outlook.figures import MOST_BANDS, _strong_scale, close_view
from icpp_core import Box
from icpp_core.analysis.forecast import CellGrid

BEST_BLOCKS = np.array([[1.0, 1.0], [8.0, 8.0], [8.5, 9.0], [9.0, 8.0]])


def test_the_close_view_holds_the_best_blocks_that_lie_together():
    west, south, east, north = close_view(CellGrid.over(Box([0, 0], [20, 20])), BEST_BLOCKS)
    is_in_view = ((west, south) < BEST_BLOCKS).all(axis=1) & ((east, north) > BEST_BLOCKS).all(axis=1)
    assert is_in_view.tolist() == [False, True, True, True]


def test_a_small_town_needs_no_close_view():
    assert close_view(CellGrid.over(Box([0, 0], [4, 3])), BEST_BLOCKS[:1]) is None


def test_a_narrow_range_of_counts_still_has_several_colours():
    assert 3 <= len(_strong_scale(np.linspace(0.55, 1.9, 70), "").levels) <= MOST_BANDS
