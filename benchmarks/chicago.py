"""The paper's analysis of Chicago's street thefts of 2014: 49 radial kernels, five folds, p = 2 to 5."""

import warnings

import numpy as np

from benchmarks.common import chicago, data_folder
from benchmarks.tables import markdown_table
from icpp_core import ICPPCV, PolygonWindow, RadialBasis

ORDERS = (2, 3, 4, 5)
# Gervini's figures, from the paper's Chicago section.
PAPER_CRITERIA = (179.37, 177.73, 186.04, 185.05)


def main() -> None:
    """Print the held-out scores for each p."""
    days = chicago(data_folder(__doc__)).patterns
    warnings.simplefilter("ignore")
    # The paper's densities are per square degree, and ours per square kilometre.
    assert isinstance(days.window, PolygonWindow) and days.window.projection
    corners = days.window.projection.inverse(np.array([[-0.5, -0.5], [0.5, 0.5]]))
    to_degrees = -np.log(np.prod(corners[1] - corners[0])) * days.counts.mean()
    criteria: list[list[object]] = [["The paper", "", *PAPER_CRITERIA]]
    for separation in ("auto", 0):
        name = f"Separation {separation}"
        found = ICPPCV(ORDERS, None, RadialBasis(7), separation, n_jobs=-1).fit(days).cv_results_
        scores = np.where(found["n_components"] == np.array([1, *ORDERS])[:, None], found["mean_score"], -np.inf)
        criteria.append([name, *(f"{score + to_degrees:.2f}" for score in scores.max(axis=1))])
    print(markdown_table(["Held-out log f a day", *(f"p = {p}" for p in (1, *ORDERS))], criteria))


if __name__ == "__main__":
    main()
