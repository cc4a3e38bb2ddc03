"""One layer of an ArcGIS feature service or map service, through its REST query."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from icpp_core.io.feeds.base import Batch, FeedError
from icpp_core.io.feeds.client import CHANGED, Client, Patience
from icpp_core.progress import Progress

_EPOCH = datetime(1970, 1, 1)
_LARGEST_PAGE = 5000
# A server reads a time in a query in the layer's own zone, but answers in UTC. No zone is a day away.
_OVERLAP = timedelta(days=1)
_NOT_DATA = ("esriFieldTypeOID", "esriFieldTypeGeometry", "esriFieldTypeBlob", "esriFieldTypeRaster")


@dataclass(frozen=True)
class ArcGISFeed:
    """The features of one layer.

    A layer that tracks its edits is asked only for the recent ones. Any other is fetched whole, unless it says that
    it has not been edited.

    Parameters
    ----------
    url : like https://HOST/arcgis/rest/services/Crime/FeatureServer/0.
    condition : limits the rows, in SQL, like "YEAR >= 2024".
    patience : how often to ask a busy service, and how long to wait in between.
    """

    url: str
    condition: str = ""
    patience: Patience = field(default_factory=Patience)

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Batch]:
        """Write the rows that are new or revised since `cursor` into `folder`, as one CSV batch or none.

        `progress` hears how many have arrived. Raises `FeedError` unless all did.
        """
        try:
            with Client(self.patience, progress) as client:
                return self._fetch(client, cursor, folder / "features.csv")
        except (AttributeError, LookupError, TypeError) as error:
            raise FeedError("The service's answer is not that of an ArcGIS layer. Check the address.") from error

    def _fetch(self, client: Client, cursor: dict[str, Any], path: Path) -> list[Batch]:
        layer = _Layer(client.get(self.url, {"f": "json"}, _is_object))
        if layer.last_edit is not None and layer.last_edit == cursor.get("layer_edited"):
            return []
        where = f"({self.condition or '1=1'})"
        newest = cursor.get("row_edited")
        if layer.edit_field and newest is not None:
            since = _EPOCH + timedelta(milliseconds=newest) - _OVERLAP
            where += f" AND {layer.edit_field} >= TIMESTAMP '{since:%Y-%m-%d %H:%M:%S}'"
        id_field, ids = self._object_ids(client, where)
        if not ids:
            return []
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(layer.columns)
            for feature in self._features(client, where, id_field, ids, layer.page_size):
                writer.writerow(layer.row(feature))
                if (edited := feature["attributes"].get(layer.edit_field)) is not None:
                    newest = max(edited, newest or edited)
        options = dict(zip(("x", "y"), layer.place_columns, strict=False))
        return [Batch(path, {"layer_edited": layer.last_edit, "row_edited": newest}, options)]

    def _object_ids(self, client: Client, where: str) -> tuple[str, list[int]]:
        """The name of the field of object IDs, and the IDs in order. Unlike features, these come in one answer."""
        query = {"f": "json", "where": where, "returnIdsOnly": "true"}
        answer = client.get(f"{self.url}/query", query, lambda body: _is_object(body) and "objectIds" in body)
        if answer.get("exceededTransferLimit"):
            raise FeedError("The service will not list so many rows at once. Give a condition that limits them.")
        return answer["objectIdFieldName"], sorted(answer["objectIds"] or [])

    def _features(
        self, client: Client, where: str, id_field: str, ids: list[int], page_size: int
    ) -> Iterator[dict[str, Any]]:
        """Pages are ranges of IDs: not every server can page by offset, and offsets shift under edits."""
        query = {"f": "json", "outFields": "*", "returnGeometry": "true", "outSR": 4326}
        remaining = iter(ids)
        n_done = 0
        while wanted := set(islice(remaining, page_size)):
            ranges = [sorted(wanted)]
            while ranges:
                client.report(n_done, len(ids))
                asked = ranges.pop()
                in_range = f"{where} AND {id_field} >= {asked[0]} AND {id_field} <= {asked[-1]}"
                page = client.get(f"{self.url}/query", query | {"where": in_range}, _has_features)
                for feature in page["features"]:
                    if (object_id := feature["attributes"][id_field]) in wanted:
                        wanted.remove(object_id)
                        n_done += 1
                        yield feature
                if missing := [object_id for object_id in asked if object_id in wanted]:
                    if not page.get("exceededTransferLimit") or len(asked) == 1:
                        raise FeedError(CHANGED)
                    # The server cut the page short, and need not have sent its first rows.
                    half = len(missing) // 2
                    ranges += filter(None, [missing[half:], missing[:half]])


class _Layer:
    """What a layer says about itself, and how its features become rows."""

    def __init__(self, description: dict[str, Any]) -> None:
        # Object IDs are left out: they change whenever an agency empties a layer and loads it again.
        self._fields = [each for each in description["fields"] if each["type"] not in _NOT_DATA]
        self._labels = {each["name"]: _coded_labels(each) for each in self._fields}
        self._zone_mark = "" if description.get("datesInUnknownTimezone") else "Z"
        self.page_size = min(description.get("maxRecordCount") or 1000, _LARGEST_PAGE)
        self.edit_field = (description.get("editFieldsInfo") or {}).get("editDateField")
        self.last_edit = (description.get("editingInfo") or {}).get("lastEditDate")
        self.place_columns = []
        if description.get("geometryType") == "esriGeometryPoint":
            taken = {name.lower() for name in self._labels}
            self.place_columns = [f"point {name}" if name in taken else name for name in ("longitude", "latitude")]
        self.columns = [*self._labels, *self.place_columns]

    def row(self, feature: dict[str, Any]) -> list[Any]:
        cells = [self._cell(each, feature["attributes"].get(each["name"])) for each in self._fields]
        if self.place_columns:
            point = feature.get("geometry") or {}
            cells += [None if point.get(axis) == "NaN" else point.get(axis) for axis in ("x", "y")]
        return cells

    def _cell(self, described: dict[str, Any], value: Any) -> Any:
        if described["type"] == "esriFieldTypeDate" and isinstance(value, int | float):
            try:
                return (_EPOCH + timedelta(milliseconds=value)).isoformat(timespec="seconds") + self._zone_mark
            except (OverflowError, ValueError):
                return None
        return self._labels[described["name"]].get(value, value)


def _coded_labels(described: dict[str, Any]) -> dict[Any, str]:
    coded = (described.get("domain") or {}).get("codedValues") or []
    return {each["code"]: each["name"] for each in coded}


def _is_object(body: Any) -> bool:
    return isinstance(body, dict)


def _has_features(body: Any) -> bool:
    return isinstance(body, dict) and isinstance(body.get("features"), list)
