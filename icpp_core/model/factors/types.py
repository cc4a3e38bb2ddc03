"""The factor for a point's type, such as its offence, or for any other categorical mark."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from icpp_core.bases.design import Design, one_hot_design
from icpp_core.geometry import PointPatterns
from icpp_core.geometry.marks import MISSING_TYPE
from icpp_core.model.factors.base import MarkFactor, Pull, TableLayout, draw_rows, floored
from icpp_core.storage.codec import Stored

OTHER = "Other"
MAX_TYPES = 20
"""Types past this many, counting from the commonest, are pooled."""
MAX_MARK_VALUES = 40
"""The same for a mark. Kinds of premises are many, and the rarer ones, such as bars and schools, say most."""
MIN_POINTS = 10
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
    """Shares of types, or of the values of a mark. The base is the pooled shares.

    Attributes
    ----------
    names : the types that are told apart, commonest first. A pool of rare types comes last.
    pooled_shares : (T,) the share of each among the fitted points.
    rare_names : the types in that pool. A type that the fit never saw joins it; with no pool, it counts as missing.
    column : the name of the mark, or None for the points' own types.
    """

    STORED_NAMES = ("names", "pooled_shares", "rare_names", "column")

    names: tuple[str, ...]
    pooled_shares: np.ndarray
    rare_names: tuple[str, ...] = ()
    column: str | None = None

    @classmethod
    def learn(cls, patterns: PointPatterns, column: str | None = None) -> Self:
        """The types of `patterns`, or the values of their mark `column`, with the rarest pooled as "Other"."""
        counts = patterns.mark(column).counts()
        ranked = sorted(counts, key=lambda name: -counts[name])
        n_common = sum(counts[name] >= MIN_POINTS for name in ranked[: MAX_MARK_VALUES if column else MAX_TYPES])
        n_common = max(n_common, 2)
        if len(ranked) - n_common < 2:
            names, rare, totals = ranked, [], [counts[name] for name in ranked]
        else:
            # The source's own "Other" joins the pool, so that no two entries have one name.
            names = [name for name in ranked[:n_common] if name.casefold() != OTHER.casefold()]
            rare = [name for name in ranked if name not in names]
            totals = [counts[name] for name in names] + [sum(counts[name] for name in rare)]
            names.append(OTHER)
        return cls(tuple(names), np.array(totals) / sum(totals), tuple(rare), column)

    @property
    def name(self) -> str:
        """The word "type", or the mark's column. A column that is named like another factor gets a suffix."""
        if self.column is None:
            return "type"
        return f"{self.column} (mark)" if self.column in ("place", "clock", "type") else self.column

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
        names, codes = patterns.mark(self.column)
        # A missing type's code of -1 picks the last entry.
        return np.array([*self.positions(names), MISSING_TYPE])[codes]

    def positions(self, names: Sequence[str]) -> list[int]:
        """Where each of these `names` is counted in this factor's own, or -1 if it counts as missing."""
        # Another export may spell a type in other capitals.
        positions = {name.casefold(): position for position, name in enumerate(self.names)}
        positions |= {name: position for position, name in enumerate(self.names)}
        unseen = len(self.names) - 1 if self.rare_names else MISSING_TYPE
        return [positions.get(name, positions.get(name.casefold(), unseen)) for name in names]

    def design(self, patterns: PointPatterns) -> Design:
        """Each point reads the one cell of its type."""
        return one_hot_design(self.coarse_groups(patterns))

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

    def draw(self, coef: np.ndarray, components: np.ndarray, rng: np.random.Generator) -> dict[str, Any]:
        """Names of types, or of the mark's values."""
        shares = floored(coef / self.pooled_shares) * self.pooled_shares
        drawn = np.array(self.names)[draw_rows(shares.T, components, rng)]
        return {"types": drawn} if self.column is None else {"marks": {self.column: drawn}}


def type_counts(patterns: PointPatterns) -> dict[str, int]:
    """The number of points of each type that has any."""
    return patterns.mark(None).counts()
