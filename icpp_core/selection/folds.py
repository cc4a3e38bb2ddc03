"""Splitting replicates into folds, and the unit of work in a cross-validation."""

import math
import numbers
from typing import Any

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.model.fitfile import settings_from_dict
from icpp_core.model.fitted import random_generator
from icpp_core.progress import Progress, subtask
from icpp_core.selection.refits import variant

Task = dict[str, Any]
"""JSON values: the estimator's `settings`, the `test` replicates, and the `zetas` and `separations` to try."""


def make_folds(n: int, cv: int | str = 5, blocks: bool = False, seed: Any = 0) -> list[np.ndarray]:
    """The held-out replicates of each fold: at random, in contiguous `blocks`, or one by one for "loo"."""
    if cv != "loo" and not (isinstance(cv, numbers.Integral) and int(cv) >= 2):
        raise InputError(f"The number of folds is {cv!r}. Give a whole number, 2 or more, or 'loo'.")
    n_folds = n if cv == "loo" else min(int(cv), n)
    if n < 3 or n - math.ceil(n / n_folds) < 2:
        raise InputError(f"{n} replicates are too few to hold some out. Choose p and ζ yourself.")
    order = np.arange(n) if blocks or cv == "loo" else random_generator(seed).permutation(n)
    return [np.sort(fold) for fold in np.array_split(order, n_folds)]


def run_task(
    patterns: PointPatterns, task: Task, n_threads: int | None = 1, progress: Progress | None = None
) -> np.ndarray:
    """Fit one fold at one p, for each separation and ζ, and score its held-out replicates.

    The middle ζ is fitted from fresh starts. The others follow from it in both directions, each warm-started
    from its neighbour, and keep the separation that it settled on.

    Parameters
    ----------
    patterns : all the replicates.
    task : the replicates to hold out, the estimator's settings, and the separations and values of ζ to try.
    n_threads : for each fit. None is every core.
    progress : is called now and then, and cancels by raising.

    Returns
    -------
    (separations, zetas, held-out replicates) log f, in nats.
    """
    test, zetas, separations = patterns.take(task["test"]), task["zetas"], task["separations"]
    train = patterns.take(np.setdiff1d(np.arange(len(patterns)), task["test"]))
    template = settings_from_dict(task["settings"]).set_params(n_threads=n_threads)
    scores, middle = np.empty((len(separations), len(zetas), len(test))), len(zetas) // 2
    held = subtask(progress, 0, 0)

    def refit(init: ICPP | None, **changes: Any) -> ICPP:
        return variant(template, **changes).fit(train, init=init, progress=held, warn=False)

    centre = None
    for row, separation in enumerate(separations):
        centre = refit(centre, zeta=zetas[middle], separation=separation)
        scores[row, middle] = centre.score_samples(test)
        for columns in (range(middle + 1, len(zetas)), range(middle - 1, -1, -1)):
            model = centre
            for column in columns:
                model = refit(model, zeta=zetas[column], separation=centre.separation_)
                scores[row, column] = model.score_samples(test)
    return scores
