"""The datasets on offer without an upload: bundled, simulated, in the data folder, or on the portal."""

from icpp_app.catalogue.entry import Entry
from icpp_app.catalogue.folder import folder_entries
from icpp_app.catalogue.problems import find_problems
from icpp_app.catalogue.shipped import portal_entries, portal_key, portal_years, shipped_entries
from icpp_app.settings import Settings
from icpp_core.errors import InputError

__all__ = [
    "DEMO_KEY",
    "PAPER_KEY",
    "Entry",
    "find_entry",
    "find_problems",
    "list_entries",
    "portal_key",
    "portal_years",
]

DEMO_KEY = "simulated-city"
PAPER_KEY = "simulated-street-thefts"
"""Stands in, with no network, for the thefts that the paper analysed."""


def list_entries(settings: Settings) -> list[Entry]:
    """What can be read with no network: the data folder's files, then those that come with ICPP."""
    found = folder_entries(settings.data_dir) if settings.data_dir else []
    return found + shipped_entries(settings)


def find_entry(key: str, settings: Settings) -> Entry:
    """Keys are looked up, never turned into paths, so only listed files can be reached."""
    for entry in [*portal_entries(settings), *list_entries(settings)]:
        if key == entry.key:
            return entry
    raise InputError("That dataset is not on offer any more. Choose another, or upload the file.")
