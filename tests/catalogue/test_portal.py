"""The portal download, against a local server that pages as Socrata does."""

import json
import os
import random
import threading
from datetime import date, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from icpp_core.errors import Cancelled, InputError
from icpp_core.io.portal import Portal, PortalError

N_ROWS = 230


def make_rows():
    rng = random.Random(0)
    rows = [
        {
            "id": str(1000 + i),
            "date": f"2019-03-{1 + i % 20:02}T{i % 24:02}:{rng.randrange(60):02}:00.000",
            "description": "OVER $500",
            "latitude": f"{rng.uniform(41.85, 41.92):.6f}",
            "longitude": f"{rng.uniform(-87.72, -87.65):.6f}",
        }
        for i in range(N_ROWS)
    ]
    del rows[0]["latitude"], rows[0]["longitude"]  # Socrata leaves out empty fields.
    return rows


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mock = self.server
        query = dict(parse_qsl(urlsplit(self.path).query))
        mock.requests.append(query | {"token": self.headers.get("X-App-Token")})
        fault = mock.faults.get(len(mock.requests), mock.always)
        if isinstance(fault, int):
            return self.answer(b"{}", fault)
        if fault == "html":
            return self.answer(b"<html>Sign in to the guest network</html>")
        if fault == "insert":
            mock.rows.insert(0, mock.rows[1] | {"id": "1"})
        rows = mock.rows if "year=2019" in query["$where"] else []
        if query["$select"] == "count(*)":
            return self.answer(json.dumps([{"count": str(len(rows))}]).encode())
        if query.get("$order") != ":id":
            rows = random.sample(rows, len(rows))
        page = rows[int(query["$offset"]) :][: min(int(query["$limit"]), mock.largest_page)]
        return self.answer(json.dumps(page).encode(), cut=fault == "cut")

    def answer(self, body, status=200, cut=False):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        if status == 429:
            self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write(body[:50] if cut else body)

    def log_message(self, *args):
        pass


@pytest.fixture
def mock(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.rows, server.requests, server.faults = make_rows(), [], {}
        server.always, server.largest_page, server.retry_after = None, 1000, "0"
        server.url = f"http://127.0.0.1:{server.server_port}/resource/crimes.json"
        server.portal = Portal(server.url, token="secret", page_size=100, first_wait_seconds=0.001)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def ids(path):
    return pd.read_csv(path)["id"].tolist()


@pytest.mark.parametrize("largest_page", [1000, 37])
def test_every_row_arrives_once(mock, tmp_path, largest_page):
    mock.largest_page = largest_page
    assert ids(mock.portal.street_thefts(2019, tmp_path)) == list(range(1000, 1000 + N_ROWS))
    assert {request["token"] for request in mock.requests} == {"secret"}
    assert all("'THEFT'" in r["$where"] and "'STREET'" in r["$where"] for r in mock.requests)


def test_throttling_errors_and_cut_answers_are_retried(mock, tmp_path):
    mock.faults = {1: 429, 3: 503, 4: "cut", 6: "html"}
    assert ids(mock.portal.street_thefts(2019, tmp_path)) == list(range(1000, 1000 + N_ROWS))


def test_a_second_request_comes_from_the_cache(mock, tmp_path):
    first = mock.portal.street_thefts(2019, tmp_path)
    mock.requests.clear()
    assert mock.portal.street_thefts(2019, tmp_path) == first
    assert mock.requests == []


def test_a_copy_made_during_the_year_is_refreshed_or_else_used_with_a_warning(mock, tmp_path):
    path = mock.portal.street_thefts(2019, tmp_path)
    midsummer = datetime(2019, 7, 1).timestamp()
    os.utime(path, (midsummer, midsummer))
    mock.always = 503
    with pytest.warns(UserWarning, match="2019-07-01"):
        assert len(ids(mock.portal.street_thefts(2019, tmp_path))) == N_ROWS
    mock.always = None
    mock.rows.pop()
    assert len(ids(mock.portal.street_thefts(2019, tmp_path))) == N_ROWS - 1


@pytest.mark.parametrize(
    ("fault", "message", "n_requests"),
    [(503, "busy", 4), ("html", "other than records", 4), (403, "token", 1), (404, "HTTP 404", 1)],
)
def test_failures_are_bounded_explained_and_leave_nothing(mock, tmp_path, fault, message, n_requests):
    mock.always = fault
    with pytest.raises(PortalError, match=message):
        mock.portal.street_thefts(2019, tmp_path)
    assert len(mock.requests) == n_requests
    assert list(tmp_path.iterdir()) == []


def test_rows_that_shift_between_pages_are_noticed(mock, tmp_path):
    mock.faults = {3: "insert"}
    with pytest.raises(PortalError, match="changed during"):
        mock.portal.street_thefts(2019, tmp_path)


def test_cancel_works_while_waiting_out_a_throttle(mock, tmp_path):
    mock.always, mock.retry_after = 429, "3600"

    def cancel(fraction, message):
        if "trying again" in message:
            raise Cancelled

    with pytest.raises(Cancelled):
        mock.portal.street_thefts(2019, tmp_path, cancel)
    assert len(mock.requests) == 1


@pytest.mark.parametrize("year", [2000, 2018, date.today().year + 1])
def test_years_without_data_get_a_message(mock, tmp_path, year):
    with pytest.raises(InputError, match=str(year)):
        mock.portal.street_thefts(year, tmp_path)
