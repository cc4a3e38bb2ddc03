"""The views behind the verdict, as a report draws them."""

from dataclasses import replace

import pytest

from icpp_app.content.blocks import Chart, Container, Details, Table, Text
from icpp_app.content.resolve import for_report
from icpp_app.figures.maps import MapFigure
from icpp_app.views.context import FitContext
from icpp_app.views.registry import FIT_VIEWS
from icpp_app.views.uncertainty.content import error_maps
from icpp_core import FitSettings, run_fit
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.trust import assess_trust, fit_verdict
from icpp_core.analysis.uncertainty import Uncertainty, estimate_uncertainty
from tests.simulated import typed_days

SLUGS = ("trust", "uncertainty", "components")


@pytest.fixture(scope="module")
def checked():
    settings = FitSettings(3, basis_size=3, time_of_day=True, by_type=True, covariates=["weekday"])
    result = run_fit(typed_days(42), settings)
    result.add_analysis(assess_trust(result, n_resamples=2))
    result.add_analysis(estimate_uncertainty(result, n_draws=20))
    return result


def report(result, slug):
    return for_report(FIT_VIEWS[slug].blocks(FitContext.of(result)))


def outside_details(blocks):
    for block in blocks:
        if not isinstance(block, Container):
            yield block
        elif not isinstance(block, Details):
            yield from outside_details(block.blocks)


def words_of(block):
    match block:
        case Finding():
            return f"{block.title} {block.text}"
        case Chart(subject=MapFigure()):
            return f"{block.title} {block.guide}"
        case Chart():
            axes = block.figure.layout
            return f"{block.title} {block.guide} {axes.xaxis.title.text} {axes.yaxis.title.text}"
        case Table():
            return f"{block.title} {block.guide} {block.headers} {block.rows}"
        case Text():
            return str(block.text)
    return str(block)


@pytest.mark.parametrize("slug", SLUGS)
def test_symbols_stay_under_details(checked, slug):
    words = " ".join(map(words_of, outside_details(report(checked, slug))))
    jargon = ("α", "β", "ζ", "τ", " nats", "standard error", "standard deviation")
    assert [term for term in jargon if term in words] == []


def test_the_report_opens_with_the_one_verdict(checked):
    assert report(checked, "trust")[0] == fit_verdict(checked)
    assert "the data support these 3 components" in fit_verdict(checked).title.lower()


def test_an_unchecked_fit_says_so_in_a_report(checked):
    (only_block,) = report(replace(checked, analyses={}), "trust")
    assert only_block.title == "Not checked yet"


def test_a_fit_that_compared_no_settings_has_no_tab_for_them(checked):
    assert "No settings were compared" in FIT_VIEWS["selection"].unavailable(FitContext.of(checked))


def test_the_first_screen_gives_a_verdict_only_once_there_is_one(checked):
    for result, has_verdict in ((checked, True), (replace(checked, analyses={}), False)):
        blocks = for_report(FIT_VIEWS["components"].glance(FitContext.of(result)))
        assert any(isinstance(block, Text) for block in blocks) == has_verdict


def test_the_weekday_chart_joins_its_dots(checked):
    charts = [block for block in outside_details(report(checked, "components")) if isinstance(block, Chart)]
    (chart,) = (chart for chart in charts if chart.title == "Effect of the day of the week")
    assert {trace.mode for trace in chart.figure.data} == {"lines+markers"}


def test_each_type_has_its_ranges(checked):
    tables = [block for block in outside_details(report(checked, "uncertainty")) if isinstance(block, Table)]
    assert [row[0] for row in tables[1].rows] == list(checked.model.type_names_)


def test_each_component_has_a_map_of_its_errors(checked):
    blocks = error_maps(FitContext.of(checked), checked.analysis(Uncertainty))
    assert sum(isinstance(block, Chart) for block in outside_details(blocks)) == 3
