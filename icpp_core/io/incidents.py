"""The result of reading a file, and its stored form."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from icpp_core.geometry import Areas, PointPatterns
from icpp_core.io.archive import damaged, read_archive, write_archive
from icpp_core.io.options import ReadOptions
from icpp_core.io.report import ImportReport

_KIND, _VERSION = "incidents", 1


@dataclass
class Incidents:
    """`fates` has, for each row read, 0 if it was used or else 1 + its reason's place in `report.dropped`."""

    patterns: PointPatterns
    areas: Areas | None
    report: ImportReport
    options: ReadOptions
    file_name: str
    fates: np.ndarray

    def source(self) -> dict[str, Any]:
        """What a fit keeps of where its data came from."""
        return {
            "file_name": self.file_name,
            "options": self.options.to_dict(),
            "report": self.report.to_dict(),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        parts = {"patterns": self.patterns.to_dict(), "areas": self.areas.to_dict() if self.areas else None}
        write_archive(path, _KIND, _VERSION, self.source() | parts | {"fates": self.fates})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        _, stored = read_archive(path, _KIND, _VERSION)
        try:
            return cls(
                PointPatterns.from_dict(stored["patterns"]),
                stored["areas"] and Areas.from_dict(stored["areas"]),
                ImportReport.from_dict(stored["report"]),
                ReadOptions.from_dict(stored["options"]),
                stored["file_name"],
                stored["fates"],
            )
        except (LookupError, TypeError, ValueError) as error:
            raise damaged(Path(path).name, _KIND) from error
