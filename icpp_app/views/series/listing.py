"""The week's series on a map and in a table, for the briefing and for the list of series."""

from collections.abc import Sequence

from icpp_app.content.blocks import Block, Blocks, Card, Chart, Details, Line, PointLevel, Span, Table, Text
from icpp_app.views.context import DatasetContext
from icpp_app.views.map_tools import map_of
from icpp_app.views.series import figures
from icpp_app.views.series.dossier import LEAD, Dossier, case_table
from icpp_core.analysis.changes import Briefing
from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.analysis.series import MIN_RECURRENCE, FlareUp
from icpp_core.words import area_words, capitalised, counted, date_words, expected_words, listed, type_words

MAX_LISTED = 12
GUIDE = (
    "A series is cases of one type that are close together, and perhaps alike, far beyond what is usual there. It is "
    f"listed if the type has one so strong once in {MIN_RECURRENCE} weeks at most, so with many types most weeks have "
    f"a few by chance. Red ones are rare even over all types. {LEAD}"
)


def flare_up_blocks(dataset: DatasetContext, briefing: Briefing, with_cases: bool = False) -> Block:
    """What a briefing shows of its series. A file, which cannot link to them, may come `with_cases`."""
    if not briefing.flare_ups:
        is_judged = briefing.series.n_types_scanned > 0
        return Card(
            "Series", [Text("There is none this week." if is_judged else "Finding them needs four months of records.")]
        )
    shown = briefing.flare_ups[:MAX_LISTED]

    def with_places() -> Blocks:
        dossiers = [Dossier.of_flare_up(dataset, briefing, found) for found in shown if with_cases]
        cases = [Details([case_table(own)], f"The cases of series {n}") for n, own in enumerate(dossiers, 1)]
        return [series_table(dataset, briefing, shown), *cases]

    return PointLevel(with_places, lambda: [series_table(dataset, briefing, shown, with_places=False)], "series")


def series_map(dataset: DatasetContext, briefing: Briefing) -> Chart | None:
    """The circle and the number of each listed series. This is point-level data."""
    if not (shown := briefing.flare_ups[:MAX_LISTED]):
        return None
    subtitle = f"As of {date_words(briefing.as_of)}"
    drawn = map_of(dataset, "Where the series are", "", subtitle=subtitle, detail=0.6, imperial=briefing.imperial)
    figures.add_flare_ups(drawn, shown, [series_link(dataset, found) for found in shown])
    return Chart(drawn, height=400)


def series_link(dataset: DatasetContext, flare_up: FlareUp) -> str | None:
    """The address of a series' own page."""
    return dataset.href(
        "series", series=flare_up.key, **{name: dataset.query.get(name) for name in ("as_of", "domestic")}
    )


def series_table(
    dataset: DatasetContext,
    briefing: Briefing,
    shown: Sequence[FlareUp],
    with_places: bool = True,
    title: str = "Series",
) -> Table:
    """A line for each series. Without `with_places` it names only areas, and says nothing that the cases share."""
    rows: list[list[Line]] = []
    for number, found in enumerate(shown, start=1):
        name = Span(
            f"{number}.\N{NO-BREAK SPACE}{type_words(found.type)}", tone="bad" if found.notable else None, strong=True
        )
        remark = " (mostly police activity)" if suggest_police_activity([found.type or ""]) else ""
        areas = listed(area_words(area, dataset.area_word) for area in found.areas[: 2 if with_places else 1])
        where: Line = areas or "–"
        if with_places:
            where = [
                Span(capitalised(found.place), series_link(dataset, found)),
                Span(f" ({areas})" if areas else "", tone="muted"),
            ]
        status = (
            f"Quiet since {date_words(found.last_day, short=True, year=False)}"
            if found.status == "quiet"
            else capitalised(found.status)
        )
        rarity = f"1 in {round(found.overall_weeks if found.notable else found.recurrence_weeks)} weeks"
        shared = [", ".join(found.shared.values()) or "–"] if with_places else []
        counts = [f"{found.observed} in {found.days} days", expected_words(found.expected)]
        rows.append([[name, Span(remark, tone="muted")], where, *counts, *shared, status, rarity])
    headers = ["Type", "Where", "Cases", "Usual", *(["Alike in"] if with_places else []), "Status", "How rare"]
    n_more = len(briefing.flare_ups) - len(shown) if title == "Series" else 0
    more = f" The workbook has {counted(n_more, 'weaker one')} too." if n_more and with_places else ""
    return Table(title, headers, rows, (2, 3), GUIDE + more if title == "Series" else "")
