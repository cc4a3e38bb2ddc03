"""Small boosted trees that correct an expected count."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from threadpoolctl import threadpool_limits

MAX_TREES = 80
N_BINS = 63


@dataclass(frozen=True)
class BoostedTrees:
    """Poisson trees for the ratio of counts to what was expected of them.

    The features are put into bins here. scikit-learn would sort each feature again for every edge of its bins,
    which takes ten times as long as growing the trees.

    Attributes
    ----------
    edges : for each of r features, the rising values that part its bins.
    model : scikit-learn's trees, which see only the numbers of the bins.
    """

    edges: list[np.ndarray]
    model: Any

    @classmethod
    def fit(cls, features: np.ndarray, counts: np.ndarray, expected: np.ndarray, checked: np.ndarray) -> Self:
        """Grow trees until they stop helping on the `checked` rows.

        Parameters
        ----------
        features : (r, n) the covariates.
        counts, expected : (n,) what was seen, and what was expected without the trees.
        checked : (n,) the rows that are kept back.
        """
        from sklearn.ensemble import HistGradientBoostingRegressor  # Slow to import, and often not needed.

        model = HistGradientBoostingRegressor(
            loss="poisson",
            learning_rate=0.1,
            max_iter=MAX_TREES,
            max_leaf_nodes=12,
            min_samples_leaf=200,
            l2_regularization=100,
            max_features=0.3,
            max_bins=N_BINS,
            early_stopping=True,
            n_iter_no_change=8,
            random_state=0,
        )
        learnt = ~checked
        edges = [bin_edges(values[learnt], expected[learnt]) for values in features]
        bins = _bin_numbers(features, edges)
        ratio = counts / expected
        # A limit on threads reaches only the libraries that are already loaded, so it is set after the import.
        with threadpool_limits(limits=1):
            model.fit(
                bins[learnt],
                ratio[learnt],
                sample_weight=expected[learnt],
                X_val=bins[checked],
                y_val=ratio[checked],
                sample_weight_val=expected[checked],
            )
        return cls(edges, model)

    def log_correction(self, features: np.ndarray) -> np.ndarray:
        """(n,) the log of the factor by which to multiply the expected counts, from (r, n) features."""
        with threadpool_limits(limits=1):
            return np.log(self.model.predict(_bin_numbers(features, self.edges)))


def bin_edges(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The distinct values that cut (n,) `values` into `N_BINS` bins, each with as much of the (n,) `weights`."""
    order = np.argsort(values)
    running_weight = np.cumsum(weights[order])
    wanted = running_weight[-1] * np.arange(1, N_BINS) / N_BINS
    return np.unique(values[order[np.searchsorted(running_weight, wanted)]])


def _bin_numbers(features: np.ndarray, edges: list[np.ndarray]) -> np.ndarray:
    """(n, r) the bin of each of the (r, n) features. A value on an edge is in the bin below it."""
    bins = np.zeros(features.shape, dtype=np.uint8)
    for numbers, values, own_edges in zip(bins, features, edges, strict=True):
        # With so few edges, comparing with each is quicker than a binary search.
        for edge in own_edges:
            numbers += values > edge
    return bins.T
