"""Where each address of a file lies, and which block it belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from icpp_core.caching import weak_cache
from icpp_core.geometry.addresses import Address, parse_addresses, says_not_known
from icpp_core.records import Records

MAX_ADDRESS_KM = 0.3
"""An address whose incidents typically lie further than this from their middle is not one place."""
SITE_KM = 0.125
"""The side of the squares into which such an address is split. Rows with no address are grouped in them too."""
MIN_STAND_IN_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class AddressBook:
    """The sites at which a file has incidents.

    A site is one address. A bare street name or a placeholder such as "unknown" covers many places, so it is split
    into one site for each square of 125 m in which it occurs. So are rows with no address.

    Attributes
    ----------
    site_of_row : (N,) the site of each record, or -1 if it has neither a position nor the address of one place.
    points : (S, 2) the median position of each site's records, in km. NaN if none of them has one.
    counts : (S,) the number of cases at each site.
    texts : each site's address as written, with single spaces. Empty if there is none.
    addresses : each site's address, taken apart.
    is_split : (S,) whether the site is only a square's part of its address.
    """

    site_of_row: np.ndarray
    points: np.ndarray
    counts: np.ndarray
    texts: list[str]
    addresses: list[Address]
    is_split: np.ndarray


@weak_cache(shared=True)
def address_book(records: Records) -> AddressBook:
    """Group the records by their address."""
    rows = records.placed
    points = records.points.compress(rows, axis=0)
    all_texts, texts = _address_texts(records)
    text_of_row = all_texts[rows]
    addresses = parse_addresses(texts)

    typical_distance = _typical_distances(points, text_of_row, len(texts))
    is_bare_street = np.array([len(address.streets) == 1 and address.number is None for address in addresses], bool)
    is_blank = np.array([not text for text in texts], dtype=bool)
    is_split = (typical_distance > MAX_ADDRESS_KM) | is_bare_street | is_blank

    split_rows = np.flatnonzero(is_split[text_of_row])
    square, n_squares = _square_codes(points[split_rows]) if len(split_rows) else (0, 1)
    site_keys = text_of_row * np.int64(n_squares)
    site_keys[split_rows] += square
    site, keys = pd.factorize(site_keys)
    del site_keys, text_of_row
    text_of_site = keys // n_squares

    site_of_row = np.full(len(records.placed), -1, dtype=np.int32)
    site_of_row[rows] = site

    # A row with no position joins the other rows of its address, or else makes a site that has none.
    lost = np.flatnonzero(~rows)
    lost = lost[~is_split[all_texts[lost]] & ~_are_stand_ins(records, all_texts, texts, lost)]
    unseen = np.setdiff1d(all_texts[lost], text_of_site)
    unseen = unseen[[bool(addresses[code].streets) for code in unseen]]
    text_of_site = np.append(text_of_site, unseen)
    site_of_text = np.full(len(texts), -1, dtype=np.int32)
    site_of_text[text_of_site] = np.arange(len(text_of_site))
    site_of_row[lost] = site_of_text[all_texts[lost]]
    return AddressBook(
        site_of_row=site_of_row,
        points=group_medians(points, site, len(text_of_site)),
        counts=np.bincount(site_of_row[records.case_rows(by_type=False)] + 1, minlength=len(text_of_site) + 1)[1:],
        texts=[texts[code] for code in text_of_site],
        addresses=[addresses[code] for code in text_of_site],
        is_split=is_split[text_of_site],
    )


def group_medians(values: np.ndarray, group: np.ndarray, n_groups: int) -> np.ndarray:
    """(n_groups, D) the median of the (N, D) values in each group, or NaN for an empty group."""
    groups = pd.Categorical.from_codes(group, categories=pd.RangeIndex(n_groups))
    # A column at a time, since pandas copies what it groups.
    medians = [pd.Series(column, copy=False).groupby(groups, observed=False).median() for column in values.T]
    return np.column_stack(medians)


def _typical_distances(points: np.ndarray, group: np.ndarray, n_groups: int) -> np.ndarray:
    """(n_groups,) the median distance of each group's points from its middle."""
    middles = group_medians(points, group, n_groups)
    offsets = ((along - middle[group]).astype(np.float32) for along, middle in zip(points.T, middles.T, strict=True))
    return group_medians(np.hypot(*offsets)[:, None], group, n_groups)[:, 0]


def _are_stand_ins(records: Records, text_of_row: np.ndarray, texts: list[str], rows: np.ndarray) -> np.ndarray:
    """Whether the address of each of the `rows` says "not known", or is one that fills a geocoder's default point."""
    stand_ins = [code for code in np.unique(text_of_row[rows]) if says_not_known(texts[code])]
    if records.default_spot is not None:
        on_spots = pd.DataFrame({"spot": records.default_spot[rows], "text": text_of_row[rows]}).query("spot >= 0")
        shares = on_spots.groupby("spot")["text"].value_counts(normalize=True)
        stand_ins += list(shares[shares >= MIN_STAND_IN_SHARE].index.get_level_values("text"))
    return np.isin(text_of_row[rows], stand_ins)


def _address_texts(records: Records) -> tuple[np.ndarray, list[str]]:
    """The address code of each row, and the texts. Spellings that differ in case or spacing share a code."""
    if records.addresses is None:
        return np.zeros(len(records), dtype=np.int32), [""]
    # The blank goes last, where the code -1 of a missing address finds it.
    spellings = [*(" ".join(str(text).split()) for text in records.addresses.categories), ""]
    folded = np.array([spelling.casefold() for spelling in spellings], dtype=object)
    text_of_spelling = pd.factorize(folded)[0].astype(np.int32)
    first_spellings = np.unique(text_of_spelling, return_index=True)[1]
    return text_of_spelling[records.addresses.codes], [spellings[first] for first in first_spellings]


def _square_codes(points: np.ndarray) -> tuple[np.ndarray, int]:
    """The code of the square that holds each point, and the number of codes."""
    column, row = np.floor(points / SITE_KM).astype(np.int64).T
    codes, squares = pd.factorize(column * 2**32 + row)
    return codes, max(len(squares), 1)
