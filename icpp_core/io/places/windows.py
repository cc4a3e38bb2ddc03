"""The window, and the rows that lie in it."""

import math

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import Interval, LocalProjection, PolygonWindow, Window
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import ReadOptions
from icpp_core.io.places.geography import place_name
from icpp_core.io.report import Notes
from icpp_core.words import counted

SNAP_KM = 0.5
SNAP_SHARE = 0.02
"""Of the window's long side, if that is less."""
STREET_WIDTH_KM = 0.025


def plane_around(degrees: np.ndarray) -> LocalProjection:
    """A plane in kilometres whose centre is the rounded median of (N, 2) longitudes and latitudes."""
    lon, lat = np.median(degrees, axis=0).round(2).tolist()
    return LocalProjection(lon, lat)


def hugging_window(points: np.ndarray, projection: LocalProjection | None, notes: Notes) -> PolygonWindow:
    """The outline round (N, 2) points of the plane, which stands in for a boundary. It is announced in `notes`."""
    window = PolygonWindow.around(points, projection)
    size = f"{float(f'{window.measure:.3g}'):,g}{' km²' if projection else ''}"
    notes.chose(f"There is no boundary, so an outline around all the points, strays too, stands in for one: {size}.")
    return window


def keep_inside(points: np.ndarray, window: Window, options: ReadOptions, ledger: Ledger, notes: Notes) -> None:
    """Drop the points outside a boundary, but move those just over the line onto it, in place."""
    rows = np.flatnonzero(ledger.kept)
    usual = np.clip(SNAP_SHARE * window.extent.max(), STREET_WIDTH_KM, SNAP_KM) if window.unit == "km" else 0.0
    reach = float(usual) if options.snap_distance is None else options.snap_distance / 1000
    close = ((points[rows] >= window.bounds[0] - reach) & (points[rows] <= window.bounds[1] + reach)).all(axis=1)
    inside = window.contains(points[rows[close]])
    if not inside.any():
        raise _elsewhere(points[rows], window)
    over = rows[close][~inside]
    snapped = window.snap(points[over])
    distances = np.linalg.norm(snapped - points[over], axis=1)
    if options.snap_distance is None and np.sum(~close) + np.sum(distances > reach) > 0.05 * len(rows):
        # The boundary cuts a part out of a larger area, whose incidents must not pile up along the line.
        reach = min(reach, STREET_WIDTH_KM)
    moved = distances <= reach
    points[over[moved]] = snapped[moved]
    if moved.any():
        notes.chose(
            f"Kept {counted(moved.sum(), 'row')} up to {math.ceil(1000 * distances[moved].max()):,} m outside the "
            "boundary, by moving them onto it."
        )
    outside = np.zeros(len(points), dtype=bool)
    outside[rows[~close]] = outside[over[~moved]] = True
    if (count := ledger.drop(outside, "outside the boundary")) > 0.2 * len(rows):
        notes.warn(f"{count / len(rows):.0%} of the located rows lie outside the boundary. Is it the right one?")


def interval_for(
    times: np.ndarray, window: Window | None, options: ReadOptions, ledger: Ledger, notes: Notes
) -> Window:
    """The window of event times: the one given, or round numbers that hold them all."""
    ledger.drop(~np.isfinite(times), "no time")
    ledger.require_rows("Check the time column: it should hold plain numbers.")
    if window is None and options.window:
        window = Interval(*options.window)
    if window is None:
        low = times[ledger.kept].min()
        high = times[ledger.kept].max()
        if low == high:
            raise InputError(f"Every event happens at {low:g}. Check the time column.")
        step = 10.0 ** math.floor(math.log10(high - low) - 1)
        low = 0 if 0 <= low < 0.1 * high else math.floor(low / step) * step
        window = Interval(min(low, times[ledger.kept].min()), max(math.ceil(high / step) * step, high))
        notes.chose(f"The window is {window.low:g} to {window.high:g}, which holds every time. Set it if you know it.")
    low, high = window.bounds[:, 0]
    ledger.drop((times < low) | (times > high), "outside the window")
    ledger.require_rows(f"No time lies between {low:g} and {high:g}. Check the window.")
    return window


def _elsewhere(points: np.ndarray, window: Window) -> InputError:
    where = ""
    if isinstance(window, PolygonWindow) and window.projection is not None:
        ours, theirs = window.projection.inverse([np.median(points, axis=0), window.bounds.mean(axis=0)])
        where = f": they are near {place_name(ours)}, and it is near {place_name(theirs)}"
    return InputError(
        f"No incident lies inside the boundary{where}. Is the boundary from another city, or the coordinate "
        "system wrong?"
    )
