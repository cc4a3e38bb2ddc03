"""The second selection of a comparison, which the address holds beside the first."""

from urllib.parse import parse_qs

from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import admit_selection
from icpp_core.records import RecordSelection

AGAINST_PREFIX = "vs."


def against_of(dataset: DatasetContext) -> RecordSelection:
    """What the parameters that begin with "vs." select. It is empty until something is chosen."""
    query = parse_qs(dataset.search, keep_blank_values=True)
    own = {name.removeprefix(AGAINST_PREFIX): query[name] for name in query if name.startswith(AGAINST_PREFIX)}
    selection = RecordSelection.from_query(own)
    admit_selection(dataset.id, dataset.records, selection)
    return selection
