"""Cross-validation curves."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.scales import blend
from icpp_app.figures.theme import ACCENT, INK, NEUTRAL, WARNING, new_figure
from icpp_app.ui.labels import counted
from icpp_core.selection import CrossValidation

RAMP = ("#a9c6da", ACCENT, INK)
BARS = "A candidate whose bar reaches the dashed line is about as good as the best."


def best_of_each(search: CrossValidation, setting: np.ndarray, among: np.ndarray | None = None) -> np.ndarray:
    """The index of the best candidate at each value of one setting, in rising order of that value."""
    scores = search.merit if among is None else np.where(among, search.merit, -np.inf)
    values = np.unique(setting if among is None else setting[among])
    return np.array([np.where(setting == value, scores, -np.inf).argmax() for value in values])


def search_figures(search: CrossValidation, replicate: str = "replicate") -> list[go.Figure]:
    """One figure for each setting that was searched. `replicate` is the word for one, such as "day"."""
    y_title = f"Score against the best, a {replicate}"
    figures = []
    if len(np.unique(search.n_components)) > 1:
        figure = new_figure(
            "Prediction by number of components",
            f"Higher is better; each number is shown at its best smoothing. {BARS}",
            x_title="Number of components",
            y_title=y_title,
        )
        _add_curve(figure, search, search.n_components, best_of_each(search, search.n_components), ACCENT)
        figures.append(_mark_choices(figure.update_xaxes(dtick=1), search, search.n_components))
    if len(np.unique(search.zeta)) > 1:
        figures.append(_zeta_figure(search, y_title))
    at_best = search.n_components == search.n_components[search.best]
    at_best &= search.zeta == search.zeta[search.best]
    if at_best.sum() > 1:
        figure = new_figure(
            "Prediction by separation",
            f"Higher is better, at the best number of components and smoothing. {BARS}",
            x_title="Separation",
            y_title=y_title,
        )
        _add_curve(
            figure,
            search,
            search.separation,
            best_of_each(search, search.separation, at_best),
            ACCENT,
        )
        figures.append(figure)
    return figures


def _zeta_figure(search: CrossValidation, y_title: str) -> go.Figure:
    figure = new_figure(
        "Prediction by amount of smoothing",
        f"Too far left, the fit follows noise; too far right, it blurs real detail. {BARS}",
        x_title="Smoothing",
        y_title=y_title,
    )
    # A log axis has no place for 0, which is drawn a decade left of the rest.
    lowest = search.zeta[search.zeta > 0].min()
    x = np.maximum(search.zeta, lowest / 10)
    sizes = np.unique(search.n_components)
    for p, colour in zip(sizes, blend(RAMP, len(sizes)) if len(sizes) > 1 else [ACCENT], strict=True):
        chosen = best_of_each(search, search.zeta, search.n_components == p)
        _add_curve(figure, search, x, chosen, colour, counted(p, "component"))
    return _mark_choices(figure.update_xaxes(type="log", exponentformat="power", dtick=1), search, x)


def _shortfall(search: CrossValidation) -> np.ndarray:
    return search.mean_score - search.mean_score[search.best]


def _add_curve(
    figure: go.Figure, search: CrossValidation, x: np.ndarray, chosen: np.ndarray, colour: str, name: str = ""
) -> None:
    figure.add_scatter(
        x=x[chosen],
        y=_shortfall(search)[chosen],
        error_y={"array": search.paired_se[chosen], "color": colour, "thickness": 1.2, "width": 3},
        customdata=np.column_stack([search.n_components, search.zeta, search.paired_se])[chosen],
        hovertemplate="%{customdata[0]} components, smoothing %{customdata[1]:.2~g}<br>"
        "%{y:.3f} ± %{customdata[2]:.3f}<extra></extra>",
        name=name,
        showlegend=bool(name),
        mode="lines+markers",
        line={"color": colour, "width": 1.6},
        marker={"size": 6},
    )


def _mark_choices(figure: go.Figure, search: CrossValidation, x: np.ndarray) -> go.Figure:
    marks = (
        ("Best", search.best, "circle-open", INK),
        ("Fewest that do about as well", search.one_se, "diamond-open", WARNING),
    )
    for name, index, symbol, colour in marks:
        marker = {"symbol": symbol, "size": 18, "color": colour, "line": {"width": 2}}
        y = _shortfall(search)[index]
        figure.add_scatter(x=[x[index]], y=[y], name=name, mode="markers", marker=marker, hoverinfo="skip")
    return figure.add_hline(0, line={"color": NEUTRAL, "width": 1, "dash": "dash"})
