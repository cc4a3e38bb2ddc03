"""The views of a fit, in the order of their tabs."""

from icpp_app.views.view import View, by_slug

FIT_VIEWS = by_slug(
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
