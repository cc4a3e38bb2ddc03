"""What a view is told about the fit or the dataset that it shows.

A command builds a context with no `id`. There are no addresses then, so `href` gives None and links become text.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl

from dash import State, dcc

from icpp_app.figures.wording import date_span
from icpp_app.ui.navigation import href, selection_query
from icpp_app.web.context import user, workspace
from icpp_app.web.point_level import admit_fit, admit_selection
from icpp_app.workspace.errors import Forbidden
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.workspace.selecting import records_for, with_component
from icpp_core.analysis.describe import component_names
from icpp_core.errors import InputError
from icpp_core.geometry import Areas
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import Ground, ground_of

if TYPE_CHECKING:
    from icpp_core import FitResult

_AND_LATER = " and later additions"
_FIT_STORE, _DATASET_STORE = "fit-id", "dataset-address"
FIT_ID = State(_FIT_STORE, "data")
"""For the callbacks of a fit's view, to pass to `open_fit`."""
DATASET = State(_DATASET_STORE, "data")
"""For the callbacks of a dataset's view, to pass to `reopen_dataset`."""


@dataclass(frozen=True)
class FitContext:
    """A finished fit, as one user sees it. `result` is shared between users: do not change it."""

    id: str
    name: str
    result: "FitResult"
    dataset_id: str | None = None
    can_edit: bool = False
    query: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, result: "FitResult", **query: str) -> "FitContext":
        """The context of a fit that is in no workspace."""
        return cls("", result.title, result, query=query)

    @property
    def selection(self) -> RecordSelection:
        """Which of its dataset's records the fit was made from."""
        return self.result.record_selection or RecordSelection()

    @property
    def title(self) -> str:
        """The fit's selection in words."""
        return self.selection.describe(area_word(self.result.records))

    @property
    def has_added_rows(self) -> bool:
        """Whether the fit's version of its dataset holds more than the first file."""
        version = self.result.dataset_version
        return bool(self.dataset_id and version and workspace().versions.has_added_rows(self.dataset_id, version))

    @property
    def source(self) -> str:
        """Where the data came from, for the foot of a slide."""
        if credit := self.result.source.get("credit"):
            return str(credit)
        if name := self.result.source.get("dataset"):
            return str(name)
        return str(self.result.source.get("file_name") or self.name) + (_AND_LATER if self.has_added_rows else "")

    def href(self, view: str = "components", **query: Any) -> Any:
        """The address of one of this fit's views."""
        return href(f"/fits/{self.id}/{view}", **query) if self.id else None

    def download_href(self, file_name: str, **query: Any) -> str:
        """The address of one of this fit's products."""
        return href(f"/download/fits/{self.id}/{file_name}", **query)


