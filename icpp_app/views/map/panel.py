"""What the Map view says about the place that is open."""

from dataclasses import replace

import numpy as np
from dash import html

from icpp_app.content.blocks import Blocks, Card, Chart, Facts, OnPage, Shares, Stats, Text
from icpp_app.figures.scales import PERIOD_DAYS
from icpp_app.figures.theme import ACCENT, NEUTRAL
from icpp_app.ui import widgets as ui
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.figures import trend_figure, week_figure
from icpp_app.views.map.records import times_in_words
from icpp_app.views.map.spots import Spot
from icpp_app.views.map.statuses import status_line
from icpp_app.web.point_level import may_see_points
from icpp_core.analysis.describe import assign_components, component_names
from icpp_core.analysis.places import PlaceSummary, profile_of
from icpp_core.records import Records
from icpp_core.words import per_cent

GLANCE_HEIGHT = 170
MAX_LISTED = 4
MIN_SHARE = 0.02
MAX_ASSIGNED = 5000
_TO_RECORDS = ui.attributes(data_scroll_to="map-records")


def spot_card(dataset: DatasetContext, spot: Spot) -> Card:
    """The place's count, trend, hours, types and, with a fit, components."""
    records = dataset.selected
    if spot.query:
        records = dataset.records.take(spot.rows).replace(covered_dates=records.covered_dates)
    profile, hot = profile_of(records), spot.hot_spot
    blocks: Blocks = [Text("The selection has no incident here.", "note")]
    if "case" in spot.query:
        blocks = [Facts([("When", times_in_words(records)[0]), *_case_facts(records)])]
    elif profile.count:
        blocks = [
            Text(status_line(hot.status, hot.recent, hot.expected)) if hot and hot.status else None,
            _totals(dataset, profile),
            _trend(spot.title, profile),
            _hours(spot.title, profile),
            _types(profile) if len(profile.types) > 1 or not dataset.selection.types else None,
            component_shares(dataset, records),
        ]
    return Card(spot.title, [OnPage(lambda: _actions(dataset, spot, len(records))), *blocks])


def time_charts(dataset: DatasetContext) -> Blocks:
    """The whole selection's trend and hours of the week, as far as it has them."""
    profile = profile_of(dataset.selected)
    charts = (_trend(dataset.title, profile), _hours(dataset.title, profile))
    return [replace(chart, height=GLANCE_HEIGHT) for chart in charts if chart]


def _actions(dataset: DatasetContext, spot: Spot, count: int) -> ui.Content:
    is_a_place = bool(spot.query.keys() - {"case", "everywhere"})
    profile = ui.link_button("Profile", dataset.href("profile", **spot.query), "secondary" if is_a_place else "quiet")
    if not spot.query:
        list_all = ui.button("List the records", {"type": "map-button", "name": "list"}, "quiet", **_TO_RECORDS)
        buttons = [profile if dataset.selection.zone else None, list_all if may_see_points() else None]
        return html.Div(buttons, className="map-list-all")
    can_save = is_a_place and dataset.can_edit and spot.shape is not None
    return ui.row(
        ui.button("See the records", None, "primary", **_TO_RECORDS) if count and may_see_points() else None,
        profile if is_a_place and count else None,
        ui.link_button("Save as a zone", dataset.href("zones", **spot.query)) if can_save else None,
        ui.button("Close", {"type": "map-button", "name": "close"}, "quiet"),
    )


def _case_facts(records: Records) -> list[tuple[str, str]]:
    columns = {"Type": records.types, "Address": records.addresses, records.area_word.capitalize(): records.areas}
    facts = [(name, ", ".join(own.dropna().unique())) for name, own in columns.items() if own is not None]
    return [*facts, ("Rows", f"{len(records):,}")]


def _totals(dataset: DatasetContext, profile: PlaceSummary) -> Stats:
    periods = [period for period in PERIOD_DAYS if period != "year" and profile.per_day * PERIOD_DAYS[period] >= 1]
    period = periods[0] if periods else "year"
    rate = profile.per_day * PERIOD_DAYS[period]
    pairs = [
        (f"{profile.count:,}", "incident" if profile.count == 1 else "incidents"),
        (f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}", f"a {period}"),
    ]
    if profile.count < dataset.count:
        pairs.append((per_cent(profile.count / dataset.count), "of the selection"))
    return Stats(pairs)


def _trend(title: str, profile: PlaceSummary) -> Chart | None:
    if len(profile.trend) < 2:
        return None
    return Chart(trend_figure(profile, title), height=95, caption=f"Incidents each {profile.period}.")


def _hours(title: str, profile: PlaceSummary) -> Chart | None:
    if profile.week is None:
        return None
    n_untimed = profile.count - round(profile.week.sum())
    caption = f"By hour of the week, without {n_untimed:,} that have no time." if n_untimed else "By hour of the week."
    return Chart(week_figure(profile.week, title), height=135, caption=caption)


def _types(profile: PlaceSummary) -> Shares | None:
    if not profile.types:
        return None
    shown = [(f"{name} ({count:,})", count / profile.count) for name, count in profile.types[:MAX_LISTED]]
    title = "Types" if len(profile.types) <= MAX_LISTED else f"The commonest of {len(profile.types)} types"
    return Shares(shown, ACCENT, title)


def component_shares(dataset: DatasetContext, records: Records) -> Shares | None:
    """From the place's own incidents, with their types and hours: not from what is usual in its part of the map."""
    if dataset.fit is None:
        return None
    result, rows = dataset.fit.result, records.case_rows()
    chances = assign_components(result, records.take(rows[:: len(rows) // MAX_ASSIGNED + 1]))
    chances = chances[np.isfinite(chances).all(axis=1)]
    if len(chances) == 0:
        return None
    pairs = zip(component_names(result), chances.mean(axis=0).tolist(), strict=True)
    at_work = sorted((pair for pair in pairs if pair[1] >= MIN_SHARE), key=lambda pair: -pair[1])
    return Shares(at_work[:MAX_LISTED], NEUTRAL, "Components at work here")
