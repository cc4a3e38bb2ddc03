"""The parts of a profile, which its page and its files share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from icpp_app.content.blocks import Blocks, Card, Chart, Columns, Line, PointLevel, Stack, Table, Text, spans_of
from icpp_app.figures.map_geometry import view_around
from icpp_app.figures.theme import INK
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.figures import trend_figure, week_figure
from icpp_app.views.map.panel import component_shares
from icpp_app.views.map.records import sorted_rows, times_in_words
from icpp_app.views.map.statuses import status_line
from icpp_app.views.map_tools import map_of
from icpp_app.views.profile.place import Place
from icpp_app.views.zones.visible import ZONE_COLOUR
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_core.analysis.distinctive import distinctive_values
from icpp_core.analysis.places import PlaceSummary, profile_of, start_days
from icpp_core.records import Records
from icpp_core.words import counted, per_cent, span_words, type_words

MAX_LISTED = 7
MAX_CELL_LENGTH = 48


def summary(dataset: DatasetContext, place: Place) -> Blocks:
    """How many of a `dataset`'s selected incidents the `place` has, on how much of the map, and its class."""
    n_here, n_elsewhere = map(len, place.case_rows)
    if n_here == 0:
        return [Text("The selection has no incident here.", "lead")]
    shape, hot_spot, dates = place.spot.shape, place.spot.hot_spot, place.here.covered_dates
    sentence = counted(n_here, "incident")
    if len(dates):
        days = start_days(place.here.cases(by_type=False))
        n_outside = np.count_nonzero((days < dates.min()) | (days > dates.max()))
        sentence += f", all but {n_outside:,} from " if n_outside else ", "
        sentence += span_words(dates.min(), dates.max())
    sentence += f": {per_cent(n_here / (n_here + n_elsewhere))} of all such incidents"
    if shape is not None and dataset.records.window.unit == "km" and shape.area >= 0.01:
        sentence += f", in {shape.area:,.2f} km²"
    status = status_line(hot_spot.status, hot_spot.recent, hot_spot.expected) if hot_spot else ""
    return [Text(f"{sentence}.", "lead"), Text(["As a hot spot: ", *spans_of(status)]) if status else None]


def overview(dataset: DatasetContext, place: Place) -> Blocks:
    """The map of a `place` in a `dataset`, its history and hours, its types, and its busiest addresses."""
    profile, title = profile_of(place.here), place.spot.title
    history = hours = None
    if len(profile.trend) > 1:
        history = Card(f"Incidents each {profile.period}", [Chart(trend_figure(profile, title), 160, caption="")])
    if profile.week is not None:
        hours = Card("Hours of the week", [Chart(week_figure(profile.week, title), 190, caption="")])
    types = None if len(profile.types) == 1 == len(dataset.selection.types) else _types(place, profile)
    return [
        Columns([_map(dataset, place), Stack([history, hours])]),
        Columns([types, PointLevel(lambda: [_addresses(place.here.cases(by_type=False))], list, "records")]),
    ]


def makeup(dataset: DatasetContext, place: Place) -> Blocks:
    """The components of a `place` in a `dataset`, and what sets it apart."""
    cases = place.here.cases(by_type=False)
    return [Columns([_components(dataset, cases), PointLevel(lambda: [_apart(dataset, place)], list, "records")])]


def latest_records(place: Place, most: int) -> Table | None:
    """The `most` latest cases of a `place`, by their ID, type, address and area."""
    cases = place.here.cases(by_type=False)
    if len(cases) == 0:
        return None
    shown = cases.take(sorted_rows(cases, np.arange(len(cases)), None, descending=True)[:most])
    labels = {
        "ID": shown.ids,
        "Type": shown.types,
        "Address": shown.addresses,
        shown.area_word.capitalize(): shown.areas,
    }
    columns = {
        name: [text[:MAX_CELL_LENGTH] if isinstance(text, str) else "" for text in values]
        for name, values in labels.items()
        if values is not None
    }
    title = "The incidents" if len(shown) == len(cases) else f"The latest {len(shown):,} of {len(cases):,} incidents"
    return Table(title, ["When", *columns], list(zip(times_in_words(shown), *columns.values(), strict=True)))


def _map(dataset: DatasetContext, place: Place) -> Chart | None:
    shape, cases = place.spot.shape, place.here.cases(by_type=False)
    if shape is None:
        return None
    guide = "A larger dot is a spot with more incidents." if may_see_points() else ""
    drawn = map_of(dataset, "Where", guide, window=dataset.whole_ground.window)
    drawn.view = view_around(shape)  # For a viewer too, since whoever may open a place is shown its outline.
    drawn.add_shapes(shape, place.spot.title, ZONE_COLOUR, opacity=0.05)
    if cases.placed.any() and may_see_points():
        look_at_points(dataset.id, "map")
        drawn.add_dots(cases.points[cases.placed], INK)
    return Chart(drawn, height=390, page_height=400)


def _types(place: Place, profile: PlaceSummary) -> Table | None:
    if not profile.types:
        return None
    elsewhere, n_elsewhere = pd.Series(place.elsewhere.cases().types).value_counts(), len(place.case_rows[1])
    rows: list[list[Line]] = [
        [type_words(name), f"{n:,}", per_cent(n / profile.count), per_cent(elsewhere[name] / max(n_elsewhere, 1))]
        for name, n in profile.types[:MAX_LISTED]
    ]
    title = "Types" if len(profile.types) <= MAX_LISTED else f"The commonest of {len(profile.types)} types"
    return Table(title, ["Type", "Incidents", "Here", "Elsewhere"], rows, (1, 2, 3))


def _apart(dataset: DatasetContext, place: Place) -> Table | None:
    rows: list[list[Line]] = [
        [f"{each.column}: {each.value[:MAX_CELL_LENGTH]}", per_cent(each.share), per_cent(each.share_elsewhere)]
        for each in distinctive_values(dataset.records, *place.case_rows)[:MAX_LISTED]
    ]
    guide = "Values of the file's other columns that are commoner here than elsewhere, beyond chance."
    return Table("What sets it apart", ["Value", "Here", "Elsewhere"], rows, (1, 2), guide) if rows else None


def _components(dataset: DatasetContext, cases: Records) -> Card | None:
    shares = component_shares(dataset, cases) if len(cases) else None
    return Card(shares.title, [replace(shares, title="")]) if shares else None


def _addresses(records: Records) -> Table | None:
    if records.addresses is None:
        return None
    counts = records.addresses.value_counts().sort_values(ascending=False, kind="stable").head(MAX_LISTED)
    counts = counts[counts > 0]
    rows: list[list[Line]] = [[str(name), f"{n:,}", per_cent(n / len(records))] for name, n in counts.items()]
    return Table("The busiest addresses", ["Address", "Incidents", "Share"], rows, (1, 2)) if len(rows) > 1 else None
