"""What a page tells the frame around it."""

from dataclasses import dataclass

from icpp_app.ui import widgets as ui
from icpp_app.views.context import DatasetContext
from icpp_app.workspace.records import Dataset


@dataclass(frozen=True)
class Screen:
    """A page, and where it stands.

    Attributes
    ----------
    section : the link of the top bar to mark: one of the four places, "datasets" or "fits".
    help : the page of the manual that Help opens, and perhaps a heading there.
    record : the dataset that the page is about, if any.
    dataset : its records and the selection, if it has records. The page then gets the selection bar.
    reselect : the address, with no selection in it, that a change of selection leads to.
    """

    content: ui.Content
    section: str = ""
    help: str = "guide"
    record: Dataset | None = None
    dataset: DatasetContext | None = None
    reselect: str = ""


class Moved(Exception):
    """Raised by a page whose content lives at another address, which is under the site's prefix."""

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self.address = address
