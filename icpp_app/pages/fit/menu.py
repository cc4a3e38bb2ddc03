"""The views of a fit, and the menu that groups them."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from dash import html

from icpp_app.figures.wording import words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.fit.context import FitContext
from icpp_app.pages.navigation import menu_link


@dataclass(frozen=True)
class View:
    """One view. `{one}` in its label stands for what a replicate is called: day, week, month..."""

    slug: str
    label: str
    group: str | None = None

    @property
    def module(self) -> ModuleType:
        return import_module(f"icpp_app.pages.fit.{self.slug}")

    def title(self, fit: FitContext) -> str:
        text = self.label.format(one=words_for(fit.result.model.training_.replicates).one)
        return text[0].upper() + text[1:]

    def unavailable(self, fit: FitContext) -> str | None:
        """The reason that this fit has no such view, or None."""
        check = getattr(self.module, "unavailable", None)
        return check(fit) if check else None


_EXPLORE, _CHECK, _AHEAD = "Explore", "Check the fit", "Look ahead"

VIEWS = {
    view.slug: view
    for view in (
        View("summary", "Summary"),
        View("data", "The data", _EXPLORE),
        View("components", "Components", _EXPLORE),
        View("daily", "{one} by {one}", _EXPLORE),
        View("trends", "Trends", _EXPLORE),
        View("time_of_day", "Time of day", _EXPLORE),
        View("effects", "Calendar effects", _EXPLORE),
        View("trust", "Can I trust this?", _CHECK),
        View("selection", "Model choice", _CHECK),
        View("uncertainty", "Uncertainty", _CHECK),
        View("outlook", "Outlook", _AHEAD),
        View("backtest", "Backtest", _AHEAD),
        View("monitor", "Apply to new data", _AHEAD),
        View("export", "Export and report"),
    )
}


def menu(fit: FitContext, current: View) -> html.Nav:
    """Links to every view. Only the first group and the current one start unfolded."""
    entries: list[ui.Content] = []
    for key in dict.fromkeys(view.group or view.slug for view in VIEWS.values()):
        links = [_link(fit, view, current) for view in VIEWS.values() if (view.group or view.slug) == key]
        if key in VIEWS:
            entries += links
        else:
            entries.append(html.Details([html.Summary(key), *links], open=key in (_EXPLORE, current.group)))
    return html.Nav(entries, className="fit-menu", **ui.attributes(aria_label="Views of this fit"))


def _link(fit: FitContext, view: View, current: View) -> html.A:
    reason = view.unavailable(fit)
    return menu_link(
        view.title(fit),
        fit.href(view.slug, day=fit.query.get("day")),
        current=view is current,
        **ui.attributes(title=reason, data_unavailable="" if reason else None),
    )
