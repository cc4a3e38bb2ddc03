"""Whether 03/04/2024 is in March or in April, and whether dates stand for whole months or weeks."""

import numpy as np

from icpp_core.errors import Question
from icpp_core.io.report import Notes
from icpp_core.io.times.clocks import UNKNOWN
from icpp_core.io.times.dates import ORDERS, UNREADABLE
from icpp_core.io.times.stamps import Stamps

ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
DECISIVE_RATIO = 20
"""Dates that need one order must outnumber those that need the other by this much to settle it."""
_NEARLY_ALL = 0.98


def settle_order(stamps: Stamps, is_named_month: bool, notes: Notes) -> str | None:
    """The one of `ORDERS` that reads a column, or None if no date in it depends on the order.

    Raises `Question` if several do. `is_named_month` says that the column's name speaks of months.
    """
    dmy, mdy, ymd = stamps.days.T
    depends_on_order = (dmy != mdy) | ((ymd != UNKNOWN) & (ymd != dmy))
    readings = stamps.days.compress((stamps.form > UNREADABLE) & depends_on_order, axis=0)
    if len(readings) == 0:
        return None
    days = dict(zip(ORDERS, readings.T, strict=True))
    valid = {order: days[order] != UNKNOWN for order in ORDERS}
    best = max(ORDERS, key=lambda order: valid[order].sum())

    def is_rival(order: str) -> bool:
        only_best = np.sum(valid[best] & ~valid[order])
        only_this = np.sum(valid[order] & ~valid[best])
        return bool(valid[order].any() and only_best <= DECISIVE_RATIO * only_this)

    rivals = [order for order in ORDERS if is_rival(order)]
    if "ymd" in rivals and len(rivals) > 1:
        # With two-digit years, taking days for years scatters the dates over decades.
        spans = {order: np.ptp(np.quantile(days[order][valid[order]], [0.1, 0.9])) for order in rivals}
        rivals = [order for order in rivals if spans[order] <= 2 * min(spans.values()) + 366]
    if len(rivals) > 1:
        # The first twelve days of each January are less likely than the first day of each month.
        monthly = [order for order in rivals if valid[order].all() and stand_for_months(days[order])]
        if len(monthly) == 1 and (is_named_month or np.ptp(days[monthly[0]]) > 366):
            rivals = monthly
    if len(rivals) == 1:
        notes.chose(f"Dates are in the order {ORDER_NAMES[rivals[0]]}: no other order fits them.")
        return rivals[0]
    if all(np.array_equal(days[order], days[rivals[0]]) for order in rivals):
        return rivals[0]
    raise _ask_for_order({order: days[order] for order in rivals})


def stand_for_months(days: np.ndarray, fewest_months: int = 2) -> bool:
    """Whether (N,) days since 1970 are all the same day of their month, or all its last."""
    distinct, counts = _distinct_days(days)
    months = distinct.astype("datetime64[M]")
    day_of_month = (distinct - months).astype(np.int64) + 1
    commonest = np.bincount(day_of_month, weights=counts, minlength=1).argmax()
    is_last = distinct + 1 == months + 1
    # Two busy days can share any other number by chance.
    fewest_with_commonest = fewest_months if commonest in (1, 15) else max(fewest_months, 3)
    for is_marker, fewest in ((day_of_month == commonest, fewest_with_commonest), (is_last, fewest_months)):
        n_marked = counts[is_marker].sum()
        if is_marker.sum() >= fewest and n_marked >= max(_NEARLY_ALL * len(days), 5):
            return True
    return False


def stand_for_weeks(days: np.ndarray) -> bool:
    """Whether (N,) days since 1970 span several weeks and all fall on one day of the week."""
    distinct, _ = _distinct_days(days)
    return len(distinct) >= 4 and len(days) >= 20 and len(np.unique(distinct.astype(np.int64) % 7)) == 1


def _distinct_days(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distinct, counts = np.unique(days, return_counts=True)
    return distinct.astype("datetime64[D]"), counts


def _ask_for_order(days_by_order: dict[str, np.ndarray]) -> Question:
    readings = np.column_stack(list(days_by_order.values()))
    fits_all = (readings != UNKNOWN).all(axis=1)
    cause = "No day is above 12" if fits_all.all() else "Some dates fit only one order, and some only another"
    prompt = f"{cause}, so the order of day and month is ambiguous"
    examples = readings[fits_all & (readings[:, 0] != readings[:, 1])]
    if len(examples):
        dates = examples[0].astype("datetime64[D]").tolist()
        prompt += ": one date could be " + " or ".join(f"{date.day} {date:%B %Y}" for date in dates)
    choices = [(order, ORDER_NAMES[order]) for order in days_by_order]
    return Question(f"{prompt}. In which order are the dates written?", "date_order", choices)
