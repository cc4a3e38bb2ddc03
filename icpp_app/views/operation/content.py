"""An operation's page. With no operation in the address, it is the form for a new one."""

from functools import partial
from pathlib import Path

from icpp_app.content.blocks import Blocks, OnPage
from icpp_app.content.products import Product
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.context import DatasetContext
from icpp_app.views.operation import report
from icpp_app.views.operation.form import operation_form
from icpp_app.views.zones.forms import delete_button
from icpp_app.views.zones.visible import visible_operations
from icpp_app.web.context import workspace
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.operations import evaluation_of
from icpp_core.analysis.evaluation import Evaluation, Operation
from icpp_core.errors import InputError
from icpp_core.words import quoted


def subject(dataset: DatasetContext) -> str:
    """The operation's name. It has a selection of its own, and does not follow the bar's."""
    name = dataset.query.get("name")
    return "A new operation" if name is None else name if name in _operations(dataset) else "No such operation"


def blocks(dataset: DatasetContext) -> Blocks:
    """The verdict and its evidence, or the form."""
    if "name" not in dataset.query or "edit" in dataset.query:
        operation = named_operation(dataset) if "name" in dataset.query else None
        return [OnPage(lambda: operation_form(dataset, operation))]
    operation = named_operation(dataset)
    try:
        own, evaluation = _evaluated(dataset, operation)
    except InputError as error:
        # It can still be changed or deleted.
        return [OnPage(partial(ui.failed_state, "It cannot be judged", str(error), *_actions(dataset, operation)))]
    files = [
        ui.link_button(label, own.download_href("operation", file_name, name=operation.name), download=True)
        for label, file_name in (("PDF", report.PDF), ("HTML", report.HTML))
    ]
    verdict = draw(report.verdict_blocks(evaluation), dataset.id, in_card=True)
    card = ui.card(report.subject_words(own, evaluation), *verdict, actions=[*files, *_actions(dataset, operation)])
    return [OnPage(lambda: card), *report.evidence_blocks(own, evaluation)]


def products(dataset: DatasetContext) -> list[Product]:
    """The report of the operation that the address names."""
    if "name" not in dataset.query:
        return []
    operation = named_operation(dataset)

    def write(path: Path) -> None:
        report.write_report(*_evaluated(dataset, operation), path)

    description = "Whether an operation worked, with the evidence."
    return [Product(name, "report", description, write, label=operation.name) for name in (report.PDF, report.HTML)]


def named_operation(dataset: DatasetContext) -> Operation:
    """The operation that the address of a `dataset`'s page names."""
    operation = _operations(dataset).get(dataset.query["name"])
    if operation is None:
        raise NotFound("There is no such operation. It may have been renamed or deleted.")
    return operation


def _operations(dataset: DatasetContext) -> dict[str, Operation]:
    return visible_operations(workspace(), dataset.id, dataset.records)


def _evaluated(dataset: DatasetContext, operation: Operation) -> tuple[DatasetContext, Evaluation]:
    own = dataset.selecting(operation.selection)
    return own, evaluation_of(workspace(), dataset.id, own.records, operation)


def _actions(dataset: DatasetContext, operation: Operation) -> list[ui.Content]:
    actions = [ui.link_button("All zones", dataset.href("zones"), "quiet")]
    if dataset.can_edit:
        question = f"Delete the operation {quoted([operation.name])} for everyone? Its zones stay."
        change = ui.link_button("Change", dataset.href("operation", name=operation.name, edit="yes"), "quiet")
        actions += [change, delete_button("operation", operation.name, question)]
    return actions
