"""The parts of the outlook that change with the dates, the shift and the ground."""

from icpp_app.content.blocks import Block, Blocks, Card, Chart, Columns, Line, PointLevel, Span, Table, Text
from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.ui.labels import counted
from icpp_app.views.map_tools import map_of
from icpp_app.views.outlook import figures
from icpp_app.views.outlook.choice import day_name
from icpp_app.views.outlook.kept import kept_track_record
from icpp_app.views.outlook.plan import Plan
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_core.analysis.backtest import track_findings, track_verdict
from icpp_core.analysis.changes import area_words
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.forecast import CAVEATS, count_in_words

MAP_ID = "outlook-map"
NUMBERED_BLOCKS = 10
LISTED_AREAS = 40
PRINTED_MAP_HEIGHT = 320
LOOK = "outlook"
"""What the audit log calls a look at named blocks."""


def total_sentence(plan: Plan) -> Line:
    """How many incidents to expect, with their range."""
    _, total, low, high = plan.expected
    when = Span(f"{plan.choice}: ", strong=True)
    if total < 0.8:
        return [when, f"{count_in_words(total)} of any incident."]
    noun = "incident" if round(total) == 1 else "incidents"
    return [when, f"expect {count_in_words(total)} {noun}, probably {low:,} to {high:,}."]


def ground_sentence(plan: Plan) -> str:
    """How much ground is marked, and what that much caught in past weeks."""
    share, n_cells = plan.choice.ground_share, len(plan.marked)
    held = plan.expected.by_cell[plan.marked].sum() / max(plan.expected.total, 1e-12)
    blocks = counted(n_cells, "block")
    text = f"The marked {100 * share:g}% of the ground ({blocks}) should hold {held:.0%} of the incidents."
    record = kept_track_record(plan.dataset)
    if record is None or not track_findings(record, share):
        return text
    ours, last_years = record.hit_rates_at(share)[:2]
    hours = ", at all hours," if plan.choice.shift else ""
    # Rounding must not make a lead out of nothing.
    is_level = abs(ours - last_years) < 0.005 or f"{ours:.0%}" == f"{last_years:.0%}"
    theirs = "as much" if is_level else f"{last_years:.0%}"
    return (
        f"{text} In the last {len(record)} {record.period}s{hours} that much ground caught {ours:.0%}; "
        f"picked by last year's counts, it caught {theirs}."
    )


def headline(plan: Plan) -> Blocks:
    """The total, and what the marked ground is worth."""
    return [_feedback_warning(plan), Text(total_sentence(plan), "lead"), Text(ground_sentence(plan))]


def outlook_map(plan: Plan, close_view: Viewport | None = None) -> MapFigure:
    """The marked blocks. Someone who may not see incidents gets a coarse map of the expected counts."""
    grid, is_sharp = plan.outlook.forecast.grid, may_see_points()
    metres = f"{1000 * grid.size:,.0f} m"
    guide = f"Each coloured square is a marked block, {metres} across." if is_sharp else "Darker means more incidents."
    drawn = map_of(
        plan.dataset,
        "Close up" if close_view else "Where to expect incidents",
        guide,
        subtitle=f"Outlook for {plan.choice}",
        view=close_view or figures.view_of_ground(grid, plan.outlook.ground),
        rescale=False,
    )
    if is_sharp:
        look_at_points(plan.dataset.id, LOOK)
        figures.add_marked_ground(drawn, grid, plan.expected.by_cell, plan.marked)
        figures.add_ranks(drawn, plan.top_blocks[:NUMBERED_BLOCKS])
    else:
        figures.add_expected_rates(drawn, grid, plan.expected.by_cell, plan.choice.n_days)
    return drawn


def printed_maps(plan: Plan) -> Block:
    """The map and, since paper cannot zoom, a close view of the best blocks for those who may see them."""
    whole = Chart(outlook_map(plan), height=PRINTED_MAP_HEIGHT)
    if not may_see_points() or plan.dataset.selection.areas:
        return whole
    best = plan.top_blocks[:NUMBERED_BLOCKS][["x", "y"]].to_numpy()
    view = figures.close_view(plan.outlook.forecast.grid, best)
    if view is None:
        return whole
    close = Chart(outlook_map(plan, view), PRINTED_MAP_HEIGHT, "Where most of the numbered blocks lie together.")
    return Columns([whole, close])


