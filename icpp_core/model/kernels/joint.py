"""The type and the marks as one factor of the E-step, whose cost grows with the square of the number of factors.

Points have few distinct combinations of values. Each combination gets one entry of the table, which holds the product
of the factors' ratios, and the chain rule shares its derivative among them afterwards.
"""

from typing import Self

import numpy as np
from scipy import sparse

from icpp_core.bases.design import Design, one_hot_design
from icpp_core.model.factors import FLOOR, TableLayout, TypeFactor, floored
from icpp_core.model.kernels.sample import Sample

Part = tuple[TableLayout, Design, int]
"""A factor's layout, its design, and its number of functions."""


class JointCategories:
    """Joins the categorical factors of a `sample`, which have these neighbouring `numbers` among its factors."""

    def __init__(self, sample: Sample, numbers: list[int]) -> None:
        self._factors = slice(numbers[0], numbers[-1] + 1)
        self._edges = sample.coef_edges[numbers[0] : numbers[-1] + 2]
        factors, designs = sample.factors[self._factors], sample.designs[self._factors]
        shape = [factor.n_functions + 1 for factor in factors]
        keys, of_point = np.unique(np.ravel_multi_index([each.first for each in designs], shape), return_inverse=True)
        self._design, self._size = one_hot_design(of_point), len(keys)

        # For each factor, the (combinations, values) matrix from its coefficients to ratios. A missing value has none.
        self._to_ratios, self._is_missing = [], []
        for factor, values in zip(factors, np.unravel_index(keys, shape), strict=True):
            known = np.flatnonzero(values < factor.n_functions)
            entries = (factor.layout.scales[values[known]], (known, values[known]))
            self._to_ratios.append(sparse.csr_array(entries, shape=(len(keys), factor.n_functions)))
            self._is_missing.append((values == factor.n_functions)[:, None])

    @classmethod
    def of(cls, sample: Sample) -> Self | None:
        """The joint factor of `sample`, or None if it has nothing to join."""
        numbers = [number for number, factor in enumerate(sample.factors) if isinstance(factor, TypeFactor)]
        return cls(sample, numbers) if len(numbers) > 1 and sample.offsets[-1] else None

    def replace_in(self, parts: list[Part]) -> list[Part]:
        """The `parts` of all the sample's factors, with one in place of the categorical ones."""
        entries = np.arange(self._size)
        layout = TableLayout(self._size, entries, entries, np.ones(self._size), entries[:0])
        return [*parts[: self._factors.start], (layout, self._design, self._size), *parts[self._factors.stop :]]

    def join(self, coef: np.ndarray) -> np.ndarray:
        """The stacked `coef`, with a row for each combination in place of the categorical factors' rows."""
        # The kernel floors whatever it reads, and these ratios are floored already.
        entries = (np.prod(self._ratios(coef), axis=0) - FLOOR) / (1 - FLOOR)
        return np.vstack([coef[: self._edges[0]], entries, coef[self._edges[-1] :]])

    def split(self, by_entry: np.ndarray, coef: np.ndarray | None = None, power: int = 1) -> np.ndarray:
        """Derivatives in the stacked `coef`, to a `power`, from those `by_entry` of `join(coef)`.

        Without `coef` the other factors' ratios count as 1, which turns sums by combination into sums by value.
        """
        before, joint, after = np.split(by_entry, [self._edges[0], self._edges[0] + self._size])
        ratios = np.ones((len(self._to_ratios), 1, 1)) if coef is None else self._ratios(coef)
        others = np.prod(ratios, axis=0) / ratios
        pairs = zip(self._to_ratios, others, strict=True)
        return np.vstack([before, *(matrix.power(power).T @ (joint * rest**power) for matrix, rest in pairs), after])

    def _ratios(self, coef: np.ndarray) -> np.ndarray:
        """(factors, combinations, p) each factor's floored ratios."""
        own = zip(self._to_ratios, np.split(coef, self._edges)[1:-1], self._is_missing, strict=True)
        return floored(np.array([matrix @ shares + is_missing for matrix, shares, is_missing in own]))
