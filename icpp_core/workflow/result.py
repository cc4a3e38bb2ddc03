"""A fit with everything that goes with it, and its file."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import Areas, PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.model.fitfile import open_fit
from icpp_core.model.saving import save_fit
from icpp_core.selection import CrossValidation
from icpp_core.storage.codec import encode
from icpp_core.workflow.settings import FitSettings

if TYPE_CHECKING:
    from icpp_core.records import Records, RecordSelection

_PLAIN_FIELDS = {
    "title": str,
    "simulated": bool,
    "component_names": list | None,
    "warnings": list,
    "fit_seconds": float | int | None,
    "source": dict,
    "analyses": dict,
    "dataset_version": int | None,
}
"""The fields that a fit file holds as they are, with their types."""


class FitAnalysis(Protocol):
    """The outcome of a slow analysis that is kept with a fit, under its `ANALYSIS_NAME`."""

    ANALYSIS_NAME: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        """The stored form: JSON values and arrays."""

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `to_dict`."""


AnalysisT = TypeVar("AnalysisT", bound=FitAnalysis)


class _Title:
    """A title that, until one is given, says which records were fitted."""

    def __get__(self, result: "FitResult | None", owner: Any = None) -> str:
        if result is None:
            return ""
        return result.__dict__["_title"] or result.default_title()

    def __set__(self, result: "FitResult", title: str) -> None:
        result.__dict__["_title"] = title


@dataclass
class FitResult:
    """A fitted model, the data and settings that it came from, and the analyses that have been run on it.

    Attributes
    ----------
    model : the fitted estimator.
    settings : what was asked for.
    patterns : the fitted points. None if the fit came from a file without them.
    areas : outlines to total by, such as beats.
    cross_validation : the candidates of the cross-validation, if one chose p or ζ.
    title : the user's own, or else `default_title()`.
    simulated : whether the data are made up. Everything that shows them must say so.
    component_names : the user's own names. A blank stands for the automatic one.
    warnings : cautions from reading and fitting, as sentences.
    fit_seconds : how long the fit took.
    source : any of "file_name", "credit", the reading "options" and the import "report".
    analyses : the stored form of the kept analyses. Use `analysis`, `has_analysis` and `add_analysis`.
    record_selection : which of the dataset's records were fitted.
    dataset_version : which version of the dataset they were taken from.
    records : the rows that `patterns.record_index` points to. They are saved only with the points.
    """

    model: ICPP
    settings: FitSettings | None = None
    patterns: PointPatterns | None = None
    areas: Areas | None = None
    cross_validation: CrossValidation | None = None
    title: _Title = _Title()
    simulated: bool = False
    component_names: list[str] | None = None
    warnings: list[str] = field(default_factory=list)
    fit_seconds: float | None = None
    source: dict[str, Any] = field(default_factory=dict)
    analyses: dict[str, Any] = field(default_factory=dict)
    record_selection: "RecordSelection | None" = None
    dataset_version: int | None = None
    records: "Records | None" = None

    @property
    def holds_points(self) -> bool:
        """Whether the fit file counts as point-level data even when saved without its points."""
        return self.model.basis_.holds_points

    def default_title(self) -> str:
        """The selection in words and the name of its file, as far as they are known."""
        file_name = str(self.source.get("file_name") or "")
        if not self.record_selection:
            return file_name
        selected = self.record_selection.describe()
        return f"{selected} ({file_name})" if file_name else selected

    def has_analysis(self, kind: type[FitAnalysis] | str) -> bool:
        """Whether an analysis is kept with the fit. `kind` is its class, or that class's `ANALYSIS_NAME`."""
        name = kind if isinstance(kind, str) else kind.ANALYSIS_NAME
        return name in self.analyses

    def analysis(self, kind: type[AnalysisT]) -> AnalysisT | None:
        """The kept analysis of the class `kind`, as in `result.analysis(Trust)`, or None if it has not been run."""
        stored = self.analyses.get(kind.ANALYSIS_NAME)
        return None if stored is None else kind.from_dict(stored)

    def add_analysis(self, analysis: FitAnalysis) -> None:
        """Keep `analysis` with this fit, in place of any earlier one of its class."""
        self.analyses[analysis.ANALYSIS_NAME] = analysis.to_dict()

    def save(self, path: str | os.PathLike[str], include_points: bool = False) -> None:
        """Write a fit file to `path`, whole or not at all. `include_points` adds the incidents and their records."""
        stored = {
            "settings": encode(self.settings),
            "areas": encode(self.areas),
            "selection": encode(self.cross_validation),
            "record_selection": encode(self.record_selection),
            "patterns": encode(self.patterns) if include_points else None,
            "records": None,
        }
        if include_points and self.records is not None:
            stored["records"] = np.frombuffer(self.records.to_bytes(), dtype=np.uint8)
        stored |= {name: getattr(self, name) for name in _PLAIN_FIELDS}
        save_fit(path, self.model, {"result": stored})


def load_result(path: str | os.PathLike[str]) -> FitResult:
    """Open the fit file at `path`, one from `ICPP.save` included. Raises `InputError` if it is damaged or too new."""
    with open_fit(path) as (model, attached):
        if "result" not in attached:
            return FitResult(model, warnings=model.cautions())
        stored = attached["result"]
        plain = {name: stored.get(name) for name in _PLAIN_FIELDS}
        if not all(isinstance(plain[name], kind) for name, kind in _PLAIN_FIELDS.items()):
            raise InputError("A field of the fit file has the wrong type.")

        result = FitResult(model, **plain)
        result.settings = stored["settings"] and FitSettings.from_dict(stored["settings"])
        result.patterns = stored["patterns"] and PointPatterns.from_dict(stored["patterns"])
        result.areas = stored["areas"] and Areas.from_dict(stored["areas"])
        result.cross_validation = stored["selection"] and CrossValidation.from_dict(stored["selection"])
        _load_records(result, stored)
        _clean_report(result.source)
        return result


def _load_records(result: FitResult, stored: dict[str, Any]) -> None:
    if stored.get("record_selection") is not None:
        from icpp_core.records import RecordSelection

        result.record_selection = RecordSelection.from_dict(stored["record_selection"])
    if stored.get("records") is not None:
        from icpp_core.records import Records

        result.records = Records.from_bytes(stored["records"].tobytes())


def _clean_report(source: dict[str, Any]) -> None:
    """Older import reports name an exact location, which a file without points must not give away."""
    if source.get("report"):
        from icpp_core.io.report import without_locations

        source["report"] = without_locations(source["report"])
