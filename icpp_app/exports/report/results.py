"""The sections that show the fit: its components, where, when, and how they change."""

from dataclasses import replace

from icpp_app.exports.report.blocks import Block, Chart, Columns, Section, Table, Text, pairs_of
from icpp_app.figures.components import component_figures
from icpp_app.figures.effects import effect_groups, effects_figure
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.model_surfaces import component_surfaces
from icpp_app.figures.scales import sequential_scale
from icpp_app.figures.theme import component_colour
from icpp_app.figures.time_of_day import clock_figure, week_figure, week_guide
from icpp_app.figures.trends import trends_figure
from icpp_app.figures.wording import format_number, words_for
from icpp_core import FitResult
from icpp_core.analysis.area_totals import area_totals
from icpp_core.analysis.describe import component_names, component_sentences
from icpp_core.analysis.effects import rate_ratios
from icpp_core.analysis.time_of_day import has_clock, timed_count
from icpp_core.analysis.uncertainty import Uncertainty

LISTED_AREAS = 10
TALLEST_CHART = 820


def where(result: FitResult) -> Section | None:
    model = result.model
    if model.window_.ndim != 2:
        return None
    words = words_for(model.training_.replicates)
    guide = f"Darker means more {words.events} by the fit, with all its components added together."
    drawn = MapFigure(model.window_, result.areas, f"An average {words.one}", guide)
    grid, densities = component_surfaces(model, None, 1.0)
    rates = densities @ model.expected_counts_
    drawn.add_surface(grid, rates, sequential_scale(rates[grid.inside], words.rate))
    return Section("Where", [Columns([Chart(drawn.figure(), 340), _busiest_areas(result)])])


def _busiest_areas(result: FitResult) -> Table:
    training = result.model.training_
    top = area_totals(result).nlargest(LISTED_AREAS, "expected")
    rows = [
        [name, format_number(expected / len(training.counts)), f"{expected / training.counts.sum():.1%}"]
        for name, expected in zip(top["area"], top["expected"], strict=True)
    ]
    title = "The busiest areas, by the fit" if result.areas else "Nine zones of equal size, by the fit"
    return Table(title, ["Area", f"A {words_for(training.replicates).one}", "Share"], rows, numeric=(1, 2))


def components(result: FitResult) -> Section:
    charts, sentences = [Chart(figure) for figure in component_figures(result)], component_sentences(result)
    blocks: list[Block]
    if result.model.window_.ndim == 2:
        maps = [Chart(c.figure, 270, sentences[k], component_colour(k)) for k, c in enumerate(charts)]
        blocks = [Text(charts[0].guide), *pairs_of(maps)]
    else:
        named = zip(component_names(result), sentences, strict=True)
        blocks = [*charts, *(Text(f"{name}. {sentence}") for name, sentence in named)]
    return Section("The components", [*blocks, _parameters(result)])


def _parameters(result: FitResult) -> Table:
    model = result.model
    rows = [
        [name, format_number(count), f"{count / model.expected_counts_.sum():.0%}", format_number(alpha)]
        for name, count, alpha in zip(component_names(result), model.expected_counts_, model.alpha_, strict=True)
    ]
    return Table(
        f"Expected counts, α × β, with β = {format_number(model.beta_)}",
        ["Component", words_for(model.training_.replicates).count_rate.capitalize(), "Share", "Shape α"],
        rows,
        numeric=(1, 2, 3),
        colours=[component_colour(k) for k in range(len(rows))],
    )


def when(result: FitResult) -> Section | None:
    model = result.model
    if not has_clock(model):
        return None
    clock, untimed = Chart(clock_figure(result), 280), model.training_.counts.sum() - timed_count(model)
    if untimed:
        clock = replace(clock, caption=f"{clock.guide} Left out: {untimed:,} with no time or a placeholder.")
    blocks: list[Block] = [clock]
    if model.training_.replicates.period == "day":
        weeks = [Chart(week_figure(result, k), 165, "", component_colour(k)) for k in range(len(model.coef_))]
        blocks += [*pairs_of(weeks), Text(week_guide(result))]
    return Section("When", blocks)


def changes(result: FitResult) -> Section:
    model = result.model
    one = words_for(model.training_.replicates).one
    charts = [Chart(trends_figure(result), min(60 + 95 * len(model.coef_), TALLEST_CHART))]
    stored = result.analyses.get("uncertainty")
    effects = Uncertainty.from_dict(stored).effects if stored else rate_ratios(model)
    charts += [Chart(effects_figure(result, effects, group), 270) for group in effect_groups(effects)]
    no_intervals = Text("Intervals were not worked out for this fit, so small effects may be chance.")
    return Section(f"From {one} to {one}", [*charts, no_intervals] if effects and not stored else charts)
