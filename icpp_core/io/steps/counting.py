"""Applying the counting rules to the records of a reading, and saying in its report what they did."""

from typing import Any

import numpy as np

from icpp_core.io.report import Notes
from icpp_core.io.steps.state import Reading
from icpp_core.records import CountingRules, Records
from icpp_core.records.columns import is_among
from icpp_core.records.doubled import MIN_COPIES, identical_rows
from icpp_core.records.rules import RULE_OPTIONS
from icpp_core.records.tally import Fate, doubtful_versions
from icpp_core.words import counted, quoted

MIN_IDENTICAL_SHARE = 0.02
MANY_TYPES = 60

_COUNT_AS_REAL = ("Count them as real", {"keep_incomplete": True})
_REMEDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "thin_start": _COUNT_AS_REAL,
    "gap": _COUNT_AS_REAL,
    "ahead": _COUNT_AS_REAL,
    "late": _COUNT_AS_REAL,
    "volume_changed": _COUNT_AS_REAL,
    "doubled": ("Count every row", {"keep_duplicates": True}),
    "default_point": ("Leave them on the map", {"keep_default_locations": True}),
}
"""For a kind of caution, the label and the options of the button that overrules it."""


def rules_of(reading: Reading) -> CountingRules:
    """The counting rules that the options of a `reading` state, with its levels of area and parts of an address."""
    kept = reading.rows.cells.names
    levels, parts = (
        [name for name in names if name in kept] for names in (reading.roles.area_levels, reading.roles.address_parts)
    )
    return CountingRules(
        **{name: getattr(reading.options, name) for name in RULE_OPTIONS},
        area_levels=tuple(levels) if len(levels) > 1 else (),
        address_parts=tuple(parts) if len(parts) > 1 else (),
    )


def duplicate_rows(records: Records) -> dict[str, np.ndarray]:
    """By reason, (N,) the `records` that go if only one row is kept for each case, and one of identical rows."""
    fates = records.tally.fates
    is_further = np.isin(fates, (Fate.COUNTS, Fate.SUPERSEDED))
    is_further[records.case_rows(by_type=False)] = False
    return {"duplicate ID": is_further, "identical to an earlier row": (fates == Fate.DOUBLED) | _look_alikes(records)}


def counting_facts(records: Records) -> dict[str, Any]:
    """The fields of the report that say what `records` count for."""
    return {
        "n_incidents": int(records.table_counts(by_type=False).sum()),
        "count_word": records.count_word,
        "uncounted": records.tally.uncounted(),
        "cautions": list(records.cautions),
    }


def report_counting(records: Records, reading: Reading) -> None:
    """Put the totals and the cautions of `records` in the report of a `reading`, and say which rules changed them."""
    notes = reading.notes
    reading.facts |= counting_facts(records)
    _report_rules(records, notes)
    for caution in records.cautions:
        label, options = _REMEDIES.get(caution.kind, (None, {})) if caution.is_overall else (None, {})
        if not caution.minor or caution.kind in ("thin_start", "default_point"):
            notes.warn(caution.text, label, kind=caution.kind, **options)


def _report_rules(records: Records, notes: Notes) -> None:
    stated, rules = records.rules, records.rules_in_force
    n_by_fate = np.bincount(records.tally.fates, minlength=len(Fate))

    def announce(option: str, text: str, remedy: str, **options: Any) -> None:
        """A rule that nobody stated changes the counts, so it is a warning until someone does."""
        if getattr(stated, option):
            notes.chose(text)
        else:
            notes.warn(text, remedy, kind=option, **options)

    if rules.count_column and n_by_fate[Fate.CANCELLING]:
        text = (
            f"{quoted([rules.count_column])} is negative in {counted(n_by_fate[Fate.CANCELLING], 'row')}: "
            "each −1 cancels an earlier row."
        )
        announce("count_column", text, "Ignore this column", count_column="none")
    if count := n_by_fate[Fate.SUPERSEDED]:
        text = f"By {quoted([str(rules.updated_column)])}, {counted(count, 'row')} gave way to a later edit."
        announce("updated_column", text, "Count both versions", updated_column="none")
    if count := len(doubtful_versions(records)):
        notes.warn(
            f"By {quoted([str(rules.updated_column)])}, a later row of another type follows "
            f"{counted(count, 'row')} in the same case. Both count, as two offences.",
            "Count only the later",
            kind="updated_column",
            updated_column=rules.updated_column,
        )
    if count := n_by_fate[Fate.EXCLUDED]:
        marks = "; ".join(f"{quoted([name])} is {quoted(values, 5)}" for name, values in rules.exclude.items())
        text = f"Left out of the counts: {counted(count, 'row')} in which {marks or 'the count is 0'}."
        if sum(map(len, rules.exclude.values())) <= sum(map(len, stated.exclude.values())):
            notes.chose(text)
        else:
            notes.warn(text, "Count unfounded rows", kind="exclude", keep_unfounded=True)
    for name, values in stated.exclude.items():
        if absent := [value for value in values if not is_among(records.column(name), [value]).any()]:
            notes.warn(f"No row has {quoted(absent, 5)} in {quoted([name])}, so excluding it changes nothing.")

    n_cases = len(records.case_rows(by_type=False))
    if n_cases < n_by_fate[Fate.COUNTS]:
        notes.chose(f"{n_by_fate[Fate.COUNTS]:,} rows are {counted(n_cases, 'case')}. {records.count_note}")
    if not (stated.keep_duplicates or rules.count_column):
        count = int(_look_alikes(records).sum())
        if count >= max(MIN_COPIES, MIN_IDENTICAL_SHARE * len(records)):
            notes.warn(
                f"Kept {counted(count, 'row')} that are identical to an earlier row. With no ID, each counts, though "
                "some files have a row for each victim or charge.",
                "Drop the duplicates",
                kind="identical_rows",
                drop_duplicates=True,
            )
    if stated.groups == "proposed":
        notes.chose("The types are in proposed groups, made from the words in them. Check them against the agency's.")
    elif not stated.groups and records.types is not None and len(records.types.categories) > MANY_TYPES:
        notes.warn(
            f"There are {len(records.types.categories):,} types, too many for a sheet.",
            "Start from proposed groups",
            kind="many_types",
            groups="proposed",
        )


def _look_alikes(records: Records) -> np.ndarray:
    """(N,) the rows that count and repeat an earlier one, to the minute and the spot, where no ID tells them apart."""
    repeats = np.zeros(len(records), dtype=bool)
    if records.columns["id"] is None:
        exact = np.flatnonzero((records.tally.fates == Fate.COUNTS) & records.placed & (records.hours > 0))
        rows, groups = identical_rows(records.take(exact), [])
        repeats[exact[np.delete(rows, np.unique(groups, return_index=True)[1])]] = True
    return repeats
