"""The words in which a briefing gives types, dates, counts and flare-ups."""

import datetime

import numpy as np

from icpp_core.analysis.changes.naming import FlareUp
from icpp_core.analysis.changes.table import Count


def type_words(name: str | None, of_all: str = "All incidents") -> str:
    """A type's `name` to start a sentence with, such as "Motor vehicle theft". For None it is `of_all`."""
    if name is None:
        return of_all
    is_shouted = name.isupper() and len(name) > 4
    return name.capitalize() if is_shouted or name.islower() else name


def area_words(name: str, area_word: str) -> str:
    """An area's `name` in a sentence: "beat 0813" if `area_word` is "beat", but "West End" or "Beat 5" as they are."""
    is_code = len(name) <= 3 or any(letter.isdigit() for letter in name)
    return f"{area_word} {name}" if is_code and area_word not in name.lower() else name


def date_words(date: np.datetime64 | str) -> str:
    """A `date` in words, such as "3 March 2016"."""
    day = datetime.date.fromisoformat(str(date))
    return f"{day.day} {day:%B %Y}"


def range_words(low: float, high: float) -> str:
    """The whole numbers from `low` to `high` in words, such as "2 to 6"."""
    return f"{low:,.0f}" if round(low) == round(high) else f"{low:,.0f} to {high:,.0f}"


def expected_words(mean: float) -> str:
    """An expected count, `mean`, with a decimal only while it is small."""
    if mean < 0.05:
        return "under 0.1"
    return f"{mean:.1f}" if mean < 9.95 else f"{mean:,.0f}"


def count_sentence(count: Count, area_word: str, of_all: str, n_in_flare_up: int = 0) -> str:
    """Such as "Burglary in beat 0813: 14 in 7 days, where 2 to 6 is usual."."""
    subject = type_words(count.type, of_all)
    where = f"in {area_words(count.area, area_word)}" if count.area else "overall"
    amount = f"{count.observed:,}" if count.flag > 0 else f"down to {count.observed:,}"
    usual = range_words(count.low, count.high) if count.high else "none"
    overlap = f" ({n_in_flare_up} of them in the flare-up)" if n_in_flare_up else ""
    return f"{subject} {where}: {amount} in {count.days} days, where {usual} is usual{overlap}."


def rarity_words(flare_up: FlareUp) -> str:
    """How rarely one as strong as `flare_up` has been seen, to follow "it is" or to stand in a table."""
    weeks = round(flare_up.recurrence_weeks)
    return f"the strongest in {weeks} weeks" if flare_up.is_record else f"seen about once in {weeks} weeks"


def flare_up_sentence(flare_up: FlareUp, where: str) -> str:
    """A flare-up in one sentence. `where` is its place, or something vaguer, or nothing."""
    subject = f"{type_words(flare_up.type)} flare-up" if flare_up.type else "A flare-up"
    hours = f", mostly {flare_up.hours}" if flare_up.hours else ""
    running = ", continuing from last week" if flare_up.weeks_running > 1 else ""
    return (
        f"{subject} {where}".strip() + f"{running}: {flare_up.observed} within {flare_up.radius_m} m in 7 days{hours}, "
        f"where {expected_words(flare_up.expected)} is expected ({rarity_words(flare_up)})."
    )
