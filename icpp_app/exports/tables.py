"""The tables that go with a fit's maps: its totals by area, and its incidents."""

import numpy as np
import pandas as pd

from icpp_app.views.tables import by_component, plane_columns, replicate_columns
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.maps import area_totals, areas_or_zones
from icpp_core.analysis.places import area_outlines
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, LocalProjection

MINUTES_A_DAY = 1440


def projection_of(result: FitResult) -> LocalProjection | None:
    """What ties the fit to the Earth, if anything does."""
    return result.model.window_.projection


def areas_of(result: FitResult) -> Areas | None:
    """The fit's own outlines, or else those of its records' areas. Only data with no areas gets compass zones."""
    drawn = None if result.areas or result.records is None else area_outlines(result.records)
    return drawn or areas_or_zones(result)


def area_table(result: FitResult) -> pd.DataFrame:
    """One row an area, with its observed and expected totals."""
    return area_totals(result, areas_of(result)).rename(
        columns={"size": "km2"} if result.model.window_.unit == "km" else {}
    )


def incident_table(result: FitResult) -> pd.DataFrame:
    """One row a point: its likeliest component, the probability of each, and then the source's own columns.

    A source's column that has the very name of one of ours gets " (source)" after it.
    """
    patterns = result.patterns
    if patterns is None:
        raise InputError("This fit does not hold its incidents. Fit the data again to list them.")
    table = replicate_columns(patterns).iloc[patterns.replicate_index].reset_index(drop=True)
    if patterns.hours is not None:
        table["time"] = _clock_text(patterns.hours)
    if projection := projection_of(result):
        table[["longitude", "latitude"]] = projection.inverse(patterns.points).round(6)
    else:
        table = table.assign(**plane_columns(patterns.points))
    if result.areas:
        table["area"] = np.array([*result.areas.names, None])[result.areas.locate(patterns.points)]

    probabilities = result.model.predict_proba(patterns)
    likeliest = probabilities.argmax(axis=1)
    table["component"] = likeliest + 1
    table["name"] = np.array(component_names(result), dtype=object)[likeliest]
    table = table.assign(**by_component(probabilities.round(4), "probability"))

    if result.records is None or patterns.record_index is None:
        return table
    source = result.records.take(patterns.record_index).to_frame()
    taken = {*table.columns, "data"} if result.simulated else set(table.columns)
    return table.join(source.rename(columns=lambda name: f"{name} (source)" if name in taken else name))


def with_gis_names(table: pd.DataFrame) -> pd.DataFrame:
    """The table with column names that a GeoPackage can hold: it ignores case, and keeps a few for itself."""
    taken = {"fid", "geom", "geometry"}
    names = []
    for name in table.columns:
        while name.casefold() in taken:
            name += " (source)"
        taken.add(name.casefold())
        names.append(name)
    return table.set_axis(names, axis="columns")


def _clock_text(hours: np.ndarray) -> np.ndarray:
    labels = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(MINUTES_A_DAY)]
    # The small step keeps 10:20, stored as 10.333..., from falling back to 10:19.
    minutes = np.minimum(hours * 60 + 1e-3, MINUTES_A_DAY - 1)
    return np.array([*labels, None])[np.where(np.isnan(hours), -1, minutes).astype(int)]
