"""A ranking of places in words, for the page and the command alike."""

from icpp_core.analysis.places import RankedPlaces, address_index, block_index
from icpp_core.caching import weak_cache
from icpp_core.records import Records

HELD_SHARE = 0.25
FEW_ADDRESSES = 0.05
"""With house numbers at under this share of its places, a file gives blocks."""


def place_words(records: Records, by: str) -> tuple[str, str]:
    """What one place and several are called. A file that gives only blocks has no addresses to rank."""
    if records.addresses is None:
        return "cell", "cells"
    is_block = by == "block" or _gives_only_blocks(records)
    return ("block", "blocks") if is_block else ("address", "addresses")


@weak_cache(shared=True)
def _gives_only_blocks(records: Records) -> bool:
    addresses = address_index(records).names
    return len(set(addresses) - set(block_index(records).names)) < FEW_ADDRESSES * len(addresses)


def concentration(places: RankedPlaces, many: str, is_whole: bool = True) -> str:
    """Such as "The busiest 120 of the 4,000 blocks in the data (3%) hold 25% of these incidents"."""
    if len(places) == 0:
        return "No incident has a place."
    if places.counts[0] == 1:
        return f"None of the {len(places):,} {many} with an incident has a second one."
    n_holding = places.holding(HELD_SHARE)
    share = 100 * n_holding / places.n_known
    held = places.cumulative_shares[n_holding - 1]
    of_all = f"{share:.0f}%" if share >= 1 else f"{share:.1g}%"
    where = "in the data" if is_whole else "here"
    size = " of 125 m" if many == "cells" else ""
    return (
        f"The busiest {n_holding:,} of the {places.n_known:,} {many}{size} {where} ({of_all}) "
        f"{'holds' if n_holding == 1 else 'hold'} {held:.0%} of these incidents."
    )
