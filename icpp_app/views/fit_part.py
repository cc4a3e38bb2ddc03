"""A fit under a narrower selection than its own, such as a city's fit with one district chosen."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from dash import State, dcc

from icpp_app.ui.navigation import selection_query
from icpp_app.views.context import DatasetContext, FitContext, open_dataset, open_fit
from icpp_core import ICPP
from icpp_core.analysis.describe import PartialModel, component_names, part_of
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import ground_of

_STORE = "fit-address"
FIT_ADDRESS = State(_STORE, "data")
"""For the callbacks of a view that follows the selection, to pass to `reopen_fit`."""


@dataclass(frozen=True)
class PartContext(FitContext):
    """The fit `whole`, with a `result` that describes only the selection of `dataset`."""

    whole: FitContext = field(kw_only=True)
    dataset: DatasetContext = field(kw_only=True)

    @property
    def title(self) -> str:
        """The selection in words."""
        return self.dataset.title

    def href(self, view: str = "components", **query: Any) -> Any:
        """The address of one of the fit's views, under the same selection."""
        return super().href(view, **selection_query(self.selection) | query)


def narrowed(fit: FitContext, dataset: DatasetContext | None) -> FitContext:
    """The `fit` as it describes the selection of `dataset`. That is all of it, if the selection is its own."""
    if dataset is None:
        return fit
    if dataset.selection.fit_id == fit.id:
        # A component of this very fit is shown among the others.
        dataset = dataset.selecting(replace(dataset.selection, component=None))
    if not dataset.selection or dataset.selection == fit.selection:
        return fit
    part, selected = _part(fit.result.model, dataset.records, dataset.selection)
    result = replace(
        fit.result,
        model=part,
        patterns=part.patterns,
        records=selected,
        record_selection=dataset.selection,
        component_names=component_names(fit.result),
        analyses={},
    )
    return PartContext(fit.id, fit.name, result, fit.dataset_id, fit.can_edit, fit.query, whole=fit, dataset=dataset)


def whole_of(fit: FitContext) -> FitContext:
    """The `fit` under its own selection."""
    return fit.whole if isinstance(fit, PartContext) else fit


def address_store(fit: FitContext) -> dcc.Store:
    """Where `FIT_ADDRESS` reads from."""
    search = fit.selection.to_query() if isinstance(fit, PartContext) else ""
    return dcc.Store(id=_STORE, data={"id": fit.id, "search": search})


def reopen_fit(address: dict[str, str]) -> FitContext:
    """In a callback, the context of the page, from the value of `FIT_ADDRESS`."""
    fit = open_fit(address["id"])
    return (
        narrowed(fit, open_dataset(fit.dataset_id, address["search"])) if fit.dataset_id and address["search"] else fit
    )


@lru_cache(maxsize=4)
def _part(model: ICPP, records: Records, selection: RecordSelection) -> tuple[PartialModel, Records]:
    selected = records.select(selection).within(ground_of(records, selection).window)
    return part_of(model, selected), selected
