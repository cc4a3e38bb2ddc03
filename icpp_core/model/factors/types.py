"""The factor for a point's type, such as its offence."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.bases.design import Design
from icpp_core.geometry import PointPatterns
from icpp_core.geometry.marks import MISSING_TYPE
from icpp_core.model.factors.base import MarkFactor, Pull, TableLayout, draw_rows, floored
from icpp_core.simd import QUAD
from icpp_core.storage.codec import Stored

OTHER = "Other"
MAX_TYPES = 20
"""Types past this many, counting from the commonest, are pooled."""
FEWEST_POINTS = 10
"""So are types with fewer points than this."""
PULL_SHARE = 0.008
"""The pull towards the pooled shares is worth this share of an average component's points.

The likelihood is nearly flat along blends of the components. Left alone it runs on until some shares are 0, and
which those are changes from year to year.
"""
PULL_OFFSET = 0.02
"""Added to each ratio to the pooled share, so that the pull is finite at 0."""


@dataclass(frozen=True, eq=False)
class TypeFactor(MarkFactor, Stored):
    """Shares of types. The base is the pooled shares.

    Attributes
    ----------
    names : the types that are told apart, commonest first. A pool of rare types comes last.
    pooled_shares : (T,) the share of each among the fitted points.
    rare_names : the types in that pool. A type that the fit never saw joins it; with no pool, it counts as missing.
    """

    STORED_NAMES = ("names", "pooled_shares", "rare_names")
    name = "type"

    names: tuple[str, ...]
    pooled_shares: np.ndarray
    rare_names: tuple[str, ...] = ()

    @classmethod
    def learn(cls, patterns: PointPatterns) -> Self:
        """The types of these patterns, with the rarest pooled as "Other"."""
        counts = type_counts(patterns)
        ranked = sorted(counts, key=lambda name: -counts[name])
        n_common = sum(counts[name] >= FEWEST_POINTS for name in ranked[:MAX_TYPES])
        n_common = max(n_common, 2)
        if len(ranked) - n_common < 2:
            names, rare, totals = ranked, [], [counts[name] for name in ranked]
        else:
            # The source's own "Other" joins the pool, so that no two entries have one name.
            names = [name for name in ranked[:n_common] if name.casefold() != OTHER.casefold()]
            rare = [name for name in ranked if name not in names]
            totals = [counts[name] for name in names] + [sum(counts[name] for name in rare)]
            names.append(OTHER)
        return cls(tuple(names), np.array(totals) / sum(totals), tuple(rare))

    @property
    def flat_coef(self) -> np.ndarray:
        """The pooled shares."""
        return self.pooled_shares

    @property
    def layout(self) -> TableLayout:
        """A cell for each type, then one for missing types."""
        n_types = len(self.names)
        cells = np.arange(n_types)
        return TableLayout(n_types + 1, cells, cells, 1 / self.pooled_shares, np.array([n_types]))

    @property
    def information(self) -> np.ndarray:
        """Most for the rarest types."""
        return 1 / self.pooled_shares

    def pull(self, coef: np.ndarray, n_points: float) -> Pull:
        """As if each component had a few more points, with the pooled shares: a Dirichlet prior."""
        pooled = self.pooled_shares[:, None]
        pseudo_counts = PULL_SHARE * n_points / coef.shape[1] * pooled
        shifted = coef + PULL_OFFSET * pooled
        value = -np.sum(pseudo_counts * np.log(shifted / ((1 + PULL_OFFSET) * pooled)))
        return Pull(float(value), -pseudo_counts / shifted, pseudo_counts / shifted**2)

    def codes(self, patterns: PointPatterns) -> np.ndarray:
        """(N,) the position in `names` of the type of each point of `patterns`, or -1 where it is missing."""
        if patterns.type_codes is None:
            return np.full(len(patterns.points), MISSING_TYPE)
        # Another export may spell a type in other capitals.
        positions = {name.casefold(): position for position, name in enumerate(self.names)}
        positions |= {name: position for position, name in enumerate(self.names)}
        unseen = len(self.names) - 1 if self.rare_names else MISSING_TYPE
        recoding = [positions.get(name, positions.get(name.casefold(), unseen)) for name in patterns.type_names]
        # A missing type's code of -1 picks the last entry.
        return np.array([*recoding, MISSING_TYPE])[patterns.type_codes]

    def design(self, patterns: PointPatterns) -> Design:
        """Each point reads the one cell of its type."""
        cells = self.coarse_groups(patterns).astype(np.int32)
        one_hot = np.zeros((len(cells), QUAD))
        one_hot[:, 0] = 1.0
        return Design(cells, np.zeros(1, dtype=np.int64), np.ones((len(cells), 1)), one_hot)

    def base_density(self, patterns: PointPatterns) -> np.ndarray:
        """The pooled share of each point's type."""
        return np.append(self.pooled_shares, 1.0)[self.coarse_groups(patterns)]

    def coarse_groups(self, patterns: PointPatterns) -> np.ndarray:
        """The types, and one more group for missing ones."""
        codes = self.codes(patterns)
        return np.where(codes == MISSING_TYPE, len(self.names), codes)

    def starting_coef(self, design: Design, n_components: int, rng: np.random.Generator, apart: bool) -> np.ndarray:
        """The pooled shares, which if `apart` are changed at random for each component."""
        leaning = rng.normal(size=(len(self.names), n_components))
        coef = self.pooled_shares[:, None] * np.exp(apart * leaning)
        return coef / coef.sum(axis=0)

    def draw(self, coef: np.ndarray, components: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Names of types."""
        shares = floored(coef / self.pooled_shares) * self.pooled_shares
        return {"types": np.array(self.names)[draw_rows(shares.T, components, rng)]}


def type_counts(patterns: PointPatterns) -> dict[str, int]:
    """The number of points of each type that has any."""
    if patterns.type_codes is None:
        return {}
    known = patterns.type_codes[patterns.type_codes != MISSING_TYPE]
    counts = np.bincount(known, minlength=len(patterns.type_names))
    return {name: int(count) for name, count in zip(patterns.type_names, counts, strict=True) if count}
