"""Writing a fit file: a model, and whatever a caller attaches to it, in one archive. `fitfile` reads it."""

import numbers
import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from icpp_core.bases import Basis
from icpp_core.storage.archive import write_archive

if TYPE_CHECKING:
    from icpp_core.model.estimator import ICPP

KIND = "fit"
VERSION = 3
"""Version 2 added types, time ranges and records. Version 3 added marks and streets."""
PLAIN_ATTRIBUTES = (
    "coef",
    "clock_coef",
    "pooled_coef",
    "alpha",
    "beta",
    "expected_counts",
    "zeta",
    "separation",
    "converged",
    "n_iter",
    "objective",
)


def save_fit(path: str | os.PathLike[str], model: "ICPP", attached: dict[str, Any] | None = None) -> None:
    """Write a fit file, whole or not at all. `attached` holds further JSON values and arrays, by name."""
    write_archive(path, KIND, VERSION, {"model": _model_to_dict(model), **(attached or {})})


def settings_to_dict(model: "ICPP") -> dict[str, Any]:
    """The constructor's arguments as JSON values. A built basis and a live generator are left out."""
    settings = model.get_params(deep=False)
    if isinstance(model.basis, Basis):
        del settings["basis"]
    elif not isinstance(model.basis, str):
        settings["basis"] = {"kind": type(model.basis).__name__, **asdict(model.basis)}
    if not isinstance(model.random_state, numbers.Integral):
        settings["random_state"] = None
    del settings["n_threads"]
    return settings


def _model_to_dict(model: "ICPP") -> dict[str, Any]:
    return {
        "settings": settings_to_dict(model),
        "window": model.window_.to_dict(),
        "basis": model.basis_.to_dict(),
        "calendar": model.calendar_ and model.calendar_.to_dict(),
        "types": model.type_factor_ and model.type_factor_.to_dict(),
        "type_shares": model.type_shares_,
        "marks": [[factor.to_dict(), model.mark_shares_[str(factor.column)]] for factor in model.mark_factors_],
        "streets": model.streets_ and model.streets_.to_dict(),
        "training": model.training_.to_dict(),
        **{name: getattr(model, f"{name}_") for name in PLAIN_ATTRIBUTES},
    }
