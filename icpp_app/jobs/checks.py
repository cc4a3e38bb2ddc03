"""What is refused before it is queued."""

from typing import TYPE_CHECKING, Any

import icpp_core.io
from icpp_app.settings import Settings
from icpp_app.workspace.errors import size_text
from icpp_app.workspace.files import MAX_NAME_LENGTH
from icpp_app.workspace.records import Dataset, Fit
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core import FitSettings, PointPatterns

# Jobs store the name and nothing else, so no stored text ever chooses what is imported.
ANALYSES = {
    "trust": "icpp_core.analysis.trust:assess_trust",
    "uncertainty": "icpp_core.analysis.uncertainty:estimate_uncertainty",
    "backtest": "icpp_core.analysis.backtest:run_backtest",
    "monitor": "icpp_core.analysis.monitor:apply_fit",
}


def has_file(dataset: Dataset) -> None:
    if dataset.file_name is None:
        raise InputError("This dataset has no file to read. Wait for its download, or upload the file.")


def import_options(dataset: Dataset, options: dict[str, Any]) -> dict[str, Any]:
    """Options that a reader accepts, as JSON. They can name no file: only the dataset's own are read."""
    has_file(dataset)
    return icpp_core.io.ReadOptions.from_dict(options).to_dict()


def fit(fit_settings: "FitSettings", patterns: "PointPatterns", settings: Settings) -> None:
    fit_settings.check(patterns)
    needed = fit_settings.estimated_memory(patterns)
    if needed > settings.max_fit_memory:
        raise InputError(
            f"This fit would need about {size_text(needed)} of memory, and this server allows "
            f"{size_text(settings.max_fit_memory)}. Use fewer components, a smaller basis or fewer incidents."
        )


def analysis(fit: Fit, name: str) -> None:
    if name not in ANALYSES:
        raise InputError(f"There is no such analysis. Choose from {', '.join(ANALYSES)}.")
    if fit.status != "ready":
        raise InputError("This fit has not finished. Wait for it first.")


def default_fit_name(dataset_name: str, n_components: int | str) -> str:
    count = "1 component" if n_components == 1 else f"{n_components} components"
    ending = ", components chosen automatically" if n_components == "auto" else f", {count}"
    return dataset_name[: MAX_NAME_LENGTH - len(ending)] + ending
