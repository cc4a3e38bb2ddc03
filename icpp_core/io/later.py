"""Reading a later file as the first one was read, though it may be too short to show how."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from icpp_core.errors import InputError, Question
from icpp_core.io.ledger import NoRowsLeft
from icpp_core.io.options import NO_COLUMN, ReadOptions
from icpp_core.io.parsing import Source, parse_files
from icpp_core.io.report import TOO_LITTLE_TO_FIT, ImportReport, Notes
from icpp_core.io.steps.dated_records import unplaced_records
from icpp_core.io.steps.pipeline import run_steps
from icpp_core.io.steps.state import Reading
from icpp_core.io.times.clocks import UNKNOWN
from icpp_core.io.times.date_order import ORDER_NAMES, stand_for_months
from icpp_core.io.times.dates import ORDERS
from icpp_core.io.times.rhythm import check_local_clock
from icpp_core.io.times.stamps import Stamps
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records
from icpp_core.records.columns import find_name
from icpp_core.words import span_words

MAX_DAYS_FROM_END = 31
"""A file whose dates all lie this near to the dataset's last day carries on from it."""
_ABOUT_THE_WHOLE = (TOO_LITTLE_TO_FIT, "identical_rows", "many_types")


def read_more_records(
    path: Source | Sequence[Source],
    options: ReadOptions,
    earlier: Records,
    progress: Progress | None = None,
    date_order: str | None = None,
    *,
    doubt_clock: bool = True,
) -> tuple[Records, ImportReport]:
    """Read a later file, to be added to the `earlier` records with `merge_records`.

    Unlike in `read_incidents`, the file need not hold any row that can be mapped or that passes the filter, and its
    places may lie beyond the earlier window. Its columns may be renamed, new or missing.

    Parameters
    ----------
    path : a file or a DataFrame, or a list of them.
    options : the `settled_options()` of the first reading.
    earlier : gives the columns and the plane.
    progress : is called with the share done and a message, and cancels by raising.
    date_order : this file's own, if it is known. By default the first file's, unless the dates show another.
    doubt_clock : whether to ask about times that have no label, but follow the earlier ones' hours only as UTC.

    Returns
    -------
    The file's records, and the report of what became of its rows.
    """
    notes = Notes()
    parsed = parse_files(path, options, notes, None, False, subtask(progress, 0, 0.9), earlier)
    if parsed.rows.stamps is None:
        raise InputError("Only incidents with dates can be added to earlier ones. Use the file on its own.")
    about_the_file = list(notes.choices)  # Later choices, such as of a window, are made for the whole.
    order = date_order or _date_order(parsed.rows.stamps, options.date_order, earlier, notes)
    options = _for_a_part(options, parsed.rows.cells.names).replace(date_order=order, period=earlier.period)
    # By way of another plane, the same coordinates would come out a hair apart, and some rows would seem revised.
    plane = earlier.window.projection
    check_clock = partial(check_local_clock, earlier_hours=earlier.hours) if doubt_clock else None
    reading = partial(Reading, parsed.rows, parsed.roles, options, notes, None, parsed.crs, parsed.files)
    try:
        _, records, report = run_steps(reading(plane, check_clock))
    except NoRowsLeft:
        records, report = unplaced_records(reading(None, check_clock), earlier.window)
    assert records is not None
    report.choices = about_the_file
    of_cautions = {caution.text for caution in report.cautions}
    report.warnings = [
        text for text in report.warnings if text not in of_cautions and report.kinds.get(text) not in _ABOUT_THE_WHOLE
    ]
    return records.as_read(), report


def _for_a_part(options: ReadOptions, names: list[str]) -> ReadOptions:
    """Without the counting rules, which are applied to the whole once the part is in it, and may name other columns."""
    has_edits = options.drop_duplicates and (not options.updated_column or find_name(names, options.updated_column))
    return options.replace(
        count_column=NO_COLUMN,
        reported_column=NO_COLUMN,
        updated_column=options.updated_column if has_edits else NO_COLUMN,
        exclude=None,
        keep_unfounded=True,
        keep_default_locations=True,
        keep_incomplete=True,
        **({} if options.selection else {"groups": None, "join_types": None}),
    )


def _date_order(stamps: Stamps, usual: str | None, earlier: Records, notes: Notes) -> str | None:
    """The order of day and month in a later file, which a spreadsheet may have turned round. None if it is open."""
    days = {order: column[column != UNKNOWN] for order, column in zip(ORDERS, stamps.days.T, strict=True)}
    most = max(map(len, days.values()))
    if most == 0:
        return usual
    readable = [order for order in ORDERS if len(days[order]) >= 0.98 * most]
    if usual in readable and all(np.array_equal(days[order], days[usual]) for order in readable):
        return usual
    last = earlier.covered_dates.max(initial=earlier.dates.min()).astype(np.int64)
    fitting = [
        order
        for order in readable
        if days[order].max() >= last and np.abs(days[order] - last).max() <= MAX_DAYS_FROM_END
    ]
    if usual is None or usual not in readable:
        chosen = fitting if len(fitting) == 1 else readable
        if usual and len(chosen) == 1:
            notes.warn(f"Unlike the earlier ones, these dates are in the order {ORDER_NAMES[chosen[0]]}.")
        return chosen[0] if len(chosen) == 1 else None

    looks_monthly = not earlier.by_month and stand_for_months(days[usual], fewest_months=3)
    if usual in fitting or not (fitting or looks_monthly):
        return usual
    if fitting and looks_monthly:
        notes.warn(f"Unlike the earlier ones, these dates are in the order {ORDER_NAMES[fitting[0]]}.")
        return fitting[0]
    spans = {order: np.array([days[order].min(), days[order].max()], dtype="datetime64[D]") for order in readable}
    raise Question(
        f"The earlier dates are in the order {ORDER_NAMES[usual]}, but this file's make more sense in another. "
        "In which order are they written?",
        "date_order",
        [(order, f"{ORDER_NAMES[order]}: {span_words(*span)}") for order, span in spans.items()],
    )
