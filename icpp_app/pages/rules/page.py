"""Lays out the rules page, and the card of questions that the review of an import shows too."""

from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update

from icpp_app.pages.option_changes import read_again
from icpp_app.pages.rules import further, grouping
from icpp_app.pages.rules.draft import (
    DATASET,
    DRAFT,
    STATES,
    Draft,
    draft_of,
    first_draft,
    stored_records,
    stores,
    total_of,
    under,
)
from icpp_app.pages.rules.questions import RuleQuestion, answer_id, answer_labels, ask, question_block
from icpp_app.pages.screen import Moved, Screen
from icpp_app.ui import widgets as ui
from icpp_app.ui.job_status import job_progress
from icpp_app.ui.labels import simulated_badge
from icpp_app.ui.navigation import breadcrumb, href, refresh
from icpp_app.web.context import jobs, user, workspace
from icpp_app.web.point_level import look_at_points
from icpp_app.workspace.records import Dataset
from icpp_core.errors import InputError
from icpp_core.records import Records
from icpp_core.words import counted, listed

ANSWERS, TOTAL, SAVE, SHOWN = "rules-answers", "rules-total", "rules-save", "rules-shown"


def screen(dataset_id: str) -> Screen:
    """The page. A dataset that has no records leads to its import."""
    # The job first: should it end in between, its progress card is shown and redraws the page.
    job = jobs().latest(dataset_id)
    dataset = workspace().datasets.get(dataset_id)
    records = workspace().datasets.records(dataset_id) if dataset.has_records else None
    if records is None:
        raise Moved(href(f"/datasets/{dataset_id}"))
    header = ui.page_header(
        "Counting rules",
        "How this dataset's rows become incidents, on every page and in every file.",
        ui.link_button("How it is read", href(f"/datasets/{dataset.id}"), "quiet"),
        ui.link_button("Open the dataset", href(f"/datasets/{dataset.id}/overview")),
        above=[*breadcrumb("Datasets", "/datasets", dataset.name), simulated_badge(dataset)],
    )
    content: list[ui.Content] = [header]
    if job is not None and job.active:
        content.append(job_progress(job, "Counting again", "Every version of the dataset is kept."))
    elif not user().can_change:
        content.append(_summary(records))
    else:
        if job is not None and job.error:
            content.append(ui.notice(job.error, kind="error", title="The last change was not applied"))
        content += _editor(dataset, records)
    return Screen(html.Div(content, className="page stack"), "datasets", "counting")


def review_card(dataset: Dataset) -> ui.Content:
    """For the review of an import: the questions about a `dataset`'s rows, and the way to its groups."""
    records = workspace().datasets.records(dataset.id) if dataset.has_records else None
    if records is None:
        return None
    if not user().can_change:
        return _summary(records)
    draft = first_draft(records)
    questions = ask(records, draft)
    label = "All rules" if records.types is None else "Groups and other rules"
    link = ui.link_button(label, href(f"/datasets/{dataset.id}/rules"))
    if not questions:
        return _summary(records, link)
    body = [*_question_blocks(dataset, records, draft, questions), _footer(dataset, draft)]
    return ui.card("What counts as an incident", *body, subtitle=_types_in_words(records), actions=link)


def _editor(dataset: Dataset, records: Records) -> list[ui.Content]:
    draft = first_draft(records)
    questions = ask(records, draft)
    earlier = [ui.notice(caution.text, kind="warning") for caution in records.cautions if caution.kind == "no_rules"]
    return [
        *earlier,
        ui.card("What counts as an incident", *_question_blocks(dataset, records, draft, questions)),
        grouping.card(records),
        further.card(records, draft, [question.option for question in questions]),
        _footer(dataset, draft),
    ]


def _question_blocks(
    dataset: Dataset, records: Records, draft: Draft, questions: list[RuleQuestion]
) -> list[ui.Content]:
    if questions:
        look_at_points(dataset.id, "example rows")
    blocks: list[ui.Content] = [question_block(question, records, draft) for question in questions]
    nothing = html.P("No row repeats, cancels or replaces another, and none is marked unfounded.", className="muted")
    answers = {question.option: question.answers for question in questions}
    return [*(blocks or [nothing]), dcc.Store(id=ANSWERS, data=answers)]


