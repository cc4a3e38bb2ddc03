"""Lists, counts, dates and names as they stand in a sentence, the same on every page and in every file."""

import datetime
from collections.abc import Iterable

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MAX_QUOTED_LENGTH = 60


def listed(names: Iterable[str], most: int | None = None, others: str = "more", last: str = "and") -> str:
    """The `names` as a list, with `last` before the final one. Beyond `most`, the rest are counted as `others`.

    >>> listed(["a", "b", "c"]), listed("abcde", most=3, others="other types")
    ('a, b and c', 'a, b and 3 other types')
    """
    items = list(names)
    if most is not None and len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1:,} {others}"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def quoted(names: Iterable[str], most: int = 40) -> str:
    """At most `most` `names` from a user's file, in quotation marks, each on one line and short enough to read."""
    items = list(names)
    shown = ", ".join(f"“{_printable(name[:MAX_QUOTED_LENGTH])}”" for name in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """A `number` of a `noun`: "1 row", "1,200 rows". Give the `plural` if it does not just take an s."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def capitalised(text: str) -> str:
    """The `text` with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def per_cent(share: float, signed: bool = False) -> str:
    """A `share` such as "12%" or "0.4%", and never "0%" for something. If `signed`, a change such as "−12%"."""
    if signed:
        rounded = round(100 * share)
        return f"{rounded:+,}%".replace("-", "−") if rounded else "0%"
    if 0 < share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < share < 0.0095 else f"{share:.0%}"


def expected_words(mean: float) -> str:
    """An expected count, `mean`, with a decimal only while it is small."""
    if mean < 0.05:
        return "under 0.1"
    return f"{mean:.1f}" if mean < 9.95 else f"{mean:,.0f}"


def range_words(low: float, high: float) -> str:
    """The whole numbers from `low` to `high`, such as "2 to 6"."""
    return f"{low:,.0f}" if round(low) == round(high) else f"{low:,.0f} to {high:,.0f}"


def date_words(date: object, *, short: bool = False, weekday: bool = False, year: bool = True) -> str:
    """A `date`, or its ISO text, such as "3 March 2016". It may be `short`, name the `weekday` or omit the `year`."""
    day = datetime.date.fromisoformat(str(date)[:10])
    parts = [str(day.day), f"{day:%b}" if short else f"{day:%B}"]
    if weekday:
        parts.insert(0, WEEKDAYS[day.weekday()][: 3 if short else None])
    if year:
        parts.append(str(day.year))
    return " ".join(parts)


def span_words(first: object, last: object, *, short: bool = False) -> str:
    """The days from `first` to `last`, such as "3 March to 9 April 2016". The months may be `short`."""
    if str(first)[:10] == str(last)[:10]:
        return date_words(last, short=short)
    crosses_years = str(first)[:4] != str(last)[:4]
    return f"{date_words(first, short=short, year=crosses_years)} to {date_words(last, short=short)}"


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


def distance_words(metres: float, imperial: bool = False) -> str:
    """A distance in `metres`, such as "400 m" or "1.6 km"; if `imperial`, such as "1,300 ft" or "1 mile"."""
    if not imperial:
        return f"{metres:,.0f} m" if metres < 1000 else f"{metres / 1000:.3g} km"
    miles = round(metres / 1609.344, 1)
    if miles < 0.5:
        return f"{float(f'{metres / 0.3048:.2g}'):,.0f} ft"
    return f"{miles:g} {'mile' if miles == 1 else 'miles'}"


def _printable(text: str) -> str:
    characters = (character if character.isprintable() else " " for character in text)
    return " ".join("".join(characters).split())
