"""The form that a map takes in the dashboard.

On a page the scripts `assets/map*.js` paint the surface, streets, names, legend and scale bar afresh at every zoom,
from `layout.meta.map`.
"""

import base64
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

if TYPE_CHECKING:
    from icpp_core.analysis.maps import Grid

MISSING = -32768
MAX_DOTS = 120_000
DOT_CELLS = 16_000


def about_map(figure: Any) -> dict[str, Any] | None:
    """What a map's figure tells the scripts, or None for any other figure."""
    meta = figure.layout.meta if isinstance(figure, go.Figure) else None
    return meta.get("map") if isinstance(meta, dict) else None


def packed_surface(grid: "Grid", values: np.ndarray, smooth: bool) -> dict[str, Any]:
    """A surface as whole numbers: a value is `top` × (number / `steps`)³, and rows run from south to north."""
    known = np.isfinite(values)
    top = float(np.abs(values).max(where=known, initial=0)) or 1.0
    # Cube roots keep the faint values that matter once the colours are rescaled. Large cells are magnified more.
    steps = 400 if smooth and max(grid.shape) > 200 else 30_000
    numbers = np.rint(steps * np.cbrt((values / top).astype(np.float32)))
    numbers[~known] = MISSING
    return {
        "numbers": pack_changes(numbers.T),
        "top": top,
        "steps": steps,
        "shape": list(grid.shape),
        "corner": grid.bounds[0].tolist(),
        "cell": grid.step,
        "smooth": smooth,
    }


def packed_dots(points: np.ndarray, extent: float) -> dict[str, Any]:
    """Points on a raster that is as fine as a browser needs: the taken cells' columns, then rows, then counts."""
    corner = np.array([along.min() if len(along) else 0.0 for along in points.T])
    from_corner = [(along - first).astype(np.float32) for along, first in zip(points.T, corner, strict=True)]
    cell = float(max(extent, *(along.max(initial=0) for along in from_corner))) / DOT_CELLS
    while True:
        column, row = (np.rint(along / cell).astype(np.int32) for along in from_corner)
        cells, counts = np.unique(column * 2**16 + row, return_counts=True)
        if len(cells) <= MAX_DOTS:
            break
        cell *= 2
    numbers = np.concatenate([*np.divmod(cells, 2**16), counts.clip(max=2**15 - 1)])
    return {"numbers": pack_changes(numbers), "corner": corner.tolist(), "cell": cell}


def pack_changes(numbers: np.ndarray) -> str:
    """16-bit numbers as the change from each to the next, which packs smaller. `unpackChanges` reverses it."""
    flat = np.ascontiguousarray(numbers, dtype=np.int16).ravel()
    return pack(np.diff(flat, prepend=np.int16(0)), "<i2")


def pack(numbers: np.ndarray, dtype: str) -> str:
    """An array's bytes, compressed and as text. `unpack` in assets/map_paint.js reverses it."""
    return base64.b64encode(zlib.compress(np.ascontiguousarray(numbers, dtype=dtype).tobytes(), 1)).decode()
