"""Observed and expected totals in named areas."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from icpp_core.caching import weak_cache
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, PointPatterns, Window
from icpp_core.geometry.grid import Grid, make_grid
from icpp_core.geometry.shapes import as_multipolygon, cell_coverage, directed_edges

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult, Records

QUADRATURE_CELLS = 512
ZONE_NAMES = (
    *("South-west", "South", "South-east"),
    *("West", "Middle", "East"),
    *("North-west", "North", "North-east"),
)


def area_shares(model: "ICPP", areas: Areas) -> np.ndarray:
    """(areas, p) the share of each component of `model` in each of the `areas`, which may overlap or leave gaps."""
    return _area_shares(model, areas, model.coef_.tobytes()).copy()


@weak_cache(8)
def _area_shares(model: "ICPP", areas: Areas, coefficients: bytes) -> np.ndarray:
    """`coefficients` is part of the cache's key, since an estimator can be fitted again."""
    if model.window_.ndim != 2:
        raise InputError("Areas need a map, and this fit is not two-dimensional. Leave the areas out.")
    grid, values = fine_densities(model)
    shares = np.zeros((len(areas), values.shape[-1]))
    for number, shape in enumerate(areas.shapes):
        if shape.is_empty:
            continue
        corners = np.reshape(shape.bounds, (2, 2))
        x, y = (_cells_between(edges, *ends) for edges, ends in zip(grid.edges, corners.T, strict=True))
        if x.start < x.stop and y.start < y.stop:
            edges = [grid.edges[0][x.start : x.stop + 1], grid.edges[1][y.start : y.stop + 1]]
            covered = np.minimum(cell_coverage(*directed_edges(shape), edges), grid.coverage[x, y])
            shares[number] = np.tensordot(covered, values[x, y], axes=2)
    return shares / np.tensordot(grid.coverage, values, axes=2)


def fine_densities(model: "ICPP") -> tuple[Grid, np.ndarray]:
    """A grid that is fine enough to integrate on, and the (nx, ny, p) components of `model` on it. Both are shared."""
    grid = _fine_grid(model.window_)
    return grid, _densities(model, grid, model.coef_.tobytes())


@lru_cache(maxsize=2)
def _fine_grid(window: Window) -> Grid:
    return make_grid(window, QUADRATURE_CELLS)


@lru_cache(maxsize=1)
def _densities(model: "ICPP", grid: Grid, coefficients: bytes) -> np.ndarray:
    return model.components_on_grid(grid.axes)


def _cells_between(edges: np.ndarray, low: float, high: float) -> slice:
    first, last = np.searchsorted(edges, [low, high])
    return slice(max(first - 1, 0), min(last, len(edges) - 1))


def _members(patterns: PointPatterns, areas: Areas) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of an area and a point in it. A point on a shared border goes to one side only."""
    # A tiny step in a direction that no street follows takes the points off the borders.
    step = 1e-9 * patterns.window.extent.max() * np.array([0.8, 0.6])
    moved = patterns.points + step
    stepped_out = ~patterns.window.contains(moved)
    moved[stepped_out] = patterns.points[stepped_out]
    tree = shapely.STRtree(shapely.points(moved))
    area, point = tree.query(np.array(areas.shapes, dtype=object), predicate="intersects")
    return area, point


def area_sizes(areas: Areas) -> np.ndarray:
    """(areas,) each one's size, in the square of the window's unit."""
    return shapely.area(np.array(areas.shapes, dtype=object))


def area_totals(result: "FitResult", areas: Areas | None = None, *, observed: bool = True) -> pd.DataFrame:
    """Each area's size, and its counts over all the fitted replicates.

    Parameters
    ----------
    result : a fit on a map.
    areas : in its plane. By default those of `areas_or_zones`.
    observed : whether to count the fit's points too, if it has them. That takes nearly all of the time.

    Returns
    -------
    One row an area. The columns are `area`, `size`, `observed`, `expected`, and each component's part of that, as
    `component_1` and so on.
    """
    areas = areas or areas_or_zones(result)
    if areas is None:
        raise InputError("Totals by area need a map, and this fit is not two-dimensional.")
    expected = area_shares(result.model, areas) * result.model.training_.scores.sum(axis=0)
    table = pd.DataFrame({"area": areas.names, "size": area_sizes(areas)})
    if observed and result.patterns is not None:
        table["observed"] = np.bincount(_members(result.patterns, areas)[0], minlength=len(areas))
    table["expected"] = expected.sum(axis=1)
    for number, column in enumerate(expected.T, start=1):
        table[f"component_{number}"] = column
    return table


def column_totals(result: "FitResult") -> pd.DataFrame | None:
    """One row for each value of the area column of `result`'s records, busiest first. None without such a column.

    The columns are `area`, `observed`, and each component's part of that, as `component_1` and so on. An incident
    is shared among the components by its chance of belonging to each. No outlines are needed.
    """
    records, patterns = result.records, result.patterns
    if records is None or records.areas is None or patterns is None or patterns.record_index is None:
        return None
    return _shared_by_area(result.model, patterns, records, result.model.coef_.tobytes()).copy()


@weak_cache()
def _shared_by_area(model: "ICPP", patterns: PointPatterns, records: "Records", coefficients: bytes) -> pd.DataFrame:
    assert records.areas is not None
    area_of_point = records.areas[patterns.record_index]
    chances = model.predict_proba(patterns)
    parts = pd.DataFrame(chances, columns=[f"component_{k + 1}" for k in range(chances.shape[1])])
    parts.insert(0, "observed", 1)
    table = parts.groupby(area_of_point, observed=True).sum()
    table.index = table.index.astype(str)
    return table.sort_values("observed", ascending=False, kind="stable").reset_index(names="area")


def areas_or_zones(result: "FitResult") -> Areas | None:
    """The areas of `result` or, failing that, compass zones. None if it is not a map."""
    window = result.model.window_
    return (result.areas or compass_zones(window)) if window.ndim == 2 else None


@lru_cache(maxsize=16)
def compass_zones(window: Window) -> Areas:
    """The `window` as nine zones of equal size, in three rows from south to north, each from west to east."""
    grid = _fine_grid(window)
    x_edges, y_edges = grid.edges
    y_cuts = _thirds(y_edges, grid.coverage.sum(axis=0))
    boxes = []
    for row in range(3):
        south, north = y_cuts[row : row + 2]
        x_cuts = _thirds(x_edges, window.coverage([x_edges, np.array([south, north])])[:, 0])
        boxes.extend(shapely.box(x_cuts[:-1], south, x_cuts[1:], north))
    return Areas(ZONE_NAMES, [as_multipolygon(part) for part in shapely.intersection(window.shape, boxes)])


def _thirds(edges: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    below = np.concatenate([[0], np.cumsum(sizes)]) / sizes.sum()
    return np.array([edges[0], *np.interp([1 / 3, 2 / 3], below, edges), edges[-1]])
