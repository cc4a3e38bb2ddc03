"""Picks zones as an agency would, for heat or for a spike, does nothing in them, and applies each test."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import signal, stats

from icpp_core.analysis.evaluation import CountEstimate, Operation, Verdict
from icpp_core.analysis.evaluation.estimate import LEVEL
from icpp_core.analysis.evaluation.evaluation import displacement_difference
from icpp_core.analysis.evaluation.evidence import Evidence, date_of
from icpp_core.analysis.evaluation.placebos import Counterfactual
from icpp_core.analysis.evaluation.trial import Trial
from icpp_core.geometry.zones import Zone

DAYS = 91
TRUE_FALL = 0.3
SHAPES = {"square": (6, 6), "corridor": (12, 2)}
"""In cells: 750 m square, and 1,500 m by 250 m."""
GAP_CELLS = 4
POOLED = 10


class Sham(NamedTuple):
    """What the tests said of one sham operation. `fall_seen` is after 30% of its incidents were removed at random."""

    pick: str
    shape: str
    n_zones: int
    before: float
    observed: int
    expected: float
    before_and_after: bool
    wdd: bool
    success: bool
    in_range: bool
    fall_seen: bool


def shams_on(evidence: Evidence, began: int, n_picked: int, n_alone: int, rng: np.random.Generator) -> Iterator[Sham]:
    """For each way to pick and each shape: `n_alone` of the top `n_picked` zones alone, and all of them by tens."""
    for pick in ("heat", "spike"):
        for shape, cells in SHAPES.items():
            zones = picked_zones(evidence, began, pick, cells, n_picked)
            n_groups = n_picked // POOLED
            groups = [[zones[rank]] for rank in rng.choice(n_picked, n_alone, replace=False)]
            groups += [zones[group::n_groups] for group in range(n_groups)]
            for group in groups:
                operation = Operation(tuple(group), date_of(began), date_of(began + DAYS - 1))
                if outcome := _judged(Trial(evidence, operation), rng):
                    yield Sham(pick, shape, len(group), *outcome)


def picked_zones(evidence: Evidence, began: int, pick: str, cells: tuple[int, int], n_picked: int) -> list[Zone]:
    """The separate zones with most incidents in the year before, or with the sharpest rise in its last 13 weeks."""
    grid = evidence.grid
    first = max(began - 364, evidence.span.start)
    year, recent = (
        signal.fftconvolve(evidence.selected.image(range(start, began), grid), np.ones(cells), "valid").round()
        for start in (first, began - DAYS)
    )
    usual = (year - recent) * DAYS / (began - DAYS - first)
    scores = year if pick == "heat" else (recent - usual) / np.sqrt(usual + 1)
    zones = []
    for _ in range(n_picked):
        corner = np.array(np.unravel_index(scores.argmax(), scores.shape))
        low, high = np.maximum(corner - cells - GAP_CELLS + 1, 0), corner + cells + GAP_CELLS
        scores[low[0] : high[0], low[1] : high[1]] = -np.inf
        corners = grid.bounds[0] + grid.step * np.array([corner, corner + cells])
        zones.append(Zone("", shapely.box(*corners.ravel())))
    return zones


def _judged(trial: Trial, rng: np.random.Generator) -> tuple[Any, ...]:
    """The fields of a `Sham` from `before` on, or nothing if it cannot be judged."""
    estimate = trial.estimate(trial.shape)
    if estimate.expected is None or estimate.observed is None:
        return ()
    wdd = displacement_difference(trial)
    before, during = wdd.treated
    plain_p = stats.binom.cdf(during, before + during, wdd.time_ratio / (1 + wdd.time_ratio))
    # Without its rings the WDD tests the zones alone, as the other two do.
    local_wdd = dataclasses.replace(wdd, ring=(0, 0), control_ring=(0, 0))

    # No placebo touches the zones, so thinning them would leave the forecast as it is.
    variance = estimate.expected + estimate.dispersion * estimate.expected**2
    thinned = CountEstimate.of(
        Counterfactual(rng.binomial(estimate.observed, 1 - TRUE_FALL), estimate.expected, variance)
    )
    return (
        before * wdd.time_ratio,
        estimate.observed,
        estimate.expected,
        bool(plain_p <= LEVEL),
        local_wdd.p_value <= LEVEL,
        estimate.verdict == Verdict.FELL,
        estimate.is_in_range,
        thinned.verdict == Verdict.FELL,
    )
