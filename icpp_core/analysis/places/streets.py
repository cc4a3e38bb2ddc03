"""A street map drawn from nothing but the addresses and positions in an incident file."""

import numpy as np
import pandas as pd
import shapely

from icpp_core.analysis.places.address_book import AddressBook, address_book
from icpp_core.caching import weak_cache
from icpp_core.geometry import Streets
from icpp_core.geometry.addresses import street_label, through_name
from icpp_core.geometry.street_links import link_street_points, run_sizes
from icpp_core.records import Records

MIN_POINTS_IN_RUN = 3
"""Two points alone say nothing about whether the street runs straight between them."""
MIN_LINKS = 20
MIN_LINKED_SHARE = 0.25
"""With a smaller share of the blocks joined up, the lines are scattered scraps and not a map."""
SAME_POINT_KM = 0.05


@weak_cache(shared=True)
def draw_streets(records: Records) -> Streets:
    """Draw named streets through the blocks and corners at which incidents were recorded.

    The streets are approximate and point-level. The busiest come first. There are none if the records have no
    address column, or too few addresses to show where the streets run.
    """
    if records.addresses is None:
        return Streets(from_addresses=True)
    stops = _street_points(address_book(records))
    points = stops[["x", "y"]].to_numpy(dtype=float)
    street, _ = pd.factorize(stops["through_name"])
    links = link_street_points(points, street, stops["number"].to_numpy(dtype=float))
    if len(links) >= MIN_LINKS:
        links = links[run_sizes(links, len(points)) >= MIN_POINTS_IN_RUN]
    if len(links) < MIN_LINKS or len(np.unique(links)) < MIN_LINKED_SHARE * len(points):
        return Streets(from_addresses=True)

    name_of_link = stops["name"].to_numpy()[links[:, 0]]
    incidents = stops.groupby("name")["count"].sum()
    names = incidents[np.unique(name_of_link)].sort_values(ascending=False, kind="stable").index
    street_of_link = names.get_indexer(name_of_link)
    order = np.argsort(street_of_link, kind="stable")
    lines = shapely.multilinestrings(shapely.linestrings(points[links[order]]), indices=street_of_link[order])
    return Streets(map(street_label, names), shapely.line_merge(lines), from_addresses=True)


def _street_points(book: AddressBook) -> pd.DataFrame:
    """One row for each block or corner of each street: its names, house number, position and incidents."""
    rows = []
    for site, address in enumerate(book.addresses):
        has_own_block = address.number is not None and not book.is_split[site]
        block = address.block if has_own_block else f"site {site}"
        number = address.block_start if has_own_block else np.nan
        x, y = book.points[site]
        rows += [(name, through_name(name), block, number, x, y, book.counts[site]) for name in address.streets]
    sites = pd.DataFrame(rows, columns=["name", "through_name", "block", "number", "x", "y", "count"])
    sites = sites.dropna(subset="x")
    sites = sites[~sites["name"].isin(_cut_short(sites))]

    summary = {"through_name": "first", "number": "first", "x": "median", "y": "median", "count": "sum"}
    blocks = sites.groupby(["name", "block"], sort=False, as_index=False).agg(summary)
    # A corner and a block at almost one point would give a link whose direction is only noise.
    squares = [(blocks[axis] // SAME_POINT_KM).rename(f"square_{axis}") for axis in ("x", "y")]
    return blocks.groupby([blocks["name"], *squares], sort=False).agg(summary).reset_index()


def _cut_short(sites: pd.DataFrame) -> list[str]:
    """Names that a narrow column cut off, as in "DELMAR BLVD / N KI".

    Such a name has no house number, and begins the name of a busier street that has some. "HWY 1" is no "HWY 10".
    """
    streets = sites.groupby("name").agg(incidents=("count", "sum"), numbers=("number", "count"))
    numbered = streets.loc[streets["numbers"] > 0, "incidents"]
    return [
        name
        for name, incidents in streets.loc[streets["numbers"] == 0, "incidents"].items()
        if not name[-1:].isdigit() and (numbered[name : name + "\uffff"] > incidents).any()
    ]
