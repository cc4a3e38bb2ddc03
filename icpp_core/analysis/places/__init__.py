"""Where, exactly? Streets, outlines and names from a file's own columns, and the places that repeat."""

from icpp_core.analysis.places.blocks import PlaceIndex, address_index, block_index
from icpp_core.analysis.places.centre_lines import streets_from_lines
from icpp_core.analysis.places.hot_spots import HotSpot, HotSpots, hot_spots
from icpp_core.analysis.places.naming import area_title, name_circle, name_points
from icpp_core.analysis.places.outlines import area_outlines
from icpp_core.analysis.places.profile import PlaceSummary, profile_of, start_days
from icpp_core.analysis.places.repeats import RankedPlaces, rank_places
from icpp_core.analysis.places.search import Match, case_columns, find_places, rows_of_case
from icpp_core.analysis.places.spread import place_values
from icpp_core.analysis.places.streets import draw_streets

__all__ = [
    "HotSpot",
    "HotSpots",
    "Match",
    "PlaceIndex",
    "PlaceSummary",
    "RankedPlaces",
    "address_index",
    "area_outlines",
    "area_title",
    "block_index",
    "case_columns",
    "draw_streets",
    "find_places",
    "hot_spots",
    "name_circle",
    "name_points",
    "place_values",
    "profile_of",
    "rank_places",
    "rows_of_case",
    "start_days",
    "streets_from_lines",
]
