"""Applying the counting rules, once, between rows and incidents."""

import numpy as np

from icpp_core.records.cautions.coverage import find_coverage, find_unmapped_dates
from icpp_core.records.default_places import find_default_spots
from icpp_core.records.proposals import named_column
from icpp_core.records.records import Records
from icpp_core.records.rules import CountingRules


def apply_rules(
    records: Records, rules: CountingRules | None = None, covered_dates: np.ndarray | None = None
) -> Records:
    """Count all the rows of `records` afresh, as after a merge or a change of rule. No row is lost.

    Parameters
    ----------
    records : all of a dataset's rows, not a selection.
    rules : by default the records' own.
    covered_dates : the days that are wholly recorded, if more than these rows shows which they are.

    Raises `InputError` if a rule names a column that is not there, or that cannot play its part.
    """
    rules = rules or records.rules
    rules = rules.replace(
        area_levels=tuple(named_column(records, name, "area_column") for name in rules.area_levels),
        address_parts=tuple(named_column(records, name, "address_column") for name in rules.address_parts),
    )
    columns = dict(records.columns)
    if rules.area_levels:
        columns["area"] = rules.area_levels[-1]
    if rules.address_parts and columns["address"] not in rules.address_parts:
        columns["address"] = rules.address_parts[-1]
    records = records.as_read().replace(rules=rules, columns=columns)
    if len(records) == 0:
        return records

    cases = records.cases(by_type=False)
    spots = None
    if not rules.keep_default_locations:
        spots = find_default_spots(
            cases.points, cases.addresses, cases.areas, cases.dates, rules.drop_default_locations
        )
    if covered_dates is None:
        covered_dates = _covered_dates(records)
    unmapped_dates = find_unmapped_dates(cases.dates, cases.without_spots(spots).placed, covered_dates)
    dated = records.replace(covered_dates=covered_dates, unmapped_dates=unmapped_dates, covers_whole_span=False)
    return dated.without_spots(spots).as_whole(rules_in_force=records.rules_in_force, tally=records.tally)


def _covered_dates(records: Records) -> np.ndarray:
    hours_into_day = (records.hours - records.day_start + records.range_lengths / 2) % 24
    return find_coverage(
        records.dates.view(np.int64),
        hours_into_day=hours_into_day if records.period == "day" else None,
        by_month=records.by_month,
        keep_incomplete=records.keep_incomplete,
    ).dates
