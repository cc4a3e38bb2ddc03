"""Local stand-ins for a Socrata portal, an ArcGIS server and a site with a file. Conditions are really run."""

import json
import random
import re
import sqlite3
import threading
import uuid
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import MappingProxyType
from urllib.parse import parse_qsl, urlsplit

import pandas as pd


def crimes(n_rows=230, first_id=1000, first_day="2019-03-01", n_days=20):
    """Rows with the fields of Chicago's portal."""
    rng = random.Random(first_id)
    days = pd.date_range(first_day, periods=n_days)
    return [
        {
            "id": str(first_id + i),
            "date": f"{days[i % n_days]:%Y-%m-%d}T{rng.randrange(24):02}:{rng.randrange(60):02}:00.000",
            "primary_type": "BATTERY" if i % 5 == 4 else "THEFT",
            "location_description": "STREET",
            "year": days[0].year,
            "latitude": f"{rng.uniform(41.85, 41.92):.6f}",
            "longitude": f"{rng.uniform(-87.72, -87.65):.6f}",
        }
        for i in range(n_rows)
    ]


class Service(ThreadingHTTPServer):
    """`faults` gives the nth request a status, "html", "cut", an error's body, or a function to call first.

    `always` does so to all. A row's "key" is its place in the agency's table, by default its "id", and is not sent.
    """

    path = ""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"http://127.0.0.1:{self.server_port}"
        self.url = self.host + self.path
        self.rows, self.requests, self.faults, self.always = [], [], {}, None
        self.largest_page, self.retry_after = 1000, "0"
        self.clock = pd.Timestamp("2024-01-01")
        self.last_number = self.n_loads = 0
        self.chance = random.Random(0)

    def publish(self, rows=(), deleted=()):
        """A week after the last time, add `rows` in place of any with the same key, and delete the rows `deleted`."""
        self.clock += pd.Timedelta(days=7)
        by_key = {_key(row): row for row in self.rows}
        for row in rows:
            self.last_number += _key(row) not in by_key
            number = by_key[_key(row)]["number"] if _key(row) in by_key else self.last_number
            by_key[_key(row)] = row | {"number": number, "edited": self.clock.value // 10**6}
        self.rows = [row for key, row in by_key.items() if key not in set(map(_key, deleted))]

    def reload(self, from_one=False):
        """Empty the table and load it again. Numbered `from_one`, as in an overwritten layer, rows keep their dates."""
        rows, self.rows = self.rows, []
        self.n_loads += 1
        self.last_number *= not from_one
        self.publish(rows)
        if from_one:
            self.rows = [new | {"edited": old["edited"]} for old, new in zip(rows, self.rows, strict=True)]

    def columns(self):
        return [name for name in pd.DataFrame(self.rows).columns if name not in ("key", "number", "edited")]

    def matching(self, where):
        if not self.rows:
            return []
        with closing(sqlite3.connect(":memory:")) as database:
            pd.DataFrame(self.rows).to_sql("rows", database, index_label="position")
            return [self.rows[at] for (at,) in database.execute(f"SELECT position FROM rows WHERE {where}")]


def _as_sent(text):
    """Socrata sends every value as text, but for places."""
    return json.loads(text) if text.startswith("{") else text


class Socrata(Service):
    """SODA 2.1, and SODA 3 for those with a token. As at a real portal, row IDs do not sort as text."""

    path = "/resource/abcd-1234.json"

    def answer(self, path, query):
        if path == "/api/v3/views/abcd-1234/query.json":
            if not query["token"]:
                return 403, {"error": True, "message": "This request must have an application token"}, {}
            select, where, order = re.fullmatch(
                r"SELECT (.*?)(?: WHERE (.*?))?(?: ORDER BY (.*))?", query["query"]
            ).groups()
            query = {"$select": select, "$where": where or "1", "$order": order, "$limit": query["page"]["pageSize"]}
        where = re.sub(r":updated_at > '(.*?)Z'", lambda found: f"edited > {_ms(found[1])}", query.get("$where", "1"))
        where = re.sub(r":id > 'row-(\d+)'", lambda found: f"number > {found[1][::-1]}", where)
        try:
            rows = self.matching(where)
        except sqlite3.Error as error:
            return 400, {"error": True, "message": str(error)}, {}
        if query["$select"] == "count(*) AS n_rows, max(:updated_at) AS latest":
            latest = {"latest": _stamp(max(row["edited"] for row in rows))} if rows else {}
            return 200, [{"n_rows": str(len(rows))} | latest], {}
        assert "$offset" not in query
        rows = sorted(rows, key=lambda row: row["number"] if query.get("$order") == ":id" else self.chance.random())
        names = {":*, *": self.columns(), ":id": []}[query["$select"]]
        sent = [
            {":id": f"row-{str(row['number'])[::-1]}"}
            | {name: _as_sent(str(row[name])) for name in names if row.get(name) is not None}
            for row in rows[: min(int(query.get("$limit", 1000)), self.largest_page)]
        ]
        return 200, sent, {"X-SODA2-Fields": json.dumps([":id", *names])}


class ArcGIS(Service):
    """Its layer keeps local time, `hours_behind_utc`, and reads the times in a query in that zone.

    With None, its dates have no zone. `described` overrules parts of the layer's description.
    """

    path = "/arcgis/rest/services/Crime/FeatureServer/0"
    tracks_edits, reports_last_edit, hours_behind_utc = True, True, 6
    described = MappingProxyType({})

    def answer(self, path, query):
        if not path.endswith("/query"):
            return 200, self._description() | self.described, {}
        if self.hours_behind_utc is None and query.get("timeReferenceUnknownClient") != "true":
            return 200, {"error": {"code": 400, "message": "", "details": ["The dates have no time zone."]}}, {}
        where = re.sub(r"TIMESTAMP '(.*?)'", lambda found: str(self._moment(found[1])), query["where"])
        try:
            rows = self.matching(where.replace("OBJECTID", "number").replace("EditDate", "edited"))
        except sqlite3.Error as error:
            return (
                200,
                {"error": {"code": 400, "message": "Unable to complete operation.", "details": [str(error)]}},
                {},
            )
        rows = self.chance.sample(rows, len(rows))
        if query.get("returnIdsOnly") == "true":
            return 200, {"objectIdFieldName": "OBJECTID", "objectIds": [row["number"] for row in rows] or None}, {}
        assert query["outSR"] == "4326"
        features = [self._feature(row) for row in rows[: self.largest_page]]
        return 200, {"features": features} | ({"exceededTransferLimit": True} if rows[len(features) :] else {}), {}

    def _moment(self, text):
        return _ms(text) + (self.hours_behind_utc or 0) * 3_600_000

    def _description(self):
        kinds = {"OBJECTID": "OID", "GlobalID": "GlobalID"}
        kinds |= {name: "String" for name in self.columns() if name not in ("latitude", "longitude")}
        kinds |= {"date": "Date", "EditDate": "Date"} if self.tracks_edits else {"date": "Date"}
        codes = {"codedValues": [{"code": name[0], "name": name} for name in ("THEFT", "BATTERY")]}
        return {
            "geometryType": "esriGeometryPoint",
            "maxRecordCount": 100,
            "fields": [
                {"name": name, "type": f"esriFieldType{kind}", "domain": codes if name == "primary_type" else None}
                for name, kind in kinds.items()
            ],
            "globalIdField": "GlobalID",
            "datesInUnknownTimezone": self.hours_behind_utc is None,
            "dateFieldsTimeReference": {"timeZone": "Central Standard Time"} if self.hours_behind_utc else None,
            "editFieldsInfo": {"editDateField": "EditDate"} if self.tracks_edits else None,
            "editingInfo": {"lastEditDate": self.clock.value // 10**6} if self.reports_last_edit else None,
        }

    def _feature(self, row):
        attributes = {name: value for name, value in row.items() if name not in ("key", "number", "edited")}
        moment = row["date"] and self._moment(row["date"])
        attributes |= {"OBJECTID": row["number"], "date": moment, "EditDate": row["edited"]}
        attributes["GlobalID"] = f"{{{uuid.UUID(int=row['number'] + (self.n_loads << 64))}}}"
        attributes["primary_type"] = {"THEFT": "T", "BATTERY": "B"}.get(row["primary_type"], row["primary_type"])
        if not row.get("latitude"):
            return {"attributes": attributes}
        return {"attributes": attributes, "geometry": {"x": float(row["longitude"]), "y": float(row["latitude"])}}


class WebFile(Service):
    """The whole table as one CSV, as CKAN offers it. Like Carto, it may not say whether that has changed."""

    path = "/dataset/fire-data/resource/0d1c6b7e-52a4-4f0e-9d0b-3a1f5c7e9b21/download/crimes.csv"
    has_tags = True

    def answer(self, path, query):
        if path != self.path:
            return 302, b"", {"Location": query["to"]}
        tag = f'"{self.clock.value}"'
        if self.has_tags and query["tag"] == tag:
            return 304, b"", {}
        content = pd.DataFrame(self.rows)[self.columns()].to_csv(index=False).encode()
        return 200, content, {"ETag": tag} if self.has_tags else {}


@contextmanager
def serving(kind, rows=None, tls=None):
    """A running `Socrata`, `ArcGIS` or `WebFile` that holds `rows`, by default `crimes()`, behind any context `tls`."""
    with kind() as service:
        service.publish(crimes() if rows is None else rows)
        if tls:
            service.socket = tls.wrap_socket(service.socket, server_side=True)
            service.url = service.url.replace("http:", "https:")
        threading.Thread(target=service.serve_forever, args=(0.01,), daemon=True).start()
        yield service
        service.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.do_GET(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def do_GET(self, posted=None):
        service, address = self.server, urlsplit(self.path)
        token = self.headers.get("X-App-Token") or self.headers.get("X-Esri-Authorization")
        query = (posted or dict(parse_qsl(address.query))) | {"token": token, "tag": self.headers.get("If-None-Match")}
        service.requests.append(query | {"path": address.path})
        fault = service.faults.get(len(service.requests), service.always)
        if isinstance(fault, int):
            return self._send(fault, b"{}", {"Retry-After": service.retry_after, "Location": service.url})
        if isinstance(fault, dict):
            return self._send(200, json.dumps({"error": fault}).encode(), {})
        if fault == "html":
            return self._send(200, b"<html>Sign in to the guest network</html>", {})
        if callable(fault):
            fault()
        status, body, headers = service.answer(address.path, query)
        return self._send(
            status, body if isinstance(body, bytes) else json.dumps(body).encode(), headers, fault == "cut"
        )

    def _send(self, status, body, headers, cut=False):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[:20] if cut else body)

    def log_message(self, *args):
        pass


def _key(row):
    return row.get("key") or row["id"]


def _ms(text):
    return pd.Timestamp(text).value // 10**6


def _stamp(milliseconds):
    return f"{pd.Timestamp(milliseconds, unit='ms'):%Y-%m-%dT%H:%M:%S}.000Z"
