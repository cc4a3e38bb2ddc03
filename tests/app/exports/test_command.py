"""The command in a report selects the rows that were fitted."""

import re
from urllib.parse import parse_qs

import pytest

from icpp_app.exports.command import fit_command
from icpp_core import FitResult, FitSettings, RecordSelection


@pytest.mark.parametrize(
    ("imported", "chosen", "expected"),
    [
        ("type=THEFT", "start=2025-04-01", "type=THEFT&start=2025-04-01"),
        ("type=THEFT&type=ARSON", "type=Theft&type=ROBBERY", "type=Theft"),
        ("start=2025-03-01&end=2025-09-30", "start=2025-01-01&end=2025-06-30", "start=2025-03-01&end=2025-06-30"),
        ("where.Place=SHOP", "area=7", "area=7&where.Place=SHOP"),
        ("type=THEFT", "", "type=THEFT"),
    ],
)
def test_a_fit_s_selection_narrows_that_of_its_dataset(imported, chosen, expected):
    source = {"file_name": "a.csv", "options": {"selection": imported}}
    result = FitResult(
        None, settings=FitSettings(2), source=source, record_selection=RecordSelection.from_query(chosen)
    )
    given = re.findall(r"--select[ =](\S+)", fit_command(result))
    assert parse_qs("&".join(given)) == parse_qs(expected)
