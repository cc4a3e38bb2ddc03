"""What the Map view says about the place that is open."""

from dash import html

from icpp_app.content.blocks import Blocks, Card, Chart, OnPage, Shares, Stats, Text
from icpp_app.figures.scales import PERIOD_DAYS
from icpp_app.figures.theme import ACCENT, NEUTRAL
from icpp_app.ui import widgets as ui
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.figures import trend_figure, week_figure
from icpp_app.views.map.spots import Spot
from icpp_app.web.point_level import may_see_points
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.places import Profile, component_shares, profile_of
from icpp_core.records import Records

MOST_TYPES = 4
SMALLEST_SHARE = 0.02
_TO_RECORDS = ui.attributes(data_scroll_to="map-records")


def spot_card(dataset: DatasetContext, spot: Spot) -> Card:
    """The place's count, trend, hours, types and, with a fit, components."""
    records = dataset.selected
    if spot.query:
        records = dataset.records.take(spot.rows).replace(covered_dates=records.covered_dates)
    profile = profile_of(records)
    blocks: Blocks = [Text("The selection has no incident here.", "note")]
    if len(records):
        blocks = [
            _totals(dataset, spot, profile),
            _trend(spot.title, profile),
            _hours(spot.title, profile),
            _types(profile) if len(dataset.selection.types) != 1 else None,
            _components(dataset, records),
        ]
    return Card(spot.title, [OnPage(lambda: _actions(spot, len(records))), *blocks])


def time_charts(dataset: DatasetContext) -> Blocks:
    """The whole selection's trend and hours of the week, as far as it has them."""
    profile = profile_of(dataset.selected)
    return [chart for chart in (_trend(dataset.title, profile), _hours(dataset.title, profile)) if chart]


def _actions(spot: Spot, count: int) -> ui.Content:
    if not spot.query:
        list_all = ui.button("List the records", {"type": "map-button", "name": "list"}, "quiet", **_TO_RECORDS)
        return html.Div(list_all, className="map-list-all") if may_see_points() else None
    to_records = ui.button("See the records", None, "primary", **_TO_RECORDS)
    close = ui.button("Close", {"type": "map-button", "name": "close"}, "quiet")
    return ui.row(to_records if count and may_see_points() else None, close)


def _totals(dataset: DatasetContext, spot: Spot, profile: Profile) -> Stats:
    periods = [period for period in PERIOD_DAYS if period != "year" and profile.per_day * PERIOD_DAYS[period] >= 1]
    period = periods[0] if periods else "year"
    rate = profile.per_day * PERIOD_DAYS[period]
    pairs = [
        (f"{profile.count:,}", "incident" if profile.count == 1 else "incidents"),
        (f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}", f"a {period}"),
    ]
    if profile.count < len(dataset.selected):
        share = profile.count / len(dataset.selected)
        pairs.append((f"{share:.1%}" if share >= 0.001 else "< 0.1%", "of the selection"))
    return Stats(pairs)


def _trend(title: str, profile: Profile) -> Chart | None:
    if len(profile.trend) < 2:
        return None
    return Chart(trend_figure(profile, title), height=95, caption=f"Incidents each {profile.period}.")


def _hours(title: str, profile: Profile) -> Chart | None:
    if profile.week is None:
        return None
    n_untimed = profile.count - round(profile.week.sum())
    caption = f"By hour of the week, without {n_untimed:,} that have no time." if n_untimed else "By hour of the week."
    return Chart(week_figure(profile.week, title), height=135, caption=caption)


def _types(profile: Profile) -> Shares | None:
    if not profile.types:
        return None
    shown = [(f"{name} ({count:,})", count / profile.count) for name, count in profile.types[:MOST_TYPES]]
    title = "Types" if len(profile.types) <= MOST_TYPES else f"The commonest of {len(profile.types)} types"
    return Shares(shown, ACCENT, title)


def _components(dataset: DatasetContext, records: Records) -> Shares | None:
    if dataset.fit is None:
        return None
    result = dataset.fit.result
    points = records.points[records.placed]
    points = points[result.model.window_.contains(points)]
    if len(points) == 0:
        return None
    pairs = zip(component_names(result), component_shares(result.model, points).tolist(), strict=True)
    at_work = sorted((pair for pair in pairs if pair[1] >= SMALLEST_SHARE), key=lambda pair: -pair[1])
    return Shares(at_work, NEUTRAL, "Components at work here")
