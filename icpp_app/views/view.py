"""What the menus, the report and the exports know of a view. Its code is loaded when it is first used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from icpp_app.content.blocks import Blocks
    from icpp_app.content.products import Product
    from icpp_app.views.context import DatasetContext, FitContext

    Context = FitContext | DatasetContext

Place = Literal["briefing", "map", "patterns", "outlook"]
PLACES: dict[Place, str] = {"briefing": "Briefing", "map": "Map", "patterns": "Patterns", "outlook": "Outlook"}


@dataclass(frozen=True)
class View:
    """One view.

    Attributes
    ----------
    slug : its folder under `views/`, and the last part of its address.
    label : its name in the menu. `{one}` stands for what a replicate is called: day, week, month...
    place : which of the four places holds it.
    behind : whether it sits one step behind its place, with the checks.
    listed : whether it has a tab. A view without one is reached by a button.
    in_report : whether a fit's report has a section of its blocks.
    days_back : how many of the last days it rests on, if not on the selection's dates. Older cautions are not shown.
    help : the page of the manual that explains it, and perhaps a heading there.
    """

    slug: str
    label: str
    place: Place = "patterns"
    behind: bool = False
    listed: bool = True
    in_report: bool = True
    days_back: int | None = None
    help: str = "guide"

    def title(self, fit: "FitContext") -> str:
        """The label in the words of this fit: "Day by day" or "Week by week"."""
        text = self.label.format(one=fit.result.model.training_.replicates.period or "replicate")
        return text[0].upper() + text[1:]

    def unavailable(self, context: "Context") -> str | None:
        """The reason that this fit or dataset has no such view, or None."""
        check = self.function("unavailable")
        return check(context) if check else None

    def blocks(self, context: "Context") -> "Blocks":
        """What the page and the report both show."""
        make = self.function("blocks")
        return make(context) if make else []

    def subject(self, context: "Context") -> str:
        """What the view is about, for its title: the selection, unless the view says otherwise."""
        describe = self.function("subject")
        return describe(context) if describe else context.title

    def glance(self, context: "Context") -> "Blocks":
        """A few blocks for the view's card on the first screen."""
        make = self.function("glance")
        return make(context) if make else []

    def products(self, context: "Context") -> list["Product"]:
        """The files that this view can give."""
        make = self.function("products")
        return make(context) if make and not self.unavailable(context) else []

    def function(self, name: str) -> Callable[..., Any] | None:
        """The function of this name in the view's `content.py` or `page.py`, if either has one."""
        for module in ("content", "page"):
            path = f"{__package__}.{self.slug}.{module}"
            if find_spec(path) and hasattr(import_module(path), name):
                return getattr(import_module(path), name)
        return None


def by_slug(*views: View) -> dict[str, View]:
    """The `views`, in order, under their slugs."""
    return {view.slug: view for view in views}
