"""The `icpp fit` command that makes a fit again."""

from typing import Any
from urllib.parse import parse_qs

from icpp_app.exports.shell_words import command_line, flag_arguments
from icpp_core import FitResult, FitSettings, ReadOptions, RecordSelection
from icpp_core.io.incidents import narrowed, selection_of
from icpp_core.model.calendar import CALENDAR_TERMS

GROUPS_FILE = "groups.csv"


def group_rows(result: FitResult) -> list[list[str]]:
    """The match, group and parent of each group of types that the fit's data were read with, if they were given."""
    groups = result.source.get("options", {}).get("groups")
    return [list(row) for row in groups] if isinstance(groups, list | tuple) else []


def fit_command(result: FitResult) -> str | None:
    """The command, to be run in the folder of the data. None if the fit does not record how it was made."""
    source = result.source
    settings = result.settings
    if not source.get("file_name") or settings is None:
        return None
    report = source.get("report", {})
    options = {name: value for name, value in source.get("options", {}).items() if name != "selection"}
    has_own_covariates = bool(set(settings.covariates) - set(CALENDAR_TERMS))
    flags = {
        "boundary": report.get("boundary_name") or None,
        "areas": report.get("areas_name") or None,
        **options,
        **({"groups": GROUPS_FILE} if group_rows(result) else {}),
        "select": _selection(result),
        **_settings_flags(settings),
        "covariate_file": source.get("covariate_file", "covariates.csv") if has_own_covariates else None,
        "simulated": result.simulated,
        "out": "fit.icpp",
    }
    names = source.get("file_names") or [file["name"] for file in report.get("files", [])] or [source["file_name"]]
    paths = [f"./{name}" if name.startswith("-") else name for name in names]
    return command_line(["icpp", "fit", *paths, *flag_arguments(flags)])


def _selection(result: FitResult) -> dict[str, list[str]]:
    """The values of `--select`, by name. It is not needed for what `--where`, `--start` and `--end` select."""
    options = ReadOptions.from_dict(result.source.get("options", {}))
    columns = result.source.get("report", {}).get("columns", {})
    selection = result.record_selection
    query = options.selection
    if selection and selection != selection_of(options, columns):
        query = narrowed(RecordSelection.from_query(query), selection).to_query()
    return parse_qs(query or "", keep_blank_values=True)


def _settings_flags(settings: FitSettings) -> dict[str, Any]:
    flags = {
        "components": settings.n_components,
        "zeta": settings.zeta,
        "basis": settings.basis,
        "basis_size": settings.basis_size,
        "separation": settings.separation,
        "time_of_day": settings.time_of_day,
        "by_type": settings.by_type,
        "marks": settings.marks or None,
        "kappa": settings.kappa,
        "covariates": settings.covariates or None,
        "seed": settings.seed,
    }
    if settings.searches:
        flags |= {"folds": settings.folds, "blocks": settings.blocks}
    return flags
