"""Starting values for a fit by type, from a latent class model of a coarse table of counts.

With types, components differ in what and when as much as in where, and the likelihood has many peaks. Cutting the
map does not find the highest. The table of weekday × zone × hours × type × marks is small whatever the number of
points, so it can be fitted from many random starts, and the best of those start the real fit.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from icpp_core.geometry import PointPatterns
from icpp_core.model.factors import TypeFactor
from icpp_core.model.fitting.starts import starting_weights
from icpp_core.model.kernels.estep import EStep

ROUNDS = ((24, 40), (8, 100), (4, 200))
"""In each round, how many of the best tries go on, and for how many EM steps."""
SAME_CLASSES = 0.9
"""Two tries whose matched classes all have this affinity would lead to the same fit."""
PSEUDO_COUNT = 0.01
"""Added to each class's count in each group, so that EM never makes a share exactly 0."""
LEAK = 0.02
"""The share of each point that is spread evenly over the components at the start."""
N_AXES_DOWN = 2
MAX_COMBINATIONS = 2000
"""Of the table's rows, and of its columns. The points of rarer ones take no part in the starts."""


class CountTable:
    """Counts of points by their (N,) `groups` on three axes or more, as a matrix with the first two axes down.

    Attributes
    ----------
    counts : (rows, columns) with a row or column for each combination of groups that occurs.
    groups : for each axis, the group of each row, or of each column.
    """

    def __init__(self, groups: list[np.ndarray]) -> None:
        down, rows = _combinations(groups[:N_AXES_DOWN], MAX_COMBINATIONS)
        across, columns = _combinations(groups[N_AXES_DOWN:], MAX_COMBINATIONS)
        shape, is_kept = (len(down[0]), len(across[0])), (rows >= 0) & (columns >= 0)
        cells = np.ravel_multi_index((rows[is_kept], columns[is_kept]), shape)
        self.counts = np.bincount(cells, minlength=math.prod(shape)).reshape(shape).astype(np.float32)
        self.groups = [*down, *across]
        pairs = zip(groups, self.groups, strict=True)
        self._summing = [np.eye(group.max() + 1, dtype=np.float32)[:, own] for group, own in pairs]

    def margins(self, by_row: np.ndarray, by_column: np.ndarray) -> list[np.ndarray]:
        """For each axis, the (groups, p) sums of (rows, p) `by_row` or (columns, p) `by_column`, kept above 0."""
        return [
            summing @ (by_row if axis < N_AXES_DOWN else by_column) + PSEUDO_COUNT
            for axis, summing in enumerate(self._summing)
        ]


class Classes(NamedTuple):
    """A latent class model: (p,) expected `sizes`, and for each axis of the table the (groups, p) `profiles`."""

    log_likelihood: float
    sizes: np.ndarray
    profiles: list[np.ndarray]


def latent_class_starts(
    patterns: PointPatterns,
    estep: EStep,
    pooled: np.ndarray,
    n_starts: int,
    n_effects: int | None,
    rng: np.random.Generator,
) -> list[np.ndarray]:
    """Up to `n_starts` distinct values of the optimiser's x, the likeliest first. Arguments as `starting_points`."""
    groups = [_replicate_groups(patterns), *(factor.coarse_groups(patterns) for factor in estep.sample.factors)]
    # Marks multiply the columns, and say far more than the weekday does.
    if any(isinstance(mark, TypeFactor) and mark.column for mark in estep.sample.marks):
        groups[0] = np.zeros_like(groups[0])
    table = CountTable(groups)

    p = estep.n_components
    tries = [_random_classes(table, p, rng) for _ in range(max(ROUNDS[0][0], n_starts))]
    for n_kept, n_steps in ROUNDS:
        improved = [fit_classes(table, classes, n_steps) for classes in tries[: max(n_kept, n_starts)]]
        tries = sorted(improved, key=lambda classes: -classes.log_likelihood)

    distinct: list[Classes] = []
    for classes in tries:
        if all(_least_affinity(classes, other) < SAME_CLASSES for other in distinct):
            distinct.append(classes)
    return [_start_from(classes, groups, estep, pooled, n_effects) for classes in distinct[:n_starts]]


