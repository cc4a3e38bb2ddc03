"""Forecasts a zone's count from its placebos: the same shape, slid to every place where nothing was done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import shapely
import shapely.affinity

from icpp_core.analysis.evaluation.evidence import Days, Evidence, PlacedCases
from icpp_core.analysis.evaluation.regression import N_FOLDS, Regression, fit_regression
from icpp_core.caching import weak_cache
from icpp_core.geometry.grid import Grid
from icpp_core.geometry.shapes import cell_coverage, directed_edges

OWN_WEEKS = (4, 13, 26, 52, 104)
"""The selected incidents are counted over each of these numbers of weeks before."""
CONTEXT_WEEKS = (13, 104)
"""And so are those nearby, and those of all types."""
NEARBY_KM = 0.625
"""The bandwidth of "nearby", which puts most of its weight within 1 km."""
LARGE_COUNT = 10
"""In 13 weeks. Well above it, a count is mostly a place's own level, and below it mostly chance."""
MIN_EARLIER_DAYS = 28
OWN_DRIFT = 0.15
"""The relative error of a place's long-run share as a forecast, apart from chance."""
REACH_ERROR = 0.75
"""The relative error of the regression for a place that is very far busier than any placebo."""
FOLD_KM = 1.5
SHARED_ERROR_KM = 2.0
"""Errors of places this far apart are taken to share 1/e of what neighbours share."""
MIN_SEPARATE_PLACEBOS = 12
MIN_PLACEBO_INCIDENTS = 10
MAX_POSITIONS = 150_000
"""Over all the shapes of an operation. With many shapes, each is slid in longer steps."""
MAX_KEPT_PERIODS = 32


class NoComparison(Exception):
    """There is too little elsewhere to say what a shape would have had. The message says why."""


class Counterfactual(NamedTuple):
    """The count that some shapes had, and the mean and variance of what they would have had with nothing done."""

    observed: int
    mean: float
    variance: float


@dataclass(frozen=True, eq=False)
class Footprint:
    """A shape as whole cells, about as many as its area.

    Attributes
    ----------
    cells : a small image of whether each cell belongs.
    corner : (2,) where that image begins in the grid's.
    """

    cells: np.ndarray
    corner: np.ndarray

    @classmethod
    def of(cls, shape: shapely.Geometry, grid: Grid) -> Self:
        """The cells of `grid` that `shape` covers most, of which there is at least one."""
        low, high = (np.reshape(shape.bounds, (2, 2)) - grid.bounds[0]) / grid.step
        first = np.floor(low).astype(int)
        edges = [grid.bounds[0, axis] + grid.step * np.arange(first[axis], high[axis] + 1) for axis in (0, 1)]
        coverage = cell_coverage(*directed_edges(shape), edges).round(6)
        chosen = np.argsort(-coverage, axis=None, kind="stable")[: max(round(coverage.sum()), 1)]
        index = np.column_stack(np.unravel_index(chosen, coverage.shape))
        cells = np.zeros(np.ptp(index, axis=0) + 1, dtype=bool)
        cells[tuple((index - index.min(axis=0)).T)] = True
        return cls(cells, first + index.min(axis=0))

    @property
    def middle(self) -> np.ndarray:
        """(2,) the steps from the corner to the middle cell."""
        return np.array(self.cells.shape) // 2

    def sums(self, running: np.ndarray, corners: np.ndarray) -> np.ndarray:
        """(P, K) the sums of K images over the cells, moved to (P, 2) `corners`, from their `running_sums`."""
        height = running.shape[1]
        rows, starts = running.reshape(-1, running.shape[2]), corners @ (height, 1)
        column, row = np.nonzero(np.diff(self.cells, axis=1, prepend=False, append=False))
        ends = column * height + row
        total = np.zeros((len(corners), rows.shape[1]), dtype=rows.dtype)
        for south, north in ends.reshape(-1, 2):
            total += rows.take(starts + north, axis=0) - rows.take(starts + south, axis=0)
        return total


def running_sums(images: Sequence[np.ndarray]) -> np.ndarray:
    """(nx, ny + 1, K) for K `images`, the sum of the cells to the south of each."""
    return np.pad(np.stack(images, axis=-1, dtype=np.float32), ((0, 0), (1, 0), (0, 0))).cumsum(axis=1)


