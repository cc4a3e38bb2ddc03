"""The paper's analysis of Chicago's street thefts of 2014: 49 radial kernels, five folds, p = 2 to 5."""

import warnings

import numpy as np

from benchmarks.common import chicago, data_folder
from benchmarks.tables import markdown_table
from icpp_core import ICPP, ICPPCV, PolygonWindow, RadialBasis

ORDERS = (2, 3, 4, 5)
# Gervini's figures, from the paper's Chicago section.
PAPER_CRITERIA = (179.37, 177.73, 186.04, 185.05)
PAPER_ALPHA, PAPER_BETA, PAPER_COUNTS, PAPER_TOTAL = (4.95, 4.38, 4.04, 3.51), 2.70, (13.37, 11.85, 10.93, 9.50), 45.64


def main() -> None:
    days = chicago(data_folder(__doc__)).patterns
    warnings.simplefilter("ignore")
    # The paper's densities are per square degree, and ours per square kilometre.
    assert isinstance(days.window, PolygonWindow) and days.window.projection
    corners = days.window.projection.inverse(np.array([[-0.5, -0.5], [0.5, 0.5]]))
    to_degrees = -np.log(np.prod(corners[1] - corners[0])) * days.counts.mean()
    criteria: list[list[object]] = [["The paper", "", *PAPER_CRITERIA]]
    fits: list[list[object]] = [["The paper", "", _listed(PAPER_ALPHA), PAPER_BETA, _listed(PAPER_COUNTS), PAPER_TOTAL]]
    for separation in ("auto", 0):
        name = f"Separation {separation}"
        found = ICPPCV(ORDERS, None, RadialBasis(7), separation, n_jobs=-1).fit(days).cv_results_
        scores = np.where(found["n_components"] == np.array([1, *ORDERS])[:, None], found["mean_score"], -np.inf)
        criteria.append([name, *(f"{score + to_degrees:.2f}" for score in scores.max(axis=1))])
        zeta = float(found["zeta"][scores[1 + ORDERS.index(4)].argmax()])
        model = ICPP(4, zeta, RadialBasis(7), separation).fit(days)
        counts = model.expected_counts_
        fits.append(
            [name, f"{zeta:.1g}", _listed(model.alpha_), _listed(model.beta_), _listed(counts), _listed(counts.sum())]
        )
    print(markdown_table(["Held-out log f a day", *(f"p = {p}" for p in (1, *ORDERS))], criteria), end="\n\n")
    print(markdown_table(["p = 4", "ζ", "α", "β", "Expected counts", "Total"], fits))


def _listed(values: np.typing.ArrayLike) -> str:
    return ", ".join(f"{value:.2f}" for value in np.ravel(values))


if __name__ == "__main__":
    main()
