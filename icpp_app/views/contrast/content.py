"""Two selections of one dataset: where they differ, at what hours, and how each is moving."""

import numpy as np

from icpp_app.content.blocks import Blocks, Bullets, Card, Chart, Columns, Line, Span, Stack, Table, Text
from icpp_app.figures.wording import hour_label
from icpp_app.views.context import DatasetContext
from icpp_app.views.contrast.against import AGAINST_PREFIX, against_of
from icpp_app.views.contrast.figures import COLOURS, Names, hours_figure, risk_map, trend_figure, weekdays_figure
from icpp_core.analysis.contrast import Breakdown, Contrast, CountRatio, compare_selections
from icpp_core.errors import InputError

LISTED_EACH_WAY = 4
BUSIEST_HOURS = 4
RECENT_DAYS = 28
MAP_HEIGHT = "max(400px, 100vh - 385px)"


def subject(dataset: DatasetContext) -> str:
    """Both selections, for the page's title."""
    against = against_of(dataset)
    return f"{dataset.title} against {against.title}" if against.selection else dataset.title


def blocks(dataset: DatasetContext) -> Blocks:
    """The difference between the selection and the one that it is set against."""
    against = against_of(dataset)
    if not (dataset.selection or against.selection):
        lead = Text("Choose something in either row above: two types, two areas or two spans of dates.", "lead")
        examples = _examples(dataset)
        return [lead, Bullets(examples, "Or start from one of these") if examples else None]
    try:
        contrast = compare_selections(against.records, dataset.selection, against.selection)
    except InputError as error:
        return [Text(str(error), "lead")]

    names = _names(contrast, dataset, against)
    cycles = [_hours(contrast.hours, names), _weekdays(contrast.weekdays, names)]
    trends = Chart(trend_figure(contrast.trends, names), 140)
    tables = [
        _standing_out(contrast.areas, dataset.area_word, names),
        _standing_out(contrast.types, "type", names),
    ]
    times = Stack([Columns(cycles), trends])
    if contrast.risk is None:
        return [_headline(contrast, names), _why_no_map(contrast, names), Columns(tables), times]
    risk = Chart(risk_map(dataset, contrast.risk, contrast.groups, names), page_height=MAP_HEIGHT)
    return [_headline(contrast, names), Columns([risk, times]), Columns(tables)]


def _examples(dataset: DatasetContext) -> list[Line]:
    """Links that compare the two commonest types, and the latest weeks with those before."""
    records = dataset.records
    links: list[Line] = []
    if records.types is not None and len(records.types.categories) > 1:
        first, second = records.types.value_counts(dropna=True).nlargest(2).index
        query = {"type": first, f"{AGAINST_PREFIX}type": second}
        links.append(Span(f"{first} against {second}", href=dataset.href("contrast", **query)))
    days = records.covered_dates.astype(str)
    if len(days) >= 2 * RECENT_DAYS and not records.by_month:
        before, recent = days[-2 * RECENT_DAYS : -RECENT_DAYS], days[-RECENT_DAYS:]
        query = {"start": recent[0], "end": recent[-1]}
        query |= {f"{AGAINST_PREFIX}start": before[0], f"{AGAINST_PREFIX}end": before[-1]}
        label = f"The last {RECENT_DAYS} days against the {RECENT_DAYS} before"
        links.append(Span(label, href=dataset.href("contrast", **query)))
    return links


def _why_no_map(contrast: Contrast, names: Names) -> Text:
    if contrast.ground is None:
        return Text("There is no map, since the two cover different places.", "note")
    counts = [int(group.placed.sum()) for group in contrast.groups]
    fewest = int(np.argmin(counts))
    return Text(f"There is no map, since too few incidents have a place: {counts[fewest]:,} of {names[fewest]}.")


def _names(contrast: Contrast, dataset: DatasetContext, against: DatasetContext) -> Names:
    """The wider selection has lost the incidents that it shared, and its name must say so."""
    first, second = dataset.title, against.title
    if not contrast.n_shared:
        return first, second
    if len(contrast.groups[0]) == dataset.count:
        return first, f"the rest of {second}" if against.selection else "everything else"
    return "Everything else" if not dataset.selection else f"The rest of {first}", second


def _headline(contrast: Contrast, names: Names) -> Text:
    first, second = (
        Span(f"{name} ({len(group):,})", colour=colour, strong=True)
        for name, group, colour in zip(names, contrast.groups, COLOURS, strict=True)
    )
    verdict = ""
    if contrast.parts is not None:
        verdict = " Where they happen " + (
            "differs by more than chance." if contrast.parts.differs else "differs no more than chance."
        )
    return Text([first, " against ", second, f".{_count_words(contrast.counts)}{verdict}"], "lead")


def _count_words(counts: CountRatio | None) -> str:
    """Such as "The first has 21% fewer a day, which is within the usual swing (48% fewer to 19% more)"."""
    if counts is None:
        return ""

    def change(ratio: float) -> str:
        if ratio >= 2:
            return f"{ratio:,.1f} times as many"
        return f"{abs(ratio - 1):.0%} {'more' if ratio >= 1 else 'fewer'}"

    verdict = "more than chance" if counts.differs else "within the usual swing"
    extremes = f"{change(counts.low)} to {change(counts.high)}"
    return f" The first has {change(counts.ratio)} a day ({extremes}), which is {verdict}."


def _hours(hours: Breakdown | None, names: Names) -> Card | None:
    if hours is None:
        return None
    starts = hours.busiest_runs(BUSIEST_HOURS).tolist()
    busiest = [f"{hour_label(start)} to {hour_label(start + BUSIEST_HOURS)}" for start in starts]
    return _card(Chart(hours_figure(hours, names), 130), hours, busiest)


def _weekdays(weekdays: Breakdown | None, names: Names) -> Card | None:
    if weekdays is None:
        return None
    busiest = [weekdays.labels[day] for day in weekdays.busiest_runs(1)]
    return _card(Chart(weekdays_figure(weekdays, names), 130), weekdays, busiest)


def _card(chart: Chart, profile: Breakdown, busiest: list[str]) -> Card:
    """A chart, whether the two differ on it and, if they do, when each is `busiest`."""
    if not profile.differs:
        return Card(chart.title, [chart], subtitle="They differ no more than chance.")
    first, second = (Span(when, colour=colour) for when, colour in zip(busiest, COLOURS, strict=True))
    note = Text(["Busiest: ", first, " and ", second], "note")
    return Card(chart.title, [chart, note], subtitle="They differ by more than chance.")


def _standing_out(profile: Breakdown | None, noun: str, names: Names) -> Table | None:
    """Nothing where the selections were chosen by this very column, since every row would then stand out."""
    if profile is None or not np.all(profile.counts > 0, axis=0).any():
        return None
    chosen = profile.standing_out()
    leans_to_first = profile.shares[0, chosen] > profile.shares[1, chosen]
    chosen = np.concatenate([chosen[leans_to_first][:LISTED_EACH_WAY], chosen[~leans_to_first][::-1][:LISTED_EACH_WAY]])
    rows: list[list[Line]] = []
    for row in chosen:
        shares, counts = profile.shares[:, row], profile.counts[:, row]
        cells = [f"{share:.1%} ({count:,})" for share, count in zip(shares, counts, strict=True)]
        rows.append([Span(profile.labels[row], colour=COLOURS[int(shares[1] > shares[0])]), *cells])
    if not rows:
        return None
    guide = f"Each {noun}'s share of the selection, and its count. Only differences beyond chance are listed."
    return Table(f"The {noun}s that differ most", [noun.capitalize(), *names], rows, numeric=(1, 2), guide=guide)
