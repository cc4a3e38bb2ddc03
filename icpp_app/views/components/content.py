"""The components: a card for each, with its map, hours, types and incidents; then the fit as a whole."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from icpp_app.content.blocks import (
    Block,
    Blocks,
    Bullets,
    Card,
    Chart,
    Columns,
    Details,
    Gallery,
    OnPage,
    PointLevel,
    Shares,
    Span,
    Stack,
    Text,
)
from icpp_app.content.products import Product
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import LEGEND_ROW, replicate_span, words_for
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.navigation import href, selection_query
from icpp_app.views.components import tables
from icpp_app.views.components.calendar import calendar_blocks
from icpp_app.views.components.figures import component_curves, component_maps, map_guide, mix_figure
from icpp_app.views.components.page import rename_form
from icpp_app.views.components.profiles import profile_figure, profile_panels
from icpp_app.views.context import FitContext
from icpp_app.views.fit_part import PartContext, whole_of
from icpp_app.views.map_tools import map_tools
from icpp_app.views.tables import table_product
from icpp_app.web.point_level import is_sharp, may_see_points
from icpp_core import ICPP, FitResult, PointPatterns
from icpp_core.analysis.describe import (
    Membership,
    assign_components,
    component_names,
    component_sentences,
    memberships,
    used_components,
    whole_model,
)
from icpp_core.analysis.maps import column_totals
from icpp_core.analysis.trust import UNCHECKED, fit_verdict
from icpp_core.analysis.uncertainty import Uncertainty
from icpp_core.records import Records
from icpp_core.words import counted, listed, per_cent

WIDE_CITY = 1.25
"""A city this many times wider than it is tall gets its map above the charts, and not beside them."""
LISTED_TYPES = 3
GLANCED_COMPONENTS = 4
CLEAR_ONLY = "clear"
"""The parameter of the address that hides whatever may be zero."""
PLACES = {"Records": ("map", {"everywhere": "yes"}), "Map": ("map", {}), "Briefing": ("briefing", {})}
"""Where a component opens as a selection: the link's label, the view and its own parameters."""


def blocks(fit: FitContext) -> Blocks:
    """The headline and the cards, then the areas, with types, calendar and parameters folded away on a page."""
    result, model = fit.result, fit.result.model
    ndim, is_whole = model.window_.ndim, not isinstance(fit, PartContext)
    uncertainty = result.analysis(Uncertainty)
    shown = uncertainty.filtered(model) if uncertainty and fit.query.get(CLEAR_ONLY) else None
    return [
        _headline(result),
        # On a page the verdict stands among the tabs.
        OnPage(lambda: None, in_report=[fit_verdict(result)]),
        Chart(component_curves(result, shown), page_height=380) if ndim == 1 else None,
        *(_map_cards(fit, shown) if ndim == 2 else [_plain_cards(result)]),
        OnPage(lambda: draw([_filter_link(fit, uncertainty)], fit.id)) if uncertainty else None,
        tables.busiest_areas(result),
        *_folded(fit, "Which components each type comes from", _type_blocks(result)),
        *_folded(fit, "Weekday, season and other effects", calendar_blocks(fit)),
        *_folded(
            fit,
            "Sizes and parameters",
            [tables.sizes(result), Details([tables.parameters(result)])] if is_whole else [],
        ),
        Bullets(result.warnings, "Notes on this fit") if result.warnings else None,
        OnPage(lambda: [rename_form(whole_of(fit)), ui.row(map_tools(fit))]),
    ]


def glance(fit: FitContext) -> Blocks:
    """The largest components, each with its map, and the verdict."""
    result = fit.result
    names = component_names(result)
    shown = used_components(result.model)[:GLANCED_COMPONENTS]
    if result.model.window_.ndim != 2:
        return [Bullets([Span(names[k], colour=component_colour(k)) for k in shown])]

    maps = component_maps(fit)
    for k in shown:
        maps[k].has_legend = False  # it would be larger than the map
    cards = [Card(names[k], [Chart(maps[k], 135)], colour=component_colour(k)) for k in shown]
    verdict = fit_verdict(whole_of(fit).result)
    # This card is not drawn again when the checks end, so it would go on saying that they have not run.
    link = None if verdict.key == UNCHECKED else Span(verdict.title, href=fit.href("trust"), tone=verdict.status)
    return [Text(link, "note") if link else None, Gallery(cards, 120)]


def products(fit: FitContext) -> list[Product]:
    """The tables of the components, and of whichever of types, marks, effects and areas the fit has."""
    result, model = fit.result, fit.result.model

    def table(name: str, description: str, make: Callable) -> Product:
        return table_product(result, name, description, make)

    rate = words_for(model.training_.replicates).count_rate
    files = [table("components", f"Names, α, β and expected {rate}.", tables.component_table)]
    if model.type_names_:
        files.append(table("type_shares", "Each type's share of each component.", tables.type_table))
    if model.mark_shares_:
        files.append(table("mark_shares", "Each value of a mark's share of each component.", tables.mark_table))
    if model.calendar_ is not None and (uncertainty := result.analysis(Uncertainty)):
        files.append(table("effects", "Rate ratios, with intervals.", lambda _: uncertainty.effects_table()))
    if result.records is not None and result.records.areas is not None and result.patterns is not None:
        description = f"Each {result.records.area_word}'s incidents, shared among the components."
        files.append(table("area_column_totals", description, column_totals))
    if model.window_.projection is None:
        grid = table("densities", "The components on a grid.", tables.density_table)
        files.append(replace(grid, point_level=is_sharp(result)))
    return files


