"""The views of a fit, in the order of their tabs."""

from icpp_app.views.view import View, by_slug

FIT_VIEWS = by_slug(
    View("components", "Components", help="patterns#components"),
    View("daily", "{one} by {one}", in_report=False, help="patterns#day-by-day"),
    View("trends", "Trends", help="patterns#trends"),
    View("time_of_day", "Hours", help="patterns#hours"),
    View("trust", "Can I trust this?", behind=True, help="checks"),
    View("selection", "Model choice", behind=True, help="checks"),
    View("uncertainty", "Uncertainty", behind=True, help="checks"),
    View("data", "The data", behind=True, in_report=False, help="checks"),
    View("monitor", "New {one}s against the fit", listed=False, in_report=False, help="briefing"),
)
