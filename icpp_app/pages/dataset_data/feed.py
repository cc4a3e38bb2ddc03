"""The feed that a dataset follows, and the form that sets one."""

from typing import Any

from dash import Dash, Input, State, dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import moment
from icpp_app.ui.navigation import go_to, href, refresh, toast
from icpp_app.web.context import jobs, settings, user, workspace
from icpp_app.workspace.records import Dataset, Feed

SCHEDULES = {0: "Only when asked", 1: "Every hour", 6: "Every 6 hours", 24: "Every day", 168: "Every week"}

_KINDS = {
    "folder": "Files in the data folder",
    "file": "A file at an address",
    "socrata": "A Socrata dataset",
    "arcgis": "An ArcGIS layer",
}
_ADDRESS, _CONDITION, _SCHEDULE, _BRIEFING = "feed-address", "feed-condition", "feed-schedule", "feed-briefing"
_SAVE, _ADD, _REFRESH, _STOP = "feed-save", "feed-add", "feed-refresh", "feed-stop"


def card(dataset: Dataset) -> ui.Content:
    """The state of the dataset's feed, or the offer to follow one."""
    feed = workspace().feeds.get(dataset.id)
    if feed is None:
        if dataset.cannot_grow or not user().can_change:
            return None
        form = ui.details("Follow a feed", *_form(None), ui.row(ui.button("Follow it", _SAVE, "primary")))
        return ui.card("Feed", form, subtitle="New rows can arrive by themselves, from a folder or a portal.")
    if not user().can_change:
        return ui.card("Feed", ui.facts(_times(feed)))
    source = [(_KINDS[feed.kind], feed.address), *([("Only rows with", feed.condition)] if feed.condition else [])]
    buttons = ui.row(ui.button("Save", _SAVE), ui.button("Stop following", _STOP, "quiet"))
    return ui.card(
        "Feed",
        ui.facts([*source, *_times(feed)]),
        ui.details("Change the feed", *_form(feed), buttons),
        actions=ui.button("Refresh now", _REFRESH),
    )


def new_dataset_form() -> ui.Content:
    """For the list of datasets: makes a dataset from a feed. Nothing unless an administrator has made room for one."""
    if not (settings().data_dir or settings().feed_addresses):
        return None
    form = ui.details("Set up a feed", *_form(None), ui.row(ui.button("Fetch it", _ADD, "primary")))
    return ui.card("A dataset that keeps itself up to date", form)


def _times(feed: Feed) -> list[tuple[str, str]]:
    following = f"{moment(feed.due_at)} ({_schedule_name(feed.every_hours).lower()})" if feed.due_at else SCHEDULES[0]
    if feed.held and not feed.due_at:
        following = "When someone refreshes it"
    return [("Last refreshed", moment(feed.refreshed_at) if feed.refreshed_at else "Not yet"), ("Next", following)]


def _schedule_name(hours: Any) -> str:
    return SCHEDULES.get(hours, f"Every {hours:g} hours")


def _form(feed: Feed | None) -> list[ui.Content]:
    address = dcc.Input(id=_ADDRESS, type="text", value=feed.address if feed else "", autoComplete="off")
    condition = dcc.Input(id=_CONDITION, type="text", value=feed.condition if feed else "", autoComplete="off")
    hours = (feed.every_hours or 0) if feed else 24
    schedules: dict[Any, str] = SCHEDULES | {hours: _schedule_name(hours)}
    return [
        ui.field("File pattern or address", address, hint=_what_is_allowed()),
        ui.field(
            "Condition", condition, hint="For Socrata or ArcGIS, in its own query language, such as year >= 2024."
        ),
        ui.field("Refresh", ui.select(_SCHEDULE, schedules, hours)),
        ui.switch(_BRIEFING, "Keep a briefing whenever a refresh brings changes", bool(feed and feed.makes_briefing)),
    ]


def _what_is_allowed() -> ui.Content:
    folder = "A pattern in the data folder, such as exports/*.csv." if settings().data_dir else None
    service = "An administrator can allow the addresses of portals and files" + (
        "." if folder else ", or a data folder."
    )
    if settings().feed_addresses:
        service = f"A Socrata dataset, an ArcGIS layer or a file under {', '.join(settings().feed_addresses)}."
    return [html.Div(text) for text in (folder, service) if text]


def _settings(address: str | None, condition: str | None, hours: float | None, briefing: list[str]) -> dict[str, Any]:
    return {
        "address": str(address or ""),
        "condition": str(condition or ""),
        "every_hours": hours or None,
        "makes_briefing": bool(briefing),
    }


def register(app: Dash, dataset_id: State) -> None:
    """Add the callbacks of the feed's buttons. `dataset_id` gives them the page's dataset."""
    form = [State(control, "value") for control in (_ADDRESS, _CONDITION, _SCHEDULE, _BRIEFING)]

    @app.callback(Input(_SAVE, "n_clicks"), dataset_id, *form, prevent_initial_call=True)
    def save(clicks: int | None, shown_id: str, *values: Any) -> None:
        if clicks:
            workspace().feeds.follow(shown_id, **_settings(*values))
            feed = workspace().feeds.get(shown_id)
            if feed is not None and feed.refreshed_at is None:
                jobs().start_refresh(shown_id)
            toast("The feed was saved.")
            refresh()

    @app.callback(Input(_ADD, "n_clicks"), *form, prevent_initial_call=True)
    def add(clicks: int | None, *values: Any) -> None:
        if clicks:
            go_to(href(f"/datasets/{jobs().start_from_feed(**_settings(*values)).id}"))

    @app.callback(Input(_REFRESH, "n_clicks"), dataset_id, prevent_initial_call=True)
    def refresh_now(clicks: int | None, shown_id: str) -> None:
        if clicks:
            jobs().start_refresh(shown_id)
            refresh()

    @app.callback(Input(_STOP, "n_clicks"), dataset_id, prevent_initial_call=True)
    def stop(clicks: int | None, shown_id: str) -> None:
        if clicks:
            workspace().feeds.stop(shown_id)
            refresh()