def fit_classes(table: CountTable, start: Classes, n_steps: int) -> Classes:
    """Improve a latent class model of a `table` by `n_steps` steps of EM."""
    # With the table as a matrix, a step is three matrix products.
    counts, sizes, profiles = table.counts, start.sizes, start.profiles
    for _ in range(n_steps):
        at_groups = [profile[groups] for profile, groups in zip(profiles, table.groups, strict=True)]
        down = (math.prod(at_groups[:N_AXES_DOWN]) * sizes).astype(np.float32)
        across = np.asarray(math.prod(at_groups[N_AXES_DOWN:]), dtype=np.float32)
        expected = down @ across.T
        expected += 1e-20
        excess = counts / expected
        margins = table.margins(down * (excess @ across), across * (excess.T @ down))
        sizes = margins[0].sum(axis=0)
        profiles = [margin / margin.sum(axis=0) for margin in margins]
    log_likelihood = float(np.sum(counts * np.log(expected), dtype=float) - sizes.sum(dtype=float))
    return Classes(log_likelihood, sizes, profiles)


def _combinations(groups: list[np.ndarray], most: int) -> tuple[list[np.ndarray], np.ndarray]:
    """The `most` commonest combinations of these (N,) `groups`, by axis, and which one each point has, or -1."""
    shape = tuple(int(group.max()) + 1 for group in groups)
    keys, of_point, counts = np.unique(np.ravel_multi_index(groups, shape), return_inverse=True, return_counts=True)
    kept = np.sort(np.argsort(-counts, kind="stable")[:most])
    numbers = np.full(len(keys), -1)
    numbers[kept] = np.arange(len(kept))
    return list(np.unravel_index(keys[kept], shape)), numbers[of_point]


def _replicate_groups(patterns: PointPatterns) -> np.ndarray:
    """(N,) the weekday of each point's replicate; or without days, one of seven groups by the replicate's mix."""
    if patterns.dates is not None and patterns.period == "day":
        return np.repeat(patterns.dates.astype(np.int64) % 7, patterns.counts)
    if patterns.type_codes is None:
        return np.zeros(len(patterns.points), dtype=np.intp)
    n_types = len(patterns.type_names) + 1
    cells = patterns.replicate_index * n_types + patterns.type_codes + 1
    by_type = np.bincount(cells, minlength=len(patterns) * n_types).reshape(-1, n_types)
    mixes = np.sqrt(by_type / np.maximum(patterns.counts, 1)[:, None])
    first_component = np.linalg.svd(mixes - mixes.mean(axis=0), full_matrices=False)[0][:, 0]
    ranks = first_component.argsort(kind="stable").argsort()
    return np.repeat(ranks * 7 // len(patterns), patterns.counts)


def _random_classes(table: CountTable, p: int, rng: np.random.Generator) -> Classes:
    profiles = []
    for margin in table.margins(table.counts.sum(axis=1)[:, None], table.counts.sum(axis=0)[:, None]):
        profile = margin * rng.exponential(size=(len(margin), p))
        profiles.append(profile / profile.sum(axis=0))
    return Classes(-math.inf, np.full(p, table.counts.sum() / p), profiles)


def _least_affinity(one: Classes, other: Classes) -> float:
    """That of the least alike pair, when the classes are matched."""
    by_axis = [np.sqrt(ours).T @ np.sqrt(theirs) for ours, theirs in zip(one.profiles, other.profiles, strict=True)]
    affinities = np.prod(by_axis, axis=0)
    return float(affinities[linear_sum_assignment(affinities, maximize=True)].min())


def _start_from(
    classes: Classes, groups: list[np.ndarray], estep: EStep, pooled: np.ndarray, n_effects: int | None
) -> np.ndarray:
    """Share each point among the classes, and give each function the mean shares of the points under it."""
    sample, p = estep.sample, estep.n_components
    responsibilities = np.tile(classes.sizes.astype(float), (len(groups[0]), 1))
    for profile, group in zip(classes.profiles, groups, strict=True):
        responsibilities *= profile[group]
    responsibilities *= (1 - LEAK) / responsibilities.sum(axis=1, keepdims=True)
    responsibilities += LEAK / p
    shares = responsibilities.mean(axis=0)

    # One more point with the overall shares stands in where a function has none.
    sums = estep.weighted_sums(responsibilities) + shares
    place, *marks = np.split(sums, sample.coef_edges[1:-1])
    blocks = [pooled[:, None] * place / place.sum(axis=1, keepdims=True)]
    blocks += [mark.flat_coef[:, None] * own for mark, own in zip(sample.marks, marks, strict=True)]
    coef = [block / block.sum(axis=0) for block in blocks]
    return np.vstack([*coef, starting_weights(shares, sample.counts, n_effects)])
