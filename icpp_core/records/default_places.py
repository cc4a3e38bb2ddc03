"""Spots that are no incident's place: a geocoder's default, or one that an agency uses to hide addresses."""

import re

import numpy as np
import pandas as pd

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

_NO_ADDRESS = re.compile(
    r"privacy|redact|withheld|confidential|protected|suppress|restricted|unknown|\bunk\b|no location|no address"
    r"|not (?:available|known|given|provided|disclosed|specified)|undisclosed|desconocid|unbekannt|inconnu|^\W*x*\W*$",
    re.IGNORECASE,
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
    spot_of_row, spots = pd.factorize(as_complex(points[placed]))
    counts = np.bincount(spot_of_row)
    if len(spots) < MIN_SPOTS or counts.max() < MIN_ROWS:
        return np.empty((0, 2))
    tenth_busiest = np.sort(counts)[::-1][min(9, len(counts) - 1)]
    stands_out = counts >= max(BUSY_SHARE * len(placed), BUSY_RATIO * tenth_busiest, MIN_ROWS)
    is_candidate = counts[spot_of_row] >= MIN_ROWS
    rows, spot_of_row = placed[is_candidate], spot_of_row[is_candidate]

    is_mixed = np.zeros(len(spots), dtype=bool)
    is_hidden = np.zeros(len(spots), dtype=bool)
    has_address = np.zeros(len(spots), dtype=bool)
    has_door = np.zeros(len(spots), dtype=bool)
    if addresses is not None:
        names = addresses.categories.str.upper()
        says_hidden = np.append(names.str.contains(_NO_ADDRESS.pattern, case=False), False)
        streets = np.append(pd.factorize(names.str.replace(_STREET, r"\1", regex=True))[0], -1)
        streets[says_hidden] = -1
        codes = addresses.codes[rows]
        is_hidden = np.bincount(spot_of_row, says_hidden[codes], len(spots)) > counts / 2
        has_address = np.bincount(spot_of_row, streets[codes] >= 0, len(spots)) > counts / 2
        names_door = np.append(names.str.contains(_NUMBER_OR_CORNER), False)
        has_door = np.bincount(spot_of_row, names_door[codes], len(spots)) > counts / 2
        is_mixed = _is_mixed(spot_of_row, streets[codes], len(spots), MIN_STREETS, 0.5)
    if areas is not None and dates is not None:
        # A real corner can lie where several areas meet, but its own address vouches for it. A town's name does not.
        in_many_areas = _is_mixed(spot_of_row, areas.codes[rows], len(spots), MIN_AREAS, 0.8) & ~has_door
        for spot in np.flatnonzero(in_many_areas):
            used = dates[rows[spot_of_row == spot]]
            n_meanwhile = np.count_nonzero((dates >= used.min()) & (dates <= used.max()))
            is_mixed[spot] |= len(used) >= MIN_SHARE_IN_USE * n_meanwhile

    is_default = stands_out & (is_mixed | is_hidden | ~has_address | also_busy_addresses)
    for evidence in (is_mixed, is_hidden):
        if counts[evidence & ~is_default].sum() <= MAX_MIXED_SHARE * len(placed):
            is_default |= evidence
    return np.column_stack([spots[is_default].real, spots[is_default].imag])


def as_complex(points: np.ndarray) -> np.ndarray:
    """(N,) the `points` (N, 2) as one number each, so that they can be compared and counted."""
    return np.ascontiguousarray(points, dtype=float).view(complex)[:, 0]


def _is_mixed(spots: np.ndarray, labels: np.ndarray, n_spots: int, min_labels: int, max_top_share: float) -> np.ndarray:
    """(n_spots,) whether a spot's rows have many `labels`, of which the commonest two make only a small share."""
    pairs = pd.DataFrame({"spot": spots, "label": labels})[labels >= 0].value_counts()
    spot_of_pair = pairs.index.get_level_values("spot").to_numpy()
    is_top = pd.Series(spot_of_pair).groupby(spot_of_pair).cumcount().to_numpy() < 2
    n_rows = np.bincount(spot_of_pair, pairs, n_spots)
    n_in_top = np.bincount(spot_of_pair, pairs * is_top, n_spots)
    has_many = np.bincount(spot_of_pair, minlength=n_spots) >= min_labels
    return has_many & (n_rows >= MIN_ROWS) & (n_in_top < max_top_share * n_rows)
