"""Point patterns as the E-step sees them: a design for each factor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icpp_core.bases import Basis
from icpp_core.bases.design import Design
from icpp_core.geometry import PointPatterns
from icpp_core.model.factors import Factor, MarkFactor, PlaceFactor, StreetFactor


class Sample(NamedTuple):
    """The factors, the design of each at the points, and the (n + 1,) offsets of the replicates among the points."""

    place: PlaceFactor
    marks: tuple[MarkFactor, ...]
    designs: tuple[Design, ...]
    offsets: np.ndarray
    streets: StreetFactor | None = None

    @classmethod
    def of(cls, patterns: PointPatterns, basis: Basis, marks: Sequence[MarkFactor] = ()) -> "Sample":
        """The sample for a model of place on `basis`, and of these further factors."""
        place = PlaceFactor(basis)
        designs = tuple(factor.design(patterns) for factor in (place, *marks))
        return cls(place, tuple(marks), designs, patterns.offsets)

    def with_streets(self, streets: StreetFactor | None, patterns: PointPatterns) -> "Sample":
        """The sample of the same `patterns` for a model whose components have these `streets`, if any."""
        if streets is None:
            return self
        return self._replace(streets=streets, designs=(*self.designs, streets.design(patterns)))

    @property
    def factors(self) -> tuple[Factor, ...]:
        """Place, the marks, then any streets: the order of `designs`, and of the stacked coefficients."""
        return (self.place, *self.marks, *filter(None, [self.streets]))

    @property
    def basis(self) -> Basis:
        """The basis of the place factor."""
        return self.place.basis

    @property
    def counts(self) -> np.ndarray:
        """(n,) the number of points in each replicate."""
        return np.diff(self.offsets)

    @property
    def coef_edges(self) -> np.ndarray:
        """(factors + 1,) the row at which each factor's stacked coefficients start, then where the last end."""
        return np.cumsum([0, *(factor.n_functions for factor in self.factors)])

    def by_place_alone(self) -> "Sample":
        """The same points without their marks."""
        return self._replace(marks=(), designs=self.designs[:1])
