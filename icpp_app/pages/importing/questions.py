"""A question that stands in the way of reading a file, and what each answer would give."""

from typing import Any

from dash import dcc, html

from icpp_app.content.blocks import Chart
from icpp_app.pages.importing.figures import clocks_figure
from icpp_app.pages.importing.previews import sample_chart
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_core.io import Preview

CHOICE, OTHER, ANSWER = "import-choice", "import-other", "import-answer"
ASKED, LOOK_UP, ANSWER_PREVIEW = "import-asked", "import-look-up", "import-answer-preview"


def question_card(question: dict[str, Any], options: dict[str, Any], has_reading: bool) -> html.Div:
    """The `question` that reading with these `options` raised. If the dataset `has_reading`, that still stands."""
    choices = dict(question["choices"])
    is_crs = question["option"] == "crs"
    box = dcc.Input(id=OTHER, type="text", debounce=True, placeholder="Such as Missouri East feet, or 26910" * is_crs)
    field = ui.field("Name or code" if is_crs else "Your answer", box)
    look_up = html.Div(ui.button("Look it up", LOOK_UP, "secondary"), hidden=not is_crs)
    hours = question.get("hour_counts")
    card = ui.card(
        "One question before the file can be read",
        html.P(question["prompt"], className="prose"),
        html.Div(html.Div([field, look_up], className="look-up"), hidden=bool(choices) and not is_crs),
        html.Div(ui.choices(CHOICE, choices, None, inline=False), role="group", **ui.attributes(aria_label="Answers")),
        *draw([Chart(clocks_figure(hours), 280) if hours else None], ""),
        html.Div(ui.button("Read the file", ANSWER, "primary")),
        ui.loading(html.Div(id=ANSWER_PREVIEW, className="stack", role="status")),
        dcc.Store(id=ASKED, data={"option": question["option"], "options": options, "choices": choices}),
        subtitle="Until it is answered, the earlier reading and its settings stand." if has_reading else None,
    )
    return html.Div(card, className="question")


def system_preview(sample: Preview) -> list[ui.Content]:
    """Where a `sample` lies in the coordinate system that it was read with, or what is wrong with that."""
    if sample.question and sample.question.option == "crs":
        return [ui.notice(sample.question.prompt, kind="info" if sample.question.choices else "warning")]
    if sample.whereabouts is None:
        return [ui.notice(sample.problem, kind="warning")] if sample.problem else []
    return [ui.notice(sample.whereabouts), sample_chart(sample)]
