"""Which replicates go into the daily maps."""

from icpp_core import PointPatterns
from icpp_core.errors import InputError

DEFAULT_DAYS = 31


def choose_days(replicates: PointPatterns, choice: str | None = None) -> list[int]:
    """Positions for "all", a label, "FIRST..LAST", or several of these with commas. By default the latest."""
    everything = list(range(len(replicates)))
    if not choice:
        return everything[-DEFAULT_DAYS:]
    if choice == "all":
        return everything
    # A label may itself hold a comma.
    parts = [choice] if choice in replicates.labels else choice.split(",")
    return sorted({day for part in parts for day in _span(replicates.labels, part.strip())})


def describe_days(replicates: PointPatterns, days: list[int]) -> str:
    """Such as "31 of 365 days, 2014-12-01 to 2014-12-31", for positions among the replicates."""
    first, last = replicates.labels[days[0]], replicates.labels[days[-1]]
    if len(days) == 1:
        return first
    return f"{len(days):,} of {len(replicates):,} {replicates.period or 'replicate'}s, {first} to {last}"


def _span(labels: tuple[str, ...], part: str) -> range:
    first, dots, last = (part, "", "") if part in labels else part.partition("..")
    ends = [first or labels[0], last or labels[-1]] if dots else [part, part]
    for label in ends:
        if label not in labels:
            raise InputError(f"The fit has no “{label}”. Choose from {labels[0]} to {labels[-1]}, or “all”.")
    start, stop = sorted(labels.index(label) for label in ends)
    return range(start, stop + 1)
