"""Chicago's data portal, which is a Socrata feed."""

import tempfile
import warnings
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path

from icpp_core.errors import InputError
from icpp_core.io.feeds import FeedError, Patience, SocrataFeed
from icpp_core.progress import Progress
from icpp_core.storage.atomic import replace_file

CRIMES_URL = "https://data.cityofchicago.org/resource/ijzp-q8t2.json"
FIRST_YEAR = 2001
STREET_THEFTS = "primary_type='THEFT' AND location_description='STREET' AND year={year}"
"""The condition for the incidents that the paper analysed."""

PortalError = FeedError

# Late reports keep arriving, so a copy made before this long after the year's end is refreshed daily.
_SETTLES_AFTER = timedelta(days=60)


@dataclass(frozen=True)
class Portal:
    """For scripts that want the paper's data as a file. The parameters are those of `SocrataFeed` and `Patience`."""

    url: str = CRIMES_URL
    token: str | None = field(default=None, repr=False)
    page_size: int = 5000
    attempts: int = 4
    first_wait_seconds: float = 1.0

    def street_thefts(self, year: int, cache_dir: str | Path, progress: Progress | None = None) -> Path:
        """The path of a CSV of the year's street thefts, downloaded unless `cache_dir` has it already."""
        if not FIRST_YEAR <= year <= date.today().year:
            raise InputError(f"The portal has no year {year}. Choose {FIRST_YEAR} to {date.today().year}.")
        path = Path(cache_dir) / f"chicago_street_thefts_{year}.csv"
        saved = datetime.fromtimestamp(path.stat().st_mtime) if path.exists() else None
        if saved and _is_current(saved, year):
            return path
        try:
            self._download(year, path, progress)
        except FeedError:
            if saved is None:
                raise
            warnings.warn(f"The portal did not answer. Using the copy of {saved:%Y-%m-%d}.", stacklevel=2)
        return path

    def _download(self, year: int, path: Path, progress: Progress | None) -> None:
        patience = Patience(self.attempts, self.first_wait_seconds)
        feed = SocrataFeed(self.url, STREET_THEFTS.format(year=int(year)), self.token, self.page_size, patience)
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            batches = feed.fetch({}, Path(folder), progress)
            if not batches:
                raise FeedError(f"The portal has no street thefts for {year} yet. Choose an earlier year.")
            replace_file(batches[0].path, path)


def _is_current(saved: datetime, year: int) -> bool:
    return saved > datetime(year + 1, 1, 1) + _SETTLES_AFTER or datetime.now() - saved < timedelta(days=1)
