"""The parts of a profile, which its page and its files share."""

import numpy as np

from icpp_app.content.blocks import Blocks, Card, Chart, Columns, Line, PointLevel, Shares, Stack, Table, Text
from icpp_app.figures.theme import INK, NEUTRAL
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.figures import trend_figure, week_figure
from icpp_app.views.map.records import sorted_rows, times_in_words
from icpp_app.views.map_tools import map_of
from icpp_app.views.profile.place import Place
from icpp_app.views.zones.visible import ZONE_COLOUR, view_round
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_core.analysis.describe import assign_components, component_names
from icpp_core.analysis.distinctive import distinctive_values
from icpp_core.analysis.places import profile_of
from icpp_core.records import Records
from icpp_core.words import counted, per_cent, span_words, type_words

MAX_LISTED = 7
MIN_COMPONENT_SHARE = 0.02
MAX_CELL_LENGTH = 48
MAX_ASSIGNED = 20_000


def summary(dataset: DatasetContext, place: Place) -> Blocks:
    """How many of a `dataset`'s selected incidents the `place` has, and on how much of the map."""
    n_here, dates = len(place.rows), place.records.covered_dates
    if n_here == 0:
        return [Text("The selection has no incident here.", "lead")]
    sentence = counted(n_here, "incident")
    if len(dates):
        sentence += f", {span_words(dates.min(), dates.max())}"
    sentence += f": {per_cent(n_here / (n_here + len(place.other_rows)))} of those selected"
    if place.shape is not None and dataset.records.window.unit == "km":
        sentence += f", in {place.shape.area:,.2f} km²" if place.shape.area >= 0.01 else ""
    return [Text(f"{sentence}.", "lead")]


def overview(dataset: DatasetContext, place: Place) -> Blocks:
    """The map of a `place` in a `dataset`, its history and its hours."""
    profile = profile_of(place.records)
    history = hours = None
    if len(profile.trend) > 1:
        chart = Chart(trend_figure(profile, place.title), height=150, caption="")
        history = Card(f"Incidents each {profile.period}", [chart])
    if profile.week is not None:
        hours = Card("Hours of the week", [Chart(week_figure(profile.week, place.title), height=170, caption="")])
    return [Columns([_map(dataset, place), Stack([history, hours])])]


def makeup(dataset: DatasetContext, place: Place) -> Blocks:
    """The types of a `place` in a `dataset`, its components, what sets it apart, and its busiest addresses."""
    if len(place.rows) == 0:
        return []
    return [
        Columns([_types(dataset, place), PointLevel(lambda: [_apart(dataset, place)], list, "records")]),
        Columns([_components(dataset, place), PointLevel(lambda: [_addresses(place.records)], list, "records")]),
    ]


def latest_records(place: Place, most: int) -> Table | None:
    """The `most` latest incidents of a `place`, by their ID, type, address and area."""
    records = place.records
    if len(records) == 0:
        return None
    shown = records.take(sorted_rows(records, np.arange(len(records)), None, descending=True)[:most])
    names = list(dict.fromkeys(name for name in records.columns.values() if name))
    columns = [[text[:MAX_CELL_LENGTH] for text in shown.cells.text(name).to_pylist()] for name in names]
    title = "The records" if len(shown) == len(records) else f"The latest {len(shown):,} of {len(records):,} records"
    return Table(title, ["When", *names], list(zip(times_in_words(shown), *columns, strict=True)))


def _map(dataset: DatasetContext, place: Place) -> Chart | None:
    points = place.records.points[place.records.placed]
    if place.shape is None:
        return None
    guide = "Each dot is a spot with one incident or more." if may_see_points() else ""
    drawn = map_of(dataset, "Where", guide, window=dataset.records.window, view=view_round(place.shape))
    drawn.add_shapes(place.shape, place.title, ZONE_COLOUR, opacity=0.05)
    if len(points) and may_see_points():
        look_at_points(dataset.id, "map")
        drawn.add_dots(points, INK)
    return Chart(drawn, height=370, page_height=400)


def _types(dataset: DatasetContext, place: Place) -> Table | None:
    types = dataset.records.types
    if types is None:
        return None
    here, elsewhere = (types[rows].value_counts() for rows in (place.rows, place.other_rows))
    here = here[here > 0].sort_values(ascending=False, kind="stable")
    rows: list[list[Line]] = [
        [
            type_words(str(name)),
            f"{count:,}",
            per_cent(count / len(place.rows)),
            per_cent(elsewhere[name] / max(len(place.other_rows), 1)),
        ]
        for name, count in here.head(MAX_LISTED).items()
    ]
    title = "Types" if len(here) <= MAX_LISTED else f"The commonest of {len(here)} types"
    return Table(title, ["Type", "Incidents", "Here", "Elsewhere"], rows, (1, 2, 3))


def _apart(dataset: DatasetContext, place: Place) -> Table | None:
    found = distinctive_values(dataset.records, place.rows, place.other_rows)[:MAX_LISTED]
    rows: list[list[Line]] = [
        [f"{each.column}: {each.value[:MAX_CELL_LENGTH]}", per_cent(each.share), per_cent(each.share_elsewhere)]
        for each in found
    ]
    guide = "Values of the file's other columns that are commoner here than elsewhere, beyond chance."
    return Table("What sets it apart", ["Value", "Here", "Elsewhere"], rows, (1, 2), guide) if rows else None


def _components(dataset: DatasetContext, place: Place) -> Card | None:
    if dataset.fit is None:
        return None
    sample = place.records.take(np.arange(0, len(place.rows), len(place.rows) // MAX_ASSIGNED + 1))
    chances = assign_components(dataset.fit.result, sample)
    chances = chances[np.isfinite(chances).all(axis=1)]
    if len(chances) == 0:
        return None
    pairs = zip(component_names(dataset.fit.result), chances.mean(axis=0).tolist(), strict=True)
    at_work = sorted((pair for pair in pairs if pair[1] >= MIN_COMPONENT_SHARE), key=lambda pair: -pair[1])
    return Card("Components at work here", [Shares(at_work[:MAX_LISTED], NEUTRAL)], subtitle=f"Fit: {dataset.fit.name}")


def _addresses(records: Records) -> Table | None:
    if records.addresses is None:
        return None
    counts = records.addresses.value_counts().sort_values(ascending=False, kind="stable").head(MAX_LISTED)
    counts = counts[counts > 0]
    rows: list[list[Line]] = [[str(name), f"{n:,}", per_cent(n / len(records))] for name, n in counts.items()]
    return Table("The busiest addresses", ["Address", "Incidents", "Share"], rows, (1, 2)) if len(rows) > 1 else None
