"""A fit's intensities as GeoTIFF, in the equal-area plane in which it was fitted."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import rasterio

from icpp_app.exports.tables import projection_of
from icpp_app.figures.wording import words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.maps import grid_for
from icpp_core.errors import InputError
from icpp_core.geometry.projection import METRES_PER_KM

NO_DATA = -9999.0


def write_average_raster(result: FitResult, path: Path) -> None:
    """Band 1 is the intensity of an average replicate. The others are its components, and add up to it."""
    counts = result.model.sizes_
    names = [f"Component {number}: {name}" for number, name in enumerate(component_names(result), start=1)]
    _write(result, np.vstack([counts, np.diag(counts)]), ["All components", *names], path)


def write_daily_raster(result: FitResult, days: Sequence[int], path: Path) -> None:
    """A GeoTIFF with a band of intensity for each of the replicates at these positions."""
    training = result.model.training_
    _write(result, training.scores[list(days)], [training.replicates.labels[day] for day in days], path)


def _write(result: FitResult, scores: np.ndarray, names: Sequence[str], path: Path) -> None:
    """One band for each row of `scores`."""
    projection = projection_of(result)
    if projection is None:
        raise InputError("This fit has no longitude and latitude. Export its tables instead.")
    grid = grid_for(result.model)
    surfaces = result.model.components_on_grid(grid.axes)
    # Keeping every cell that the boundary touches would overstate sums over the raster.
    inside = grid.coverage >= 0.5
    (west, _), (_, north) = grid.bounds * METRES_PER_KM
    step = grid.step * METRES_PER_KM
    layout = {"width": grid.shape[0], "height": grid.shape[1], "count": len(names), "dtype": "float32"}
    storage = {"compress": "deflate", "predictor": 3, "interleave": "band", "bigtiff": "if_safer"}
    place = {"crs": projection.crs.to_wkt(), "transform": rasterio.Affine(step, 0, west, 0, -step, north)}
    units = words_for(result.model.training_.replicates).rate
    with rasterio.open(path, "w", driver="GTiff", nodata=NO_DATA, **layout, **storage, **place) as raster:
        raster.update_tags(TITLE=result.title or "", UNITS=units, SIMULATED="yes" if result.simulated else "no")
        for band, (weights, name) in enumerate(zip(scores, names, strict=True), start=1):
            raster.write(np.where(inside, surfaces @ weights, NO_DATA).T[::-1].astype(np.float32), band)
            raster.set_band_description(band, f"{name} (simulated)" if result.simulated else name)
            raster.set_band_unit(band, units)
