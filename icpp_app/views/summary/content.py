"""The fit at a glance: a card for each component with its map, hours, week, trend and types."""

import numpy as np

from icpp_app.content.blocks import (
    Block,
    Blocks,
    Bullets,
    Card,
    Chart,
    Columns,
    Grid,
    Line,
    OnPage,
    Span,
    Stack,
    Table,
    Text,
)
from icpp_app.content.products import Product
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, replicate_span, words_for
from icpp_app.views.components.figures import component_curves, component_maps, map_guide
from icpp_app.views.context import FitContext, area_word
from icpp_app.views.summary.figures import overall_map, profile_figure, profile_panels
from icpp_app.views.summary.sentences import finding_sentences
from icpp_app.views.tables import table_product
from icpp_app.views.types.content import commonest_types
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, component_sentences, used_components
from icpp_core.analysis.maps import area_totals, column_totals
from icpp_core.analysis.trust import fit_verdict

WIDE_CITY = 1.25
"""A city this many times wider than it is tall gets its map above the charts, and not beside them."""
LISTED_TYPES = 3
LISTED_AREAS = 8
GLANCED_COMPONENTS = 4


def blocks(fit: FitContext) -> Blocks:
    """The headline, the components' cards, and the data as a whole."""
    result = fit.result
    ndim = result.model.window_.ndim
    in_short = Bullets(finding_sentences(result), "In short")
    return [
        _headline(result),
        # On a page the verdict stands among the tabs.
        OnPage(lambda: None, in_report=[fit_verdict(result)]),
        Chart(component_curves(result), page_height=320) if ndim == 1 else None,
        *(_map_cards(fit) if ndim == 2 else [_plain_cards(result)]),
        Columns([Stack([in_short, _busiest_areas(result)]), _overall(fit)]) if ndim == 2 else in_short,
        Bullets(result.warnings, "Notes on this fit") if result.warnings else None,
    ]


def glance(fit: FitContext) -> Blocks:
    """The largest components, each with its map, and the verdict."""
    result = fit.result
    names = component_names(result)
    shown = used_components(result.model)[:GLANCED_COMPONENTS]
    if result.model.window_.ndim != 2:
        return [Bullets([Span(names[k], colour=component_colour(k)) for k in shown])]

    maps = component_maps(fit, controls=False)
    cards = [Card(names[k], [Chart(maps[k], 150)], colour=component_colour(k)) for k in shown]
    verdict = fit_verdict(result)
    return [Text(Span(verdict.title, href=fit.href("trust"), tone=verdict.status), "note"), Grid(cards, 150)]


def products(fit: FitContext) -> list[Product]:
    """The totals by the area column, if the fit's records have one."""
    records = fit.result.records
    if records is None or records.areas is None or fit.result.patterns is None:
        return []
    description = f"Each {records.area_word}'s incidents, shared among the components."
    return [table_product(fit.result, "area_column_totals", description, column_totals)]


def _headline(result: FitResult) -> Text:
    training = result.model.training_
    words = words_for(training.replicates)
    span = replicate_span(training.replicates)
    n_components = len(used_components(result.model))
    line: list[str | Span] = [
        Span(f"{training.counts.sum():,} {words.events}", strong=True),
        f" in {len(training.counts):,} {words.many}" + (f" ({span})" if span else ""),
        ", described by ",
        Span("one component" if n_components == 1 else f"{n_components} components", strong=True),
        ".",
    ]
    n_unplaced = 0 if result.records is None else np.count_nonzero(~result.records.placed)
    if n_unplaced > 0:
        line.append(Span(f" It leaves out {n_unplaced:,} that cannot be mapped.", tone="muted"))
    return Text(line, "lead")


def _map_cards(fit: FitContext) -> Blocks:
    result = fit.result
    width, height = np.ptp(result.model.window_.bounds, axis=0)
    is_wide = width > WIDE_CITY * height
    names, sentences = component_names(result), component_sentences(result)
    maps = component_maps(fit, controls=False)

    cards = []
    for k in used_components(result.model):
        profile, types = _profile(result, k), commonest_types(result, k, LISTED_TYPES)
        body: Block
        if is_wide:
            body = Stack([Chart(maps[k], 260), Columns([profile, types], widths=(3, 2))])
        else:
            body = Columns([Chart(maps[k], 290, page_height=340), Stack([profile, types])], widths=(4, 3))
        cards.append(Card(names[k], [body, Text(sentences[k], "note")], colour=component_colour(k)))
    words = words_for(result.model.training_.replicates)
    guide = f"{map_guide(words)} A score is a component's estimated {words.events} in one {words.one}."
    return [Grid(cards, min_width=520, linked=True), Text(guide, "note")]


def _plain_cards(result: FitResult) -> Grid:
    names, sentences = component_names(result), component_sentences(result)
    cards = [
        Card(
            names[k],
            [Text(sentences[k]), _profile(result, k), commonest_types(result, k, LISTED_TYPES)],
            colour=component_colour(k),
        )
        for k in used_components(result.model)
    ]
    return Grid(cards, min_width=320)


def _profile(result: FitResult, k: int) -> Chart | None:
    panels = profile_panels(result.model)
    if not panels:
        return None
    has_two_rows = "trend" in panels and len(panels) > 1
    return Chart(
        profile_figure(result, k), height=190 if has_two_rows else 110, page_height=240 if has_two_rows else None
    )


def _overall(fit: FitContext) -> Chart:
    return Chart(overall_map(fit), height=340, page_height=500)


def _busiest_areas(result: FitResult) -> Table | None:
    if not result.areas:
        return _busiest_by_column(result)
    training = result.model.training_
    top = area_totals(result, observed=False).nlargest(LISTED_AREAS, "expected")
    rows = [
        [name, format_number(expected / len(training.counts)), f"{expected / training.counts.sum():.1%}"]
        for name, expected in zip(top["area"], top["expected"], strict=True)
    ]
    headers = ["Area", f"A {words_for(training.replicates).one}", "Share"]
    return Table("The busiest areas, by the fit", headers, rows, numeric=(1, 2))


def _busiest_by_column(result: FitResult) -> Table | None:
    totals = column_totals(result)
    if totals is None or len(totals) < 2:
        return None
    word, names = area_word(result.records), component_names(result)
    rows: list[list[Line]] = []
    for area, observed, *parts in totals.head(LISTED_AREAS).itertuples(index=False):
        k = int(np.argmax(parts))
        largest = Span(names[k], colour=component_colour(k))
        rows.append([area, f"{observed:,}", largest, f"{parts[k] / observed:.0%}"])
    headers = [word.capitalize(), "Mapped", "Largest component", "Share"]
    return Table(f"The busiest {word}s", headers, rows, numeric=(1, 3))
