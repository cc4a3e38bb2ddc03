"""Spots that are no incident's place: a geocoder's default, or one that an agency uses to hide addresses."""

import numpy as np
import pandas as pd

from icpp_core.records.keys import occurrences, place_keys

MIN_ROWS = 8
MIN_SPOTS = 20
"""With fewer, the coordinates are those of areas or stations, and none is more false than another."""
BUSY_SHARE, BUSY_RATIO = 0.025, 5
"""A spot stands out if it holds this share of the rows, and this many times as many as the tenth busiest."""
MIN_STREETS = 6
"""A real corner or shopping centre is named by fewer streets than this, or mostly by two."""
MIN_AREAS, MIN_SHARE_IN_USE = 3, 0.01
"""Areas are weaker evidence than streets, so the spot must also hold this share of the rows while it is in use."""
MAX_MIXED_SHARE = 0.25
"""If more rows than this are on spots that many streets share, the coordinates are merely coarse."""

_NO_ADDRESS = (
    r"(?i)privacy|redact|withheld|confidential|protected|suppress|restricted|unknown|\bunk\b|no location|no address"
    r"|not (?:available|known|given|provided|disclosed|specified)|undisclosed|desconocid|unbekannt|inconnu|^\W*x*\W*$"
)
_NUMBER_OR_CORNER = r"[\d&/@]| (?:AND|AT|NEAR|Y|ET|UND) "
_STREET = (
    r"^(?:[\dX#-]+[A-Z]?\s+(?:(?:BLOCK|BLK)\s+(?:OF\s+)?)?)?"
    r"(?:(?:[NSEW]|[NS][EW]|NORTH|SOUTH|EAST|WEST|ON OR NEAR|CALLE|AVENIDA|AV|CARRERA|CARRER|RUA|RUE|VIA|DE|LA)\.?\s+)*"
    r"(\S{1,5}).*$"
)
"""The start of the first street's own name, which is the same however an address is abbreviated or cut short."""


def find_default_spots(
    points: np.ndarray,
    addresses: pd.Categorical | None = None,
    areas: pd.Categorical | None = None,
    dates: np.ndarray | None = None,
    also_busy_addresses: bool = False,
) -> np.ndarray:
    """(K, 2) the spots among `points` (N, 2) that the incidents on them did not happen at.

    The evidence is what the rows say of themselves: their (N,) `addresses` are hidden or lie on many streets, or their
    `areas` are many on their `dates`. So a default that was used for one week is found, and a busy address stays.
    A spot that stands out by its count alone is taken only if it has no address, or with `also_busy_addresses`.
    """
    placed = np.flatnonzero(~np.isnan(points[:, 0]))
    keys = place_keys(points)[placed]
    spots, counts = np.unique(keys, return_counts=True)
    if len(spots) < MIN_SPOTS or counts.max() < MIN_ROWS:
        return np.empty((0, 2))
    tenth_busiest = np.sort(counts)[-10]
    spots, counts = spots[counts >= MIN_ROWS], counts[counts >= MIN_ROWS]
    stands_out = counts >= max(BUSY_SHARE * len(placed), BUSY_RATIO * tenth_busiest)
    spot_of_row = pd.Index(spots).get_indexer(keys)
    rows, spot_of_row = placed[spot_of_row >= 0], spot_of_row[spot_of_row >= 0]

    def mostly(says: np.ndarray, among: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(spots,) whether most of a spot's rows are `among` the `rows`, and marked in `says`."""
        return np.bincount(spot_of_row[among], says, len(spots)) > counts / 2

    is_mixed, is_hidden, has_address = np.zeros((3, len(spots)), dtype=bool)
    if addresses is not None:
        codes = addresses.codes[rows]
        says_hidden = _contain(addresses.categories.str.upper(), _NO_ADDRESS)[codes]
        is_hidden, has_address = mostly(says_hidden), mostly((codes >= 0) & ~says_hidden)
        # Only a spot with many addresses can be on many streets, and few have them.
        codes = np.where(says_hidden, -1, codes)
        has_many = _is_mixed(spot_of_row, codes, len(spots), MIN_STREETS, 0.5)[spot_of_row] & (codes >= 0)
        names, name_of_row = _names_of(addresses, rows[has_many])
        streets = pd.factorize(names.str.replace(_STREET, r"\1", regex=True))[0][name_of_row]
        is_mixed = _is_mixed(spot_of_row[has_many], streets, len(spots), MIN_STREETS, 0.5)
    if areas is not None and dates is not None:
        in_many_areas = _is_mixed(spot_of_row, areas.codes[rows], len(spots), MIN_AREAS, 0.8)
        if addresses is not None:
            # A real corner can lie where areas meet, but its own address vouches for it. A town's name does not.
            among = in_many_areas[spot_of_row]
            names, name_of_row = _names_of(addresses, rows[among])
            in_many_areas &= ~mostly(_contain(names, _NUMBER_OR_CORNER)[name_of_row], among)
        for spot in np.flatnonzero(in_many_areas):
            used = dates[rows[spot_of_row == spot]]
            n_meanwhile = np.count_nonzero((dates >= used.min()) & (dates <= used.max()))
            is_mixed[spot] |= len(used) >= MIN_SHARE_IN_USE * n_meanwhile

    is_default = stands_out & (is_mixed | is_hidden | ~has_address | also_busy_addresses)
    for evidence in (is_mixed, is_hidden):
        if counts[evidence & ~is_default].sum() <= MAX_MIXED_SHARE * len(placed):
            is_default |= evidence
    on_default = rows[is_default[spot_of_row]]
    return points[on_default[occurrences(place_keys(points[on_default])) == 0]]


def _names_of(addresses: pd.Categorical, rows: np.ndarray) -> tuple[pd.Index, np.ndarray]:
    """The distinct `addresses` of these `rows` in upper case, and each row's position among them, or −1."""
    own = addresses[rows].remove_unused_categories()
    return own.categories.str.upper(), own.codes


def _contain(names: pd.Index, pattern: str) -> np.ndarray:
    """Whether each of the `names` holds the `pattern`, and a last False for the code −1."""
    return np.append(names.str.contains(pattern), False)


def _is_mixed(spots: np.ndarray, labels: np.ndarray, n_spots: int, min_labels: int, max_top_share: float) -> np.ndarray:
    """(n_spots,) whether a spot's rows have many `labels`, of which the commonest two make only a small share."""
    n_labels = int(labels.max(initial=0)) + 1
    pairs, sizes = np.unique((spots * n_labels + labels)[labels >= 0], return_counts=True)
    has_many = np.bincount(pairs // n_labels, minlength=n_spots) >= min_labels
    commonest_first = np.flatnonzero(has_many[pairs // n_labels])
    commonest_first = commonest_first[np.argsort(-sizes[commonest_first])]
    spot_of_pair, sizes = pairs[commonest_first] // n_labels, sizes[commonest_first]
    n_rows = np.bincount(spot_of_pair, sizes, n_spots)
    n_in_top = np.bincount(spot_of_pair, sizes * (occurrences(spot_of_pair) < 2), n_spots)
    return has_many & (n_rows >= MIN_ROWS) & (n_in_top < max_top_share * n_rows)
