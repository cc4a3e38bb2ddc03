"""The simulated datasets, as tables that are then read like any other file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from icpp_core import ICPP, PointPatterns, PolygonWindow, SplineBasis
from icpp_core.examples import paper_model
from icpp_core.model.calendar import Calendar

PAPER_REPLICATES = 150
SEED = 0


def paper_table(model: int) -> pd.DataFrame:
    """Simulated event times from the paper's Model 1 or 2, one row an event."""
    patterns, _ = paper_model(model, PAPER_REPLICATES, SEED)
    columns = {"replicate": patterns.replicate_index + 1, "time": patterns.points[:, 0].round(5)}
    return pd.DataFrame(columns).sort_values(list(columns)).assign(data="simulated")


def incident_table(parameters: Path, boundary: Path) -> pd.DataFrame:
    """The days that the parameters were fitted to, filled with new incidents."""
    stored = json.loads(parameters.read_text(encoding="utf-8"))
    window = city_window(boundary)
    days = np.arange(np.datetime64(stored["first"]), np.datetime64(stored["last"]) + 1)
    blank = PointPatterns([()] * len(days), window, dates=days)
    drawn = known_model(stored, window).sample(blank, random_state=SEED)
    assert drawn.hours is not None and window.projection is not None
    moments = days[drawn.replicate_index] + (drawn.hours * 60).astype("timedelta64[m]")
    longitude, latitude = window.projection.inverse(drawn.points).round(5).T
    when = pd.Series(moments).dt.strftime("%Y-%m-%d %H:%M")
    table = pd.DataFrame({"date": when, "longitude": longitude, "latitude": latitude, "data": "simulated"})
    return table.sort_values("date", kind="stable")


def city_window(boundary: Path) -> PolygonWindow:
    """The window inside a GeoJSON outline."""
    return PolygonWindow.from_lonlat(shapely.from_geojson(boundary.read_text(encoding="utf-8")))


def known_model(stored: dict[str, Any], window: PolygonWindow) -> ICPP:
    """`maps` has a weight for every spline of the full grid, those outside the window included."""
    basis = SplineBasis(spacing=stored["spacing_km"]).build(window)
    maps = np.reshape(stored["maps"], (len(stored["alpha"]), -1))
    effects = {name: np.array(stored["calendar"][name]) for name in ("eta", "delta")}
    calendar = Calendar.from_dict(stored["calendar"] | effects)
    return ICPP.from_parameters(
        basis,
        maps[:, basis.cells],
        stored["alpha"],
        stored["beta"],
        clock_coef=stored["clocks"],
        calendar=calendar,
    )