def _headline(result: FitResult) -> Text:
    training = result.model.training_
    words, span = words_for(training.replicates), replicate_span(training.replicates)
    line: list[str | Span] = [
        Span(counted(training.counts.sum(), words.event), strong=True),
        f" in {counted(len(training.counts), words.one)}" + (f" ({span})" if span else ""),
        ", described by ",
        Span(counted(len(used_components(result.model)), "component"), strong=True),
        ".",
    ]
    n_left_out = 0 if result.records is None else len(result.records.case_rows(by_type=False)) - training.counts.sum()
    if n_left_out > 0:
        line.append(Span(f" It leaves out {n_left_out:,} with no usable place or day.", tone="muted"))
    return Text(line, "lead")


def _map_cards(fit: FitContext, shown: ICPP | None) -> Blocks:
    result = fit.result
    width, height = np.ptp(result.model.window_.bounds, axis=0)
    names, sentences, maps = component_names(result), component_sentences(result), component_maps(fit, shown)
    members = _members(result.model, result.patterns, result.records)

    cards = []
    for k in used_components(result.model):
        profile, types = _profile(result, k), _commonest_types(result, k)
        body: Block
        if width > WIDE_CITY * height:
            body = Stack([Chart(maps[k], 260, page_height=340), Columns([profile, types], widths=(3, 2))])
        else:
            body = Columns([Chart(maps[k], 290, page_height=400), Stack([profile, types])], widths=(3, 2))
        incidents = _incidents(fit, k, members[k]) if members else []
        cards.append(Card(names[k], [body, Text(sentences[k], "note"), *incidents], colour=component_colour(k)))
    return [Text(map_guide(result.model), "note"), Gallery(cards, min_width=520, linked=True)]


@lru_cache(maxsize=8)
def _members(model: ICPP, patterns: PointPatterns | None, records: Records | None) -> list[Membership]:
    """Each component's part of the fitted incidents, by the rule that selects them. Empty without their records."""
    if patterns is None or records is None or patterns.record_index is None:
        return []
    fitted = records.take(patterns.record_index)
    return memberships(assign_components(FitResult(whole_model(model)), fitted), fitted)


def _incidents(fit: FitContext, k: int, members: Membership) -> Blocks:
    """How sure the assignment is, where those incidents are, and the ways to open them."""
    if members.count == 0:
        return [Text("It is the likeliest component of no incident: each fits another one better.", "note")]
    incidents = counted(members.count, "mapped incident")
    sureness = f"The likeliest component for {incidents}, with a chance of {per_cent(members.mean_chance)} on average."

    def addresses() -> Blocks:
        busiest = listed(f"{address} ({count:,})" for address, count in members.addresses)
        return [Text(f"Busiest addresses: {busiest}.", "note")]

    return [
        Text(sureness, "note"),
        PointLevel(addresses, list, "addresses") if members.addresses else None,
        OnPage(lambda: _links(fit, k)) if fit.dataset_id else None,
    ]


def _links(fit: FitContext, k: int) -> ui.Content:
    query = selection_query(replace(fit.selection, component=f"{fit.id}:{k + 1}"))
    links = [
        ui.link_button(label, href(f"/datasets/{fit.dataset_id}/{view}", **query, **own), "quiet")
        for label, (view, own) in PLACES.items()
        if label != "Records" or may_see_points()
    ]
    return ui.row(*links)


def _plain_cards(result: FitResult) -> Gallery:
    names, sentences = component_names(result), component_sentences(result)
    cards = [
        Card(
            names[k], [Text(sentences[k]), _profile(result, k), _commonest_types(result, k)], colour=component_colour(k)
        )
        for k in used_components(result.model)
    ]
    return Gallery(cards, min_width=320)


def _profile(result: FitResult, k: int) -> Chart | None:
    panels = profile_panels(result.model)
    if not panels:
        return None
    has_two_rows = "trend" in panels and len(panels) > 1
    return Chart(profile_figure(result, k), 190 if has_two_rows else 110, page_height=240 if has_two_rows else None)


def _commonest_types(result: FitResult, k: int) -> Shares | None:
    model = result.model
    if model.type_shares_ is None:
        return None
    shares = model.type_shares_[k]
    largest = [t for t in np.argsort(-shares, kind="stable")[:LISTED_TYPES] if shares[t] >= 0.005]
    return Shares([(model.type_names_[t], float(shares[t])) for t in largest], component_colour(k))


def _type_blocks(result: FitResult) -> Blocks:
    """For the type and for each mark, how its values are divided among the components."""
    frame = 50 + LEGEND_ROW * len(used_components(result.model))
    return [
        Chart(mix_figure(result, factor.column or "type", factor.names, shares), frame + 22 * len(factor.names))
        for factor, shares in result.model.categorical_factors()
    ]


def _folded(fit: FitContext, title: str, content: Blocks) -> Blocks:
    """Folded away on a page, and at full size in a report."""
    return [OnPage(lambda: draw([Details(content, title)], fit.id), in_report=content)] if content else []


def _filter_link(fit: FitContext, uncertainty: Uncertainty) -> Text:
    if not fit.query.get(CLEAR_ONLY):
        address = fit.href("components", **{CLEAR_ONLY: "yes"})
        return Text(Span("Show only what is clearly above zero", href=address), "note")
    note = f"Only what is above zero with {uncertainty.level:.0%} confidence is drawn. "
    return Text([note, Span("Show everything", href=fit.href("components"))], "note")
