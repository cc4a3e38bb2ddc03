"""The few questions that a dataset's rows raise, each with its answers, example rows and resulting totals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html

from icpp_app.pages.rules.draft import Draft, draft_of, total_of, under
from icpp_app.ui import widgets as ui
from icpp_core.records import Records, apply_rules
from icpp_core.records.rules import NO_COLUMN
from icpp_core.records.tally import Fate, doubtful_versions
from icpp_core.words import counted, quoted

MAX_EXAMPLES = 4
_PROPOSALS = {
    "count": None,
    "keep_duplicates": False,
    "keep_unfounded": False,
    "keep_default_locations": False,
}


@dataclass(frozen=True)
class RuleQuestion:
    """A question that the rule `option` answers. The first of its `answers`, each a value and a label, is proposed.

    `seen` says why it is asked, and `rows` are examples, in which the further `columns` matter.
    """

    option: str
    prompt: str
    seen: str
    answers: list[tuple[Any, str]]
    rows: np.ndarray
    columns: tuple[str, ...] = ()


def answer_id(option: Any) -> dict[str, Any]:
    """The id of the choices of the question about this `option`."""
    return {"type": "rules-answer", "option": option}


def ask(records: Records, draft: Draft) -> list[RuleQuestion]:
    """The questions whose answers would change what `records` count, whatever the `draft` answers at present."""
    columns = {name: None for name in ("count_column", "updated_column") if draft[name] == NO_COLUMN}
    proposed = under(records, draft | _PROPOSALS | columns)
    if records.rules.keep_default_locations:
        proposed = apply_rules(proposed, covered_dates=records.covered_dates)
    rules, fates = proposed.rules_in_force, proposed.tally.fates
    questions = []
    if rules.count_column and (rows := np.flatnonzero(fates == Fate.CANCELLING)).size:
        column = quoted([rules.count_column])
        questions.append(
            RuleQuestion(
                "count_column",
                f"Does −1 in {column} cancel an earlier row?",
                f"It is negative in {counted(len(rows), 'row')}.",
                [
                    (draft["count_column"] if "count_column" not in columns else None, "Yes"),
                    (NO_COLUMN, "No, ignore it"),
                ],
                _with_same_time(proposed, np.flatnonzero(fates == Fate.CANCELLED), rows),
                (rules.count_column,),
            )
        )
    doubtful = doubtful_versions(under(proposed, draft_of(proposed.rules) | {"updated_column": None}))
    if rules.updated_column and (rows := np.append(np.flatnonzero(fates == Fate.SUPERSEDED), doubtful)).size:
        answers: list[tuple[Any, str]] = [(proposed.rules.updated_column, "Yes, the later one counts")]
        if doubtful.size:
            answers = [(None, "Only a row of the same type"), (rules.updated_column, "Yes, whatever its type")]
        questions.append(
            RuleQuestion(
                "updated_column",
                "Does a later edit replace the earlier row?",
                f"By {quoted([rules.updated_column])}, a later edit follows {counted(len(np.unique(rows)), 'row')}.",
                [*answers, (NO_COLUMN, "No, both are rows of the case")],
                _with_same_case(proposed, rows),
                (rules.updated_column,),
            )
        )
    marked = [name for name, values in rules.exclude.items() if values != draft["exclude"].get(name)]
    if marked:
        is_stated = under(records, draft | _PROPOSALS | {"keep_unfounded": True}).tally.fates == Fate.EXCLUDED
        rows = np.flatnonzero((fates == Fate.EXCLUDED) & ~is_stated)
        questions.append(
            RuleQuestion(
                "keep_unfounded",
                "Do unfounded or cancelled rows count?",
                f"{quoted(marked)} says so of {counted(len(rows), 'row')}.",
                [(False, "No, leave them out"), (True, "Yes, count them")],
                rows[-MAX_EXAMPLES:],
                tuple(marked),
            )
        )
    return [*questions, *_about_repeats(proposed), *_about_default_points(proposed)]


def _about_repeats(proposed: Records) -> list[RuleQuestion]:
    fates = proposed.tally.fates
    copies = np.flatnonzero(fates == Fate.DOUBLED)
    further = np.setdiff1d(np.flatnonzero(fates == Fate.COUNTS), proposed.case_rows(by_type=False))
    questions = []
    if copies.size or further.size:
        seen = [caution.text for caution in proposed.cautions if caution.kind == "doubled"] if copies.size else []
        if further.size:
            seen.append(f"A case comes again in {counted(len(further), 'row')}, as for another victim or offence.")
        questions.append(
            RuleQuestion(
                "keep_duplicates",
                "Are rows that repeat one another one incident?",
                " ".join(seen),
                [(False, "Yes, on maps and in tests and forecasts"), (True, "No, each row is an incident")],
                _with_same_time(proposed, copies, copies) if copies.size else _with_same_case(proposed, further),
            )
        )
    if further.size or proposed.rules_in_force.count_column:
        answers: list[tuple[Any, str]] = [(None, "Cases"), ("rows", "Rows")]
        if column := proposed.rules_in_force.count_column:
            answers = [(None, f"The sum of {quoted([column])}"), ("cases", "Cases")]
        advice = "Choose what the agency publishes. Maps, tests, forecasts and fits always count cases."
        questions.append(RuleQuestion("count", "What do tables count?", advice, answers, copies[:0]))
    return questions


def _about_default_points(proposed: Records) -> list[RuleQuestion]:
    if proposed.default_spot is None:
        return []
    rows = np.flatnonzero(proposed.default_spot >= 0)
    spots = counted(len(np.unique(proposed.default_spot[rows])), "spot")
    question = RuleQuestion(
        "keep_default_locations",
        "Did the incidents that share one spot happen there?",
        f"{counted(len(rows), 'row')} lie on {spots}, as on a geocoder's default point. They count in totals anyway.",
        [(False, "No, leave them off the map"), (True, "Yes, leave them on the map")],
        rows[proposed.default_spot[rows] == np.bincount(proposed.default_spot[rows]).argmax()][-MAX_EXAMPLES:],
    )
    return [question]


def _with_same_time(records: Records, first_choice: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The last of `first_choice`, or else of `rows`, and the rows of the same time."""
    row = first_choice[-1] if first_choice.size else rows[-1]
    same_time = np.flatnonzero(records.instants == records.instants[row])
    is_far = np.linalg.norm(records.points[same_time] - records.points[row], axis=1) > 0
    return same_time[~is_far][:MAX_EXAMPLES]


