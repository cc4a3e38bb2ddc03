import numpy as np
import pytest
import shapely
from scipy import stats
from scipy.interpolate import BSpline

from icpp_core import Box, Interval, LocalBasis, PointPatterns, PolygonWindow, RadialBasis, SplineBasis
from icpp_core.bases.kernel import KernelMap
from tests.simulated import SQUARE, square_days

RING = PolygonWindow(shapely.Point(5, 5).buffer(5).difference(shapely.box(4, 3, 6, 6)))


def midpoints(window, n):
    """Points in the window, and the size of the cell that each stands for."""
    axes = [(edges[1:] + edges[:-1]) / 2 for edges in window.cell_edges(n)]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, window.ndim)
    return points[window.contains(points)], np.prod(window.extent / n)


@pytest.mark.parametrize("kind", [SplineBasis(3), RadialBasis(4), LocalBasis(n_knots=2)])
@pytest.mark.parametrize(("window", "n"), [(Interval(2, 9), 4000), (RING, 500), (Box([0, 0, 0], [1, 2, 3]), 60)])
def test_every_function_integrates_to_one_over_the_true_window(kind, window, n):
    rng = np.random.default_rng(0)
    basis = kind.build(window, PointPatterns([window.sample(40, rng) for _ in range(10)], window))
    points, cell = midpoints(window, n)
    integrals = basis.matrix(points).sum(axis=0) * cell
    substantial = basis.mass > 0.02 * basis.mass.max()
    np.testing.assert_allclose(integrals[substantial], 1, atol=0.02)
    assert basis.flat_coef @ integrals == pytest.approx(1, abs=0.002)


def test_splines_equal_scipys():
    x, knots = np.linspace(0, 1, 101), np.r_[[0] * 3, np.linspace(0, 1, 12), [1] * 3]
    expected = BSpline.design_matrix(x, knots, 3).toarray() * 4 / (knots[4:] - knots[:-4])
    np.testing.assert_allclose(SplineBasis(10).build(Interval(0, 1)).matrix(x).toarray(), expected, atol=1e-10)


def test_radial_functions_are_gaussians_of_six_tenths_of_the_spacing():
    basis, x = RadialBasis(11).build(Interval(0, 10)), np.linspace(0, 10, 50)
    np.testing.assert_allclose(basis.matrix(x).toarray()[:, 5], stats.norm.pdf(x, 5, 0.6), atol=1e-6)


@pytest.mark.parametrize("kind", [SplineBasis(3), RadialBasis(5)])
@pytest.mark.parametrize("window", [RING, SQUARE])
def test_roughness_equals_finite_differences_on_the_unit_window(kind, window):
    basis = kind.build(window)
    coef = basis.flat_coef * np.random.default_rng(0).random(basis.n_functions)
    points, cell = midpoints(window, 300)
    (dx, dy), h = np.eye(2) * 1e-3, 1e-3

    def f(step):
        return basis.ratios(coef[None], points + step)[:, 0] * basis.base(points + step)

    xx, yy = ((f(d) - 2 * f(0) + f(-d)) / h**2 for d in (dx, dy))
    xy = (f(dx + dy) - f(dx - dy) - f(dy - dx) + f(-dx - dy)) / (4 * h**2)
    expected = np.sum(xx**2 + 2 * xy**2 + yy**2) * cell * window.measure**3
    assert coef @ basis.roughness @ coef == pytest.approx(expected, rel=0.02)


def test_the_kernel_map_equals_a_sum_of_gaussians_away_from_the_edge():
    patterns = square_days(n=10)
    at = np.array([[2.5, 2.5], [3.3, 7.0], [7.0, 7.7]])
    squares = ((at[:, None] - patterns.points) ** 2).sum(axis=2)
    expected = np.exp(-squares / (2 * 0.4**2)).mean(axis=1) / (2 * np.pi * 0.4**2)
    np.testing.assert_allclose(KernelMap.fit(patterns, 0.4)(at), expected, rtol=0.03)


def test_the_kernel_map_does_not_fade_at_the_edge():
    rng = np.random.default_rng(0)
    estimate = KernelMap.fit(PointPatterns([SQUARE.sample(100_000, rng)], SQUARE), 0.8)
    np.testing.assert_allclose(estimate([[0, 0], [5, 0], [5, 5]]), 0.01, rtol=0.1)


def test_snapped_addresses_do_not_drive_the_bandwidth_to_zero():
    days = square_days()
    snapped = PointPatterns([np.round(points * 5) / 5 for points in days], SQUARE)
    assert KernelMap.fit(snapped).mixture[:, 0].min() >= 0.099


def hot_addresses(n_days, seed):
    """Half the points fall within 50 m of 40 fixed addresses, and half in one broad blob."""
    addresses = np.random.default_rng(0).uniform(1, 9, (40, 2))
    rng = np.random.default_rng(seed)
    sharp = rng.normal(addresses[rng.integers(40, size=(n_days, 15))], 0.03)
    broad = rng.normal(5, 1.2, (n_days, 15, 2)).clip(0, 10)
    return PointPatterns(list(np.concatenate([sharp, broad], axis=1)), SQUARE)


def test_a_mixture_of_bandwidths_predicts_new_days_better_than_any_one():
    training, test = hot_addresses(100, seed=1), hot_addresses(100, seed=2)
    singles = [np.log(KernelMap.fit(training, width)(test.points)).mean() for width in (0.05, 0.07, 0.1, 0.2, 0.5)]
    assert np.log(KernelMap.fit(training)(test.points)).mean() > max(singles) + 0.05


def test_the_mixture_equals_its_weighted_sum_of_gaussians():
    days = hot_addresses(100, seed=1)
    estimate, at = KernelMap.fit(days), np.random.default_rng(3).uniform(3, 7, (200, 2))
    squares = ((at[:, None] - days.points) ** 2).sum(axis=2)
    expected = (1 - estimate.mixture[:, 1].sum()) / SQUARE.measure
    for width, weight in estimate.mixture:
        expected = expected + weight * np.exp(-squares / (2 * width**2)).mean(axis=1) / (2 * np.pi * width**2)
    # The raster's cells are as wide as the finest kernel, which costs a few per cent at a point.
    assert np.abs(estimate(at) / expected - 1).mean() < 0.05


@pytest.mark.parametrize("n_cells", [13, 40, 900])
def test_a_sharp_map_keeps_its_whole_mass_on_a_grid_of_any_size(n_cells):
    centres = (np.arange(n_cells) + 0.5) * 10 / n_cells
    values = KernelMap.fit(hot_addresses(100, seed=1)).on_grid([centres, centres])
    assert values.mean() * SQUARE.measure == pytest.approx(1, abs=0.005)