@dataclass(frozen=True)
class DatasetContext:
    """One selection of one version of a dataset, as one user sees it.

    Attributes
    ----------
    records : the whole version, shared between users.
    query : the parameters of the address, such as a view's own.
    search : the same as text, for parameters that repeat.
    """

    id: str
    name: str
    records: Records
    selection: RecordSelection
    version: int | None = None
    areas: Areas | None = None
    simulated: bool = False
    credit: str = ""
    can_edit: bool = False
    query: dict[str, str] = field(default_factory=dict)
    search: str = ""

    @cached_property
    def selected(self) -> Records:
        """Every row of the selection, whether or not it counts."""
        return self.records.select(self.selection)

    @cached_property
    def cases(self) -> Records:
        """One record for each of the selection's cases."""
        return self.selected.cases(by_type=False)

    @property
    def count(self) -> int:
        """The number of the selection's incidents, which are its cases."""
        return len(self.cases)

    @property
    def span(self) -> str:
        """The selection's dates, with how many of its `count` are scattered before the records begin in full."""
        days = self.selected.covered_dates
        n_earlier = int((self.cases.dates < days[0]).sum()) if len(days) else 0
        return date_span(days, self.records.by_month, n_earlier)

    @cached_property
    def ground(self) -> Ground:
        """The part of the map that the selection covers."""
        return ground_of(self.records, self.selection)

    @property
    def whole_ground(self) -> Ground:
        """All of the map, whatever the selection, but for the land round stray points."""
        return ground_of(self.records)

    @cached_property
    def fit(self) -> FitContext | None:
        """The fit that serves this selection: its own, or else the newest of a wider one. None if there is none."""
        found = workspace().fits.serving(self.id, self.selection) if self.id else None
        try:
            return open_fit(found.id) if found else None
        except Forbidden:
            return None

    @property
    def area_word(self) -> str:
        """What one of the dataset's areas is called, such as "beat"."""
        return area_word(self.records)

    @property
    def title(self) -> str:
        """The selection in words, such as "Burglary in beat 12"."""
        fit_id, number = self.selection.fit_id, self.selection.component_number
        if not (self.id and fit_id and number):
            return self.selection.describe(self.area_word)
        return self.selection.describe(self.area_word, component_names(workspace().fits.load(fit_id))[number - 1])

    @property
    def source(self) -> str:
        """Where the data came from. A dataset that is named after its first file may hold years that it does not."""
        if self.credit or not self.id:
            return self.credit or self.name
        has_files_name = workspace().datasets.get(self.id).file_name == self.name
        has_grown = workspace().versions.has_added_rows(self.id, self.version)
        return self.name + (_AND_LATER if has_files_name and has_grown else "")

    def selecting(self, selection: RecordSelection) -> "DatasetContext":
        """The same dataset under another `selection`, if this user may have it."""
        if not self.id:
            return replace(self, selection=selection)
        records = with_component(workspace(), self.id, self.records, selection)
        admit_selection(self.id, records, selection)
        return replace(self, records=records, selection=selection)

    def with_components(self, fit_id: str) -> Records:
        """All the records, with the column that holds each one's likeliest component of a fit."""
        return with_component(workspace(), self.id, self.records, RecordSelection(component=f"{fit_id}:1"))

    def request(self, name: str, **params: Any) -> AnalysisRequest:
        """Names the slow analysis `name` of this selection and version, with these keywords."""
        return AnalysisRequest(self.id, self.version or 0, name, self.selection, params)

    def kept(self, name: str, **params: Any) -> Any:
        """The stored form of a slow analysis's outcome, or None until `awaited` has had it worked out."""
        return workspace().analyses.load(self.request(name, **params)) if self.id else None

    def href(self, view: str, **query: Any) -> Any:
        """The address of one of this dataset's views, under the same selection but for what `query` changes."""
        return self._address(f"/datasets/{self.id}/{view}", query) if self.id else None

    def download_href(self, view: str, file_name: str, **query: Any) -> str:
        """The address of one of a view's products. `query` reaches its `products` as `context.query`."""
        return self._address(f"/download/datasets/{self.id}/{view}/{file_name}", query)

    def _address(self, path: str, query: dict[str, Any]) -> str:
        return href(path, **(selection_query(self.selection) | query))


def area_word(records: Records | None) -> str:
    """What one area is called, from the name of the area column: "beat" for "Police_Beat", or else "area"."""
    return "area" if records is None else records.area_word


def open_fit(fit_id: str, query: dict[str, str] | None = None) -> FitContext:
    """Load a finished fit for the current user."""
    fits = workspace().fits
    record = fits.get(fit_id)
    admit_fit(record)
    return FitContext(record.id, record.name, fits.load(fit_id), record.dataset_id, user().can_change, query or {})


def open_dataset(dataset_id: str, search: str = "") -> DatasetContext:
    """Load a dataset for the current user. `search` is the address's query, which holds the selection."""
    datasets = workspace().datasets
    record = datasets.get(dataset_id)
    selection = RecordSelection.from_query(search)
    records = records_for(workspace(), dataset_id, selection, record.version)
    if records is None:
        raise InputError("This dataset has no dates and places, so only its patterns can be shown.")
    admit_selection(dataset_id, records, selection)
    return DatasetContext(
        id=record.id,
        name=record.name,
        records=records,
        selection=selection,
        version=record.version,
        areas=datasets.areas(dataset_id),
        simulated=record.simulated,
        credit=record.credit,
        can_edit=user().can_change,
        query=dict(parse_qsl(search)),
        search=search,
    )


def reopen_dataset(address: dict[str, str]) -> DatasetContext:
    """In a callback, the context of the page, from the value of `DATASET`."""
    return open_dataset(address["id"], address["search"])


def fit_id_store(fit: FitContext) -> dcc.Store:
    """Where `FIT_ID` reads from. A page that shows a fit's view needs one."""
    return dcc.Store(id=_FIT_STORE, data=fit.id)


def dataset_store(dataset_id: str, search: str) -> dcc.Store:
    """Where `DATASET` reads from. A page that shows a dataset's view needs one."""
    return dcc.Store(id=_DATASET_STORE, data={"id": dataset_id, "search": search})
