"""What an evaluation cannot judge, and what else could explain its counts."""

from collections.abc import Collection, Iterator

import numpy as np

from icpp_core.analysis.evaluation.estimate import CountEstimate
from icpp_core.analysis.evaluation.evidence import day_number, is_on_duty
from icpp_core.analysis.evaluation.trial import Trial
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.geometry.shapes import contains_points
from icpp_core.records import Records
from icpp_core.stats.labels import name_key
from icpp_core.words import counted, listed, per_cent, quoted, type_words

MIN_POLICE_SHARE = 0.1
MIN_UNPLACED_SHARE = 0.05
MIN_UNTIMED_SHARE = 0.1


def find_limits(
    records: Records, trial: Trial, overall: CountEstimate, police_types: Collection[str] | None
) -> Iterator[Finding]:
    """The limits of a `trial` on these `records`, whose verdict is `overall`. `police_types` may be guessed."""
    evidence, operation = trial.evidence, trial.operation
    is_selected = records.matches(operation.selection)
    is_inside = is_selected & contains_points(trial.shape, records.points)
    yield from _police_activity(records, is_inside & is_on_duty(records, operation), police_types)
    if overall.expected is None:
        return

    n_before = trial.days.start - evidence.span.start
    if n_before < 364:
        text = (
            f"The records begin {counted(n_before // 7, 'week')} before it. They cannot show whether these zones have "
            "a season of their own, as a beach or a campus has, which could pass for a fall or a rise."
        )
        yield Finding("caution", "Under a year of history", text, "short_history")
    if n_left_out := len(trial.days) - evidence.n_days(trial.days):
        text = "They are not fully recorded, so they are left out of every count, in the zones and elsewhere."
        yield Finding(
            "caution", f"{n_left_out:,} of its {counted(len(trial.days), 'day')} cannot be used", text, "days"
        )
    if operation.ended is None:
        text = (
            "It can be looked at every week, so a change must pass a stricter bound than the range shown. "
            "With a planned end, a smaller fall could be seen."
        )
        yield Finding("caution", "It has no planned end", text, "no_end")
    begun = [other for other in trial.overlapping if day_number(other.began) < trial.days.stop]
    if earlier := [other.name for other in begun if not other.ended or (operation.began - other.ended).days < 364]:
        text = f"{quoted(earlier, 3)} ran in part of the same place, at once or in the year before, which blurs both."
        yield Finding("caution", "Another operation shares its zones", text, "overlap")

    days = records.dates.view(np.int64)
    is_during = is_selected & (days >= trial.days.start) & (days < trial.days.stop)
    if is_during.any() and (share := 1 - records.placed[is_during].mean()) >= MIN_UNPLACED_SHARE:
        text = "They are in no count. That matters only if the zones lost more or fewer of theirs than other places."
        yield Finding("caution", f"{per_cent(share)} of such incidents on those dates have no place", text, "unplaced")
    if (
        operation.hours
        and is_inside.any()
        and (share := np.isnan(records.hours[is_inside]).mean()) >= MIN_UNTIMED_SHARE
    ):
        text = "They cannot be put inside or outside the operation's hours, so they are in no count."
        yield Finding("caution", f"{per_cent(share)} of such incidents in the zones have no time", text, "untimed")


def _police_activity(records: Records, rows: np.ndarray, police_types: Collection[str] | None) -> Iterator[Finding]:
    if records.types is None or not rows.any():
        return
    counts = records.types[rows].value_counts().sort_values(ascending=False)
    names = [str(name) for name in counts.index[counts > 0]]
    marked = set(map(name_key, suggest_police_activity(names) if police_types is None else police_types))
    found = [name for name in names if name_key(name) in marked]
    if (share := counts[found].sum() / rows.sum()) >= MIN_POLICE_SHARE:
        text = (
            f"{listed(map(type_words, found), 3, 'other types')}: {per_cent(share)} of the zones' incidents. These are "
            "recorded when officers find them, so they rise with patrols. A rise is no failure, and can hide a fall in "
            "the rest. Judge the operation by types that victims report."
        )
        yield Finding("caution", "Some of this count shows police activity", text, "police_activity")
