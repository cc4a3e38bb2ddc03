"""One briefing for each area."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from icpp_app.views.briefing.files import write_briefing_pdf
from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import totals_only
from icpp_app.workspace import Workspace
from icpp_app.workspace.files import safe_file_name
from icpp_core.analysis.changes import make_briefing
from icpp_core.analysis.finding import Finding
from icpp_core.progress import Progress, subtask


def write_area_pdfs(
    dataset: DatasetContext,
    folder: Path,
    *,
    with_points: bool,
    notice: str = "",
    as_of: str | None = None,
    progress: Progress | None = None,
    workspace: Workspace | None = None,
) -> dict[str, Path]:
    """Write each area's PDF into `folder`, all or none, and return them by area. With no areas the one key is ""."""
    areas = dataset.selected.areas
    names = [""] if areas is None else sorted(map(str, areas.dropna().unique()))
    file_names = {name: safe_file_name(f"briefing_{number}_{name}.pdf") for number, name in enumerate(names, start=1)}
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder) as scratch, nullcontext() if with_points else totals_only():
        for done, name in enumerate(names):
            subtask(progress)(done / len(names), "Writing the briefings")
            own = replace(dataset, id="", selection=replace(dataset.selection, areas=(name,) if name else ()))
            briefing = make_briefing(own.records, own.selection, as_of=as_of, areas=own.areas)
            if notice:
                briefing = replace(briefing, notes=[Finding("bad", notice), *briefing.notes])
            write_briefing_pdf(own, briefing, Path(scratch, file_names[name]))
        return {name: Path(scratch, file).replace(folder / file) for name, file in file_names.items()}
