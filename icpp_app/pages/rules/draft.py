"""The rules on screen, which are a draft until they are saved."""

from typing import Any

from dash import State, dcc

from icpp_app.web.context import user, workspace
from icpp_app.workspace.errors import Forbidden
from icpp_core.errors import InputError
from icpp_core.io import ReadOptions
from icpp_core.records import CountingRules, Records
from icpp_core.records.rules import EVERY_ROW, RULE_OPTIONS

DRAFT = "rules-draft"
DATASET = "rules-dataset"
STATES = (State(DATASET, "data"), State(DRAFT, "data"))

Draft = dict[str, Any]
"""The reading options that are counting rules, as JSON values."""


def draft_of(rules: CountingRules) -> Draft:
    """The draft that gives these `rules`."""
    return {name: value for name, value in rules.to_dict().items() if name in RULE_OPTIONS}


def first_draft(records: Records) -> Draft:
    """The rules of `records`; or the proposed ones, for a dataset that has never had any."""
    return draft_of(CountingRules() if records.rules == EVERY_ROW else records.rules)


def stores(dataset_id: str, draft: Draft) -> list[dcc.Store]:
    """What the callbacks need on the page."""
    return [dcc.Store(id=DATASET, data=dataset_id), dcc.Store(id=DRAFT, data=draft)]


def stored_records(dataset_id: str) -> Records:
    """A dataset's records under its saved rules, for someone who may change those."""
    if not user().can_change:
        raise Forbidden("Only an analyst can change the counting rules.")
    records = workspace().datasets.records(dataset_id)
    if records is None:
        raise InputError("Only incidents with dates and places have counting rules.")
    return records


def under(records: Records, draft: Draft) -> Records:
    """The `records` as the `draft` would count them. Their places and covered days are not found again."""
    options = ReadOptions.from_dict(draft)
    rules = records.rules.replace(**{name: getattr(options, name) for name in RULE_OPTIONS})
    return records if rules == records.rules else records.replace(rules=rules)


def total_of(records: Records) -> int:
    """The total of a table of all the `records`."""
    return int(records.table_counts(by_type=False).sum())
