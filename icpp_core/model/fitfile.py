"""Reading a fit file, which can come from anywhere and from any release. `saving` writes it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from icpp_core.bases import Basis, LocalBasis, RadialBasis, SplineBasis
from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.model.calendar import Calendar
from icpp_core.model.checks import MAX_MARKS
from icpp_core.model.clock import N_CLOCK_FUNCTIONS
from icpp_core.model.estimator import ICPP
from icpp_core.model.factors import StreetFactor, TypeFactor
from icpp_core.model.results import Training
from icpp_core.model.saving import KIND, PLAIN_ATTRIBUTES, VERSION
from icpp_core.storage.archive import damaged, read_archive

_BASIS_KINDS = {kind.__name__: kind for kind in (SplineBasis, RadialBasis, LocalBasis)}


def load_fit(path: str | os.PathLike[str]) -> ICPP:
    """The model in the fit file at `path`, whether `ICPP.save`, the command line or the dashboard wrote it."""
    with open_fit(path) as (model, _):
        return model


@contextmanager
def open_fit(path: str | os.PathLike[str]) -> Iterator[tuple[ICPP, dict[str, Any]]]:
    """The model and the attachments. Content of the wrong form, met here or in the block, is damage."""
    _, stored = read_archive(path, KIND, VERSION)
    try:
        yield _model_from_dict(stored.pop("model")), stored
    except Exception as error:
        raise damaged(Path(path).name, KIND) from error


def settings_from_dict(settings: dict[str, Any]) -> ICPP:
    """The unfitted estimator whose settings `settings_to_dict` gave."""
    model = ICPP(**settings)
    if isinstance(model.covariates, list):
        model.covariates = tuple(model.covariates)
    if isinstance(model.marks, list):
        model.marks = tuple(model.marks)
    if isinstance(kind := settings.get("basis"), dict):
        model.basis = _BASIS_KINDS[kind["kind"]](**{key: kind[key] for key in kind if key != "kind"})
    return model


def _model_from_dict(stored: dict[str, Any]) -> ICPP:
    window = Window.from_dict(stored["window"])
    model = settings_from_dict(stored["settings"])
    model.basis_ = Basis.from_dict(stored["basis"], window=window)
    if "basis" not in stored["settings"]:
        model.basis = model.basis_
    model.calendar_ = stored["calendar"] and Calendar.from_dict(stored["calendar"])
    model.type_factor_ = TypeFactor.from_dict(stored["types"]) if stored.get("types") else None
    model.type_shares_ = stored["type_shares"] if model.type_factor_ else None
    marks = [(TypeFactor.from_dict(factor), shares) for factor, shares in stored.get("marks", ())]
    model.mark_factors_ = tuple(factor for factor, _ in marks)
    model.mark_shares_ = {str(factor.column): shares for factor, shares in marks}
    model.streets_ = StreetFactor.from_dict(stored["streets"]) if stored.get("streets") else None
    model.training_ = Training.from_dict(stored["training"], window=window)
    for name in PLAIN_ATTRIBUTES:
        setattr(model, f"{name}_", stored[name])
    _check_shapes(model)
    return model


def _check_shapes(model: ICPP) -> None:
    """The compiled kernels trust these shapes, and a fit file can come from anywhere."""
    basis = model.basis_
    np.unravel_index(basis.cells, basis.grid_shape)  # Raises if a cell is off the grid.
    if len(basis.axes) != basis.window.ndim or basis.mass.shape != basis.cells.shape or not (basis.mass > 0).all():
        raise InputError("The stored basis does not fit its window.")

    p, q, n = len(model.alpha_), basis.n_functions, len(model.training_.replicates)
    expected = [
        (model.training_.counts, (n,)),
        (model.alpha_, (p,)),
        (model.expected_counts_, (p,)),
        (model.coef_, (p, q)),
        (model.pooled_coef_, (q,)),
        (model.training_.scores, (n, p)),
        (model.training_.dirichlet, (n, p)),
    ]
    if model.clock_coef_ is not None:
        expected.append((model.clock_coef_, (p, N_CLOCK_FUNCTIONS)))
    for factor, shares in model.categorical_factors():
        expected += [(np.asarray(shares), (p, len(factor.names))), (factor.information, (len(factor.names),))]
    if (streets := model.streets_) is not None:
        expected += [(streets.tilts, (p, len(streets.keys) + 1)), (streets.counts, streets.keys.shape)]
    valid = p > 0 and all(a.shape == shape and (a >= 0).all() and np.isfinite(a).all() for a, shape in expected)
    if model.calendar_ is not None:
        r = len(model.calendar_.design.terms)
        valid = valid and model.calendar_.eta.shape == (r, p) and model.calendar_.delta.shape == (r,)
    valid = valid and len(model.mark_factors_) <= MAX_MARKS
    if not (valid and model.beta_ > 0 and model.alpha_.min() > 0):
        raise InputError("The model's parameters do not fit together.")
