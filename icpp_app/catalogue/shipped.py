"""The entries of data/catalogue.toml."""

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

from icpp_app.catalogue.entry import Entry
from icpp_app.resources import DATA_DIR
from icpp_app.settings import Settings
from icpp_core.io.feeds.chicago import CRIMES_URL, FIRST_YEAR, STREET_THEFTS
from icpp_core.storage.atomic import atomic_write


def shipped_entries(settings: Settings) -> list[Entry]:
    """The bundled and the simulated datasets."""
    return [_entry(record, partial(_file, record, settings.cache_dir)) for record in _catalogue()["dataset"]]


def portal_years() -> list[int]:
    """The years that Chicago's portal has, newest first."""
    return list(range(date.today().year, FIRST_YEAR - 1, -1))


def portal_key(year: int, rows: Literal["crimes", "thefts"] = "thefts") -> str:
    """The key of all crimes since a year, or of the street thefts in it."""
    return _catalogue()["portal"][rows]["key"].format(year=year)


def portal_entries(settings: Settings) -> Iterator[Entry]:
    """Every entry that follows Chicago's portal."""
    shared = _catalogue()["portal"]
    for rows, condition in (("crimes", "year >= {year}"), ("thefts", STREET_THEFTS)):
        for year in portal_years():
            record = shared | {name: text.format(year=year) for name, text in shared[rows].items()}
            feed = (settings.portal_url or CRIMES_URL, condition.format(year=year))
            yield replace(_entry(record, None), feed=feed)


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads((DATA_DIR / "catalogue.toml").read_text(encoding="utf-8"))


def _entry(record: dict[str, Any], get_file: Callable[[], Path] | None) -> Entry:
    words = {name: record[name] for name in ("key", "kind", "title", "description", "source", "licence")}
    shapes = {name: DATA_DIR / record[name] for name in ("boundary", "areas") if name in record}
    return Entry(**words, get_file=get_file, read_options=lambda path: shapes | record.get("options", {}))


def _file(record: dict[str, Any], cache_dir: Path) -> Path:
    if "file" in record:
        return DATA_DIR / record["file"]
    # Listing the catalogue should not have to load the numerical libraries.
    from icpp_app.catalogue import simulated, simulated_city

    if record["key"] == "simulated-city":
        table = simulated_city.simulate_city()
    elif "paper_model" in record:
        table = simulated.paper_table(record["paper_model"])
    else:
        table = simulated.incident_table(DATA_DIR / record["parameters"], DATA_DIR / record["boundary"])
    cache_dir.mkdir(parents=True, exist_ok=True)
    path = cache_dir / f"{record['key']}.csv"
    with atomic_write(path) as file:
        table.to_csv(file, index=False)
    return path
