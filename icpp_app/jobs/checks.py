"""What is refused before it is queued."""

from typing import TYPE_CHECKING, Any

import icpp_core.io
from icpp_app.settings import Settings
from icpp_app.workspace.errors import size_text
from icpp_app.workspace.records import Dataset, Fit
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core import FitSettings, PointPatterns


def has_file(dataset: Dataset) -> None:
    """Refuse a dataset whose file has yet to arrive."""
    if dataset.file_name is None:
        raise InputError("This dataset has no file to read. Wait for its download, or upload the file.")


def can_grow(dataset: Dataset) -> None:
    """Refuse a dataset that has no records to add to."""
    if reason := dataset.cannot_grow:
        raise InputError(reason)


def import_options(dataset: Dataset, options: dict[str, Any]) -> dict[str, Any]:
    """Options that a reader accepts, as JSON. They can name no file: only the dataset's own are read."""
    has_file(dataset)
    return icpp_core.io.ReadOptions.from_dict(options).to_dict()


def fit(fit_settings: "FitSettings", patterns: "PointPatterns", settings: Settings) -> None:
    """Refuse a fit that is impossible on these patterns, or too large for this server."""
    fit_settings.check(patterns)
    needed = fit_settings.estimated_memory(patterns)
    if needed > settings.max_fit_memory:
        raise InputError(
            f"This fit would need about {size_text(needed)} of memory, and this server allows "
            f"{size_text(settings.max_fit_memory)}. Use fewer components, a smaller basis or fewer incidents."
        )


def finished(fit: Fit) -> None:
    """Refuse a fit that has no result yet."""
    if fit.status != "ready":
        raise InputError("This fit has not finished. Wait for it first.")
