"""Where a type's incidents are expected: a mixture of smoothed maps of its own past and of all types'."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.spatial import KDTree

from icpp_core.analysis.changes.raster import Raster

STEP_WEEKS = 4
"""The maps move on this often. So a flare-up does not become its own baseline in its second week."""
HALF_LIVES = (52.0, 6.5)
"""In weeks."""
OWN_BANDWIDTHS = (0.0, 0.1, 0.25, 0.6, 1.5)
"""In km. At 0 a map is the incidents' own sites."""
ALL_TYPE_BANDWIDTHS = (0.1, 0.25)
LEAST_UNIFORM = 0.005
LEARNING_STEPS = (1, 3, 5, 7)
"""The weights are learnt by forecasting the steps that lie this many before the last."""
EM_ITERATIONS = 40


class PastPlaces:
    """N placed incidents, grouped into steps of `STEP_WEEKS` of which the last ends with the last week.

    Parameters
    ----------
    raster : the cells of the maps.
    points : (N, 2) km.
    weeks : (N,) from 0 to `n_weeks` − 1.
    """

    def __init__(self, raster: Raster, points: np.ndarray, weeks: np.ndarray, n_weeks: int) -> None:
        self.raster = raster
        self.points = points
        self.weeks = weeks
        self.n_weeks = n_weeks
        self.cells = raster.locate(points)
        self.steps = self.step_of(weeks)
        self.n_steps = int(self.step_of(n_weeks - 1)) + 1
        self._lent_maps: dict[int, list[np.ndarray]] = {}

    def step_of(self, weeks: np.ndarray | int) -> np.ndarray:
        """The step in which each week lies."""
        return (np.asarray(weeks) + -self.n_weeks % STEP_WEEKS) // STEP_WEEKS

    def ages(self, step: int, half_life: float) -> np.ndarray:
        """(n_steps,) the weight of one incident of each step in a map made before `step`. A map sums to 1."""
        weights = 0.5 ** (STEP_WEEKS * (step - np.arange(self.n_steps)) / half_life)
        weights[step:] = 0
        return weights / max(weights @ self._step_counts, 1e-300)

    def image(self, step: int, half_life: float) -> np.ndarray:
        """The map of the incidents before `step`, not smoothed."""
        return self.raster.count(self.cells, self.ages(step, half_life)[self.steps])

    def spectrum(self, step: int, half_life: float) -> np.ndarray:
        """The Fourier transform of the map of the incidents before `step`, in which smoothing is a product."""
        return fft.rfft2(self.image(step, half_life))

    @cached_property
    def long_run_spectra(self) -> list[np.ndarray]:
        """`spectrum` at the longest half-life for every step, kept for all the types that borrow it."""
        return [self.spectrum(step, HALF_LIVES[0]) for step in range(self.n_steps)]

    def lent_maps(self, step: int) -> list[np.ndarray]:
        """The long-run map before `step` at each of `ALL_TYPE_BANDWIDTHS`, kept for all the types that borrow it."""
        if step not in self._lent_maps:
            kernels = [self.raster.kernel([width]) for width in ALL_TYPE_BANDWIDTHS]
            self._lent_maps[step] = [self.raster.invert(self.long_run_spectra[step] * kernel) for kernel in kernels]
        return self._lent_maps[step]

    @cached_property
    def _step_counts(self) -> np.ndarray:
        return np.bincount(self.steps, minlength=self.n_steps)


@dataclass(frozen=True)
class Baseline:
    """The share of a step's incidents to expect anywhere, in two parts that together sum to 1.

    Attributes
    ----------
    sites, site_shares : a search tree of S places at which incidents were recorded, and the (S,) share at each.
    smooth : the rest, on the raster.
    by_cell : both parts on the raster.
    """

    raster: Raster
    sites: KDTree
    site_shares: np.ndarray
    smooth: np.ndarray
    by_cell: np.ndarray

    def in_circles(self, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """(M,) the share within `radii` (M,) of `centres` (M, 2). A busy address at the rim is in or out exactly."""
        at_sites = [self.site_shares[near].sum() for near in self.sites.query_ball_point(centres, radii)]
        return at_sites + self.raster.integrate_circles(self.smooth, centres, radii)


def baselines(own: PastPlaces, all_types: PastPlaces, steps: np.ndarray) -> Iterator[Baseline]:
    """The baseline of one type for each of `steps`, from the incidents before that step."""
    raster = own.raster
    own_weights, all_type_weights, uniform_weight = _learn_weights(own, all_types)
    own_kernels = [raster.kernel(OWN_BANDWIDTHS[1:], weights[1:]) for weights in own_weights]
    all_type_kernel = raster.kernel(ALL_TYPE_BANDWIDTHS, all_type_weights)
    sites, site_of_incident = np.unique(own.points @ [1, 1j], return_inverse=True)
    site_points = np.column_stack([sites.real, sites.imag])
    site_tree, site_cells = KDTree(site_points, balanced_tree=False), raster.locate(site_points)

    for step in steps:
        spectrum = all_type_kernel * all_types.long_run_spectra[step]
        sharp_by_step = np.zeros(own.n_steps)
        for half_life, weights, kernel in zip(HALF_LIVES, own_weights, own_kernels, strict=True):
            spectrum += kernel * own.spectrum(step, half_life)
            sharp_by_step += weights[0] * own.ages(step, half_life)
        smooth = raster.invert(spectrum) + np.float32(uniform_weight / raster.n_cells)
        site_shares = np.bincount(site_of_incident, sharp_by_step[own.steps])
        yield Baseline(raster, site_tree, site_shares, smooth, smooth + raster.count(site_cells, site_shares))


def _learn_weights(own: PastPlaces, all_types: PastPlaces) -> tuple[np.ndarray, np.ndarray, float]:
    """By EM, the weights of the own maps (half-lives, bandwidths), of the all-type maps, and of a uniform one."""
    raster = own.raster
    n_own = len(HALF_LIVES) * len(OWN_BANDWIDTHS)
    n_maps = n_own + len(ALL_TYPE_BANDWIDTHS) + 1
    kernels = [raster.kernel([width]) for width in OWN_BANDWIDTHS[1:]]
    samples = [np.zeros((n_maps, 0))]
    for step in own.n_steps - 1 - np.array(LEARNING_STEPS):
        if step < 1:
            break
        cells = own.cells[own.steps == step]
        if len(cells) == 0:
            continue
        values = []
        for half_life in HALF_LIVES:
            image = own.image(step, half_life)
            spectrum = fft.rfft2(image)
            values.append(image.take(cells))
            values += [raster.invert_at(spectrum * kernel, cells) for kernel in kernels]
        values += [image.take(cells) for image in all_types.lent_maps(step)]
        samples.append(np.array([*values, np.full(len(cells), 1 / raster.n_cells)]))
    densities = np.hstack(samples)

    weights = np.full(n_maps, 1 / n_maps)
    for _ in range(EM_ITERATIONS):
        # Half an imaginary incident for each map keeps a rare type from resting on one of them.
        incidents = weights * (densities @ (1 / (weights @ densities))) + 0.5
        weights = incidents / incidents.sum()
    weights *= 1 - LEAST_UNIFORM
    return weights[:n_own].reshape(len(HALF_LIVES), -1), weights[n_own:-1], weights[-1] + LEAST_UNIFORM
