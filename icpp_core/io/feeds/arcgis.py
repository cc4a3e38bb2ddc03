"""One layer of an ArcGIS feature service or map service, through its REST query."""

import csv
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from icpp_core.io.feeds.base import SERVICE_OPTIONS, Delivery, FeedError
from icpp_core.io.feeds.client import CHANGED, Client, Retries
from icpp_core.progress import Progress

_EPOCH = datetime(1970, 1, 1)
MAX_ROWS_A_PAGE = 5000
# A server reads a time in a query in the layer's own zone, but answers in UTC. No zone is a day away.
_OVERLAP = timedelta(days=1)
# Object IDs and global IDs name no case: they change whenever an agency empties a layer and loads it again.
_NOT_DATA = [f"esriFieldType{kind}" for kind in ("OID", "GlobalID", "Geometry", "Blob", "Raster")]
# Without the second, a layer whose dates have no time zone refuses every query.
_EVERY_QUERY = {"f": "json", "timeReferenceUnknownClient": "true"}


@dataclass(frozen=True)
class ArcGISFeed:
    """The features of one layer, each known by its object ID.

    A layer that tracks its edits is asked only for the recent ones. Any other is fetched whole, unless it says that
    it has not been edited.

    Parameters
    ----------
    url : like https://HOST/arcgis/rest/services/Crime/FeatureServer/0.
    condition : limits the rows, in SQL, like "YEAR >= 2024".
    token : an access token, for a layer that is not public.
    retries : how often to ask a busy service, and how long to wait in between.
    """

    url: str
    condition: str = ""
    token: str | None = field(default=None, repr=False)
    retries: Retries = field(default_factory=Retries)

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Delivery]:
        """Write the rows that are new or revised since `cursor` into `folder`, as one delivery or none.

        `progress` hears how many have arrived. Raises `FeedError` unless all did.
        """
        headers = {"X-Esri-Authorization": f"Bearer {self.token}"} if self.token else {}
        try:
            with Client(self.retries, progress, headers) as client:
                return self._fetch(client, cursor, folder / "features.csv")
        except (AttributeError, LookupError, TypeError) as error:
            raise FeedError("The service's answer is not that of an ArcGIS layer. Check the address.") from error

    def _fetch(self, client: Client, cursor: dict[str, Any], path: Path) -> list[Delivery]:
        layer = _Layer(client.ask(self.url, _is_object, {"f": "json"}))
        if layer.last_edit is not None and layer.last_edit == cursor.get("layer_edited"):
            return []
        where = f"({self.condition or '1=1'})"
        id_field, live_ids = self._object_ids(client, where)
        if not (live_ids or cursor):
            return []
        ids, newest = live_ids, cursor.get("row_edited")
        if layer.edit_field and newest is not None and self._has_same_ids(client, layer, id_field, live_ids, cursor):
            since = _EPOCH + timedelta(milliseconds=newest) - _OVERLAP
            is_edited = f"{layer.edit_field} >= TIMESTAMP '{since:%Y-%m-%d %H:%M:%S}'"
            where += f" AND ({is_edited} OR {id_field} > {cursor['last_id']})"
            ids = self._object_ids(client, where)[1]
            if not set(live_ids).issuperset(ids):
                raise FeedError(CHANGED)

        keys = []
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(layer.columns)
            for feature in self._features(client, where, id_field, ids, layer.page_size):
                writer.writerow(layer.row(feature))
                keys.append(str(feature["attributes"][id_field]))
                if (edited := feature["attributes"].get(layer.edit_field)) is not None:
                    newest = max(edited, newest or edited)
        reached = {"layer_edited": layer.last_edit, "row_edited": newest}
        if layer.edit_field and live_ids:
            reached |= {"last_id": live_ids[-1], "last_row": self._fingerprint(client, layer, id_field, live_ids[-1])}
        options = SERVICE_OPTIONS | dict(zip(("x", "y"), layer.place_columns, strict=False))
        if layer.converts_to_utc:
            options["clock"] = "labelled"
        return [Delivery(path if keys else None, reached, options, keys, list(map(str, live_ids)))]

    def _has_same_ids(
        self, client: Client, layer: "_Layer", id_field: str, live_ids: list[int], cursor: dict[str, Any]
    ) -> bool:
        """A layer that is loaded again can keep its dates of editing, and give the old object IDs to other rows."""
        last_id = cursor.get("last_id", -1)
        return last_id in live_ids and self._fingerprint(client, layer, id_field, last_id) == cursor["last_row"]

    def _fingerprint(self, client: Client, layer: "_Layer", id_field: str, object_id: int) -> str:
        (feature,) = self._features(client, "(1=1)", id_field, [object_id], 1)
        identity = feature["attributes"].get(layer.global_id_field) or layer.row(feature)
        return hashlib.sha256(ascii(identity).encode()).hexdigest()

    def _object_ids(self, client: Client, where: str) -> tuple[str, list[int]]:
        """The name of the field of object IDs, and the IDs in order. Unlike features, these come in one answer."""
        query = _EVERY_QUERY | {"where": where, "returnIdsOnly": "true"}
        answer = client.ask(f"{self.url}/query", lambda body: _is_object(body) and "objectIds" in body, query)
        if answer.get("exceededTransferLimit"):
            raise FeedError("The service will not list so many rows at once. Give a condition that limits them.")
        return answer["objectIdFieldName"], sorted(map(int, answer["objectIds"] or []))

    def _features(
        self, client: Client, where: str, id_field: str, ids: list[int], page_size: int
    ) -> Iterator[dict[str, Any]]:
        """Pages are ranges of IDs: not every server can page by offset, and offsets shift under edits."""
        query = _EVERY_QUERY | {"outFields": "*", "returnGeometry": "true", "outSR": 4326}
        remaining = iter(ids)
        n_done = 0
        while wanted := set(islice(remaining, page_size)):
            ranges = [sorted(wanted)]
            while ranges:
                client.report(n_done, len(ids))
                asked = ranges.pop()
                in_range = f"{where} AND {id_field} >= {asked[0]} AND {id_field} <= {asked[-1]}"
                page = client.ask(f"{self.url}/query", _has_features, query | {"where": in_range})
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
        self._fields = [each for each in description["fields"] if each["type"] not in _NOT_DATA]
        self._labels = {each["name"]: _coded_labels(each.get("domain")) for each in self._fields}
        self._subtype_field, self._labels_by_subtype = self._subtypes(description)
        self.global_id_field = description.get("globalIdField")
        self._zone_mark = "" if description.get("datesInUnknownTimezone") else "Z"
        # With no zone of its own, a layer may hold local times that it only labels UTC.
        own_zone = (description.get("dateFieldsTimeReference") or {}).get("timeZone")
        self.converts_to_utc = bool(self._zone_mark) and own_zone not in (None, "UTC")
        self.page_size = min(description.get("maxRecordCount") or 1000, MAX_ROWS_A_PAGE)
        self.edit_field = (description.get("editFieldsInfo") or {}).get("editDateField")
        self.last_edit = (description.get("editingInfo") or {}).get("lastEditDate")
        self.place_columns = []
        if description.get("geometryType") == "esriGeometryPoint":
            taken = {name.lower() for name in self._labels}
            self.place_columns = [f"point {name}" if name in taken else name for name in ("longitude", "latitude")]
        self.columns = [*self._labels, *self.place_columns]

    def _subtypes(self, description: dict[str, Any]) -> tuple[str | None, dict[Any, dict[str, dict[Any, str]]]]:
        """The field that holds a feature's subtype and, by subtype, the labels of each field's codes."""
        field_key, list_key, code_key = ("typeIdField", "types", "id")
        if description.get("subtypes"):
            field_key, list_key, code_key = ("subtypeField", "subtypes", "code")
        # Servers spell these names in another case than the fields' own.
        own_names = {name.lower(): name for name in self._labels}
        subtype_field = own_names.get((description.get(field_key) or "").lower())
        by_subtype = {}
        for subtype in description.get(list_key) or [] if subtype_field else []:
            labels = self._labels | {subtype_field or "": {subtype[code_key]: subtype["name"]}}
            for name, domain in (subtype.get("domains") or {}).items():
                if coded := _coded_labels(domain):
                    labels[own_names.get(name.lower(), name)] = coded
            by_subtype[subtype[code_key]] = labels
        return subtype_field, by_subtype

    def row(self, feature: dict[str, Any]) -> list[Any]:
        values = feature["attributes"]
        labels = self._labels_by_subtype.get(values.get(self._subtype_field), self._labels)
        cells = [self._cell(each, values.get(each["name"]), labels[each["name"]]) for each in self._fields]
        if self.place_columns:
            point = feature.get("geometry") or {}
            cells += [None if point.get(axis) == "NaN" else point.get(axis) for axis in ("x", "y")]
        return cells

    def _cell(self, described: dict[str, Any], value: Any, labels: dict[Any, str]) -> Any:
        if described["type"] == "esriFieldTypeDate" and isinstance(value, int | float):
            try:
                return (_EPOCH + timedelta(milliseconds=value)).isoformat(timespec="seconds") + self._zone_mark
            except (OverflowError, ValueError):
                return None
        return labels.get(value, value)


def _coded_labels(domain: dict[str, Any] | None) -> dict[Any, str]:
    coded = (domain or {}).get("codedValues") or []
    return {each["code"]: each["name"] for each in coded}


def _is_object(body: Any) -> bool:
    return isinstance(body, dict)


def _has_features(body: Any) -> bool:
    return isinstance(body, dict) and isinstance(body.get("features"), list)
