"""The weighted displacement difference of Wheeler and Ratcliffe (2018), which many analysts know."""

import math
from dataclasses import dataclass

from scipy.special import ndtr

Pair = tuple[int, int]


@dataclass(frozen=True)
class DisplacementDifference:
    """The change in a treated place and its ring, less that in a control and its ring.

    It takes the counts as Poisson and the control as comparable, so it credits a fall after a spike to the operation.

    Attributes
    ----------
    treated, control, ring, control_ring : the counts before and during.
    time_ratio : how many times as long the time during was as the time before.

    Examples
    --------
    The example of the R package ptools:

    >>> test = DisplacementDifference((207, 110), (308, 318), (178, 157), (150, 140))
    >>> test.difference, round(test.z, 2)
    (-118.0, -2.98)
    """

    treated: Pair
    control: Pair
    ring: Pair = (0, 0)
    control_ring: Pair = (0, 0)
    time_ratio: float = 1.0

    @property
    def difference(self) -> float:
        """In incidents. Below 0 is a fall."""
        treated, control, ring, control_ring = (during - self.time_ratio * before for before, during in self._pairs)
        return (treated - control) + (ring - control_ring)

    @property
    def z(self) -> float:
        """The difference in standard errors."""
        variance = sum(during + self.time_ratio**2 * before for before, during in self._pairs)
        return self.difference / math.sqrt(variance) if variance else 0.0

    @property
    def p_value(self) -> float:
        """One-sided, for a fall."""
        return float(ndtr(self.z))

    @property
    def _pairs(self) -> tuple[Pair, ...]:
        return self.treated, self.control, self.ring, self.control_ring
