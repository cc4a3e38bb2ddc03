"""The kinds of feed, the services against local stand-ins."""

import json
import socket
import ssl

import pandas as pd
import pytest
import trustme

from icpp_core.errors import Cancelled, InputError
from icpp_core.io import read_incidents
from icpp_core.io.feeds import (
    ArcGISFeed,
    FeedError,
    FolderFeed,
    Retries,
    SocrataFeed,
    WebFileFeed,
    is_under,
    service_address,
)
from tests.services import ArcGIS, Socrata, WebFile, crimes, serving

HASTY = Retries(attempts=4, first_wait_seconds=0.001)
ALL_IDS = list(range(1000, 1230))

both_services = pytest.mark.parametrize("service", [Socrata, ArcGIS], indirect=True)


@pytest.fixture
def service(request, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(getattr(request, "param", Socrata)) as running:
        yield running


def feed_of(service, condition=""):
    if isinstance(service, Socrata):
        return SocrataFeed(service.url, condition, page_size=100, retries=HASTY)
    return ArcGISFeed(service.url, condition, retries=HASTY)


def ids(path):
    return sorted(pd.read_csv(path)["id"])


@both_services
@pytest.mark.parametrize("largest_page", [1000, 37])
def test_every_row_arrives_once_whatever_the_servers_limit(service, tmp_path, largest_page):
    service.largest_page = largest_page
    (batch,) = feed_of(service).fetch({}, tmp_path)
    assert ids(batch.path) == ALL_IDS


@both_services
def test_the_rows_read_back_with_their_own_hours_and_types(service, tmp_path):
    service.rows = []
    service.publish(crimes(first_day="2019-01-05"))  # in winter, when Chicago is six hours behind UTC
    (batch,) = feed_of(service).fetch({}, tmp_path)
    records = read_incidents(batch.path, **batch.options).records
    found = dict(zip(records.ids, zip(records.hours.astype(int), records.types, strict=True), strict=True))
    assert found == {row["id"]: (int(row["date"][11:13]), row["primary_type"]) for row in service.rows}


@both_services
def test_a_condition_with_an_alternative_still_limits_a_later_fetch(service, tmp_path):
    feed = feed_of(service, "id = '1001' OR id = '2000'")
    (first,) = feed.fetch({}, tmp_path)
    assert ids(first.path) == [1001]
    service.publish([service.rows[1]])
    (second,) = feed.fetch(first.cursor, tmp_path)
    service.publish(crimes(3, first_id=2000))
    (third,) = feed.fetch(second.cursor, tmp_path)
    assert set(ids(third.path)) - {1001} == {2000}


@both_services
def test_old_rows_are_not_fetched_again(service, tmp_path):
    service.publish(crimes(1, first_id=1999))
    (first,) = feed_of(service).fetch({}, tmp_path)
    assert feed_of(service).fetch(first.cursor, tmp_path) == []
    service.publish([service.rows[5] | {"primary_type": "BATTERY"}, *crimes(2, first_id=2000)])
    (second,) = feed_of(service).fetch(first.cursor, tmp_path)
    # ArcGIS is asked for a day more, which brings the last edit again.
    assert set(ids(second.path)) - {1999} == {1005, 2000, 2001}


@pytest.mark.parametrize("service", [ArcGIS], indirect=True)
def test_an_edit_within_the_layers_offset_from_utc_is_not_missed(service, tmp_path):
    (first,) = feed_of(service).fetch({}, tmp_path)
    service.clock -= pd.Timedelta(days=7) - pd.Timedelta(hours=1)
    service.publish(crimes(1, first_id=2000))
    assert 2000 in ids(feed_of(service).fetch(first.cursor, tmp_path)[0].path)


@pytest.mark.parametrize("service", [ArcGIS], indirect=True)
def test_a_layer_that_tracks_nothing_is_fetched_whole(service, tmp_path):
    service.tracks_edits = service.reports_last_edit = False
    (first,) = feed_of(service).fetch({}, tmp_path)
    assert ids(feed_of(service).fetch(first.cursor, tmp_path)[0].path) == ALL_IDS


@both_services
def test_a_batch_in_which_a_field_is_always_empty_keeps_its_column(service, tmp_path):
    (first,) = feed_of(service).fetch({}, tmp_path)
    columns = list(pd.read_csv(first.path))
    service.publish([crimes(1, first_id=2000)[0] | {"latitude": None, "longitude": None}])
    assert list(pd.read_csv(feed_of(service, "id = '2000'").fetch({}, tmp_path)[0].path)) == columns


@both_services
def test_throttling_errors_and_cut_answers_are_retried(service, tmp_path):
    service.faults = {1: 429, 3: 503, 4: "cut", 6: "html", 7: 202}
    assert ids(feed_of(service).fetch({}, tmp_path)[0].path) == ALL_IDS


@both_services
@pytest.mark.parametrize(
    ("fault", "message", "n_requests"),
    [(503, "busy", 4), ("html", "other than records", 4), (403, "not public", 1), (302, "not followed", 1)],
)
def test_failures_are_bounded_and_explained(service, tmp_path, fault, message, n_requests):
    service.always = fault
    with pytest.raises(FeedError, match=message):
        feed_of(service).fetch({}, tmp_path)
    assert len(service.requests) == n_requests


@both_services
def test_a_bad_condition_is_answered_with_the_services_own_words(service, tmp_path):
    with pytest.raises(FeedError, match=r"It said.*no such column: colour.*Check the address and the condition"):
        feed_of(service, "colour = 1").fetch({}, tmp_path)


@pytest.mark.parametrize(("service", "position"), [(Socrata, 0), (Socrata, -1), (ArcGIS, -1)], indirect=["service"])
def test_rows_that_go_between_pages_are_noticed(service, tmp_path, position):
    service.faults = {3: lambda: service.rows.pop(position)}
    with pytest.raises(FeedError, match="changed during"):
        feed_of(service).fetch({}, tmp_path)


@both_services
def test_a_deletion_alone_shows_in_the_live_keys(service, tmp_path):
    service.publish(crimes(1, first_id=1999))
    (first,) = feed_of(service).fetch({}, tmp_path)
    key = first.keys[list(pd.read_csv(first.path)["id"]).index(1007)]
    service.publish(deleted=[service.rows[7]])
    (second,) = feed_of(service).fetch(first.cursor, tmp_path)
    assert set(first.live_keys) - set(second.live_keys) == {key}
    assert len(second.keys) <= 1


@pytest.mark.parametrize("service", [ArcGIS], indirect=True)
def test_a_layer_whose_object_ids_have_moved_is_fetched_whole(service, tmp_path):
    service.publish(crimes(1, first_id=1999))
    (first,) = feed_of(service).fetch({}, tmp_path)
    service.publish(crimes(2, first_id=2000), deleted=[service.rows[7]])
    service.reload(from_one=True)
    assert len(feed_of(service).fetch(first.cursor, tmp_path)[0].keys) == 232


@pytest.mark.parametrize("service", [ArcGIS], indirect=True)
@pytest.mark.parametrize("keys", [("subtypeField", "subtypes", "code"), ("typeIdField", "types", "id")])
def test_subtypes_and_their_own_codes_are_spelled_out_and_dates_may_have_no_zone(service, tmp_path, keys):
    field, listed, code = keys
    shop = {"location_description": {"codedValues": [{"code": "STREET", "name": "Shop front"}]}}
    inherited = {"location_description": {"type": "inherited"}}
    subtypes = [{code: "T", "name": "Larceny", "domains": shop}, {code: "B", "name": "Assault", "domains": inherited}]
    service.described, service.hours_behind_utc = {field: "PRIMARY_TYPE", listed: subtypes}, None
    rows = pd.read_csv(feed_of(service).fetch({}, tmp_path)[0].path, index_col="id")
    assert rows.loc[1000, ["primary_type", "location_description"]].tolist() == ["Larceny", "Shop front"]
    assert rows.loc[1004, ["primary_type", "location_description"]].tolist() == ["Assault", "STREET"]
    assert rows.loc[1000, "date"] == service.rows[0]["date"][:19]


def test_with_a_token_the_portal_is_asked_in_soda_3(service, tmp_path):
    (delivery,) = SocrataFeed(service.url, "year = 2019", "secret", 100, HASTY).fetch({}, tmp_path)
    assert ids(delivery.path) == ALL_IDS
    assert {(each["path"], each["token"]) for each in service.requests} == {
        ("/api/v3/views/abcd-1234/query.json", "secret")
    }


def test_a_portal_that_is_still_working_does_not_use_up_the_attempts(service, tmp_path):
    service.faults = dict.fromkeys(range(1, 12), 202)
    assert ids(feed_of(service).fetch({}, tmp_path)[0].path) == ALL_IDS


@pytest.mark.parametrize("service", [ArcGIS], indirect=True)
@pytest.mark.parametrize("details", [[], ["API calls quota exceeded! Retry after 60 sec."]])
def test_a_throttle_is_waited_out_for_its_whole_minute(service, tmp_path, monkeypatch, details):
    waits = []
    monkeypatch.setattr("icpp_core.io.feeds.client.pause", lambda seconds, *_: waits.append(seconds))
    service.faults = {3: {"code": 429, "message": "Too many requests.", "details": details}}
    assert ids(feed_of(service).fetch({}, tmp_path)[0].path) == ALL_IDS
    assert len(waits) == 1
    assert 60 < waits[0] <= 61


def test_an_unknown_certificate_is_named_and_one_in_the_store_is_trusted(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    with serving(Socrata, tls=context) as service:
        with pytest.raises(FeedError, match="certificate store"):
            feed_of(service).fetch({}, tmp_path)
        if not ssl.get_default_verify_paths().cafile:
            pytest.skip("This system's store is not OpenSSL's, so a test cannot add to it.")
        authority.cert_pem.write_to_path(tmp_path / "store.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "store.pem"))
        assert ids(feed_of(service).fetch({}, tmp_path)[0].path) == ALL_IDS


def test_a_proxy_that_does_not_answer_is_named(service, tmp_path, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{closed.getsockname()[1]}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        with pytest.raises(FeedError, match="through the proxy"):
            feed_of(service).fetch({}, tmp_path)


@pytest.mark.parametrize("service", [WebFile], indirect=True)
@pytest.mark.parametrize("has_tags", [True, False])
def test_a_file_at_an_address_comes_whole_when_it_changes(service, tmp_path, has_tags):
    service.has_tags, service.faults = has_tags, {1: "cut"}
    feed = WebFileFeed(service.url, 10**6, retries=HASTY)
    (first,) = feed.fetch({}, tmp_path)
    assert ids(first.path) == ALL_IDS
    assert not any(delivery.path for delivery in feed.fetch(first.cursor, tmp_path))
    service.publish(crimes(1, first_id=2000))
    assert ids(feed.fetch(first.cursor, tmp_path)[0].path) == [*ALL_IDS, 2000]
    with pytest.raises(FeedError, match="over the limit"):
        WebFileFeed(service.url, 1000).fetch({}, tmp_path)


@pytest.mark.parametrize("service", [WebFile], indirect=True)
def test_a_redirect_is_followed_only_to_an_allowed_address(service, tmp_path):
    moved = f"{service.host}/old.csv?to={service.path}"
    assert ids(WebFileFeed(moved, 10**6, [service.host]).fetch({}, tmp_path)[0].path) == ALL_IDS
    service.requests.clear()
    with pytest.raises(FeedError, match="ICPP_FEED_ADDRESSES"):
        WebFileFeed(moved, 10**6, [f"{service.host}/old.csv"]).fetch({}, tmp_path)
    assert len(service.requests) == 1


def test_a_row_revised_after_its_page_was_sent_comes_next_time(service, tmp_path):
    service.faults = {3: lambda: service.publish([service.rows[0], service.rows[-1]])}
    (first,) = feed_of(service).fetch({}, tmp_path)
    assert 1000 in ids(feed_of(service).fetch(first.cursor, tmp_path)[0].path)


def test_cancel_works_while_waiting_out_a_throttle(service, tmp_path):
    service.always, service.retry_after = 429, "3600"

    def cancel(fraction, message):
        if "trying again" in message:
            raise Cancelled

    with pytest.raises(Cancelled):
        feed_of(service).fetch({}, tmp_path, cancel)
    assert len(service.requests) == 1


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("https://a.example/resource/abcd-1234.csv", ("socrata", "https://a.example/resource/abcd-1234.json")),
        ("https://a.example/Safety/Crimes/abcd-1234/about", ("socrata", "https://a.example/resource/abcd-1234.json")),
        ("https://a.example/x/MapServer/12/query", ("arcgis", "https://a.example/x/MapServer/12")),
        (
            "https://a.example/api/v3/views/abcd-1234/query.json",
            ("socrata", "https://a.example/resource/abcd-1234.json"),
        ),
        (
            "https://a.example/Délits 24/FeatureServer/0",
            ("arcgis", "https://a.example/D%C3%A9lits%2024/FeatureServer/0"),
        ),
        (
            "https://a.example/D%c3%a9lits_%28a%29/MapServer/0",
            ("arcgis", "https://a.example/D%c3%a9lits_%28a%29/MapServer/0"),
        ),
        (f"https://a.example{WebFile.path}", ("file", f"https://a.example{WebFile.path}")),
        ("https://a.example/files/2024/city-data.csv", ("file", "https://a.example/files/2024/city-data.csv")),
        ("https://a.example/api/v2/sql?q=SELECT * FROM t", ("file", "https://a.example/api/v2/sql?q=SELECT * FROM t")),
    ],
)
def test_an_address_is_recognised_as_people_copy_it(given, expected):
    assert service_address(given) == expected


@pytest.mark.parametrize(
    ("address", "is_allowed"),
    [
        ("https://A.example:443/open/x", True),
        ("http://a.example/open/x", False),
        ("https://a.example:8443/open/x", False),
        ("https://a.example.b.example/open/x", False),
        ("https://a.example@b.example/open/x", False),
        ("https://a.example/opened/x", False),
        ("https://a.example/open/../closed", False),
        ("https://a.example/open/%2e%2e/closed", False),
        ("https://a.example/open/..%2Fclosed", False),
        ("https://a.example/open/%252e%252e/closed", False),
        ("https://a.example/%6Fpen/x?format=csv", True),
    ],
)
def test_only_what_lies_under_an_allowed_address_is_allowed(address, is_allowed):
    assert is_under(address, "https://a.example/open/") == is_allowed


def test_a_folder_gives_its_files_in_order_and_again_from_the_first_that_changed(tmp_path):
    root = tmp_path / "exports"
    root.mkdir()
    for name in ("week10.csv", "week9.csv", "week8.csv", "~$week8.csv", "notes.txt"):
        (root / name).write_text(name)
    feed = FolderFeed(root, "*.csv", settle_seconds=0)
    batches = feed.fetch({}, tmp_path)
    assert [batch.path.read_text() for batch in batches] == ["week8.csv", "week9.csv", "week10.csv"]
    assert feed.fetch(batches[-1].cursor, tmp_path) == []
    (root / "week9.csv").write_text("corrected later")
    assert [batch.path.name for batch in feed.fetch(batches[-1].cursor, tmp_path)] == ["week9.csv", "week10.csv"]


def test_a_file_that_is_still_being_written_is_not_taken(tmp_path):
    (tmp_path / "week.csv").write_text("id")

    def write_more(fraction, message):
        with (tmp_path / "week.csv").open("a") as file:
            file.write("\n1")

    with pytest.raises(FeedError, match="still being written"):
        FolderFeed(tmp_path, "*.csv", settle_seconds=0.01).fetch({}, tmp_path, write_more)


@pytest.mark.parametrize("pattern", ["../*.csv", "/exports/*", r"a\..\..\*", "C:*.csv", "", "a**/b"])
def test_a_pattern_must_stay_in_its_folder(tmp_path, pattern):
    with pytest.raises(InputError, match="inside the data folder"):
        FolderFeed(tmp_path, pattern)


@pytest.mark.parametrize("kind", ["point", "location"])
def test_socratas_two_kinds_of_place_are_read(service, tmp_path, kind):
    rows = crimes()
    places = [[float(row.pop("longitude")), float(row.pop("latitude"))] for row in rows]
    for row, (lon, lat) in zip(rows, places, strict=True):
        point = {"type": "Point", "coordinates": [lon, lat]}
        row["location"] = json.dumps(point if kind == "point" else {"latitude": str(lat), "longitude": str(lon)})
    service.rows = []
    service.publish(rows)
    (batch,) = feed_of(service).fetch({}, tmp_path)
    records = read_incidents(batch.path, **batch.options).records
    found = dict(zip(records.ids, records.window.projection.inverse(records.points).tolist(), strict=True))
    assert [found[row["id"]] for row in rows] == [pytest.approx(place) for place in places]
