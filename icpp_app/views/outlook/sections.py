"""The parts of the outlook that change with the dates, the shift and the cover."""

from typing import Any

from icpp_app.content.blocks import Block, Blocks, Card, Chart, Columns, Line, PointLevel, Span, Table, Text
from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.views.map_tools import map_of
from icpp_app.views.outlook import figures, kept
from icpp_app.views.outlook.plan import Plan
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_core.analysis.backtest import hit_rate_gain, track_findings, track_verdict
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.forecast import CAVEATS, count_in_words
from icpp_core.stats.clock import SHIFTS
from icpp_core.stats.labels import NOT_GIVEN
from icpp_core.words import area_words, counted, date_words, distance_words, listed, per_cent, range_words, type_words

MAP_ID = "outlook-map"
LISTED_AREAS = 15
PRINTED_MAP_HEIGHT = 320
MAX_NAMED_TYPES = 3
MIN_INCIDENTS_A_YEAR = 60
"""What a track record of half a year needs."""
MIN_STATED_UNPLACED = 0.02
"""The part of a total that will have no place is stated if it is this large."""
LOOK = "outlook"
"""What the audit log calls a look at named cells."""


def total_sentence(plan: Plan) -> Line:
    """How many incidents to expect, with their range."""
    _, total, low, high = plan.cover.expected
    when = Span(f"{plan.choice}: ", strong=True)
    scope = Span(_left_out(plan), tone="muted")
    if total < 0.8:
        return [when, f"{count_in_words(total)} of any incident.", scope]
    return [when, f"expect about {counted(total, 'incident')}, probably {range_words(low, high)}.", scope]


def _left_out(plan: Plan) -> str:
    """Names the types that a forecast of all types lacks."""
    names = [type_words(name) for name in plan.outlook.police_activity if name not in plan.outlook.forecast.types]
    if plan.dataset.selection.types or not names:
        return ""
    return f" That leaves out {listed(names, MAX_NAMED_TYPES)}, as police activity."


def cover_sentence(plan: Plan) -> str:
    """How much of the map is marked, and what that much caught in past weeks, if they had enough incidents to tell."""
    cover, share, record = plan.cover, plan.choice.ground_share, plan.track_record
    whole = "the map" if plan.dataset.ground.is_whole else "the area"
    marked = f"{100 * share:g}% of {whole} ({counted(len(cover.marked), 'cell')})"
    if too_few := _too_few_to_judge(plan):
        return f"With {too_few}, there is no telling how many the best {marked} would catch."
    held = cover.expected.by_cell[cover.marked].sum() / max(cover.expected.by_cell.sum(), 1e-300)
    text = f"The best {marked} should hold {per_cent(held)}"
    if (unplaced := 1 - cover.scope.placed_share) >= MIN_STATED_UNPLACED:
        text = f"About {per_cent(unplaced)} of the incidents will have no place on the map. {text} of the rest."
    else:
        text += " of the incidents."
    if record is None:
        return text
    ours, last_years = record.hit_rates_at(share)[:2]
    hours = ", in these hours," if plan.choice.shift else ""
    # Rounding must not make a lead out of nothing.
    is_level = abs(ours - last_years) < 0.005 or per_cent(ours) == per_cent(last_years)
    theirs = "as much" if is_level else per_cent(last_years)
    if not is_level and hit_rate_gain(record, share, rival=1).sign == 0:
        theirs += ", though that gap may be chance"
    return (
        f"{text} In the last {len(record)} {record.period}s{hours} that much caught {per_cent(ours)} of "
        f"{record.placed.sum():,}; "
        f"picked by last year's counts, it caught {theirs}."
    )


def _too_few_to_judge(plan: Plan) -> str | None:
    """The past incidents in words, if they are too few to bear out a share."""
    if (record := plan.track_record) is None:
        n_past = plan.cover.scope.past_year.sum()
        return f"{counted(n_past, 'incident')} in the past year" if n_past < MIN_INCIDENTS_A_YEAR else None
    if track_findings(record, plan.choice.ground_share):
        return None
    return f"{counted(record.placed.sum(), 'incident')} in {counted(len(record), f'past {record.period}')} to test on"


def headline(plan: Plan) -> Blocks:
    """The total, and what the marked cells are worth."""
    return [_feedback_warning(plan), Text(total_sentence(plan), "lead"), Text(cover_sentence(plan))]


def outlook_map(plan: Plan, close_view: Viewport | None = None) -> MapFigure:
    """The marked cells and the patrol areas. Someone who may not see incidents gets a coarse map of the counts."""
    grid, cover, is_sharp = plan.outlook.forecast.grid, plan.cover, may_see_points()
    guide = (
        f"Each coloured square is a marked cell, {distance_words(1000 * grid.step)} across. Patrol areas are numbered."
    )
    drawn = map_of(
        plan.learnt_from,
        "Close up" if close_view else "Where to expect incidents",
        guide if is_sharp else "Darker means more incidents.",
        subtitle=f"Outlook for {plan.choice}",
        view=close_view,
        rescale=False,
    )
    if is_sharp:
        look_at_points(plan.dataset.id, LOOK)
        figures.add_marked_cells(drawn, grid, cover.expected.by_cell, cover.marked)
        figures.add_patrol_areas(drawn, plan.patrol_areas)
    else:
        drawn.add_rates(grid, grid.to_image(cover.expected.by_cell / grid.cell_measure, outside=0), plan.choice.n_days)
    return drawn


