"""What a view is told about the fit that it shows."""

from dataclasses import dataclass, field
from typing import Any

from dash import State, dcc

from icpp_app.pages.navigation import href
from icpp_app.web.context import user, workspace
from icpp_core import FitResult

_STORE = "fit-id"
FIT_ID = State(_STORE, "data")


@dataclass(frozen=True)
class FitContext:
    """A finished fit, as one user sees it. `result` is shared between users: do not change it."""

    id: str
    name: str
    result: FitResult
    dataset_id: str | None = None
    can_edit: bool = False
    query: dict[str, str] = field(default_factory=dict)

    def href(self, view: str = "summary", **query: Any) -> str:
        """The address of one of this fit's views."""
        return href(f"/fits/{self.id}/{view}", **query)


def open_fit(fit_id: str, query: dict[str, str] | None = None) -> FitContext:
    """Load a finished fit for the current user."""
    fits = workspace().fits
    record = fits.get(fit_id)
    return FitContext(record.id, record.name, fits.load(fit_id), record.dataset_id, user().can_change, query or {})


def fit_id_store(fit: FitContext) -> dcc.Store:
    """Where `FIT_ID` reads from. A page that shows a view needs one."""
    return dcc.Store(id=_STORE, data=fit.id)
