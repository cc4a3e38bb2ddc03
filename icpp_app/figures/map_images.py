"""A still map's surface and dots, as small images."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image
from plotly.colors import hex_to_rgb
from scipy.ndimage import convolve

from icpp_app.figures.scales import ColourScale
from icpp_core.analysis.maps import Grid

DOT = np.array([[0.5, 1, 0.5], [1, 1, 1], [0.5, 1, 0.5]])
DOT_SHADES = 12


def surface_image(grid: Grid, values: np.ndarray, scale: ColourScale) -> dict[str, Any]:
    """Each cell inside the window in the colour of its band."""
    palette = [(255, 255, 255, 0), *((*hex_to_rgb(colour), 255) for colour in scale.colours)]
    pixels = (scale.band_of(values) + 1) * (grid.coverage >= 0.5) * np.isfinite(values)
    return _layout_image(grid, pixels, palette) | {"layer": "below"}


def dots_image(grid: Grid, points: np.ndarray, colour: str) -> dict[str, Any]:
    """Every point as a faint dot, so that dots darken where they pile up."""
    cells = np.floor((points - grid.bounds[0]) / grid.step).astype(np.intp)
    cells = cells[((cells >= 0) & (cells < grid.shape)).all(axis=1)]
    counts = np.bincount(np.ravel_multi_index(tuple(cells.T), grid.shape), minlength=grid.inside.size)
    piled = convolve(counts.reshape(grid.shape).astype(float), DOT, mode="constant")
    full = max(np.quantile(piled[piled > 0], 0.97), 3) if len(cells) else 1
    pixels = np.ceil(DOT_SHADES * np.minimum(piled / full, 1))
    opacities = 255 * np.linspace(0, 1, DOT_SHADES + 1) ** 0.75
    palette = [(*hex_to_rgb(colour), round(opacity)) for opacity in opacities]
    return _layout_image(grid, pixels, palette) | {"layer": "above"}


def _layout_image(grid: Grid, pixels: np.ndarray, palette: Sequence[tuple[int, ...]]) -> dict[str, Any]:
    image = Image.fromarray(np.ascontiguousarray(pixels.T[::-1], dtype=np.uint8))
    image.putpalette([channel for colour in palette for channel in colour], rawmode="RGBA")
    png = io.BytesIO()
    image.save(png, format="PNG", compress_level=3)
    (west, south), (east, north) = grid.bounds.tolist()
    return {
        "source": "data:image/png;base64," + base64.b64encode(png.getvalue()).decode(),
        "xref": "x",
        "yref": "y",
        "x": west,
        "y": north,
        "sizex": east - west,
        "sizey": north - south,
        "sizing": "stretch",
    }