def _footer(dataset: Dataset, draft: Draft) -> html.Div:
    save = ui.button("Save the rules", SAVE, "primary", disabled=True)
    kept = [*stores(dataset.id, draft), dcc.Store(id=SHOWN, data=dataset.options)]
    return html.Div([html.Span(id=TOTAL, role="status"), save, *kept], className="rules-footer")


def _summary(records: Records, actions: ui.Content = None) -> ui.Content:
    """The rules in force, without any row or value that could tell of one incident."""
    facts: list[tuple[ui.Content, ui.Content]] = [
        ("Total", f"{counted(total_of(records), 'incident')} in {counted(len(records), 'row')}. {records.count_note}")
    ]
    if uncounted := records.tally.uncounted():
        facts.append(("Not counted", "; ".join(f"{count:,} {reason}" for reason, count in uncounted.items())))
    if records.types is not None:
        facts.append(("Types", _types_in_words(records)))
    if len(records.area_levels) > 1:
        facts.append(("Levels of area", listed(records.area_levels)))
    return ui.card("What counts as an incident", ui.facts(facts), actions=actions)


def _types_in_words(records: Records) -> str | None:
    if records.types is None:
        return None
    n_left = len(records.ungrouped_types)
    if not records.rules.groups:
        return f"{counted(len(records.types.categories), 'type')}, not grouped."
    groups = counted(
        len(records.type_order) - n_left, "proposed group" if records.rules.groups == "proposed" else "group"
    )
    return f"{groups}, and {counted(n_left, 'type')} with no group." if n_left else f"{groups}."


def register(app: Dash) -> None:
    """Add the callbacks of the page and of `review_card`."""
    grouping.register(app)
    further.register(app)

    @app.callback(
        Output(DRAFT, "data"),
        Input(answer_id(ALL), "value"),
        State(ANSWERS, "data"),
        State(DRAFT, "data"),
        prevent_initial_call=True,
    )
    def answer(_positions: list[int], answers: dict[str, list[Any]], draft: Draft) -> Any:
        chosen = {choice["id"]["option"]: choice["value"] for choice in ctx.inputs_list[0]}
        changed = draft | {option: answers[option][position][0] for option, position in chosen.items()}
        return no_update if changed == draft else changed

    @app.callback(
        Output(TOTAL, "children"),
        Output(SAVE, "disabled"),
        Input(DRAFT, "data"),
        State(DATASET, "data"),
    )
    def show_total(draft: Draft, dataset_id: str) -> tuple[Any, ...]:
        records = stored_records(dataset_id)
        drafted = under(records, draft)
        total = html.Strong(f"{counted(total_of(drafted), 'incident')} in {counted(len(records), 'row')}.")
        is_saved = draft_of(drafted.rules) == draft_of(records.rules)
        state = (
            " These rules are in use." if is_saved else f" Not saved yet: the rules in use give {total_of(records):,}."
        )
        return [total, state], is_saved

    @app.callback(
        Output(answer_id(MATCH), "options"),
        Input(DRAFT, "data"),
        State(answer_id(MATCH), "id"),
        State(ANSWERS, "data"),
        State(DATASET, "data"),
    )
    def label_answers(draft: Draft, question: dict[str, str], answers: dict[str, list[Any]], dataset_id: str) -> Any:
        option = question["option"]
        return answer_labels(option, answers[option], stored_records(dataset_id), draft)

    @app.callback(Input(SAVE, "n_clicks"), *STATES, State(SHOWN, "data"), prevent_initial_call=True)
    def save(_clicks: int, dataset_id: str, draft: Draft, shown: dict[str, Any]) -> None:
        drafted = under(stored_records(dataset_id), draft)
        if len(drafted.case_rows()) == 0:
            raise InputError("Under these rules no row would count. Remove a rule that leaves rows out.")
        read_again(dataset_id, shown, shown | drafted.rules.to_options())
        refresh()
