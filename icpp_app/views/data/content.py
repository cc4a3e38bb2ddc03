"""The data that was fitted: every point beside the pooled kernel estimate, and how the file was read."""

from icpp_app.content.blocks import Block, Blocks, Card, Chart, Gallery, OnPage, PointLevel, Stats, Text
from icpp_app.figures.theme import ACCENT
from icpp_app.figures.wording import format_number, replicate_span, words_for
from icpp_app.ui.import_report import import_report
from icpp_app.views.context import FitContext
from icpp_app.views.data.figures import add_pooled_rates, points_by_replicate, pooled_curve, pooled_guide
from icpp_app.views.map_tools import map_of
from icpp_core import FitResult, PointPatterns

HEIGHT = "max(360px, 100vh - 400px)"


def unavailable(fit: FitContext) -> str | None:
    """Why this fit has no such view, or None. It stands in for the Map, which needs a dataset with dates and places."""
    if fit.dataset_id and fit.result.records is not None:
        return "The incidents and their hot spots are on the Map, and how they were read is under the dataset."
    return None


def blocks(fit: FitContext) -> Blocks:
    """Totals, the points for those who may see them, the pooled estimate, and the import report."""
    return [_totals(fit.result), _charts(fit), _source(fit)]


def _totals(result: FitResult) -> Stats:
    training, window = result.model.training_, result.model.window_
    counts, words, span = training.counts, words_for(training.replicates), replicate_span(training.replicates)
    totals = [
        (f"{counts.sum():,}", words.events),
        (f"{len(counts):,}", f"{words.many}, {span}" if span else words.many),
        (format_number(counts.mean()), f"a {words.one}, from {counts.min():,} to {counts.max():,}"),
    ]
    if window.ndim == 2 and window.unit:
        totals.append((f"{format_number(window.measure)} {window.unit}²", "inside the outline"))
    return Stats(totals)


def _charts(fit: FitContext) -> Block:
    patterns = fit.result.patterns
    if patterns is None:
        text = "This fit came from a file that was saved without them. The other views show what was fitted."
        return Card("The individual points are not stored", [Text(text)])
    if patterns.window.ndim > 2:
        return Text("Points in three dimensions are not drawn here.", "note")
    return Gallery(
        [PointLevel(lambda: [_points(fit, patterns)], list), _pooled(fit, patterns)], min_width=420, linked=True
    )


def _points(fit: FitContext, patterns: PointPatterns) -> Chart:
    if patterns.window.ndim == 1:
        return Chart(points_by_replicate(fit.result), page_height=HEIGHT, id="data-points")
    words = words_for(patterns)
    guide = f"Each dot is a spot with {words.events}. From afar dots darken where they pile up; close up they grow."
    drawn = map_of(fit, f"All {len(patterns.points):,} {words.events}", guide)
    drawn.add_dots(patterns.points, ACCENT)
    return Chart(drawn, page_height=HEIGHT, id="data-points")


def _pooled(fit: FitContext, patterns: PointPatterns) -> Chart:
    if patterns.window.ndim == 1:
        return Chart(pooled_curve(fit.result), page_height=HEIGHT, id="data-pooled")
    title = f"Hot spots of all {words_for(patterns).many} together"
    # The estimate is sharp even where the fit's own maps are smooth.
    drawn = map_of(fit, title, pooled_guide(fit.result, "Darker"), from_incidents=True)
    add_pooled_rates(drawn, fit.result)
    return Chart(drawn, page_height=HEIGHT, id="data-pooled")


def _source(fit: FitContext) -> Card:
    result = fit.result
    origin = str(result.source.get("credit") or result.source.get("file_name") or "")
    report = result.source.get("report")
    content = OnPage(lambda: import_report(report)) if report else Text("No import report came with this fit.")
    return Card(
        "How the first file was read" if fit.has_added_rows else "How the file was read", [content], subtitle=origin
    )
