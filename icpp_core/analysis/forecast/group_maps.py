"""The maps of the past from which one group of types is forecast."""

from itertools import product

import numpy as np

from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.stats.fading_maps import FadingMaps, MapRecipe
from icpp_core.stats.history import TypeGroup

HALF_LIVES = (7, 45, 365)
"""In days."""
LONG_RUN = HALF_LIVES[-1]
BANDWIDTHS = (0, 0.1, 0.25, 0.6, 1.5)
"""In km. At 0 a map is the plain count in each cell."""
OTHER_TYPE_BANDWIDTHS = (0, 0.1, 0.25)
MAX_OTHER_TYPES = 12
"""The commonest types have maps of their own to lend. The rest count in the map of all types."""
MIN_FOR_ALL_MAPS = 200
"""A type with fewer incidents has too few to tell its recent maps from its long-run ones."""
STEADYING_DENSITY = 0.02
"""Added to both sides of a ratio of maps, each with a mean of 1, so that it is defined on empty ground."""
SOURCES = ("own history", "recent incidents", "neighbourhood", "other types")
"""What can make a cell rank high."""
CELL_BANDWIDTH = 0.1
"""A map of up to this many km speaks of the cell itself, and a wider one of its neighbourhood."""
DEFAULT_UNIFORM_WEIGHT = 0.05


class GroupMaps:
    """One group's kernel maps, and those that are derived from its long-run maps and from those of all types.

    The derived maps are the cells that have had any incident; the square root of their counts; and, at each
    bandwidth, the count of all types in the cell times the group's share of the incidents around it.

    Parameters
    ----------
    group : the types that are forecast.
    past : the history, which says which types are common enough for maps of their own.

    Attributes
    ----------
    recipes : the kernel maps. In every array of maps, the derived ones come after these.
    default_weights : (n_maps,) what is believed before any week is seen: the long-run and derived maps, alike.
    sources : (n_maps,) the position in `SOURCES` of what each map stands for.
    """

    def __init__(self, group: TypeGroup, past: IncidentHistory) -> None:
        has_others = not set(past.reported_types) <= set(group)
        everything = past.reported_types if has_others else group
        self.recipes = _recipes(group, everything, past.type_counts())
        self._own = [self.recipes.index(MapRecipe(group, LONG_RUN, width)) for width in BANDWIDTHS]
        self._all = [self.recipes.index(MapRecipe(everything, LONG_RUN, width)) for width in BANDWIDTHS]

        derived_sources = ["own history"] * 2
        if has_others:
            of_shares = ["own history" if width <= CELL_BANDWIDTH else "other types" for width in BANDWIDTHS[1:]]
            derived_sources = ["other types"] * 2 + of_shares
        sources = [_source(recipe, group) for recipe in self.recipes] + derived_sources
        self.sources = np.array([SOURCES.index(source) for source in sources])

        is_default = np.arange(len(sources)) >= len(self.recipes)
        is_default[self._own + self._all] = True
        self.default_weights = (1 - DEFAULT_UNIFORM_WEIGHT) * is_default / is_default.sum()

    def densities(self, maps: FadingMaps, cells: np.ndarray | None = None) -> np.ndarray:
        """(n_maps, n_cells) all the maps as they now stand, each with a mean of 1. `maps` must keep `recipes`.

        With `cells`, only their values are worked out.
        """
        rows = maps.rows_of(self.recipes)
        kernel_maps = maps.densities(rows, cells)
        used_cells, derived = self._derived(maps, rows)
        if cells is None:
            cells = np.arange(maps.grid.n_cells)
        # Any other cell takes the last column, which is empty.
        column_of_cell = np.full(maps.grid.n_cells, -1)
        column_of_cell[used_cells] = np.arange(len(used_cells))
        derived = np.pad(derived, ((0, 0), (0, 1)))
        return np.vstack([kernel_maps, derived.take(column_of_cell[cells], axis=1)])

    def _derived(self, maps: FadingMaps, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (m,) cells that have had any incident, and the (n_derived, m) derived maps, which are 0 elsewhere."""
        (counts,) = maps.densities(rows[self._all[:1]])
        cells = np.flatnonzero(counts > 1e-8 * counts.max())
        counts = counts[cells]
        derived = np.array([np.ones_like(counts), np.sqrt(counts)])
        if self._own != self._all:
            own = maps.densities(rows[self._own[1:]], cells) + STEADYING_DENSITY
            everything = maps.densities(rows[self._all[1:]], cells) + STEADYING_DENSITY
            derived = np.vstack([derived, counts * own / everything])
        return cells, derived * (maps.grid.n_cells / derived.sum(axis=1, keepdims=True))


def _recipes(group: TypeGroup, everything: TypeGroup, type_counts: np.ndarray) -> list[MapRecipe]:
    """The group's own maps first, then those of all types together, then single other types'."""
    own_half_lives = HALF_LIVES if type_counts[list(group)].sum() >= MIN_FOR_ALL_MAPS else (LONG_RUN,)
    recipes = [MapRecipe(group, *pair) for pair in product(own_half_lives, BANDWIDTHS)]
    if everything != group:
        recipes += [MapRecipe(everything, *pair) for pair in product(HALF_LIVES, BANDWIDTHS)]
        commonest = sorted(everything, key=lambda code: -type_counts[code])[:MAX_OTHER_TYPES]
        others = [(code,) for code in commonest if code not in group]
        recipes += [MapRecipe(other, LONG_RUN, width) for other, width in product(others, OTHER_TYPE_BANDWIDTHS)]
    return list(dict.fromkeys(recipes))


def _source(recipe: MapRecipe, group: TypeGroup) -> str:
    if recipe.types == group and recipe.half_life < LONG_RUN:
        return "recent incidents"
    if recipe.bandwidth > CELL_BANDWIDTH:
        return "neighbourhood"
    return "own history" if recipe.types == group else "other types"
