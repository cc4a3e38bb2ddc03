"""Local stand-ins for a Socrata portal and an ArcGIS server. Each really runs the conditions that it is sent."""

import json
import random
import re
import sqlite3
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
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
    """`faults` gives the nth request a status, "html", "cut", or a function to call first. `always` does so to all."""

    path = ""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"http://127.0.0.1:{self.server_port}"
        self.url = self.host + self.path
        self.rows, self.requests, self.faults, self.always = [], [], {}, None
        self.largest_page, self.retry_after = 1000, "0"
        self.clock = pd.Timestamp("2024-01-01")

    def publish(self, rows):
        """Add rows a week after the last, in place of any with the same "id"."""
        self.clock += pd.Timedelta(days=7)
        by_id = {row["id"]: row for row in self.rows}
        for row in rows:
            number = by_id[row["id"]]["number"] if row["id"] in by_id else len(by_id) + 1
            by_id[row["id"]] = row | {"number": number, "edited": self.clock.value // 10**6}
        self.rows = list(by_id.values())

    def matching(self, where):
        if not self.rows:
            return []
        with closing(sqlite3.connect(":memory:")) as database:
            pd.DataFrame(self.rows).to_sql("rows", database, index_label="position")
            return [self.rows[at] for (at,) in database.execute(f"SELECT position FROM rows WHERE {where}")]


class Socrata(Service):
    path = "/resource/abcd-1234.json"

    def answer(self, path, query):
        where = re.sub(r":updated_at > '(.*?)Z'", lambda found: f"edited > {_ms(found[1])}", query.get("$where", "1"))
        try:
            rows = self.matching(where)
        except sqlite3.Error as error:
            return 400, {"error": True, "message": str(error)}, {}
        if query["$select"] == "count(*) AS n_rows, max(:updated_at) AS latest":
            latest = {"latest": _stamp(max(row["edited"] for row in rows))} if rows else {}
            return 200, [{"n_rows": str(len(rows))} | latest], {}
        assert query["$select"] == ":*, *"
        if query.get("$order") != ":id":
            rows = random.sample(rows, len(rows))
        page = rows[int(query.get("$offset", 0)) :][: min(int(query.get("$limit", 1000)), self.largest_page)]
        names = [name for name in pd.DataFrame(self.rows).columns if name not in ("number", "edited")]
        sent = [
            {":id": f"row-{row['number']}", ":updated_at": _stamp(row["edited"])}
            | {name: str(row[name]) for name in names if row.get(name) is not None}
            for row in page
        ]
        return 200, sent, {"X-SODA2-Fields": json.dumps([":id", ":updated_at", *names])}


class ArcGIS(Service):
    """Its layer keeps local time, `hours_behind_utc`, and reads the times in a query in that zone."""

    path = "/arcgis/rest/services/Crime/FeatureServer/0"
    tracks_edits, reports_last_edit, hours_behind_utc = True, True, 6

    def answer(self, path, query):
        if not path.endswith("/query"):
            return 200, self._description(), {}
        shift = self.hours_behind_utc * 3_600_000
        where = re.sub(r"TIMESTAMP '(.*?)'", lambda found: str(_ms(found[1]) + shift), query["where"])
        try:
            rows = self.matching(where.replace("OBJECTID", "number"))
        except sqlite3.Error:
            return 200, {"error": {"code": 400, "message": "Unable to complete operation."}}, {}
        rows = random.sample(rows, len(rows))
        if query.get("returnIdsOnly") == "true":
            return 200, {"objectIdFieldName": "OBJECTID", "objectIds": [row["number"] for row in rows] or None}, {}
        assert query["outSR"] == "4326"
        features = [self._feature(row) for row in rows[: self.largest_page]]
        return 200, {"features": features} | ({"exceededTransferLimit": True} if rows[len(features) :] else {}), {}

    def _description(self):
        kinds = {"OBJECTID": "OID", "id": "String", "date": "Date", "primary_type": "String", "edited": "Date"}
        fields = [{"name": name, "type": f"esriFieldType{kind}", "domain": None} for name, kind in kinds.items()]
        fields[3]["domain"] = {"codedValues": [{"code": name[0], "name": name} for name in ("THEFT", "BATTERY")]}
        return {
            "geometryType": "esriGeometryPoint",
            "maxRecordCount": 100,
            "fields": fields,
            "editFieldsInfo": {"editDateField": "edited"} if self.tracks_edits else None,
            "editingInfo": {"lastEditDate": self.clock.value // 10**6} if self.reports_last_edit else None,
        }

    def _feature(self, row):
        moment = _ms(row["date"]) + self.hours_behind_utc * 3_600_000
        attributes = {"OBJECTID": row["number"], "id": row["id"], "date": moment, "edited": row["edited"]}
        feature = {"attributes": attributes | {"primary_type": row["primary_type"][0]}}
        if row.get("latitude"):
            feature["geometry"] = {"x": float(row["longitude"]), "y": float(row["latitude"])}
        return feature


@contextmanager
def serving(kind):
    """A running `Socrata` or `ArcGIS` that holds `crimes()`."""
    with kind() as service:
        service.publish(crimes())
        threading.Thread(target=service.serve_forever, args=(0.01,), daemon=True).start()
        yield service
        service.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        service, address = self.server, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        service.requests.append(query | {"token": self.headers.get("X-App-Token")})
        fault = service.faults.get(len(service.requests), service.always)
        if isinstance(fault, int):
            return self._send(fault, b"{}", {"Retry-After": service.retry_after, "Location": service.url})
        if fault == "html":
            return self._send(200, b"<html>Sign in to the guest network</html>", {})
        if callable(fault):
            fault()
        status, body, headers = service.answer(address.path, query)
        return self._send(status, json.dumps(body).encode(), headers, cut=fault == "cut")

    def _send(self, status, body, headers, cut=False):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[:20] if cut else body)

    def log_message(self, *args):
        pass


def _ms(text):
    return pd.Timestamp(text).value // 10**6


def _stamp(milliseconds):
    return f"{pd.Timestamp(milliseconds, unit='ms'):%Y-%m-%dT%H:%M:%S}.000Z"
