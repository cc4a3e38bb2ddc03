"""Words for a point on the map, of the kind that an officer could drive to."""

from collections import Counter

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from icpp_core.analysis.places.address_book import address_book
from icpp_core.analysis.places.streets import draw_streets
from icpp_core.caching import weak_cache
from icpp_core.geometry import Areas, Streets, Window
from icpp_core.geometry.addresses import parse_address, street_label, through_name
from icpp_core.records import Records

ON_BLOCK_KM = 0.09
"""Half the diagonal of a cell of 125 m."""
NEAR_KM = 0.3


def name_points(
    records: Records, points: ArrayLike, streets: Streets | None = None, areas: Areas | None = None, reach: float = 0
) -> list[str]:
    """Name points, or cells by their centres. The names are point-level data.

    A point takes the first of these that exists: the busiest block or corner within 90 m ("100 block of N State
    St"), the streets there, the nearest block or street within 300 m ("Near ..."), or its latitude and longitude,
    after its area's name.

    Parameters
    ----------
    records : all the records of a dataset. Their addresses supply the names.
    points : (M, 2) positions in km, in the plane of the records' window.
    streets : centre lines, for places with no address nearby.
    areas : named areas, for places with no street nearby either.
    reach : in km. For points that stand for wider ground, the busiest block is sought this far off.
    """
    places = np.asarray(points, dtype=float).reshape(-1, 2)
    names = []
    for place in places:
        name = _busiest_block(records, place, max(reach, ON_BLOCK_KM)) or _streets_at(streets, place, ON_BLOCK_KM)
        if not name and (nearby := _nearest_block(records, place) or _streets_at(streets, place, NEAR_KM)):
            name = f"Near {nearby}"
        names.append(name)

    unnamed = [row for row, name in enumerate(names) if not name]
    area_of = areas.locate(places[unnamed]) if areas and unnamed else np.full(len(unnamed), -1)
    for row, area in zip(unnamed, area_of, strict=True):
        position = coordinates_in_words(records.window, places[row])
        area_name = area_title(areas.names[area], records.area_word) if areas and area >= 0 else ""
        names[row] = f"{area_name}, at {position}" if area_name else position
    return names


def name_circle(
    records: Records,
    centre: ArrayLike,
    radius: float,
    streets: Streets | None = None,
    areas: Areas | None = None,
    rows: ArrayLike = (),
) -> str:
    """Name a circle by a place inside it, such as "Mill St & Cedar Ave" or "200 block of Mill St".

    That is the one block that holds all its incidents; or else a corner of their commonest streets, if those really
    meet inside it; or else their busiest block. The name is point-level data.

    Parameters
    ----------
    records : all the records of a dataset.
    centre, radius : (2,) and a number, in km.
    streets : centre lines. By default they are drawn from the addresses.
    areas : for a circle with no street nearby.
    rows : the numbers of the records that the circle is about.
    """
    centre, streets = np.asarray(centre, dtype=float), streets or draw_streets(records)
    texts = () if records.addresses is None else records.addresses[np.asarray(rows, dtype=np.intp)].dropna()
    addresses = [address for address in map(parse_address, texts) if address.streets]
    blocks = Counter(address.block for address in addresses)
    if len(blocks) != 1:
        own = Counter(through_name(street_label(name).upper()) for address in addresses for name in address.streets)
        corner = next(streets.corners_within(centre, radius, lambda name: own[through_name(name.upper())]), None)
        if corner and (any(own[through_name(name.upper())] for name in corner) or not blocks):
            return " & ".join(corner)
    if blocks:
        return blocks.most_common(1)[0][0]
    return _busiest_block(records, centre, radius) or name_points(records, centre, streets, areas)[0].removeprefix(
        "Near "
    )


def area_title(name: str, word: str) -> str:
    """An area's name for a title: "Beat 12" for a number and the `word` "beat", and any other name as it is."""
    n_digits = sum(letter.isdigit() for letter in name)
    is_number = n_digits > 0 and len(name) - n_digits <= 2
    return f"{word.capitalize()} {name}" if is_number else name


def coordinates_in_words(window: Window, point: np.ndarray) -> str:
    """Latitude and longitude, as a phone's map takes them, or x and y in a plane that is not on the globe."""
    projection = window.projection
    if projection is None:
        return f"x {point[0]:.5g}, y {point[1]:.5g}"
    lon, lat = projection.inverse(point)[0]
    return f"{lat:.4f}, {lon:.4f}"


@weak_cache(shared=True)
def _named_sites(records: Records) -> tuple[KDTree, np.ndarray]:
    """A search tree of the sites that lie on a street, and their rows in the address book."""
    book = address_book(records)
    sites = np.flatnonzero(
        np.array([bool(address.streets) for address in book.addresses], bool) & ~np.isnan(book.points[:, 0])
    )
    return KDTree(book.points[sites].reshape(-1, 2)), sites


def _busiest_block(records: Records, place: np.ndarray, reach: float) -> str:
    if records.addresses is None:
        return ""
    book = address_book(records)
    tree, sites = _named_sites(records)
    incidents: dict[str, int] = {}
    for site in sites[tree.query_ball_point(place, reach, return_sorted=True)]:
        block = book.addresses[site].block
        incidents[block] = incidents.get(block, 0) + book.counts[site]
    return max(incidents, key=incidents.__getitem__, default="")


def _nearest_block(records: Records, place: np.ndarray) -> str:
    if records.addresses is None:
        return ""
    tree, sites = _named_sites(records)
    distance, nearest = tree.query(place, distance_upper_bound=NEAR_KM)
    return address_book(records).addresses[sites[nearest]].block if np.isfinite(distance) else ""


def _streets_at(streets: Streets | None, place: np.ndarray, reach: float) -> str:
    """The corner within reach or else the nearest street. Two streets that run side by side are no corner."""
    if not streets:
        return ""
    return streets.corner_near(place, reach) or next(iter(streets.names_near(place, reach)), "")