def printed_maps(plan: Plan) -> Block:
    """The map and, since paper cannot zoom, a close view of the best patrol areas for those who may see them."""
    whole = Chart(outlook_map(plan), height=PRINTED_MAP_HEIGHT)
    if not may_see_points():
        return whole
    best = plan.patrol_areas[["x", "y"]].to_numpy()
    view = figures.close_view(plan.dataset.ground.window, plan.outlook.forecast.grid.step, best)
    if view is None:
        return whole
    return Columns([whole, Chart(outlook_map(plan, view), PRINTED_MAP_HEIGHT, "Where most patrol areas lie together.")])


def map_card(plan: Plan) -> Card:
    """The map, as tall as the first screen allows."""
    drawn = outlook_map(plan)
    chart = Chart(drawn, 380, drawn.how_to_read, page_height="max(380px, 100vh - 295px)", id=MAP_ID)
    return Card(drawn.title, [chart])


def patrol_list(plan: Plan, most_areas: int = LISTED_AREAS) -> PointLevel:
    """The patrol areas, each with its expected count and why it is there. A viewer gets the areas in their place."""

    def table() -> Blocks:
        rows: list[list[Line]] = []
        for row in plan.patrol_areas.itertuples():
            reach = max(row.outline.hausdorff_distance(row.outline.centroid), plan.outlook.forecast.grid.step)
            name = _place(plan, row, f"Around {row.place}" if row.cells > 1 else row.place, reach)
            rows.append([str(row.rank), name, row.why, f"{row.cells}", count_in_words(row.expected)])
        headers = ["No.", "Patrol area", "Why its best cell ranks high", "Cells", "Incidents"]
        return [Table("Where to patrol first", headers, rows, numeric=(3, 4))]

    return PointLevel(table, instead=lambda: [area_list(plan, most_areas)], what=LOOK)


def area_list(plan: Plan, most: int = LISTED_AREAS) -> Table | None:
    """Areas by expected count, with their share of the marked cells beside their share of the incidents."""
    areas, dataset = plan.cover.area_table(), plan.dataset
    if areas is None or len(areas) < 2:
        return None
    rows: list[list[Line]] = [
        [
            Span(row.area, href=dataset.href("outlook", area=row.area, **plan.choice.query()))
            if dataset.records.areas is not None and row.area != NOT_GIVEN
            else row.area,
            count_in_words(row.expected),
            f"{row.past_year:,}",
            f"{row.share_of_incidents:.1%}",
            f"{row.share_of_marked_cells:.1%}",
        ]
        for row in areas[:most].itertuples()
    ]
    word, past = dataset.area_word.capitalize(), f"Past {plan.outlook.reasons.n_days} days"
    headers = [word, "Incidents expected", past, "Share of past incidents", "Share of the marked cells"]
    title = f"{word}s by expected incidents" + (f": the first {most} of {len(areas):,}" if len(areas) > most else "")
    guide = "Where the last column is well above the one before it, patrols would be out of proportion to incidents."
    return Table(title, headers, rows, numeric=(1, 2, 3, 4), guide=guide)


def verdict_line(plan: Plan) -> Text | None:
    """The verdict of the chosen shift's track record, as a link to it. None until that has been worked out."""
    if plan.track_record is None:
        return None
    verdict = track_verdict(plan.track_record, plan.choice.ground_share)
    link = Span(f"{verdict.title}.", href=plan.dataset.href("backtest", **plan.choice.query()), tone=verdict.status)
    return Text([Span("Track record: ", strong=True), link])


def track_record_line(plan: Plan) -> Block:
    """The verdict, or the work on it. Hours of the user's own are checked only on request, as each takes a job."""
    shift = plan.choice.shift
    if shift is None or shift in SHIFTS.values():
        return verdict_line(plan) or kept.awaited_track_record(plan.dataset, shift)
    address = plan.dataset.href("backtest", **plan.choice.query())
    return verdict_line(plan) or Text(Span("Check these hours against past weeks.", href=address))


def notes(plan: Plan) -> list[str]:
    """What was left out, and what to keep in mind."""
    forecast = plan.outlook.forecast
    last_day = date_words(forecast.start - 1, weekday=True)
    found = [f"Made from all the records up to {last_day}. “Probably” means 9 times in 10."]
    if not forecast.timing.has_clock:
        found.append("Too few of these incidents have a clock time to tell shifts apart.")
    elif not forecast.timing.varies_by_place:
        found.append("Past weeks did not show that the hours differ by place, so all shifts have the same cells.")
    return [" ".join([*found, *forecast.notes]), " ".join(CAVEATS)]


def _place(plan: Plan, row: Any, name: str, reach: float) -> Line:
    """The `name` of a row's place as a link to the Map, and its area, unbroken, unless it alone is selected."""
    word = plan.dataset.area_word
    link = Span(name, href=plan.learnt_from.href("map", circle=f"{row.x:.4f},{row.y:.4f},{reach:.3g}"))
    area = area_words(row.area, word).replace(f"{word} ", f"{word}\N{NO-BREAK SPACE}")
    is_news = row.area and plan.dataset.selection.areas != (row.area,)
    return [link, Span(f" {area}", tone="muted")] if is_news else link


def _feedback_warning(plan: Plan) -> Finding | None:
    chosen = [name for name in plan.outlook.forecast.types if name in plan.outlook.police_activity]
    if not chosen:
        return None
    text = f"Officers find most of these: {listed(chosen)}. Patrols sent by this outlook will find more of them."
    return Finding("caution", "This mostly shows where the police were", text)