def map_card(plan: Plan) -> Card:
    """The map, as tall as the first screen allows."""
    drawn = outlook_map(plan)
    chart = Chart(drawn, 380, drawn.how_to_read, page_height="max(380px, 100vh - 295px)", id=MAP_ID)
    return Card(drawn.title, [chart])


def block_list(plan: Plan, most: int | None = None) -> PointLevel:
    """The first marked blocks, each with its expected count and why it is there."""

    def table() -> Blocks:
        dataset = plan.dataset
        rows: list[list[Line]] = []
        reach = f"{plan.outlook.forecast.grid.size:g}"
        for row in plan.top_blocks[:most].itertuples():
            name = Span(row.block, href=dataset.href("map", circle=f"{row.x:.4f},{row.y:.4f},{reach}"))
            area = [Span(f" {_area_label(row.area, dataset.area_word)}", tone="muted")] if row.area else []
            rows.append([str(row.rank), [name, *area], row.why, count_in_words(row.expected)])
        return [Table("Blocks to cover first", ["No.", "Block", "Why", "Incidents"], rows, numeric=(3,))]

    return PointLevel(table, instead=lambda: [area_list(plan, most or LISTED_AREAS)], what=LOOK)


def area_list(plan: Plan, most: int = LISTED_AREAS) -> Table | None:
    """Areas by expected count, with their share of the marked ground beside their share of the incidents."""
    areas = plan.areas()
    if areas is None or areas.empty:
        return None
    word = plan.dataset.area_word
    rows: list[list[Line]] = [
        [
            Span(row.area, href=plan.dataset.href("outlook", area=row.area, **plan.choice.query()))
            if plan.dataset.records.areas is not None
            else row.area,
            count_in_words(row.expected),
            f"{row.past_year:,}",
            f"{row.share_of_incidents:.1%}",
            f"{row.share_of_marked_ground:.1%}",
        ]
        for row in areas[:most].itertuples()
    ]
    past = f"Past {plan.outlook.reasons.n_days} days"
    headers = [word.capitalize(), "Incidents expected", past, "Share of past incidents", "Share of the marked ground"]
    title = f"{word.capitalize()}s by expected incidents"
    title += f": the first {most} of {len(areas):,}" if len(areas) > most else ""
    guide = "Where the last column is well above the one before it, patrols would be out of proportion to incidents."
    return Table(title, headers, rows, numeric=(1, 2, 3, 4), guide=guide)


def verdict_line(plan: Plan) -> Text | None:
    """The track record's verdict, as a link to it."""
    record = kept_track_record(plan.dataset)
    if record is None:
        return None
    verdict = track_verdict(record, plan.choice.ground_share)
    address = plan.dataset.href("backtest", ground=plan.choice.query()["ground"])
    return Text([Span("Track record: ", strong=True), Span(f"{verdict.title}.", href=address, tone=verdict.status)])


def notes(plan: Plan) -> list[str]:
    """What was left out, and what to keep in mind."""
    outlook, forecast = plan.outlook, plan.outlook.forecast
    found = [f"Made from the records up to {day_name(forecast.start - 1)}. The range should hold 9 totals in 10."]
    if left_out := [name for name in outlook.police_activity if name not in forecast.types]:
        found.append(f"Neither forecast nor learnt from, as they show where the police were: {', '.join(left_out)}.")
    if forecast.timing is None:
        found.append("Too few of these incidents have a clock time to tell shifts apart.")
    elif not forecast.timing.varies_by_place:
        found.append("Past weeks did not show that the hours differ by place, so all shifts have the same blocks.")
    return [" ".join([*found, *forecast.notes]), " ".join(CAVEATS)]


def _area_label(name: str, area_word: str) -> str:
    """Such as "beat 0813", which is never broken over two lines, or "West End"."""
    return area_words(name, area_word).replace(f"{area_word} ", f"{area_word}\N{NO-BREAK SPACE}")


def _feedback_warning(plan: Plan) -> Finding | None:
    chosen = [name for name in plan.outlook.forecast.types if name in plan.outlook.police_activity]
    if not chosen:
        return None
    text = f"Officers find most of these: {', '.join(chosen)}. Patrols sent by this outlook will find more of them."
    return Finding("caution", "This mostly shows where the police were", text)
