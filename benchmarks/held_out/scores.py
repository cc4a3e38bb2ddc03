"""The "Where and when" preset against its rivals, on given splits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.held_out.rivals import Kernels, PooledBaseline, Split, best_clock
from icpp_core import ICPP, run_fit
from icpp_core.geometry import PointPatterns
from icpp_core.workflow.presets import preset_settings

BLOCK_KM = 0.1
"""The narrowest kernel of the two-bandwidth rival."""


@dataclass(frozen=True)
class Gains:
    """The model's log score less each rival's, for each test day, given the day's total."""

    models: list[ICPP]
    best_bandwidth: float
    over_best: np.ndarray
    over_trained: np.ndarray
    over_one_component: np.ndarray
    over_two_bandwidths: np.ndarray


def fit_preset(training: PointPatterns, n_components: int | None = None) -> ICPP:
    """The "Where and when" preset fitted to these days, with its own number of components or another."""
    preset = preset_settings("where_and_when", training)
    return run_fit(training, replace(preset, n_components=n_components or preset.n_components)).model


def measure_gains(splits: Sequence[Split]) -> Gains:
    """Fit to each split's training days, and score its test days beside the rivals."""
    tests = [test for _, test in splits]
    counts = np.concatenate([test.counts for test in tests])

    def scores(models: list[ICPP]) -> np.ndarray:
        pairs = zip(models, tests, strict=True)
        return np.concatenate([model.score_samples(test, conditional=True) for model, test in pairs])

    def by_day(log_densities: np.ndarray) -> np.ndarray:
        return np.bincount(np.repeat(np.arange(len(counts)), counts), log_densities, len(counts))

    models = [fit_preset(training) for training, _ in splits]
    baselines = [PooledBaseline.fit(training, time_of_day=True) for training, _ in splits]
    trained = [baseline.score_samples(test) for baseline, test in zip(baselines, tests, strict=True)]
    ours, kernels, clock = scores(models), Kernels(splits), best_clock(splits, baselines)
    bandwidth, best_map = kernels.best()
    return Gains(
        models=models,
        best_bandwidth=bandwidth,
        over_best=ours - by_day(best_map + clock),
        over_trained=ours - np.concatenate(trained),
        over_one_component=ours - scores([fit_preset(training, n_components=1) for training, _ in splits]),
        over_two_bandwidths=ours - by_day(kernels.best_pair(BLOCK_KM) + clock),
    )
