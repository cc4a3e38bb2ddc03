"""A later export as a diff against the held rows: added, revised, withdrawn and doubtful. Doubt is a question."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from icpp_core.errors import Question
from icpp_core.records import withdrawals
from icpp_core.records.columns import is_among
from icpp_core.records.differences import (
    cells_differ,
    completed,
    differences,
    find_counters,
    has_moved,
    is_cut_short,
    list_cells,
    list_rows,
)
from icpp_core.records.keys import pair_equal
from icpp_core.records.matching import DOUBTFUL, IDENTICAL, POSSIBLE, SURE, pair_rows
from icpp_core.records.proposals import settle_rules
from icpp_core.records.records import Records
from icpp_core.records.rules import EVERY_ROW, CountingRules
from icpp_core.records.stamps import column_times
from icpp_core.words import counted, listed, quoted, span_words

COUNTS = ("added", "changed", "withdrawn", "unchanged")
MAX_ROWS_ASKED = 50
"""Up to this many rows can be answered one by one."""
MAX_IDS_NAMED = 12
_CHOICES = {
    "doubtful": [
        ("same", "they are corrections, which replace the earlier rows"),
        ("different", "they are new incidents"),
    ],
    "missing": [("withdraw", "take them out"), ("keep", "they stay")],
}


@dataclass(frozen=True)
class Answers:
    """What a person has said about the rows in doubt.

    Attributes
    ----------
    doubtful : whether later rows that resemble held ones are the "same" incidents or "different" ones.
    missing : whether to "withdraw" or "keep" the held rows that a later file lacks. "keep" also holds for sure ones.
    rows : by the mark that a `Doubt` gave it, the answer for one row. It goes before the other two.
    """

    doubtful: str | None = None
    missing: str | None = None
    rows: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ServiceKeys:
    """The numbers by which a service knows its rows. They leave no doubt about which rows it still has.

    Attributes
    ----------
    held, later : the key of each held record and of each later one; 0 for a row from elsewhere.
    sent, live : the keys of all the rows that came this time, and of all that the service has.
    is_rolling : whether the service is known to drop rows for their age.
    """

    held: np.ndarray
    later: np.ndarray
    sent: np.ndarray
    live: np.ndarray
    is_rolling: bool = False


class Doubt(Question):
    """A question about `n_rows` rows. It is point-level data.

    `lines` lists the first of them, each with the "mark" to answer it by.
    """

    def __init__(self, prompt: str, option: str, n_rows: int, lines: pd.DataFrame) -> None:
        super().__init__(prompt, option, _CHOICES[option])
        self.n_rows = n_rows
        self.lines = lines.to_dict("records")


@dataclass(frozen=True)
class RecordChanges:
    """What later records change. `added + changed + unchanged + doubtful` is their number of rows.

    Attributes
    ----------
    same : for each later row, the number of the held row that it is, or −1.
    replaced : the numbers of the held rows that go, because they are revised or withdrawn.
    taken, incoming : the numbers of the later rows that come in, and those rows with what they keep of the held ones.
    added, changed, unchanged, doubtful : how many later rows are new, revise a held one, repeat one, and are in doubt.
    withdrawn : how many held rows go with nothing in their place.
    aged_out : the numbers of the held rows that stay although a service has dropped them, for their age.
    warnings : what deserves a look.
    question : what has to be answered before any of this is applied, or None.
    _held, _compared : the held records and the columns that were compared, for `to_frame`.
    """

    same: np.ndarray
    replaced: np.ndarray
    taken: np.ndarray
    incoming: Records
    added: int
    changed: int
    unchanged: int
    doubtful: int
    withdrawn: int
    aged_out: np.ndarray
    warnings: list[str]
    question: Doubt | None
    _held: Records = field(repr=False)
    _compared: list[str] = field(repr=False)

    def counts(self) -> dict[str, int]:
        """The rows "added", "changed", "withdrawn" and "unchanged"."""
        return {name: getattr(self, name) for name in COUNTS}

    def describe(self) -> str:
        """Like "120 rows added, 3 revised and 40 unchanged"."""
        return describe_counts(self.counts())

    def to_frame(self) -> pd.DataFrame:
        """A line for each added and withdrawn row, and for each cell that was revised. It is point-level data.

        The columns are "change", "ID", "date", "type", "column", "was", "now", and "row", which a row's lines share.
        """
        revised = self.same[self.taken]
        is_added = revised < 0
        before = self._held.take(revised[~is_added])
        lists = [
            list_cells("revised", before, self.incoming.take(~is_added), self._compared),
            list_rows("withdrawn", self._held.take(_without(self.replaced, revised))),
            list_rows("added", self.incoming.take(is_added)),
        ]
        sizes = np.cumsum([0, self.changed, self.withdrawn])
        return pd.concat([lines.assign(row=lines.index + 1 + start) for lines, start in zip(lists, sizes, strict=True)])


def describe_counts(counts: Mapping[str, Any]) -> str:
    """The `counts` of `RecordChanges` in words."""
    withdrawn = [f"{counts['withdrawn']:,} withdrawn"] if counts.get("withdrawn") else []
    added, revised = f"{counted(counts['added'], 'row')} added", f"{counts['changed']:,} revised"
    return listed([added, revised, *withdrawn, f"{counts['unchanged']:,} unchanged"])


def find_changes(
    held: Records,
    later: Records,
    answers: Answers | None = None,
    service: ServiceKeys | None = None,
    is_damaged: bool = False,
    name: str = "The new file",
) -> RecordChanges:
    """What `later` changes in `held`. Both have the same plane, roles and names of columns.

    Parameters
    ----------
    held, later : the dataset's rows, and the file's.
    answers : to the questions so far.
    service : the keys of the rows, if they come from a service.
    is_damaged : whether some rows of the file could not be read, so that a row's absence proves nothing.
    name : what to call the file.
    """
    return _Reconciliation(held, later, answers or Answers(), service, is_damaged, name).changes()


class _Reconciliation:
    """The steps of `find_changes`.

    Attributes
    ----------
    same, points : for each later row, the held row that it has been found to be, or −1; and the measure of that pair.
    span : the held rows of the time for which the file is a whole export.
    has_key, is_open : (N,) the held rows that a service knows, and those that this file can revise or withdraw.
    """

    def __init__(
        self, held: Records, later: Records, answers: Answers, service: ServiceKeys | None, is_damaged: bool, name: str
    ) -> None:
        self.held, self.later, self.answers, self.service = held, later, answers, service
        self.is_damaged, self.name = is_damaged, name
        self.warnings: list[str] = []
        self.questions: list[Doubt] = []
        self.aged_out = np.empty(0, dtype=np.intp)
        self.span = np.empty(0, dtype=np.intp)
        self.n_unchanged = 0
        self.has_key = np.zeros(len(held), dtype=bool) if service is None else service.held != 0
        self.is_open = ~self.has_key
        if service is not None:
            self.is_open |= np.isin(service.held, service.sent) | ~np.isin(service.held, service.live)
        self.is_whole = service is not None and len(service.sent) == len(service.live)

        self.same, self.points = np.full(len(later), -1), np.zeros(len(later))
        ids_are_reused = False
        # A service's own rows choose first, or a copy of one from elsewhere could take its place.
        for is_offered, least in ((self.is_open & self.has_key, SURE), (~self.has_key, POSSIBLE)):
            rest = np.flatnonzero(self.same < 0)
            if is_offered.any() and len(rest):
                pairs = pair_rows(held, later.take(rest), is_offered)
                is_enough = pairs.points >= least
                rows = rest[pairs.later[is_enough]]
                self.same[rows], self.points[rows] = pairs.held[is_enough], pairs.points[is_enough]
                ids_are_reused |= pairs.ids_are_reused

        self.points[(self.points == IDENTICAL) & _excluded_by_new_column(held, later)] = SURE
        ignored = find_counters(later) if np.any(self.points != IDENTICAL) else []
        if ids_are_reused:
            ignored.append(str(held.columns["id"]))
            self.warnings.append(
                f"In {name}, the values of {quoted(ignored[-1:])} stand for other incidents than in the earlier rows, "
                "as row numbers do. So rows were matched by time, place and type."
            )
        self.compared = [column for column in later.column_names if column not in ignored]

    def changes(self) -> RecordChanges:
        self._pair_by_key()
        lacking, is_sure = self._find_lacking()
        in_doubt = self._settle_pairs(lacking)
        is_unpaired = ~np.isin(lacking, self.same)
        withdrawn = np.concatenate([self._withdraw(lacking[is_unpaired], is_sure[is_unpaired]), self._deleted()])

        rows, revisions = self._revisions(np.flatnonzero((self.same >= 0) & (self.points != IDENTICAL)))
        added = _without(np.flatnonzero(self.same < 0), in_doubt)
        taken = np.concatenate([rows, added])
        return RecordChanges(
            same=self.same,
            replaced=np.sort(np.concatenate([self.same[rows], withdrawn])),
            taken=np.sort(taken),
            incoming=Records.concatenate([revisions, self.later.take(added)], np.argsort(taken)),
            added=len(added),
            changed=len(rows),
            unchanged=len(self.later) - len(taken) - len(in_doubt),
            doubtful=len(in_doubt),
            withdrawn=len(withdrawn),
            aged_out=self.aged_out,
            warnings=self.warnings,
            question=next(iter(self.questions), None),
            _held=self.held,
            _compared=self.compared,
        )

    def _pair_by_key(self) -> None:
        """A service's key settles what the measure leaves open, unless the service has given all its keys afresh."""
        if self.service is None:
            return
        sure = np.flatnonzero((self.same >= 0) & self.has_key[self.same])
        if self.is_whole and np.any(self.service.held[self.same[sure]] != self.service.later[sure]):
            return
        spare_held = _without(np.flatnonzero(self.has_key), self.same)
        spare_later = np.flatnonzero((self.same < 0) | (self.points < SURE))
        in_held, in_later = pair_equal(self.service.held[spare_held], self.service.later[spare_later])
        self.same[spare_later[in_later]] = spare_held[in_held]
        self.points[spare_later[in_later]] = SURE

    def _find_lacking(self) -> tuple[np.ndarray, np.ndarray]:
        """The held rows with no sure partner that the file should have had, and whether each one's absence is sure."""
        held, later = self.held, self.later
        is_paired = self.same >= 0
        sure, likely = self.same[is_paired & (self.points >= SURE)], self.same[is_paired & (self.points >= DOUBTFUL)]
        self.n_unchanged = int(np.sum(self.points == IDENTICAL))
        # Once a service's rows are known by their keys, the others are from elsewhere, or have aged out of it.
        if len(sure) == 0 or (self.service and (not self.is_whole or self.has_key.any() or self.service.is_rolling)):
            return sure[:0], np.zeros(0, dtype=bool)
        if self.n_unchanged < len(sure) / 2:
            rows = np.flatnonzero(is_paired & (self.points >= SURE))
            self.n_unchanged = len(rows) - int(self._differ(rows)[0].sum())

        is_repeat = self.n_unchanged >= len(sure) / 2
        is_current = self.is_whole or withdrawals.reaches_the_end(held, later, self.same)
        if is_repeat or is_current:  # Otherwise it is a file of corrections.
            self.span = withdrawals.covered_span(held, later, ~self.has_key, likely, is_repeat, self.is_whole)
        of_cases = withdrawals.other_rows_of_cases(held, sure, ~self.has_key)
        if len(of_cases) and self._is_ledger():
            of_cases = of_cases[:0]
        first_rows = withdrawals.before_the_first(held, self.span)
        lacking = np.unique(_without(np.concatenate([self.span, of_cases, first_rows]), sure))
        lacking = lacking[~self._are_newer_than_file(lacking)]

        # A whole table can differ from an uploaded history in its types or areas, but hardly in any other column.
        names = [held.columns["type"], held.columns["area"]] if self.is_whole else later.column_names
        is_filtered, may_be_filtered = withdrawals.filtered_out(held.take(lacking), held.take(sure), later, names)
        if n_filtered := int(np.sum(is_filtered & np.isin(lacking, self.span))):
            self.warnings.append(
                f"{self.name} lacks {counted(n_filtered, 'row')} of the days that it covers. They stay, since it has "
                "nothing of their kind, such as their type, area or day."
            )
        lacking, may_be_filtered = lacking[~is_filtered], may_be_filtered[~is_filtered]
        in_span = np.isin(lacking, self.span)
        is_few = np.sum(in_span & ~np.isin(lacking, likely)) <= withdrawals.MAX_SHARE_WITHDRAWN * len(self.span)
        is_sure = np.where(in_span, is_few and is_repeat and is_current, self.n_unchanged > 0)
        is_sure &= ~may_be_filtered & ~np.isin(lacking, first_rows) & (not self.is_damaged)
        return lacking, is_sure

    def _settle_pairs(self, lacking: np.ndarray) -> np.ndarray:
        """Undo the pairs that are not one incident, ask about the unsure, and return the later rows still in doubt."""
        # If the held row is gone from its own days, the result is the same whether it was corrected or replaced.
        is_spare = np.isin(self.same, lacking[np.isin(lacking, self.span)])
        is_unsure = (self.same >= 0) & (self.points < SURE) & ~is_spare
        self.same[is_unsure & (self.points < DOUBTFUL)] = -1
        rows = np.flatnonzero((self.same >= 0) & (self.points != IDENTICAL))
        rows = rows[~self.has_key[self.same[rows]]]
        if len(rows) and self._is_ledger():
            # A row that cancels or reclassifies another stands beside it.
            self.same[rows[~np.isin(self.same[rows], self.span) & self._differ(rows)[0]]] = -1
            return rows[:0]
        rows = rows[is_unsure[rows] | self._may_be_further_offences(rows)]
        if len(rows) == 0:
            return rows

        before, after = self.held.take(self.same[rows]), self.later.take(rows)
        lines = list_cells("doubtful", before, after, self.compared)
        answers = self._answers_for("doubtful", lines, len(rows))
        self.same[rows[answers != "same"]] = -1
        if (is_open := answers == "").any():
            lines = lines[is_open[lines.index]]
            self._ask(_about_doubtful(lines, self.name), "doubtful", lines)
        return rows[is_open]

    def _may_be_further_offences(self, rows: np.ndarray) -> np.ndarray:
        """In a file of edited rows alone, another type for a known case may correct its row or be a second one."""
        name = self.held.columns["type"]
        if self.n_unchanged or self.service or name not in self.later.column_names or len(rows) == 0:
            return np.zeros(len(rows), dtype=bool)
        assert name is not None
        retyped = cells_differ(self.held.cells.text(name, self.same[rows]), self.later.cells.text(name, rows))
        return retyped & (retyped.any() and withdrawals.has_several_types_a_case(self.held))

    def _withdraw(self, lacking: np.ndarray, is_sure: np.ndarray) -> np.ndarray:
        """Those of the `lacking` rows that go."""
        if len(lacking) == 0:
            return lacking
        lines = list_rows("missing", self.held.take(lacking))
        answers = self._answers_for("missing", lines, len(lacking))
        if (is_open := (answers == "") & ~is_sure).any():
            self._ask(_about_missing(lines[is_open], self.name), "missing", lines[is_open])
        if n_kept := int(np.sum(answers == "keep")):
            self.warnings.append(f"As asked, {counted(n_kept, 'row')} that {self.name} lacks stayed.")
        return lacking[(answers == "withdraw") | ((answers == "") & is_sure)]

    def _deleted(self) -> np.ndarray:
        """The held rows that go because the service no longer has them."""
        gone = _without(np.flatnonzero(self.has_key & self.is_open), self.same)
        if self.service is None or len(gone) == 0:
            return gone
        of_service = np.flatnonzero(self.has_key)
        is_old = withdrawals.aged_out(self.held, gone, of_service, self.service.is_rolling)
        if self.service.is_rolling:
            self.aged_out, gone, is_old = gone[is_old], gone[~is_old], is_old[~is_old]
        is_sure = ~is_old & (len(gone) <= withdrawals.MAX_SHARE_DELETED * len(of_service))
        deleted = self._withdraw(gone, is_sure)
        self.aged_out = np.union1d(self.aged_out, np.setdiff1d(gone[is_old], deleted))
        return deleted

    def _revisions(self, rows: np.ndarray) -> tuple[np.ndarray, Records]:
        """Those of these paired later `rows` that revise their partners, and the rows as they come in."""
        is_revised, after = self._differ(rows)
        before = self.held.take(self.same[rows])
        if n_places := int(np.sum(after.placed & (after.points != self.later.points[rows]).any(axis=1))):
            self.warnings.append(f"{self.name} has no place for {counted(n_places, 'row')} that had one. It was kept.")
        if n_clocks := int(np.sum(np.isfinite(after.hours) & np.isnan(self.later.hours[rows]))):
            self.warnings.append(f"{self.name} has no time for {counted(n_clocks, 'row')} that had one. It was kept.")
        if is_revised.any() and (column := self._updated_column()):
            edits = [column_times(records, column) for records in (before, after)]
            is_older = is_revised & (edits[1] < edits[0]) & ~self.has_key[self.same[rows]]
            is_revised &= ~is_older
            if is_older.any():
                self.warnings.append(
                    f"By {quoted([column])}, {self.name} has an older version of {counted(is_older.sum(), 'row')}. "
                    "The newer was kept."
                )
        is_last = len(rows) > 0 and rows[-1] == len(self.later) - 1 and is_revised[-1]
        if is_last and not self.service and is_cut_short(before.take([-1]), self.later.take([-1])):
            is_revised[-1] = False
            self.warnings.append(
                f"{self.name} ends in the middle of a row, so the earlier one was kept. Export it again."
            )
        return rows[is_revised], after.take(is_revised)

    def _differ(self, rows: np.ndarray) -> tuple[np.ndarray, Records]:
        """Whether each of these later `rows` differs from its partner once it is completed, and those rows."""
        before = self.held.take(self.same[rows])
        after = completed(before, self.later.take(rows), self.later)
        masks = differences(before, after, self.compared).values()
        return np.any([has_moved(before, after), *masks], axis=0), after

    def _are_newer_than_file(self, rows: np.ndarray) -> np.ndarray:
        """Whether each of these held `rows` was edited after every row of the file."""
        if len(rows) == 0 or not (column := self._updated_column()):
            return np.zeros(len(rows), dtype=bool)
        edits = column_times(self.later, column)
        return column_times(self.held, column, rows) > edits[~np.isnat(edits)].max(initial=np.datetime64(0, "s"))

    def _updated_column(self) -> str | None:
        column = self.held.rules_in_force.updated_column
        if self.held.rules == EVERY_ROW:  # Nobody has said that there is none.
            column = settle_rules(self.held, CountingRules()).updated_column
        if column is None or column not in self.later.column_names:
            return None
        return column if any(self.later.cells.text(column).unique().to_pylist()) else None

    def _is_ledger(self) -> bool:
        """Whether rows are cancelled by further rows with a negative count, and so never edited."""
        if self.held.rules_in_force.count_column or self.held.rules.count_column:
            return self.held.rules_in_force.count_column is not None
        # The first negative rows may come in this file, and show what they are only beside the rows that they cancel.
        revised = self.same[(self.same >= 0) & (self.points != IDENTICAL)]
        together = Records.concatenate([self.held.take(revised), self.later])
        return settle_rules(together, CountingRules()).count_column is not None

    def _answers_for(self, option: str, lines: pd.DataFrame, n_rows: int) -> np.ndarray:
        """(n_rows,) each row's answer, or "". It gives `lines`, which are indexed by row, their marks."""
        answers = np.full(n_rows, getattr(self.answers, option) or "", dtype=object)
        lines["mark"] = ""
        if n_rows <= MAX_ROWS_ASKED + len(self.answers.rows):
            for row, own_lines in lines.groupby(level=0):
                mark = hashlib.sha256(own_lines.to_csv(index=False).encode()).hexdigest()[:16]
                lines.loc[row, "mark"] = mark
                if self.answers.rows.get(mark) in dict(_CHOICES[option]):
                    answers[row] = self.answers.rows[mark]
        return answers

    def _ask(self, prompt: str, option: str, lines: pd.DataFrame) -> None:
        rows = lines.index.unique()
        shown = lines[lines.index.isin(rows[:MAX_ROWS_ASKED])]
        self.questions.append(Doubt(prompt, option, len(rows), shown.assign(row=shown.index)))


