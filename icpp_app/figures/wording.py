"""The right words for a fit's replicates, points and units."""

from dataclasses import dataclass

import numpy as np

from icpp_core.geometry import PointPatterns
from icpp_core.words import date_words

MAX_LABEL_LENGTH = 52
LEGEND_ROW = 20
"""The pixels that a chart needs for each component in its legend, where long names stand one to a row."""


@dataclass(frozen=True)
class Words:
    """What one fit's replicates, points and units are called."""

    one: str
    """A replicate: "day", "week", "month" or "replicate"."""
    event: str
    per_size: str
    """Such as "per km²"."""
    axis: str
    """The title of the axis of one-dimensional data."""

    @property
    def many(self) -> str:
        """Such as "days"."""
        return f"{self.one}s"

    @property
    def events(self) -> str:
        """Such as "incidents"."""
        return f"{self.event}s"

    @property
    def count_rate(self) -> str:
        """Such as "incidents a day"."""
        return f"{self.events} a {self.one}"

    @property
    def rate(self) -> str:
        """Such as "incidents per km² a day"."""
        return f"{self.events} {self.per_size} a {self.one}"


def words_for(replicates: PointPatterns) -> Words:
    """The words that suit these replicates: points on a map are incidents, and any others are events."""
    ndim, unit = replicates.window.ndim, replicates.window.unit
    size = unit + ("", "²", "³")[ndim - 1] if unit else f"unit of {('time', 'area', 'volume')[ndim - 1]}"
    return Words(
        one=replicates.period or "replicate",
        event="incident" if ndim == 2 else "event",
        per_size=f"per {size}",
        axis=f"Time ({unit})" if unit else "Time",
    )


def replicate_name(replicates: PointPatterns, index: int) -> str:
    """Such as "Friday 25 July 2014", "Week of 21 July 2014", "July 2014" or "Replicate 7"."""
    if replicates.dates is None:
        label = replicates.labels[index]
        return f"Replicate {label}" if label.isdigit() else label
    start = replicates.dates[index].item()
    if replicates.period == "month":
        return f"{start:%B %Y}"
    return f"Week of {date_words(start)}" if replicates.period == "week" else date_words(start, weekday=True)


def replicate_span(replicates: PointPatterns) -> str:
    """Such as "1 Jan 2014 to 31 Dec 2014", or nothing when there are no dates."""
    if replicates.dates is None:
        return ""
    span = date_span(replicates.dates, by_month=replicates.period == "month")
    return f"weeks of {span}" if replicates.period == "week" else span


def date_span(days: np.ndarray, by_month: bool = False, n_earlier: int = 0) -> str:
    """Such as "1 Jan 2014 to 31 Dec 2014", or "Jan 2014 to Dec 2014" `by_month`. Empty if there are no days.

    Beside a count, `n_earlier` is how many of those counted are scattered before the `days`.
    """
    ends = (days.min().item(), days.max().item()) if len(days) else ()
    span = " to ".join(f"{day:%b %Y}" if by_month else date_words(day, short=True) for day in ends)
    return f"{span}, and {n_earlier:,} earlier" if n_earlier else span


def replicate_axis(replicates: PointPatterns) -> np.ndarray:
    """Where each replicate goes on a horizontal axis: its date, or its number from 1."""
    return np.arange(1, len(replicates) + 1) if replicates.dates is None else replicates.dates


def hour_label(hour: float) -> str:
    """Such as "21:30" for 21.5. Hours past 24 wrap round."""
    minutes = round(hour * 60) % (24 * 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def shortened(label: str, length: int = MAX_LABEL_LENGTH) -> str:
    """A `label` of at most this `length`, with an ellipsis if it was cut. By default it fits half a tablet's width."""
    return label if len(label) <= length else label[: length - 1].rstrip(" ,") + "…"


def format_number(value: float) -> str:
    """Three significant digits, or all those before the point; an exponent only for the very small."""
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}").replace("-", "−")
