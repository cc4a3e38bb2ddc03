"""The second selection of a comparison, which the address holds beside the first."""

from dataclasses import replace
from urllib.parse import parse_qs

from icpp_app.views.context import DatasetContext
from icpp_core.records import RecordSelection
from icpp_core.records.ground import ground_of

AGAINST_PREFIX = "vs."
OWN_PLACE = "place"
"""With the prefix, this parameter says that the second selection's place is as given, even if that is everywhere."""


def against_of(dataset: DatasetContext) -> DatasetContext:
    """The dataset under what the parameters that begin with "vs." select.

    Until they choose a place of their own, the second selection is in the first one's district or zone. A district
    with nothing else chosen is set against the rest of the map.
    """
    query = parse_qs(dataset.search, keep_blank_values=True)
    own = {name.removeprefix(AGAINST_PREFIX): query[name] for name in query if name.startswith(AGAINST_PREFIX)}
    selection, place = RecordSelection.from_query(own), dataset.ground.selection
    if place and OWN_PLACE not in own and not selection.areas and ground_of(dataset.records, selection).is_whole:
        in_place = replace(selection, areas=place.areas, zone=place.zone, where={**place.where, **selection.where})
        if in_place != dataset.selection:
            selection = in_place
    return dataset.selecting(selection)
