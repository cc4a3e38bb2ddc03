"""The candidates of a search, and which of them wins."""

from dataclasses import dataclass, field

import numpy as np

from icpp_core.storage.codec import Stored

ZETA_PRIOR_DECADES = 0.5
"""Held-out scores hardly change with ζ, so with few replicates their peak is mostly noise. A normal prior on
log ζ, this wide around the estimator's own choice, settles near-ties and fades as replicates are added."""


@dataclass
class Selection(Stored):
    """One entry for each candidate, and their (candidates, n) held-out log f.

    `separation` is NaN where it was left automatic. If p was `fixed`, those with p = 1 are only a yardstick.
    `pooled_zeta` is the estimator's own ζ for one component, unless the values to try were given.
    """

    STORED_NAMES = ("n_components", "zeta", "separation", "scores", "fixed", "pooled_zeta", "warnings")

    n_components: np.ndarray
    zeta: np.ndarray
    separation: np.ndarray
    scores: np.ndarray
    fixed: int | None = None
    pooled_zeta: float | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def mean_score(self) -> np.ndarray:
        """(candidates,) the mean held-out log f."""
        return self.scores.mean(axis=1)

    @property
    def merit(self) -> np.ndarray:
        """The mean score, with the prior on ζ."""
        if self.pooled_zeta is None:
            return self.mean_score
        decades = np.log10(self.zeta * self.n_components**2 / self.pooled_zeta)
        return self.mean_score - (decades / ZETA_PRIOR_DECADES) ** 2 / (2 * self.scores.shape[1])

    @property
    def best(self) -> int:
        """The position of the winning candidate."""
        eligible = self.n_components == (self.fixed or self.n_components)
        return int(np.where(eligible, self.merit, -np.inf).argmax())

    @property
    def paired_se(self) -> np.ndarray:
        """The standard error of each candidate's difference from the best, replicate by replicate."""
        return (self.scores - self.scores[self.best]).std(axis=1, ddof=1) / np.sqrt(self.scores.shape[1])

    @property
    def one_se(self) -> int:
        """The best candidate of the smallest p that comes within one standard error of the best of all."""
        merit = self.merit
        close = np.flatnonzero(merit >= merit[self.best] - self.paired_se)
        return int(min(close, key=lambda i: (self.n_components[i], -merit[i])))

    def rising_edge(self, least_gain: float) -> int:
        """−1 or 1 if the best has the lowest or highest ζ tried, and gains that much over the next. Else 0."""
        best, separations = self.best, np.nan_to_num(self.separation, nan=-1)
        row = np.flatnonzero((self.n_components == self.n_components[best]) & (separations == separations[best]))
        row = row[np.argsort(self.zeta[row])]
        if len(row) > 1 and self.zeta[best] > 0:
            for side, edge, beside in ((-1, row[0], row[1]), (1, row[-1], row[-2])):
                if edge == best and self.merit[best] >= self.merit[beside] + least_gain:
                    return side
        return 0
