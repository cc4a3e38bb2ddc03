"""GeoPackages and shapefiles, through GDAL."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pyogrio
import shapely

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats import GEOPACKAGE, format_of
from icpp_core.io.formats.base import BATCH_ROWS, GEOMETRY, Batch, Features, Part
from icpp_core.io.formats.columnar import as_text, reading
from icpp_core.io.formats.sources import Source, new_folder
from icpp_core.io.options import ReadOptions


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """The layers of points if there are any, since a GeoPackage often holds the boundary too."""
    path = _on_disk(source, scratch)
    with reading(source.name):
        layers = pyogrio.list_layers(path).tolist()
    chosen = [layer for layer, kind in layers if "Point" in str(kind)] or [layer for layer, _ in layers]
    return [Layer(path, layer, layer if len(layers) > 1 else source.name) for layer in chosen]


def read_features(source: Source, scratch: Path) -> Features:
    """The first layer of areas or lines, or else of points."""
    path = _on_disk(source, scratch)
    with reading(source.name):
        kinds = {layer: kind for layer, kind in pyogrio.list_layers(path) if kind}
        layers = sorted(kinds, key=lambda layer: "Point" in kinds[layer])
        if not layers:
            return Features([], {})
        facts, _, binary, columns = pyogrio.raw.read(path, layer=layers[0])
        shapes = shapely.from_wkb(binary, on_invalid="fix")
    attributes = {field: list(values) for field, values in zip(facts["fields"], columns, strict=True)}
    return Features(list(shapes), attributes, facts["crs"])


class Layer(Part):
    """One layer of the file at `path`. Messages call it `name`."""

    def __init__(self, path: Path, layer: str, name: str) -> None:
        with reading(name):
            facts = pyogrio.read_info(path, layer=layer)
        self._path = path
        self._layer = layer
        self._n_rows = facts["features"]
        limits.check_rows(self._n_rows, name)
        self._fields = list(facts["fields"])
        super().__init__(name, [*self._fields, *(GEOMETRY if facts["geometry_type"] else ())])
        self.crs = facts["crs"]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        fields = {name: field for name, field in zip(self.columns, self._fields, strict=False) if name in columns}
        options = {"columns": list(fields.values()), "batch_size": BATCH_ROWS, "datetime_as_string": True}
        with (
            reading(self.name),
            pyogrio.open_arrow(self._path, layer=self._layer, use_pyarrow=True, **options) as opened,
        ):
            facts, batches = opened
            geometry = (facts["geometry_name"] or "wkb_geometry") if len(fields) < len(columns) else None
            yield from as_text(batches, fields, geometry, self._n_rows, self.name)


def _on_disk(source: Source, scratch: Path) -> Path:
    """The file as GDAL needs it. A shapefile's parts get a folder of their own, so that GDAL sees nothing else."""
    if format_of(source) is GEOPACKAGE:
        return source.on_disk(scratch, ".gpkg")
    files = source.companions() | {".shp": source}
    if ".shx" not in files:
        raise InputError(f"{source.name} is only one part of a shapefile. Zip it with its .shx, .dbf and .prj.")
    folder = new_folder(scratch)
    for ending in files.keys() & {".shp", ".shx", ".dbf", ".prj", ".cpg"}:
        files[ending].copy_to(folder / f"layer{ending}")
    return folder / "layer.shp"
