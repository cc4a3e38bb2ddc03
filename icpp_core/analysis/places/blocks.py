"""The blocks, or the single addresses, at which a file has incidents."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from icpp_core.analysis.places.address_book import SITE_KM, AddressBook, address_book
from icpp_core.caching import weak_cache
from icpp_core.geometry.addresses import says_not_known, street_label
from icpp_core.records import Records

SAME_NAME_KM = 2.0
"""Blocks of one name that lie further apart than this are different places, as in neighbouring towns."""


@dataclass(frozen=True, eq=False)
class PlaceIndex:
    """Every place of one kind at which the records have an incident. This is point-level data.

    Attributes
    ----------
    place_of_row : (N,) the place of each record, or -1 if it has neither a position nor the address of one place.
    names : each place's name. It is empty for a square of 125 m whose incidents have no usable address.
    written : its busiest address, as the file spells it.
    points : (P, 2) each place's position in km: that of its busiest address that has one, or else NaN.
    counts : (P,) the number of cases at each place.
    """

    place_of_row: np.ndarray
    names: list[str]
    written: list[str]
    points: np.ndarray
    counts: np.ndarray


@weak_cache(shared=True)
def block_index(records: Records) -> PlaceIndex:
    """Group the records by block or corner. Those with no usable address are grouped in squares of 125 m."""
    book = address_book(records)
    names = [address.block for address in book.addresses]
    return _grouped(book, names)


@weak_cache(shared=True)
def address_index(records: Records) -> PlaceIndex:
    """Group the records by address, however it is spelt. Where the file gives only blocks, these are its blocks."""
    book = address_book(records)
    names = []
    for address in book.addresses:
        if address.number is None or address.is_block:
            names.append(address.block)
        elif address.number_last:
            names.append(f"{street_label(address.streets[0])} {address.number}")
        else:
            names.append(f"{address.number} {street_label(address.streets[0])}")
    return _grouped(book, names)


def _grouped(book: AddressBook, names: Sequence[str]) -> PlaceIndex:
    """Join the sites that have one name and lie together."""
    names = [name or _landmark(book, site) for site, name in enumerate(names)]
    busiest_first = np.lexsort((-book.counts, np.isnan(book.points[:, 0])))
    squares = np.floor(book.points / SITE_KM).tolist()
    points = book.points.tolist()
    anchors: dict[str, list[float]] = {}
    place_of_key: dict[Hashable, int] = {}
    place_of_site = np.empty(len(names), dtype=np.int32)
    for site in busiest_first.tolist():
        name = names[site]
        (x, y), (anchor_x, anchor_y) = points[site], anchors.setdefault(name, points[site])
        is_with_namesakes = math.isnan(x) or abs(x - anchor_x) + abs(y - anchor_y) <= SAME_NAME_KM
        key = name if name and is_with_namesakes and not book.is_split[site] else (name, *squares[site])
        place_of_site[site] = place_of_key.setdefault(key, len(place_of_key))

    main_sites = busiest_first[~pd.Series(place_of_site[busiest_first]).duplicated().to_numpy()]
    return PlaceIndex(
        place_of_row=np.append(place_of_site, -1)[book.site_of_row],
        names=[names[site] for site in main_sites],
        written=[book.texts[site] for site in main_sites],
        points=book.points[main_sites],
        counts=np.bincount(place_of_site, book.counts, len(main_sites)).astype(np.int64),
    )


def _landmark(book: AddressBook, site: int) -> str:
    """The name of a site that is on no street but is one place, such as "City Hall". Otherwise empty."""
    if book.is_split[site]:
        return ""
    text = book.texts[site]
    # Agencies put incidents with no address at one stand-in point, to which nobody should be sent.
    return f"Address not known ({text})" if says_not_known(text) else text
