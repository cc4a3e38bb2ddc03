"""One of a figure's axes: where its values lie, and how it is labelled."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from icpp_app.figures.theme import LINE, MUTED
from icpp_app.writers.pdf.charts.styling import Properties, colour_of, font_of, plain_text

MILLISECONDS_A_DAY = 86_400_000
GRID = "#edf0f3"
_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?([ T].*)?$")


class Scale:
    """An axis of a figure.

    Parameters
    ----------
    name : "x", "y2" and so on.
    layout : the figure's layout.
    traces : all its traces, from whose values the kind of axis is told if the layout does not give it.
    """

    def __init__(self, name: str, layout: Properties, traces: list[Properties]) -> None:
        self.letter = name[0]
        self.properties: Properties = layout.get(f"{self.letter}axis{name[1:]}", {})
        own = [trace for trace in traces if trace.get(f"{self.letter}axis", self.letter) == name]
        samples = (value for trace in own for value in trace.get(self.letter, ()) if value is not None)
        self.kind = self.properties.get("type") or _kind_of(next(samples, 0))
        self.categories: dict[str, None] = {}

    @property
    def domain(self) -> tuple[float, float]:
        """The part of the plot that the axis spans."""
        low, high = self.properties.get("domain", (0, 1))
        return low, high

    def positions(self, values: Any) -> np.ndarray:
        """Values as numbers along the axis: dates as days since 1970, categories from 0, and None as NaN."""
        given = np.atleast_1d(np.asarray(values, dtype=None if isinstance(values, np.ndarray) else object))
        if self.kind == "category":
            self.categories |= dict.fromkeys(str(value) for value in given if value is not None)
            numbers = {name: number for number, name in enumerate(self.categories)}
            return np.array([numbers.get(str(value), np.nan) for value in given], dtype=float)
        if self.kind != "date":
            return given.astype(float)
        first = next((value for value in given if value is not None), 0)
        if _kind_of(first) == "linear":
            return given.astype(float) / MILLISECONDS_A_DAY
        moments = pd.to_datetime(pd.Series(given), format="ISO8601")
        return ((moments - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy(dtype=float)

    def place(self, value: Any) -> float:
        """The position of a shape, an annotation or a tick. Among categories a number stands for itself."""
        if self.kind == "category" and _kind_of(value) == "linear" and str(value) not in self.categories:
            return float(value)
        return float(self.positions([value])[0])

    def limits(self, of_data: tuple[float, float]) -> tuple[float, float]:
        """The two ends of the axis, given those that would just show its data."""
        low, high = of_data
        if self.properties.get("rangemode") == "tozero" and self.kind != "log":
            low, high = min(low, 0), max(high, 0)
            low = 0 if low > -0.06 * high else low
        if self.properties.get("autorange") == "reversed":
            low, high = high, low
        ends = [low, high]
        for side, given in enumerate(self.properties.get("range", ())):
            if given is not None:
                ends[side] = 10.0**given if self.kind == "log" else self.place(given)
        return ends[0], ends[1]

    def dress(self, panel: Axes, length: float, is_labelled: bool) -> None:
        """Give a panel this axis's grid and, if `is_labelled`, its line, ticks and title. `length` is in pixels."""
        properties = self.properties
        axis = panel.xaxis if self.letter == "x" else panel.yaxis
        if properties.get("visible") is False:
            axis.set_visible(False)
            return
        self._set_ticks(axis, length)
        axis.set_minor_locator(ticker.NullLocator())
        if properties.get("showgrid", self.letter == "y"):
            axis.grid(color=colour_of(properties.get("gridcolor", GRID)), linewidth=1)
        side = "bottom" if self.letter == "x" else "left"
        has_line = is_labelled and properties.get("showline", self.letter == "x")
        panel.spines[side].set(visible=has_line, color=LINE)
        font = font_of(properties.get("tickfont"), MUTED)
        axis.set_tick_params(length=4 * has_line, color=LINE, labelcolor=font["color"], labelsize=font["fontsize"])
        if not (is_labelled and properties.get("showticklabels", True)):
            axis.set_major_formatter(ticker.NullFormatter())
        title = properties.get("title", {})
        if is_labelled and title.get("text"):
            axis.set_label_text(plain_text(title["text"]), **font_of(title.get("font"), MUTED))

    def _set_ticks(self, axis: Any, length: float) -> None:
        properties = self.properties
        n_wanted = properties.get("nticks") or int(np.clip(length / (80 if self.letter == "x" else 40), 2, 9))
        if "tickvals" in properties or self.kind == "category":
            values: Any = properties.get("tickvals", list(self.categories))
            axis.set_major_locator(ticker.FixedLocator([self.place(value) for value in values]))
            if "ticktext" in properties or self.kind == "category":
                names = [plain_text(text) for text in properties["ticktext"]] if "ticktext" in properties else values
                axis.set_major_formatter(ticker.FixedFormatter(self._thinned(names, length)))
                return
        elif self.kind == "date":
            axis.set_major_locator(dates.AutoDateLocator(minticks=2, maxticks=n_wanted + 3))
        elif self.kind == "linear" and isinstance(properties.get("dtick"), int | float):
            axis.set_major_locator(ticker.MultipleLocator(properties["dtick"], properties.get("tick0", 0)))
        elif self.kind == "linear":
            axis.set_major_locator(ticker.MaxNLocator(n_wanted, steps=[1, 2, 5, 10]))
        if self.kind != "date":
            axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: self._number_text(value)))
        elif "tickformat" in properties:
            # Windows has no "%-d".
            axis.set_major_formatter(dates.DateFormatter(plain_text(properties["tickformat"]).replace("%-", "%")))
        else:
            axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator(), show_offset=False))

    def _thinned(self, names: list[str], length: float) -> list[str]:
        """Blank out enough of the labels that the rest do not run together."""
        widest = max((len(line) for name in names for line in name.split("\n")), default=0)
        needed = 6 * widest + 4 if self.letter == "x" else 10
        every = max(int(np.ceil(needed * len(names) / length)), 1)
        return [name if position % every == 0 else "" for position, name in enumerate(names)]

    def _number_text(self, value: float) -> str:
        form = self.properties.get("tickformat", "")
        text = f"{100 * value:.4g}%" if form.endswith("%") else f"{round(value, 12) + 0:,.7g}"
        return plain_text(text + self.properties.get("ticksuffix", ""))


def _kind_of(value: Any) -> str:
    if isinstance(value, np.datetime64 | datetime.date):
        return "date"
    if isinstance(value, str):
        return "date" if _DATE.match(value) else "category"
    return "linear"
