"""Joining points that lie on the same street into that street's line."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import KDTree

MAX_LINK_KM = 0.65
MAX_STRAIGHT_LINK_KM = 1.5
"""A link up to this long is kept if it carries straight on from a neighbour."""
SHORT_LINK_KM = 0.25
"""A link up to this long cannot stray far from the street, whichever way it points."""
STRAIGHT_OFFSET_KM = 0.025
BENT_OFFSET_KM = 0.06
NEIGHBOURS = 8
STREET_SPACING_KM = 1e4


def link_street_points(points: np.ndarray, street: np.ndarray, number: np.ndarray) -> np.ndarray:
    """Choose which pairs of points to join, so that each street becomes a line.

    Each street's points are joined by their minimum spanning tree. Links that are probably not along the street are
    then cut: those that are long and bend away from their neighbours, and those that skip house numbers.

    Parameters
    ----------
    points : (N, 2) positions in km, one for each block or corner.
    street : (N,) integer code of the street on which each point lies.
    number : (N,) house number, NaN for a corner.

    Returns
    -------
    (L, 2) rows of `points` at the two ends of each link.
    """
    if len(points) < 2:
        return np.empty((0, 2), dtype=np.intp)
    links = _spanning_links(points, street)
    length = np.linalg.norm(points[links[:, 1]] - points[links[:, 0]], axis=1)
    offset = _offset_from_neighbours(points, links)

    carries_straight_on = offset <= STRAIGHT_OFFSET_KM
    follows_a_bend = (offset <= BENT_OFFSET_KM) | np.isinf(offset)
    in_order = ~_skips_numbers(links, street, number)
    plausible = in_order & ((length <= SHORT_LINK_KM) | (follows_a_bend & (length <= MAX_LINK_KM)))
    return links[carries_straight_on | plausible]


def run_sizes(links: np.ndarray, n_points: int) -> np.ndarray:
    """(L,) for each link, the number of points in the unbroken run of links to which it belongs."""
    graph = sparse.coo_array((np.ones(len(links)), tuple(links.T)), shape=(n_points, n_points))
    _, run = connected_components(graph, directed=False)
    return np.bincount(run)[run[links[:, 0]]]


def _spanning_links(points: np.ndarray, street: np.ndarray) -> np.ndarray:
    """(L, 2) the links of every street's minimum spanning tree, found in one pass."""
    # A third coordinate puts the streets so far apart that a point's neighbours are all on its own street.
    separated = np.column_stack([points, street * STREET_SPACING_KM])
    distance, neighbour = KDTree(separated).query(
        separated, k=NEIGHBOURS + 1, distance_upper_bound=MAX_STRAIGHT_LINK_KM
    )
    origin = np.broadcast_to(np.arange(len(points))[:, None], neighbour.shape)
    found = np.isfinite(distance) & (neighbour != origin)
    # To scipy a weight of zero means no link.
    weights = np.maximum(distance[found], 1e-9)
    candidates = sparse.csr_array((weights, (origin[found], neighbour[found])), shape=(len(points), len(points)))
    tree = minimum_spanning_tree(candidates).tocoo()
    return np.column_stack([tree.row, tree.col]).astype(np.intp)


def _offset_from_neighbours(points: np.ndarray, links: np.ndarray) -> np.ndarray:
    """(L,) how far, in km, each link ends from where a neighbouring link would lead if it ran straight on.

    The best neighbour counts. A link with no neighbour gets infinity.
    """
    link_numbers = np.repeat(np.arange(len(links)), 2)
    touches = sparse.csr_array((np.ones(links.size), (link_numbers, links.ravel())), shape=(len(links), len(points)))
    link, neighbour = (touches @ touches.T).nonzero()
    link, neighbour = link[link != neighbour], neighbour[link != neighbour]

    step = points[links[:, 1]] - points[links[:, 0]]
    direction = step / np.maximum(np.linalg.norm(step, axis=1, keepdims=True), 1e-9)
    sideways = np.abs(step[link, 0] * direction[neighbour, 1] - step[link, 1] * direction[neighbour, 0])
    offset = np.full(len(links), np.inf)
    np.minimum.at(offset, link, sideways)
    return offset


def _skips_numbers(links: np.ndarray, street: np.ndarray, number: np.ndarray) -> np.ndarray:
    """(L,) whether a link passes over several of its street's blocks in the order of their house numbers."""
    numbered = np.isfinite(number)
    rank = np.full(len(number), np.nan)
    rank[numbered] = np.unique(np.column_stack([street, number])[numbered], axis=0, return_inverse=True)[1]
    # A step of two is allowed, since the blocks on both sides of a city's centre line share their numbers.
    return np.abs(rank[links[:, 0]] - rank[links[:, 1]]) > 2
