"""How near the streets drawn from addresses lie to the city's own centre lines."""

import numpy as np
import shapely

from icpp_core.geometry import Streets
from icpp_core.geometry.addresses import through_name

REACH_KM = 0.03
PIECE_KM = 0.01


def share_near_centre_lines(drawn: Streets, true: Streets, shortest_km: float = 5) -> tuple[float, float]:
    """The share of the drawn length that is within 30 m of a true line, and that length in km.

    It takes the drawn streets whose namesake in `true` is at least `shortest_km` long. A file of major streets also
    holds short stretches of side streets, which are rightly drawn all along.
    """
    lengths = zip(true.names, shapely.length(true.lines), strict=True)
    major = {name.upper() for name, length in lengths if length >= shortest_km}
    lines = drawn.lines[[through_name(name.upper()) in major for name in drawn.names]]
    corners, line = shapely.get_coordinates(shapely.get_parts(shapely.segmentize(lines, PIECE_KM)), return_index=True)
    is_piece = np.diff(line) == 0
    middles = shapely.points((corners[1:] + corners[:-1])[is_piece] / 2)
    pieces = np.hypot(*np.diff(corners, axis=0).T)[is_piece]
    near = np.unique(shapely.STRtree(shapely.get_parts(true.lines)).query(middles, "dwithin", REACH_KM)[0])
    return float(pieces[near].sum() / pieces.sum()), float(pieces.sum())
