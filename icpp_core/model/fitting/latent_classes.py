"""Starting values for a fit by type, from a latent class model of a coarse table of counts.

With types, components differ in what and when as much as in where, and the likelihood has many peaks. Cutting the
map does not find the highest. The table of weekday × zone × hours × type is small whatever the number of points,
so it can be fitted from many random starts, and the best of those start the real fit.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from icpp_core.geometry import PointPatterns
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
    shape = tuple(int(group.max()) + 1 for group in groups)
    table = np.bincount(np.ravel_multi_index(groups, shape), minlength=math.prod(shape)).reshape(shape)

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


def fit_classes(table: np.ndarray, start: Classes, n_steps: int) -> Classes:
    """Improve a latent class model of a table of counts, with three axes or more, by `n_steps` steps of EM."""
    # As a matrix, with the first two axes down and the others across, a step is three matrix products.
    counts = table.reshape(table.shape[0] * table.shape[1], -1).astype(np.float32)
    sizes, profiles = start.sizes, start.profiles
    for _ in range(n_steps):
        down = (_outer_rows(profiles[:2]) * sizes).astype(np.float32)
        across = _outer_rows(profiles[2:]).astype(np.float32)
        expected = down @ across.T
        expected += 1e-20
        excess = counts / expected
        halves = [
            (down * (excess @ across)).reshape(*table.shape[:2], -1),
            (across * (excess.T @ down)).reshape(*table.shape[2:], -1),
        ]
        margins = [_margin(half, axis) + PSEUDO_COUNT for half in halves for axis in range(half.ndim - 1)]
        sizes = margins[0].sum(axis=0)
        profiles = [margin / margin.sum(axis=0) for margin in margins]
    log_likelihood = float(np.sum(counts * np.log(expected), dtype=float) - expected.sum(dtype=float))
    return Classes(log_likelihood, sizes, profiles)


def _outer_rows(profiles: list[np.ndarray]) -> np.ndarray:
    """For each class, the flattened outer product of its profiles."""
    return reduce(lambda left, right: (left[:, None] * right).reshape(-1, right.shape[1]), profiles)


def _margin(counts: np.ndarray, axis: int) -> np.ndarray:
    """The sums over all but `axis` and the classes, which are last."""
    return counts.sum(axis=tuple(other for other in range(counts.ndim - 1) if other != axis))


def _replicate_groups(patterns: PointPatterns) -> np.ndarray:
    """(N,) the weekday of each point's replicate; or without days, one of seven groups by the replicate's mix."""
    if patterns.dates is not None and patterns.period == "day":
        return np.repeat(patterns.dates.astype(np.int64) % 7, patterns.counts)
    assert patterns.type_codes is not None
    n_types = len(patterns.type_names) + 1
    cells = patterns.replicate_index * n_types + patterns.type_codes + 1
    by_type = np.bincount(cells, minlength=len(patterns) * n_types).reshape(-1, n_types)
    mixes = np.sqrt(by_type / np.maximum(patterns.counts, 1)[:, None])
    first_component = np.linalg.svd(mixes - mixes.mean(axis=0), full_matrices=False)[0][:, 0]
    ranks = first_component.argsort(kind="stable").argsort()
    return np.repeat(ranks * 7 // len(patterns), patterns.counts)


def _random_classes(table: np.ndarray, p: int, rng: np.random.Generator) -> Classes:
    profiles = []
    for axis in range(table.ndim):
        profile = (_margin(table[..., None], axis) + PSEUDO_COUNT) * rng.exponential(size=(table.shape[axis], p))
        profiles.append(profile / profile.sum(axis=0))
    return Classes(-math.inf, np.full(p, table.sum() / p), profiles)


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
