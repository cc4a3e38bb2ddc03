"""A fit with everything that goes with it, and its file."""

import os
from dataclasses import dataclass, field
from typing import Any

from icpp_core.analysis.candidates import Selection
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.model.fitfile import open_fit, save_fit
from icpp_core.workflow.settings import FitSettings

_PLAIN_FIELDS = {
    "title": str,
    "simulated": bool,
    "component_names": list | None,
    "warnings": list,
    "fit_seconds": float | int | None,
    "source": dict,
    "analyses": dict,
}


@dataclass
class FitResult:
    """`patterns` is None when the fit came from a file without points.

    `component_names` are the user's own. `source` may hold the "file_name", its "credit", the reading
    "options" and the import "report". `analyses` holds the stored form of each slow analysis, by name.
    """

    model: ICPP
    settings: FitSettings | None = None
    patterns: PointPatterns | None = None
    areas: Areas | None = None
    selection: Selection | None = None
    title: str = ""
    simulated: bool = False
    component_names: list[str] | None = None
    warnings: list[str] = field(default_factory=list)
    fit_seconds: float | None = None
    source: dict[str, Any] = field(default_factory=dict)
    analyses: dict[str, Any] = field(default_factory=dict)

    @property
    def holds_points(self) -> bool:
        """Whether the fit file counts as point-level data even when saved without its points."""
        return self.model.basis_.holds_points

    def save(self, path: str | os.PathLike[str], include_points: bool = False) -> None:
        parts: dict[str, Any] = {"settings": self.settings, "areas": self.areas, "selection": self.selection}
        parts |= {"patterns": self.patterns if include_points else None}
        stored = {name: None if part is None else part.to_dict() for name, part in parts.items()}
        save_fit(path, self.model, {"result": stored | {name: getattr(self, name) for name in _PLAIN_FIELDS}})


def load_result(path: str | os.PathLike[str]) -> FitResult:
    """Open any fit file, one from `ICPP.save` included."""
    with open_fit(path) as (model, attached):
        if "result" not in attached:
            return FitResult(model, warnings=model.cautions())
        stored = attached["result"]
        if not all(isinstance(stored[name], kind) for name, kind in _PLAIN_FIELDS.items()):
            raise InputError("A field of the fit file has the wrong type.")
        result = FitResult(model, **{name: stored[name] for name in _PLAIN_FIELDS})
        result.settings = stored["settings"] and FitSettings.from_dict(stored["settings"])
        result.patterns = stored["patterns"] and PointPatterns.from_dict(stored["patterns"])
        result.areas = stored["areas"] and Areas.from_dict(stored["areas"])
        result.selection = stored["selection"] and Selection.from_dict(stored["selection"])
        return result
