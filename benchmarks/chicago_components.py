"""The Paper preset's four components on Chicago 2014, and how firmly the data fix their sizes."""

import warnings
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import ROOT, chicago, data_folder
from benchmarks.tables import markdown_table
from icpp_core import ICPP, Areas, FitSettings, PointPatterns, read_incidents
from icpp_core.analysis.maps.area_totals import area_shares, area_sizes
from icpp_core.geometry.grid import make_grid
from icpp_core.model.fitting.objective import Objective
from icpp_core.model.fitting.optimiser import maximise
from icpp_core.model.fitting.penalties import Penalty
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.likelihood import varied_nodes
from icpp_core.model.kernels.sample import Sample
from icpp_core.workflow.presets import preset_settings

# Gervini's figures, from the paper's Chicago section.
PAPER_ALPHA = (4.95, 4.38, 4.04, 3.51)
PAPER_BETA = 2.70
PAPER_COUNTS = (13.37, 11.85, 10.93, 9.50)
PICTURE = ROOT / "docs" / "paper_components.png"


class HeldShapes(Objective):
    """The objective with α held where it starts."""

    def gradient(self, x: np.ndarray, remaining: float) -> np.ndarray:
        """As the objective's, but 0 in α."""
        gradient = super().gradient(x, remaining)
        gradient[self.n_coef :] = 0
        return gradient


def main() -> None:
    """Print the tables, and draw the maps."""
    folder = data_folder(__doc__)
    incidents = chicago(folder)
    days, areas = incidents.patterns, incidents.areas
    assert areas is not None
    warnings.simplefilter("ignore")
    settings = preset_settings("paper", days)
    preset = _fit(settings, days)
    unseparated = _fit(replace(settings, separation=0.0), days)
    fits = {
        "The Paper preset": preset,
        "Separation 0": unseparated,
        "Separation 0, with α held at the paper's": _with_the_papers_shapes(unseparated, days),
    }
    rows = [["The paper", _listed(PAPER_COUNTS), f"{sum(PAPER_ALPHA):.1f}", f"{PAPER_BETA:.2f}", ""]]
    for name, model in fits.items():
        loss = unseparated.score_samples(days) - model.score_samples(days)
        behind = f"{loss.mean():.3f} ± {loss.std(ddof=1) / np.sqrt(len(loss)):.3f}"
        rows.append([name, *_figures(model), "" if model is unseparated else behind])

    # Densities in another window cannot be compared.
    unbounded = read_incidents(folder / "chicago" / "street_thefts_2014.csv").patterns
    for name, variant in (("The preset", settings), ("Separation 0", replace(settings, separation=0.0))):
        rows.append([f"{name}, in the automatic outline", *_figures(_fit(variant, unbounded)), ""])
    print(markdown_table(["p = 4", "Expected counts", "Σα", "β", "Log f a day behind separation 0"], rows), end="\n\n")

    densities = area_shares(preset, areas) / area_sizes(areas)[:, None]
    densest = [", ".join(areas.names[at] for at in np.argsort(-column)[:4]) for column in densities.T]
    rows = [[str(k + 1), f"{preset.expected_counts_[k]:.1f}", names] for k, names in enumerate(densest)]
    print(markdown_table(["Component", "A day", "Densest community areas"], rows))
    _draw(preset, areas)


def _fit(settings: FitSettings, days: PointPatterns) -> ICPP:
    model = settings.estimator()
    assert isinstance(model, ICPP)
    return model.fit(days)


def _with_the_papers_shapes(model: ICPP, days: PointPatterns) -> ICPP:
    """The best maps for the paper's α, starting from this model's."""
    basis = model.basis_
    penalty = Penalty(basis.roughness, model.overlap_, model.zeta_, 0.0)
    objective = HeldShapes(EStep(Sample.of(days, basis), 4), penalty, nodes=varied_nodes(4, 256))
    x = maximise(objective, np.vstack([model.coef_.T, np.log(PAPER_ALPHA)]), 1e-6, 3000, lambda _: None).x
    return ICPP.from_parameters(basis, objective.coef(x).T, PAPER_ALPHA, days.counts.mean() / sum(PAPER_ALPHA))


def _draw(model: ICPP, areas: Areas) -> None:
    grid = make_grid(model.window_, 200)
    surfaces = np.where(grid.inside[..., None], model.components_on_grid(grid.axes), np.nan)
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for k, axes in enumerate(figure.subplots(1, 4)):
        axes.contourf(*grid.axes, surfaces[..., k].T, levels=8, cmap="YlOrRd")
        for shape in areas.shapes:
            for polygon in getattr(shape, "geoms", [shape]):
                axes.plot(*polygon.exterior.xy, color="0.45", linewidth=0.3)
        axes.set(title=f"{k + 1}: {model.expected_counts_[k]:.1f} a day", aspect="equal")
        axes.set_axis_off()
    figure.savefig(PICTURE, dpi=100)


def _figures(model: ICPP) -> list[str]:
    return [_listed(model.expected_counts_), f"{model.alpha_.sum():.1f}", f"{model.beta_:.2f}"]


def _listed(values: np.typing.ArrayLike) -> str:
    return ", ".join(f"{value:.1f}" for value in np.ravel(values))


if __name__ == "__main__":
    main()
