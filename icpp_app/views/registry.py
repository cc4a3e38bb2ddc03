"""The list of views. The menus, the report, the exports and the jobs all loop over it.

Importing this module imports no page, figure or analysis: a view's code is loaded when it is first used.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal

from icpp_app.jobs.analyses import Analysis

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
    help : the page of the manual that explains it, and perhaps a heading there.
    """

    slug: str
    label: str
    place: Place = "patterns"
    behind: bool = False
    listed: bool = True
    in_report: bool = True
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


def _by_slug(*views: View) -> dict[str, View]:
    return {view.slug: view for view in views}


DATASET_VIEWS = _by_slug(
    View("briefing", "Briefing", "briefing", help="briefing"),
    View("map", "Map", "map", help="map"),
    View("places", "Repeat addresses", "map", help="map"),
    View("contrast", "Comparison", "map", listed=False, help="guide#compare-two-selections"),
    View("outlook", "Outlook", "outlook", help="outlook"),
    View("backtest", "Track record", "outlook", help="outlook"),
)

FIT_VIEWS = _by_slug(
    View("summary", "Summary", help="guide#patterns"),
    View("components", "Components", help="guide#patterns"),
    View("daily", "{one} by {one}", in_report=False, help="guide#patterns"),
    View("trends", "Trends", help="guide#patterns"),
    View("time_of_day", "Hours", help="guide#patterns"),
    View("types", "Types", help="guide#patterns"),
    View("effects", "Calendar", help="guide#patterns"),
    View("trust", "Can I trust this?", behind=True, help="checks"),
    View("selection", "Model choice", behind=True, help="checks"),
    View("uncertainty", "Uncertainty", behind=True, help="checks"),
    View("data", "The data", behind=True, in_report=False, help="guide#patterns"),
    View("monitor", "New {one}s against the fit", listed=False, in_report=False, help="briefing"),
)
VIEWS = (*DATASET_VIEWS.values(), *FIT_VIEWS.values())

ANALYSES: dict[str, Analysis] = {
    "trust": Analysis("icpp_core.analysis.trust:assess_trust"),
    "uncertainty": Analysis("icpp_core.analysis.uncertainty:estimate_uncertainty"),
    "backtest": Analysis("icpp_core.analysis.backtest:run_backtest"),
    "monitor": Analysis("icpp_core.analysis.changes:apply_fit"),
} | {
    name: analysis
    for view in VIEWS
    for name, analysis in getattr(import_module(f"{__package__}.{view.slug}"), "ANALYSES", {}).items()
}
"""The slow work that jobs may run, by the name under which its result is kept."""