def _with_same_case(records: Records, rows: np.ndarray) -> np.ndarray:
    return np.flatnonzero(records.tally.cases == records.tally.cases[rows[-1]])[:MAX_EXAMPLES]


def answer_labels(option: str, answers: list[Any], records: Records, draft: Draft) -> list[dict[str, Any]]:
    """The `answers` about an `option` as choices, each with the total that it and the rest of the `draft` give."""
    choices = []
    for position, (value, label) in enumerate(answers):
        notes = ["proposed"] if position == 0 else []
        if option != "keep_default_locations":
            counted_so = under(records, draft | {option: value})
            if option == "keep_duplicates":
                notes.append(counted(len(counted_so.case_rows(by_type=False)), "incident"))
            elif option == "updated_column":
                notes.append(f"the types add up to {counted_so.table_counts().sum():,}")
            else:
                notes.append(f"total {total_of(counted_so):,}")
        note = html.Span(f" ({'; '.join(notes)})", className="muted") if notes else None
        choices.append({"label": html.Span([label, note]), "value": position})
    return choices


def question_block(question: RuleQuestion, records: Records, draft: Draft) -> html.Div:
    """A `question` with its choices on one side, and its example rows on the other."""
    values = [value for value, _ in question.answers]
    chosen = values.index(draft[question.option]) if draft[question.option] in values else 0
    choices = ui.choices(answer_id(question.option), [], chosen, inline=False)
    choices.options = answer_labels(question.option, question.answers, records, draft)  # type: ignore[attr-defined]
    asked = html.Div(
        [html.H3(question.prompt), html.P(question.seen, className="muted"), choices],
        role="group",
        **ui.attributes(aria_label=question.prompt),
    )
    return html.Div([asked, _examples(question, records)], className="rule-question")


def _examples(question: RuleQuestion, records: Records) -> ui.Content:
    if question.rows.size == 0:
        return None
    rows = records.take(question.rows)
    times = np.datetime_as_string(rows.instants.astype("datetime64[s]"), unit="m")
    table = {"Date": np.where(np.isnan(rows.hours), rows.dates.astype(str), np.char.replace(times, "T", " ")).tolist()}
    for name in filter(None, [rows.columns["id"], rows.columns["type"], *question.columns]):
        table[name] = rows.cells.text(name).to_pylist()
    if rows.addresses is not None:
        table["Address"] = ["" if code < 0 else rows.addresses.categories[code] for code in rows.addresses.codes]
    table = {name: [cell[:60] for cell in cells] for name, cells in table.items() if "".join(cells).strip()}
    shown = ui.table(list(table), zip(*table.values(), strict=True), label=f"Example rows: {question.prompt}")
    return html.Div(shown, className="rule-examples")