class Period:
    """The incidents of some `days` in the `evidence`, and the earlier ones from which they are forecast.

    Attributes
    ----------
    spans : for each count, whether it is of the selected cases or of all, and its days. The last is of `days`.
    running : the `running_sums` of those counts.
    nearby : (nx, ny, 2) the selected cases of the `CONTEXT_WEEKS`, smoothed.
    """

    def __init__(self, evidence: Evidence, days: Days) -> None:
        first, length = days.start, len(days)
        self.spans = [(True, range(first - 7 * weeks, first)) for weeks in OWN_WEEKS]
        self.spans += [(True, range(first - 364, first - 364 + min(length, 364)))]
        self.spans += [(False, range(first - 7 * weeks, first)) for weeks in CONTEXT_WEEKS]
        self.spans += [(True, days)]
        n_lately, n_in_all = (evidence.n_days(range(first - 7 * weeks, first)) for weeks in CONTEXT_WEEKS)
        self._earlier_scale = n_lately / (n_in_all - n_lately) if n_in_all >= n_lately + MIN_EARLIER_DAYS else 0
        grid = evidence.grid
        images = [(evidence.selected if own else evidence.everything).image(span, grid) for own, span in self.spans]
        self.running = running_sums(images)
        recent = np.array([images[OWN_WEEKS.index(weeks)] for weeks in CONTEXT_WEEKS], dtype=np.float32)
        self.nearby = np.moveaxis(grid.smooth(recent, NEARBY_KM), 0, -1)

    def predictors(self, counts: np.ndarray, middles: np.ndarray, size: float = 1) -> np.ndarray:
        """(P, K) from (P, spans) `counts`, the (P, 2) cells at their `middles`, and their `size` in footprints."""
        nearby = self.nearby[tuple(np.clip(middles, 0, np.array(self.nearby.shape[:2]) - 1).T)]
        # What a place has had both lately and earlier lasts better than a spree, and best of all where it is large.
        lately, in_all = (counts[:, OWN_WEEKS.index(weeks)] for weeks in CONTEXT_WEEKS)
        steady = np.minimum(lately, (in_all - lately) * self._earlier_scale) if self._earlier_scale else lately
        large = steady**2 / (steady + LARGE_COUNT)
        return np.column_stack([counts[:, :-1], steady, large, size * nearby, np.full(len(counts), float(size))])


@weak_cache(MAX_KEPT_PERIODS)
def _period(evidence: Evidence, days: Days) -> Period:
    """Shared by the zones that are tried against the same evidence."""
    return Period(evidence, days)


@dataclass(frozen=True, eq=False)
class _Piece:
    """One connected shape, with its own selected cases and those of all types."""

    shape: shapely.Geometry
    footprint: Footprint
    selected: PlacedCases
    everything: PlacedCases


class _Learnt(NamedTuple):
    """What a footprint's placebos say of one period.

    Attributes
    ----------
    shared_error : the covariance of neighbours' errors, as a share of the product of their means.
    totals : (spans,) the sum of each of their counts.
    highest : about the most that one had in all the weeks before.
    """

    regression: Regression
    shared_error: float
    totals: np.ndarray
    highest: float


class _PieceCounterfactual(NamedTuple):
    """`busy_shift` and the (N_FOLDS,) `fold_shifts` are how the mean moves if the regression is fitted otherwise."""

    observed: int
    mean: float
    extra_variance: float
    shared_error: float
    busy_shift: float
    fold_shifts: np.ndarray


