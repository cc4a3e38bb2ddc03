"""A file that a view can give."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

Group = Literal["report", "fit", "maps", "daily", "tables", "incidents"]


@dataclass(frozen=True)
class Product:
    """One file to download or export. Nothing is computed until `write` is called with a path.

    Attributes
    ----------
    file_name : with its extension, and unique among the products of a fit or of a dataset's view.
    group : where the export page lists it.
    description : one sentence. Formats of the same content share it.
    point_level : whether it can reveal one incident's place or record. Only those who may see incidents can
        download it, and each download is audited.
    table : makes its rows, if it is a table that belongs in a fit's workbook too.
    label : stands in the download's name in place of today's date, such as the last day of a briefing.
    """

    file_name: str
    group: Group
    description: str
    write: Callable[[Path], None]
    point_level: bool = False
    table: "Callable[[], pd.DataFrame] | None" = None
    label: str = ""
