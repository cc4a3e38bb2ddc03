"""The `icpp fit` command that makes a fit again."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from icpp_core import FitResult, FitSettings
from icpp_core.model.calendar import CALENDAR_TERMS


def fit_command(result: FitResult) -> str | None:
    """For a POSIX shell, in the folder of the data. None if the fit does not record how it was made."""
    file_name, settings = result.source.get("file_name"), result.settings
    if not file_name or settings is None:
        return None
    report = result.source.get("report", {})
    own_columns = set(settings.covariates) - set(CALENDAR_TERMS)
    flags = {
        "boundary": report.get("boundary_name") or None,
        "areas": report.get("areas_name") or None,
        **result.source.get("options", {}),
        **_settings_flags(settings),
        "covariate_file": result.source.get("covariate_file", "covariates.csv") if own_columns else None,
        "simulated": result.simulated,
        "out": "fit.icpp",
    }
    path = f"./{file_name}" if file_name.startswith("-") else file_name
    return shlex.join(["icpp", "fit", path, *_arguments(flags)])


def _settings_flags(settings: FitSettings) -> dict[str, Any]:
    flags = {
        "components": settings.n_components,
        "zeta": settings.zeta,
        "basis": settings.basis,
        "basis_size": settings.basis_size,
        "separation": settings.separation,
        "time_of_day": settings.time_of_day,
        "covariates": settings.covariates or None,
        "seed": settings.seed,
    }
    if "auto" in (settings.n_components, settings.zeta) or settings.separation == "cv":
        flags |= {"folds": settings.folds, "blocks": settings.blocks}
    return flags


def _arguments(flags: Mapping[str, Any]) -> Iterator[str]:
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        elif value is not None and value is not False:
            for text in _values(value):
                # argparse would take a value that begins with a dash for the next flag.
                yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _values(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{column}={kept}" for column, values in value.items() for kept in values]
    return [",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)]