def _excluded_by_new_column(held: Records, later: Records) -> np.ndarray:
    """(N,) the `later` rows that a column which `held` lacks marks as unfounded. Nothing else in it revises a row."""
    is_marked = np.zeros(len(later), dtype=bool)
    if new_names := set(later.column_names) - set(held.column_names):
        for name, values in settle_rules(later, CountingRules()).exclude.items():
            is_marked |= is_among(later.column(name), values) & (name in new_names)
    return is_marked


def _without(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """As `np.setdiff1d`, which spends a second on a million rows to find that they are distinct."""
    return rows[~np.isin(rows, others)]


def _about_doubtful(lines: pd.DataFrame, file_name: str) -> str:
    n_rows = lines.index.nunique()
    text = (
        f"{file_name} has {counted(n_rows, 'row')} that may correct earlier incidents, or be new ones{_naming(lines)}."
    )
    cells = lines[lines["column"] != ""]
    text += f" They differ from the earlier rows in {quoted(cells['column'].unique(), 8)}." if len(cells) else ""
    # A change that they all share, such as of the agency, often explains them.
    shared = cells.groupby(["column", "was", "now"], sort=False).size()
    for column, was, now in shared.index[shared == n_rows][-3:]:
        text += f" {quoted([column])} was {quoted([was])} and is {quoted([now])}."
    return f"{text} Are they the same incidents?"


def _about_missing(lines: pd.DataFrame, file_name: str) -> str:
    days = span_words(lines["date"].min(), lines["date"].max())
    return (
        f"{file_name} lacks {counted(len(lines), 'earlier row')} of {days}, though it has the rows around them"
        f"{_naming(lines)}. Were they withdrawn?"
    )


def _naming(lines: pd.DataFrame) -> str:
    ids = [name for name in lines["ID"].unique() if name]
    return f": {quoted(ids, MAX_IDS_NAMED)}" if ids else ""
