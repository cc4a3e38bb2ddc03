"""The entries of data/catalogue.toml."""

import tomllib
from collections.abc import Callable
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any

from icpp_app.catalogue.entry import Entry
from icpp_app.resources import DATA_DIR
from icpp_app.settings import Settings
from icpp_core.io.atomic import atomic_write
from icpp_core.io.portal import CRIMES_URL, FIRST_YEAR, Portal
from icpp_core.progress import Progress


def shipped_entries(settings: Settings) -> list[Entry]:
    return [_entry(record, partial(_file, record, settings.cache_dir)) for record in _catalogue()["dataset"]]


def portal_years() -> list[int]:
    return list(range(date.today().year, FIRST_YEAR - 1, -1))


def portal_key(year: int) -> str:
    return _catalogue()["portal"]["key"].format(year=year)


def portal_entry(year: int, settings: Settings) -> Entry:
    record = {name: text.format(year=year) for name, text in _catalogue()["portal"].items()}
    portal = Portal(settings.portal_url or CRIMES_URL, settings.portal_token)
    return _entry(record, partial(portal.street_thefts, year, settings.cache_dir))


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads((DATA_DIR / "catalogue.toml").read_text(encoding="utf-8"))


def _entry(record: dict[str, Any], get_file: Callable[[Progress | None], Path]) -> Entry:
    words = {name: record[name] for name in ("key", "kind", "title", "description", "source", "licence")}
    shapes = {name: DATA_DIR / record[name] for name in ("boundary", "areas") if name in record}
    return Entry(**words, get_file=get_file, read_options=lambda path: shapes | record.get("options", {}))


def _file(record: dict[str, Any], cache_dir: Path, progress: Progress | None) -> Path:
    if "file" in record:
        return DATA_DIR / record["file"]
    # Listing the catalogue should not have to load the numerical libraries.
    from icpp_app.catalogue import simulated

    if "paper_model" in record:
        table = simulated.paper_table(record["paper_model"])
    else:
        table = simulated.incident_table(DATA_DIR / record["parameters"], DATA_DIR / record["boundary"])
    cache_dir.mkdir(parents=True, exist_ok=True)
    path = cache_dir / f"{record['key']}.csv"
    with atomic_write(path) as file:
        table.to_csv(file, index=False)
    return path
