"""What the type, address, area and ID columns turned out to hold, so that a wrong guess stands out."""

import pandas as pd
from dash import html

from icpp_app.ui import widgets as ui
from icpp_core.records import Records

ROLE_LABELS = {"type": "Type", "address": "Address", "area": "Area", "id": "ID"}
_IF_ABSENT = {
    "type": "Incidents cannot be told apart by offence.",
    "address": "Places are not named by their block, and no streets are drawn from the file.",
    "area": "There are no totals by beat, unless you add a file of areas.",
    "id": "Each row is a case. Later rows are matched by day, time, place and type.",
}
_SHOWN_VALUES = 3
_CHARACTERS = 32


def record_columns_card(records: Records, editable: bool) -> html.Section:
    """A row for each role: its column, and what that holds. It gives no address and no ID."""
    several = {"address": records.rules.address_parts, "area": records.area_levels}
    rows = [
        [label, ", ".join(several.get(role, ())) or records.columns[role] or "None", _contents(records, role)]
        for role, label in ROLE_LABELS.items()
    ]
    return ui.card(
        "What describes an incident",
        ui.table(["Read as", "Column", "What it holds"], rows, label="The columns that describe an incident"),
        how_to_read="If one is wrong, change it under “Type, address, area and ID”." if editable else None,
    )


def _contents(records: Records, role: str) -> str:
    name = records.columns[role]
    if name is None:
        return _IF_ABSENT[role]
    values = records.ids if role == "id" else records.addresses if role == "address" else records.column(name)
    counts = pd.Series(values).value_counts()
    counts = counts[counts > 0]
    text = f"{len(counts):,} different"
    if role in ("type", "area") and len(counts):
        commonest = [f"{value[:_CHARACTERS]} ({count:,})" for value, count in counts.head(_SHOWN_VALUES).items()]
        text += f", led by {', '.join(commonest)}"
    n_blank = len(records) - counts.sum()
    return f"{text}. Blank in {n_blank:,}." if n_blank else f"{text}."
