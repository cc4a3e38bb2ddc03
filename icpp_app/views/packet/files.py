"""A stored dataset's packet as files."""

from pathlib import Path

from icpp_app.views.briefing.packet import write_area_pdfs
from icpp_app.views.context import DatasetContext
from icpp_app.workspace import Workspace
from icpp_app.workspace.records import Dataset
from icpp_app.workspace.selecting import records_for
from icpp_core.progress import Progress
from icpp_core.records import RecordSelection


def write_packet(
    workspace: Workspace, stored: Dataset, folder: Path, with_points: bool, notice: str, progress: Progress
) -> dict[str, Path]:
    """For the packet's job: write each area's PDF into `folder`, and return them by area."""
    records = records_for(workspace, stored.id, version=stored.version)
    assert records is not None
    areas = workspace.datasets.areas(stored.id, stored.version)
    about = (stored.version, areas, stored.simulated, stored.credit)
    dataset = DatasetContext(stored.id, stored.name, records, RecordSelection(), *about)
    return write_area_pdfs(
        dataset, folder, with_points=with_points, notice=notice, progress=progress, workspace=workspace
    )