class Placebos:
    """Forecasts for shapes in the plane of some `evidence`. No placebo touches the `excluded` shape.

    `n_shapes` is about how many will be asked for, which sets the step by which each is slid.
    """

    def __init__(self, evidence: Evidence, excluded: shapely.Geometry, n_shapes: int = 1) -> None:
        self.evidence, self.grid = evidence, evidence.grid
        self._excluded = running_sums(
            [(cell_coverage(*directed_edges(excluded), self.grid.edges) > 0) | evidence.doubted]
        )
        self._min_step = math.ceil(math.sqrt(self.grid.n_cells * n_shapes / MAX_POSITIONS))
        self._pieces: dict[bytes, _Piece] = {}
        self._corners: dict[tuple[object, ...], np.ndarray] = {}
        self._learnt: dict[tuple[object, ...], _Learnt] = {}

    def forecast(self, shape: shapely.Geometry, days: Days) -> Counterfactual:
        """What a `shape` would have had on these `days`. Raises `NoComparison` if that cannot be said.

        Each connected part has placebos of its own. Their errors are not independent, so the variance of the sum also
        has what neighbours share, the error of the weights, and the doubt whether those hold in busy places.
        """
        pieces = self._pieces_of(shape)
        parts = [self._forecast_piece(piece, days) for piece in pieces]
        observed, means, extra, shared, busy_shifts, fold_shifts = map(np.array, zip(*parts, strict=True))

        shapes = np.array([piece.shape for piece in pieces], dtype=object)
        nearness = np.exp(-shapely.distance(shapes[:, None], shapes) / SHARED_ERROR_KM)
        shared_spreads = np.minimum(np.sqrt(shared) * means, np.sqrt(extra))
        between_places = shared_spreads @ (nearness - np.eye(len(pieces))) @ shared_spreads
        of_weights = (N_FOLDS - 1) * fold_shifts.sum(axis=0).var()
        of_model = busy_shifts.sum() ** 2
        variance = means.sum() + extra.sum() + between_places + of_weights + of_model
        return Counterfactual(int(observed.sum()), float(means.sum()), float(variance))

    def controls(self, shape: shapely.Geometry, days: Days, gap: float) -> shapely.Geometry:
        """For each part of `shape`, the placebo whose count on `days` was nearest its own, `gap` km from the rest."""
        running = running_sums([self.evidence.selected.image(days, self.grid)])
        chosen: list[shapely.Geometry] = []
        for piece in self._pieces_of(shape):
            corners = self._clear_corners(piece.footprint)
            misfits = np.abs(piece.footprint.sums(running, corners)[:, 0] - piece.selected.count(days))
            shifts = (corners - piece.footprint.corner) * self.grid.step
            # Of equal matches, the nearest.
            for shift in shifts[np.lexsort((np.hypot(*shifts.T), misfits))]:
                control = shapely.affinity.translate(piece.shape, *shift)
                if not shapely.dwithin(control, chosen, gap).any():
                    chosen.append(control)
                    break
        return shapely.MultiPolygon(chosen)

    def _pieces_of(self, shape: shapely.Geometry) -> list[_Piece]:
        pieces = []
        for part in shapely.get_parts(shapely.normalize(shape)):
            if (key := part.wkb) not in self._pieces:
                selected, everything = self.evidence.selected.within(part), self.evidence.everything.within(part)
                self._pieces[key] = _Piece(part, Footprint.of(part, self.grid), selected, everything)
            pieces.append(self._pieces[key])
        return pieces

    def _forecast_piece(self, piece: _Piece, days: Days) -> _PieceCounterfactual:
        period, footprint = _period(self.evidence, days), piece.footprint
        if (key := (days, *_key(footprint))) not in self._learnt:
            self._learnt[key] = self._learn(footprint, period)

        # The shape's own counts are exact. Only its placebos are made of whole cells.
        counts = [(piece.selected if selected else piece.everything).count(span) for selected, span in period.spans]
        size = piece.shape.area / (footprint.cells.sum() * self.grid.cell_measure)
        own = period.predictors(np.array([counts]), (footprint.corner + footprint.middle)[None], size)[0]
        learnt = self._learnt[key]
        forecast = _blended(learnt, counts, own)
        return forecast._replace(
            extra_variance=forecast.extra_variance + _earlier_fall(learnt, counts, forecast.mean) ** 2
        )

    def _learn(self, footprint: Footprint, period: Period) -> _Learnt:
        corners = self._clear_corners(footprint)
        counts = footprint.sums(period.running, corners).astype(float)
        # Water and fields say nothing of a place where something happens.
        has_history = counts[:, :-1].any(axis=1)
        corners, counts = corners[has_history], counts[has_history]

        step = self._step(footprint)
        overlap = footprint.cells.sum() / step**2
        if len(corners) / max(overlap, 1) < MIN_SEPARATE_PLACEBOS:
            raise NoComparison("There is too little room on the map for other places of this shape to compare with.")
        if counts[:, -1].sum() / max(overlap, 1) < MIN_PLACEBO_INCIDENTS:
            raise NoComparison("There were too few such incidents elsewhere on those dates to compare with.")

        middles = corners + footprint.middle
        fold_cells = max(FOLD_KM / self.grid.step, 2 * math.sqrt(footprint.cells.sum()))
        folds = (middles // fold_cells).astype(int) @ (1, 3) % N_FOLDS
        regression = fit_regression(period.predictors(counts, middles), counts[:, -1], folds)
        lags = -(-(np.array(footprint.cells.shape) + 2) // step)
        shared_error = _shared_error(corners // step, counts[:, -1], regression.held_out, lags)
        highest = np.sort(counts[:, len(OWN_WEEKS) - 1])[-math.ceil(overlap)]
        return _Learnt(regression, shared_error, counts.sum(axis=0), float(highest))

    def _step(self, footprint: Footprint) -> int:
        """In cells. Placebos that overlap almost wholly add nothing but time."""
        return max(round(math.sqrt(footprint.cells.sum()) / 3), self._min_step)

    def _clear_corners(self, footprint: Footprint) -> np.ndarray:
        """(P, 2) the corners of the placebos, whose middles are on the map and which touch nothing excluded."""
        if (key := _key(footprint)) not in self._corners:
            step, room = self._step(footprint), np.array(self.grid.shape) - footprint.cells.shape + 1
            corners = np.mgrid[: max(room[0], 0) : step, : max(room[1], 0) : step].reshape(2, -1).T
            corners = corners[self.grid.inside[tuple((corners + footprint.middle).T)]]
            self._corners[key] = corners[footprint.sums(self._excluded, corners)[:, 0] == 0]
        return self._corners[key]


def _blended(learnt: _Learnt, counts: list[int], predictors: np.ndarray) -> _PieceCounterfactual:
    """The regression's forecast of a piece, moved towards its own long-run share as far as the regression is unsure.

    In a city that is hardly at all. But a town's hottest spot has no placebo like it, and enough incidents of its own.
    """
    regression, (lately, in_all) = learnt.regression, (OWN_WEEKS.index(weeks) for weeks in CONTEXT_WEEKS)
    mean = float(predictors @ regression.weights)
    busy_shift, fold_shifts = predictors @ regression.busy_weights - mean, regression.fold_weights @ predictors - mean
    extra_variance = float(regression.overdispersion.variance(np.array(mean)))
    n_earlier, all_earlier = (each[in_all] - each[lately] for each in (counts, learnt.totals))
    if counts[in_all] < LARGE_COUNT or learnt.totals[in_all] == 0:
        return _PieceCounterfactual(counts[-1], mean, extra_variance, learnt.shared_error, busy_shift, fold_shifts)

    # The last weeks may hold the spike for which the place was picked, so they get half their weight.
    with_lately = counts[in_all] * learnt.totals[-1] / learnt.totals[in_all]
    without = n_earlier * learnt.totals[-1] / all_earlier if all_earlier else with_lately
    # And a place that was picked for its count has that about one standard error too high.
    own_mean = (with_lately + without) / 2 * (1 - 1 / math.sqrt(counts[in_all]))
    own_variance = own_mean**2 * (1 / counts[in_all] + OWN_DRIFT**2) + (with_lately - without) ** 2

    beyond_placebos = max(1 - learnt.highest / counts[in_all], 0)
    of_reach = (REACH_ERROR * beyond_placebos * max(mean, own_mean)) ** 2
    doubt = of_reach + (N_FOLDS - 1) * fold_shifts.var() + busy_shift**2
    kept = own_variance / (own_variance + doubt)
    return _PieceCounterfactual(
        observed=counts[-1],
        mean=kept * mean + (1 - kept) * own_mean,
        extra_variance=kept * extra_variance + (1 - kept) * own_variance + kept**2 * of_reach,
        shared_error=learnt.shared_error,
        busy_shift=kept * busy_shift,
        fold_shifts=kept * fold_shifts,
    )


def _earlier_fall(learnt: _Learnt, counts: list[int], mean: float) -> float:
    """How far a forecast `mean` lies above all that the piece's last weeks allow, which is usually 0.

    A place that had gone quiet already, as when a shop closes, must not pass for a success.
    """
    lately = OWN_WEEKS.index(CONTEXT_WEEKS[0])
    at_most = (1 + OWN_DRIFT) * (math.sqrt(counts[lately]) + 1.5) ** 2
    return max(mean - at_most * learnt.totals[-1] / max(learnt.totals[lately], 1), 0)


def _key(footprint: Footprint) -> tuple[object, ...]:
    return footprint.cells.shape, footprint.cells.tobytes()


def _shared_error(places: np.ndarray, counts: np.ndarray, means: np.ndarray, lags: np.ndarray) -> float:
    """From placebos at (P, 2) `places` on a lattice, and those `lags` to the east and north that are just clear."""
    images = np.zeros((2, *(places.max(axis=0) + 1)))
    images[:, places[:, 0], places[:, 1]] = counts - means, means
    east, north = lags
    products = (images[:, east:] * images[:, :-east]).sum(axis=(1, 2))
    products += (images[:, :, north:] * images[:, :, :-north]).sum(axis=(1, 2))
    return max(float(products[0] / products[1]), 0.0) if products[1] > 0 else 0.0
