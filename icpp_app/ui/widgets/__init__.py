"""The parts that every page is built from. None of them reads its text as HTML or Markdown."""

from icpp_app.ui.widgets.base import Content, Id, as_list, attributes
from icpp_app.ui.widgets.containers import card, columns, details, grid, page_header, row, stack, toolbar
from icpp_app.ui.widgets.controls import button, choices, draft_of, field, link_button, select, switch
from icpp_app.ui.widgets.displays import badge, facts, graph, sparkline, stats, swatch, table
from icpp_app.ui.widgets.states import empty_state, failed_state, loading, loading_state, notice, progress_bar

__all__ = [
    "Content",
    "Id",
    "as_list",
    "attributes",
    "badge",
    "button",
    "card",
    "choices",
    "columns",
    "details",
    "draft_of",
    "empty_state",
    "facts",
    "failed_state",
    "field",
    "graph",
    "grid",
    "link_button",
    "loading",
    "loading_state",
    "notice",
    "page_header",
    "progress_bar",
    "row",
    "select",
    "sparkline",
    "stack",
    "stats",
    "swatch",
    "switch",
    "table",
    "toolbar",
]
