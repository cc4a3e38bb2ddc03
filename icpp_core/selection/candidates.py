"""The candidates of a search, and which of them wins."""

from dataclasses import dataclass, field

import numpy as np

from icpp_core.storage.codec import Stored

ZETA_PRIOR_DECADES = 0.5
"""Held-out scores hardly change with ζ, so with few replicates their peak is mostly noise. A normal prior on
log ζ, this wide around the estimator's own choice, settles near-ties and fades as replicates are added."""


@dataclass
class CrossValidation(Stored):
    """The candidates of a cross-validation, and how well each predicted the n held-out replicates.

    Attributes
    ----------
    n_components, zeta : (candidates,) each one's p and ζ.
    separation : (candidates,) each one's τ, or NaN where it was left automatic.
    scores : (candidates, n) the held-out log f of each replicate, in nats.
    fixed : p, if it was given and not searched for. The candidates with p = 1 are then only a yardstick.
    pooled_zeta : the estimator's own ζ for one component, or None if the values to try were given.
    warnings : cautions about the search, as sentences.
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
        """−1 if the best candidate has the lowest ζ tried, 1 if it has the highest, and otherwise 0.

        It is also 0 if the best leads its neighbour by less than `least_gain`, in nats a replicate.
        """
        best, separations = self.best, np.nan_to_num(self.separation, nan=-1)
        row = np.flatnonzero((self.n_components == self.n_components[best]) & (separations == separations[best]))
        row = row[np.argsort(self.zeta[row])]
        if len(row) > 1 and self.zeta[best] > 0:
            for side, edge, beside in ((-1, row[0], row[1]), (1, row[-1], row[-2])):
                if edge == best and self.merit[best] >= self.merit[beside] + least_gain:
                    return side
        return 0
