"""The kinds of basis that a user chooses among. Each `build`s a `Basis` over a window."""

import math
import numbers
from dataclasses import dataclass

from icpp_core.bases.axes import Axis, GaussianAxis, SplineAxis, check_grid
from icpp_core.bases.basis import Basis
from icpp_core.bases.kernel import KernelMap
from icpp_core.errors import InputError
from icpp_core.geometry import Box, PointPatterns, Window

MIN_SPLINE_MASS = 1e-4
MIN_KERNEL_MASS = 0.02
SPLINE_KNOTS = {1: 20, 2: 20, 3: 4}
LOCAL_KNOTS = {1: 8, 2: 13, 3: 3}
RADIAL_CENTRES = {1: 15, 2: 7, 3: 5}


@dataclass(frozen=True)
class SplineBasis:
    """Cubic B-splines, or their tensor product.

    Give `n_knots`, the interior knots along each side of a box or the longer side of a map, or their
    `spacing` in the window's units. The default is 20 knots (4 in three dimensions).
    """

    n_knots: int | None = None
    spacing: float | None = None

    def axes(self, window: Window) -> list[Axis]:
        """The splines along each axis of `window`."""
        return _spline_axes(window, self.n_knots, self.spacing, SPLINE_KNOTS[window.ndim])

    def build(self, window: Window, patterns: PointPatterns | None = None) -> Basis:
        """Lay the splines over `window`. `patterns` is not needed."""
        return Basis.over(window, self.axes(window), MIN_SPLINE_MASS)


@dataclass(frozen=True)
class RadialBasis:
    """Gaussian kernels on a grid of `n_centres` along each side of the bounding box: 7 on a map."""

    n_centres: int | None = None

    def axes(self, window: Window) -> list[Axis]:
        """The kernels along each axis of `window`."""
        n_centres = RADIAL_CENTRES[window.ndim] if self.n_centres is None else self.n_centres
        _check_count("n_centres", n_centres, 2)
        check_grid([n_centres - 1] * window.ndim)
        return [GaussianAxis(low, high, n_centres - 1) for low, high in window.bounds.T.tolist()]

    def build(self, window: Window, patterns: PointPatterns | None = None) -> Basis:
        """Lay the kernels over `window`. `patterns` is not needed."""
        return Basis.over(window, self.axes(window), MIN_KERNEL_MASS)


@dataclass(frozen=True)
class LocalBasis:
    """The pooled kernel estimate times coarse splines: sharp maps whose day-to-day change is broad.

    The `bandwidth` is by default chosen on held-out replicates. `n_knots` and `spacing` are as for
    `SplineBasis`, with 13 knots by default on a map.
    """

    bandwidth: float | None = None
    n_knots: int | None = None
    spacing: float | None = None

    def axes(self, window: Window) -> list[Axis]:
        """The coarse splines along each axis of `window`."""
        return _spline_axes(window, self.n_knots, self.spacing, LOCAL_KNOTS[window.ndim])

    def build(self, window: Window, patterns: PointPatterns | None = None) -> Basis:
        """The basis on `window`: splines laid over the pooled map of `patterns`, which must be given."""
        if patterns is None:
            raise InputError("A local basis is made from data. Pass the patterns as well as the window.")
        axes = self.axes(window)
        return Basis.over(window, axes, MIN_SPLINE_MASS, KernelMap.fit(patterns, self.bandwidth))


BasisKind = SplineBasis | RadialBasis | LocalBasis


def basis_kind(basis: str | BasisKind, size: int | None = None) -> BasisKind:
    """The kind of basis with this name, and `size` knots or centres."""
    if isinstance(basis, BasisKind):
        return basis
    named: dict[str, BasisKind] = {
        "spline": SplineBasis(size),
        "radial": RadialBasis(size),
        "local": LocalBasis(n_knots=size),
    }
    if not isinstance(basis, str) or basis not in named:
        raise InputError(f"Unknown basis {basis!r}. Choose spline, radial or local.")
    return named[basis]


def _spline_axes(window: Window, n_knots: int | None, spacing: float | None, default: int) -> list[Axis]:
    if spacing is None:
        n_knots = default if n_knots is None else n_knots
        _check_count("n_knots", n_knots, 0)
        shares = [1.0] * window.ndim if isinstance(window, Box) else window.extent / window.extent.max()
        cells = [max(round(share * (n_knots + 1)), 1) for share in shares]
    elif n_knots is not None or not (isinstance(spacing, numbers.Real) and 0 < spacing < math.inf):
        raise InputError("Give either the number of knots or a spacing above 0, not both.")
    else:
        cells = [max(round(side / spacing), 1) for side in window.extent]
    check_grid(cells)
    return [SplineAxis(low, high, n) for (low, high), n in zip(window.bounds.T.tolist(), cells, strict=True)]


def _check_count(name: str, value: object, least: int) -> None:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"The basis size ({name}) is {value!r}. Give a whole number, {least} or more.")
