"""Simulated incidents inside the outline of Chicago, and small fits of every kind."""

import json

import numpy as np
import shapely

from icpp_app.resources import DATA_DIR
from icpp_core import Areas, Box, FitSettings, PointPatterns, PolygonWindow, run_fit
from icpp_core.examples import paper_model

# Longitude, latitude, spread in km, incidents a day, peak hour, and the weekend's rate over a weekday's.
HOT_SPOTS = [
    (-87.655, 41.915, 2.2, 10, 21, 1.8),
    (-87.730, 41.875, 2.4, 7, 8, 0.6),
    (-87.620, 41.750, 3.0, 5, 15, 1.0),
]
FIRST_DAY = "2023-01-01"


def _features(name):
    features = json.loads((DATA_DIR / "chicago" / name).read_text(encoding="utf-8"))["features"]
    return [(f["properties"].get("name"), shapely.geometry.shape(f["geometry"])) for f in features]


def geojson(shapes):
    """The text of a file of `shapes` in longitude and latitude, by name."""
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shape)}
        for name, shape in shapes.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def city_days(n_days=120, first=FIRST_DAY, seed=0, clock=True):
    """Days of incidents around the three hot spots, inside Chicago's outline."""
    window = PolygonWindow.from_lonlat(_features("city.geojson")[0][1])
    rng = np.random.default_rng(seed)
    dates = np.datetime64(first) + np.arange(n_days)
    points, days, hours = [], [], []
    for lon, lat, spread, rate, peak, weekend in HOT_SPOTS:
        means = rate * np.where(np.is_busday(dates), 1, weekend) * rng.gamma(4, 1 / 4, n_days)
        day = np.repeat(np.arange(n_days), rng.poisson(means))
        points.append(window.projection.forward(lon, lat) + rng.normal(0, spread, (len(day), 2)))
        hours.append(rng.normal(peak, 2.5, len(day)) % 24)
        days.append(day)
    points, days, hours = map(np.concatenate, (points, days, hours))
    inside = window.contains(points)
    return PointPatterns.from_flat(
        points[inside], days[inside], n_days, window, hours=hours[inside] if clock else None, dates=dates
    )


def city_csv(**options):
    """The text of an agency's export of `city_days`."""
    days = city_days(**options)
    moments = days.dates[days.replicate_index] + (days.hours * 60).astype("timedelta64[m]")
    places = days.window.projection.inverse(days.points)
    rows = [
        f"{1000 + i},{str(moment).replace('T', ' ')},{'ROBBERY' if i % 4 == 0 else 'THEFT'},{lat:.5f},{lon:.5f}"
        for i, (moment, (lon, lat)) in enumerate(zip(moments, places, strict=True))
    ]
    return "\n".join(["ID,Date,Offence,Latitude,Longitude", *rows, ""])


def _on_map(days, settings):
    result = run_fit(days, settings)
    names, shapes = zip(*_features("community_areas.geojson"), strict=True)
    result.areas = Areas(names, map(days.window.projection.forward_shape, shapes))
    return result


def _cube():
    rng = np.random.default_rng(0)
    replicates = [
        np.concatenate([rng.normal(centre, 0.1, (rng.poisson(rng.gamma(3, 3)), 3)) for centre in (0.3, 0.7)])
        for _ in range(30)
    ]
    patterns = PointPatterns([points.clip(0, 1) for points in replicates], Box([0, 0, 0], [1, 1, 1]))
    return run_fit(patterns, FitSettings(2, basis_size=1))


FITS = {
    "city": lambda: _on_map(city_days(), FitSettings(3, basis="local", time_of_day=True, covariates=["weekday"])),
    "plain": lambda: _on_map(city_days(60, seed=1, clock=False), FitSettings(2, basis_size=10)),
    "curves": lambda: run_fit(paper_model(1, 50, seed=0)[0], FitSettings(2, basis_size=10)),
    "cube": _cube,
}
