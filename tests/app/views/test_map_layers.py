"""What a page's scripts are sent for a map, unpacked as they unpack it."""

import base64
import zlib

import numpy as np
import shapely
from scipy.spatial.distance import pdist

from icpp_app.figures.map_labels import MARKER_PIXELS, LabelRoom
from icpp_app.figures.map_screen import MISSING, packed_dots, packed_surface
from icpp_core import Box
from icpp_core.analysis.maps import make_grid


def unpacked(text):
    changes = np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i2")
    return np.cumsum(changes, dtype=np.int16)


def test_dots_keep_their_places_and_counts_even_with_a_far_stray():
    places = np.array([[-90.0, 1.0], [2.0, 3.0], [7.5, 0.25]])
    layer = packed_dots(np.repeat(places, [1, 40, 2], axis=0), extent=10)
    column, row, counts = unpacked(layer["numbers"]).reshape(3, -1)
    found = np.column_stack([column, row]) * layer["cell"] + layer["corner"]
    assert np.abs(found - places).max() < 0.004
    assert counts.tolist() == [1, 40, 2]


def test_a_surface_keeps_its_values_signs_and_blanks():
    grid = make_grid(Box([0, 0], [3, 2]), 30)
    values = np.random.default_rng(0).normal(size=grid.shape)
    values[4, 5] = np.nan
    layer = packed_surface(grid, values, smooth=False)
    numbers = unpacked(layer["numbers"]).reshape(grid.shape[::-1]).T
    found = np.where(numbers == MISSING, np.nan, layer["top"] * (numbers / layer["steps"]) ** 3)
    np.testing.assert_allclose(found, values, atol=1e-3)


def test_forty_numbers_at_one_corner_of_a_printed_map_all_get_room():
    room = LabelRoom(shapely.box(0, 0, 300, 200), pixel=1)
    places = np.array([room.for_marker(np.array([2.0, 2.0])) for _ in range(40)])
    assert pdist(places).min() > MARKER_PIXELS
    assert places.min() > MARKER_PIXELS / 2
