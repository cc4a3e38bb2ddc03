"""Effects of the calendar and of the user's columns, as rate ratios.

A rate ratio compares expected counts, E[U_k], with one covariate set to two values on the same replicates.
It is not exp(η): the weights share one total, so that raising one lowers the others.
"""

import calendar
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from icpp_core.geometry import PointPatterns
from icpp_core.model.calendar import CalendarDesign
from icpp_core.model.inference.parameters import Parameters, expected_counts
from icpp_core.storage.codec import Stored
from icpp_core.words import WEEKDAYS

if TYPE_CHECKING:
    from icpp_core import ICPP

MAX_REPLICATES = 400
A_MONDAY = np.datetime64("2001-01-01")


@dataclass(frozen=True)
class Effect(Stored):
    """The factor by which a covariate moves an expected count.

    Attributes
    ----------
    group : the covariate, such as the weekday.
    label : its value, such as Friday.
    component : counts from 0. None is all points together.
    ratio : the factor, where 1 is no effect.
    low, high : the ends of its interval, or None until intervals have been estimated.
    """

    STORED_NAMES = ("group", "label", "component", "ratio", "low", "high")

    group: str
    label: str
    component: int | None
    ratio: float
    low: float | None = None
    high: float | None = None

    @property
    def is_clear(self) -> bool:
        """Whether there is an interval, and it leaves out 1."""
        return self.low is not None and self.high is not None and not self.low <= 1 <= self.high

    def as_text(self) -> str:
        """Such as "1.20 (1.05 to 1.37)", or the ratio alone if it has no interval."""
        return f"{self.ratio:.2f}" + ("" if self.low is None else f" ({self.low:.2f} to {self.high:.2f})")


class _Levels(NamedTuple):
    """Values of one covariate. The reference is an unlabelled first value, or else their mean."""

    labels: list[str]
    values: np.ndarray


class Contrasts:
    """The comparisons to report for replicates `frame`, laid out in the columns of `design`."""

    def __init__(self, design: CalendarDesign, frame: PointPatterns) -> None:
        rows = design.matrix(frame.take(np.random.default_rng(0).permutation(len(frame))[:MAX_REPLICATES]))
        self._groups: dict[str, tuple[list[str], np.ndarray]] = {}
        for name in design.covariates:
            labels, values = _levels(name, frame, name in design.scales)
            settings = frame.take(np.zeros(len(values), dtype=int))
            if name in design.scales:
                settings.covariates[name] = values
            else:
                settings.dates = values
            own = np.array(design.terms) == name
            own[0] = False
            self._groups[name] = (labels, np.where(own, design.matrix(settings)[:, None, :], rows))

    def keys(self, p: int) -> list[tuple[str, str, int | None]]:
        """The group, label and component of each of the `ratios`, for `p` components."""
        components = [None, *range(p)] if p > 1 else [None]
        return [(name, label, k) for name, (labels, _) in self._groups.items() for label in labels for k in components]

    def ratios(self, parameters: Parameters) -> np.ndarray:
        """The rate ratios under these parameters, in the order of `keys`."""
        parts = []
        for labels, rows in self._groups.values():
            counts = expected_counts(parameters, rows)
            if counts.shape[1] > 1:
                counts = np.column_stack([counts.sum(axis=1), counts])
            parts.append(counts[1:] / counts[0] if len(counts) > len(labels) else counts / counts.mean(axis=0))
        return np.concatenate(parts).ravel()


def rate_ratios(model: "ICPP") -> list[Effect]:
    """Every effect in the model, without intervals. `estimate_uncertainty` adds them."""
    if model.calendar_ is None:
        return []
    contrasts = Contrasts(model.calendar_.design, model.training_.replicates)
    ratios = contrasts.ratios(Parameters.of(model)).tolist()
    return [Effect(*key, ratio) for key, ratio in zip(contrasts.keys(len(model.coef_)), ratios, strict=True)]


def _levels(name: str, frame: PointPatterns, is_own_column: bool) -> _Levels:
    if is_own_column or frame.dates is None:
        values = frame.covariates[name]
        distinct = np.unique(values)
        if len(distinct) == 2:
            return _Levels([f"{distinct[1]:g} against {distinct[0]:g}"], distinct)
        step = float(f"{values.std():.1g}")
        return _Levels([f"A rise of {step:g}"], values.mean() + np.array([-0.5, 0.5]) * step)
    if name == "weekday":
        return _Levels(list(WEEKDAYS), A_MONDAY + np.arange(7))
    if name == "season":
        months = np.unique(frame.dates.astype("datetime64[M]").astype(int) % 12)
        # A replicate is dated by its first day, so the one in mid-month starts earlier the longer it is.
        middle = {"month": 0, "week": 11}.get(frame.period or "day", 14)
        dates = (A_MONDAY.astype("datetime64[M]") + months).astype("datetime64[D]") + middle
        return _Levels([calendar.month_name[month + 1] for month in months], dates)
    years = np.unique(frame.dates.astype("datetime64[Y]"))
    if len(years) < 3:
        first, last = frame.dates.min(), frame.dates.max()
        return _Levels([f"{last} against {first}"], np.array([first, last]))
    middles = np.clip(years.astype("datetime64[D]") + 182, frame.dates.min(), frame.dates.max())
    return _Levels([str(year) for year in years], middles)
