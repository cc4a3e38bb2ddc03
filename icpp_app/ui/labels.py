"""Plain words for numbers, records and settings."""

from datetime import datetime
from typing import Any

import numpy as np
from dash import html

from icpp_app.figures.wording import date_span
from icpp_app.ui import widgets as ui
from icpp_app.workspace.records import Dataset, Fit, Version
from icpp_core.words import counted

BASES = {"local": "Street level", "spline": "Smooth", "radial": "Broad blobs"}
CALENDAR = {"weekday": "Day of the week", "season": "Season", "trend": "Long-term trend"}
CHOOSE = "Choose for me"


def duration(seconds: float) -> str:
    """Such as "2 min 5 s"."""
    minutes, rest = divmod(max(round(seconds), 0), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def file_size(n_bytes: float) -> str:
    """Such as "4.2 MB"."""
    for unit, size in (("GB", 2**30), ("MB", 2**20), ("kB", 2**10)):
        if n_bytes >= size:
            return f"{n_bytes / size:.3g} {unit}"
    return counted(int(n_bytes), "byte")


def date_range(summary: dict[str, Any]) -> str:
    """Such as "1 Jan 2014 to 31 Dec 2014", from the ISO dates "first" and "last" and the "period". Or empty."""
    if not (summary.get("first") and summary.get("last")):
        return ""
    ends = np.array([summary["first"], summary["last"]], dtype="datetime64[D]")
    return date_span(ends, summary.get("period") == "month", summary.get("n_earlier", 0))


def moment(when: datetime) -> str:
    """Such as "1 Jan 2024, 09:30 UTC", by the server's clock."""
    local = when.astimezone()
    return f"{local.day} {local:%b %Y, %H:%M %Z}"


def made(record: Dataset | Fit | Version, with_owner: bool) -> str:
    """When a record was made, and by whom."""
    return moment(record.created_at) + (f" by {record.owner}" if with_owner else "")


def dataset_size(dataset: Dataset) -> str:
    """Such as "16,294 records in 365 days". They are rows, of which several can be one incident."""
    if dataset.n_points is None or dataset.n_replicates is None:
        return ""
    n_records = dataset.summary.get("n_records")
    points = counted(n_records, "record") if n_records else counted(dataset.n_points, "event")
    return f"{points} in {counted(dataset.n_replicates, dataset.summary.get('period') or 'replicate')}"


def simulated_badge(record: Dataset | Fit) -> html.Span | None:
    """The label that simulated data must carry, or None for real data."""
    # Saved figures look for this class, and carry the label in their titles.
    return html.Span(ui.badge("Simulated data", "warning"), className="simulated") if record.simulated else None


def fit_badges(fit: Fit, simulated: bool = True) -> list[html.Span | None]:
    """What must be said beside a fit's name. Without `simulated`, that label is left to the selection bar."""
    unfinished = ui.badge("Not converged", "error") if fit.summary.get("converged") is False else None
    return [simulated_badge(fit) if simulated else None, unfinished]


def settings_facts(settings: dict[str, Any]) -> list[tuple[str, str]]:
    """A fit's settings as (name, value) pairs, in the words of the form that sets them."""
    p, zeta, separation = settings["n_components"], settings["zeta"], settings["separation"]
    has_own_streets = settings.get("kappa") is not None and settings["basis"] == "local"
    facts = [
        ("Number of components", CHOOSE if p == "auto" else str(p)),
        ("Smoothing", CHOOSE if zeta == "auto" else "Automatic" if zeta is None else repr(zeta)),
        ("Kind of detail", BASES[settings["basis"]]),
        ("Grid size", str(settings["basis_size"] or "Automatic")),
        ("Types", "In the model" if settings.get("by_type") else "Not in the model"),
        ("Marks", ", ".join(settings.get("marks") or ()) or "None"),
        ("Streets", "Each component's own" if has_own_streets else "One shared map"),
        ("Time of day", "In the model" if settings["time_of_day"] else "Not in the model"),
        (
            "Calendar and other columns",
            ", ".join(CALENDAR.get(c, c) for c in settings["covariates"]) or "None",
        ),
        ("Separation", {"auto": "Automatic", "cv": CHOOSE}.get(separation) or f"{separation:g}"),
        ("Random seed", str(settings["seed"])),
    ]
    if "auto" in (p, zeta) or separation == "cv":
        folds = "One left out at a time" if settings["folds"] == "loo" else f"{settings['folds']} folds"
        facts.append(("Cross-validation", folds + (", in unbroken blocks" if settings["blocks"] else "")))
    return facts
