"""The three kinds of feed, the services against local stand-ins."""

import os
from datetime import date, datetime

import pandas as pd
import pytest

from icpp_core.errors import Cancelled, InputError
from icpp_core.io import read_incidents
from icpp_core.io.feeds import ArcGISFeed, FeedError, FolderFeed, Patience, SocrataFeed, is_under, service_address
from icpp_core.io.portal import Portal, PortalError
from tests.services import ArcGIS, Socrata, crimes, serving

HASTY = Patience(attempts=4, first_wait_seconds=0.001)
ALL_IDS = list(range(1000, 1230))

both_services = pytest.mark.parametrize("service", [Socrata, ArcGIS], indirect=True)


@pytest.fixture
def service(request, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(getattr(request, "param", Socrata)) as running:
        yield running


def feed_of(service, condition=""):
    if isinstance(service, Socrata):
        return SocrataFeed(service.url, condition, page_size=100, patience=HASTY)
    return ArcGISFeed(service.url, condition, HASTY)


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
    records = read_incidents(batch.path, clock="labelled", **batch.options).records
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
    with pytest.raises(FeedError, match=r"It said.*Check the address and the condition"):
        feed_of(service, "colour = 1").fetch({}, tmp_path)


@pytest.mark.parametrize(
    ("service", "change"),
    [
        (Socrata, lambda rows: rows.insert(0, rows[1] | {"id": "1", "number": 0})),
        (Socrata, lambda rows: rows.pop(0)),
        (ArcGIS, lambda rows: rows.pop()),
    ],
    indirect=["service"],
)
def test_rows_that_come_or_go_between_pages_are_noticed(service, tmp_path, change):
    service.faults = {3: lambda: change(service.rows)}
    with pytest.raises(FeedError, match="changed during"):
        feed_of(service).fetch({}, tmp_path)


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


def test_a_script_gets_a_years_street_thefts_and_keeps_them_through_an_outage(service, tmp_path):
    portal = Portal(service.url, token="secret", first_wait_seconds=0.001)
    path = portal.street_thefts(2019, tmp_path)
    assert ids(path) == [number for number in ALL_IDS if number % 5 != 4]
    assert {request["token"] for request in service.requests} == {"secret"}
    midsummer = datetime(2019, 7, 1).timestamp()
    os.utime(path, (midsummer, midsummer))
    service.always = 503
    with pytest.warns(UserWarning, match="2019-07-01"):
        assert portal.street_thefts(2019, tmp_path) == path


@pytest.mark.parametrize(
    ("year", "error"), [(2000, InputError), (2018, PortalError), (date.today().year + 1, InputError)]
)
def test_years_without_data_get_a_message(service, tmp_path, year, error):
    with pytest.raises(error, match=str(year)):
        Portal(service.url).street_thefts(year, tmp_path)
