"""The list of views. The menus, the report, the exports and the jobs all loop over it.

Importing this module imports no page, figure or analysis: a view's code is loaded when it is first used.
"""

from importlib import import_module

from icpp_app.jobs.analyses import Analysis
from icpp_app.views.fit_views import FIT_VIEWS
from icpp_app.views.view import PLACES, Place, View, by_slug

__all__ = ["ANALYSES", "DATASET_VIEWS", "FIT_VIEWS", "PLACES", "VIEWS", "Place", "View"]

DATASET_VIEWS = by_slug(
    View("briefing", "Briefing", "briefing", help="briefing"),
    View("series", "Series", "briefing", days_back=365, help="series"),
    View("packet", "Weekly packet", "briefing", help="packet"),
    View("map", "Map", "map", help="map"),
    View("places", "Repeat addresses", "map", help="map#repeat-addresses"),
    View("near_repeats", "Near repeats", "map", help="series#near-repeats"),
    View("zones", "Zones", "map", help="zones"),
    View("profile", "Profile", "map", listed=False, help="zones#the-profile-of-a-place"),
    View("operation", "Did it work?", "map", listed=False, help="zones#did-it-work"),
    View("contrast", "Comparison", "map", listed=False, help="map#compare"),
    View("outlook", "Outlook", "outlook", days_back=365, help="outlook"),
    View("backtest", "Track record", "outlook", days_back=365, help="outlook"),
)

VIEWS = (*DATASET_VIEWS.values(), *FIT_VIEWS.values())

ANALYSES: dict[str, Analysis] = {
    "trust": Analysis("icpp_core.analysis.trust:assess_trust"),
    "uncertainty": Analysis("icpp_core.analysis.uncertainty:estimate_uncertainty"),
    "monitor": Analysis("icpp_core.analysis.changes:apply_fit"),
} | {
    name: analysis
    for view in VIEWS
    for name, analysis in getattr(import_module(f"{__package__}.{view.slug}"), "ANALYSES", {}).items()
}
"""The slow work that jobs may run, by the name under which its result is kept."""
