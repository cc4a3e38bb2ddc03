"""Draws blocks as Dash components."""

from dash import dcc, html

from icpp_app.content import blocks as b
from icpp_app.content.resolve import for_page
from icpp_app.ui import widgets as ui
from icpp_core.analysis.finding import Finding

NOTICE_KINDS = {"good": "good", "caution": "warning", "bad": "error"}
_TEXT_CLASSES = {"plain": "prose", "lead": "lead", "note": "muted small"}


def draw(blocks: b.Blocks, subject: str, in_card: bool = False) -> list[ui.Content]:
    """Page content for the current user. `subject` is the id of the fit or dataset that the blocks come from.

    A callback that replaces part of a page can return this too. With `in_card`, blocks get no cards of their own.
    """
    return _draw_all(for_page(blocks, subject), in_card)


def draw_line(line: b.Line) -> list[ui.Content]:
    """A line of text with its links, dots and colours."""
    return [_span(span) for span in b.spans_of(line)]


def draw_finding(finding: Finding) -> ui.Content:
    """A verdict in its colour, with its scores folded away."""
    details = ui.details("Details", html.P(finding.details)) if finding.details else None
    return ui.notice(finding.text, details, kind=NOTICE_KINDS[finding.status], title=finding.title)


def _draw_all(blocks: b.Blocks, in_card: bool) -> list[ui.Content]:
    return [part for block in blocks if block for part in ui.as_list(_draw(block, in_card))]


def _draw(block: b.Block, in_card: bool) -> ui.Content:
    match block:
        case b.Heading(text):
            return html.H3(text) if in_card else html.H2(text, className="section-title")
        case b.Text(text, style):
            return html.P(draw_line(text), className=_TEXT_CLASSES[style])
        case b.Bullets():
            return _bullets(block, in_card)
        case b.Code(text):
            return html.Code(text, className="code")
        case b.Facts(pairs):
            return ui.facts(pairs)
        case b.Stats(pairs):
            return ui.stats(pairs)
        case b.Shares():
            return _shares(block)
        case Finding():
            return draw_finding(block)
        case b.Table():
            return _table(block, in_card)
        case b.Chart():
            return _chart(block, in_card)
        case b.Card():
            title = draw_line(b.Span(block.title, colour=block.colour))
            return ui.card(title, *_draw_all(block.blocks, True), subtitle=block.subtitle, how_to_read=block.guide)
        case b.Columns(blocks, widths):
            return ui.columns(*(_one(part, in_card) for part in blocks), widths=widths)
        case b.Gallery(blocks, min_width, linked):
            grid = ui.grid(*_draw_all(blocks, in_card), min_width=min_width)
            return html.Div(grid, className="linked-maps") if linked else grid
        case b.Stack(blocks):
            return ui.stack(*_draw_all(blocks, in_card))
        case b.Details(blocks, title):
            return ui.details(title, *_draw_all(blocks, in_card))
        case b.OnPage(make):
            return make()
    raise TypeError(f"A page cannot draw {type(block).__name__}.")


def _one(block: b.Block | None, in_card: bool) -> ui.Content:
    """A block as a single component, so that it takes a single column."""
    parts = _draw_all([block], in_card)
    return parts[0] if len(parts) == 1 else ui.stack(*parts)


def _span(span: b.Span) -> ui.Content:
    content: ui.Content = html.Strong(span.text) if span.strong else span.text
    if span.href:
        content = dcc.Link(content, href=span.href)
    if span.tone:
        content = html.Span(content, className=f"tone-{span.tone}")
    if span.colour:
        content = html.Span([ui.swatch(span.colour), html.Span(content)], className="component-label")
    return content


def _bullets(block: b.Bullets, in_card: bool) -> ui.Content:
    items = html.Ul([html.Li(draw_line(line)) for line in block.lines])
    if not block.title:
        return items
    return [html.H3(block.title), items] if in_card else ui.card(block.title, items)


def _shares(block: b.Shares) -> html.Div:
    rows = [
        html.Li([html.Span(draw_line(label)), html.Span(f"{share:.0%}")], style={"--share": f"{share:.1%}"})
        for label, share in block.pairs
    ]
    title = html.H3(block.title) if block.title else None
    return html.Div([title, html.Ul(rows)], className="shares", style={"--colour": block.colour})


def _table(block: b.Table, in_card: bool) -> ui.Content:
    headers = [draw_line(header) for header in block.headers]
    rows = [[draw_line(cell) for cell in row] for row in block.rows]
    table = ui.table(headers, rows, label=block.title, numeric=block.numeric)
    if in_card:
        return [table, html.P(block.guide, className="muted small") if block.guide else None]
    return ui.card(block.title, table, how_to_read=block.guide)


def _chart(block: b.Chart, in_card: bool) -> ui.Content:
    graph = ui.graph(block.page_figure, block.title, id=block.id, height=block.page_height or block.height)
    if in_card:
        return [graph, html.P(block.caption, className="muted small") if block.caption else None]
    return ui.card(block.title, graph, how_to_read=block.guide)
