"""The blocks from which a page, an HTML report and a PDF are all drawn.

All text is plain: whatever draws a block escapes it. Wherever a sequence of blocks is asked for, it may hold None,
which draws nothing.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import plotly.graph_objects as go

from icpp_core.analysis.finding import Finding

if TYPE_CHECKING:
    from icpp_app.figures.maps import MapFigure

Tone = Literal["good", "caution", "bad", "muted"]


@dataclass(frozen=True)
class Span:
    """A run of text with a style.

    `href` makes it a link on a page; a report shows the text alone. `colour` puts a dot before it. `tone` colours it.
    """

    text: str
    href: str | None = None
    colour: str | None = None
    tone: Tone | None = None
    strong: bool = False


Line = str | Span | Sequence[str | Span]
"""What a paragraph, a bullet or a table's cell holds."""


def spans_of(line: Line) -> list[Span]:
    """Any form of a line as a list of spans."""
    parts = [line] if isinstance(line, str | Span) else line
    return [Span(part) if isinstance(part, str) else part for part in parts]


@dataclass(frozen=True)
class Heading:
    """The title of the blocks that follow."""

    text: str


@dataclass(frozen=True)
class Text:
    """A paragraph. A "lead" opens a view in larger type, and a "note" is small and grey."""

    text: Line
    style: Literal["plain", "lead", "note"] = "plain"


@dataclass(frozen=True)
class Bullets:
    """A list of sentences, under an optional title."""

    lines: Sequence[Line]
    title: str = ""


@dataclass(frozen=True)
class Code:
    """Text to be copied exactly, such as a command."""

    text: str


@dataclass(frozen=True)
class Facts:
    """(name, value) pairs."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Stats:
    """A row of headline numbers, as (value, label) pairs."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Shares:
    """A short ranking drawn as bars in one colour, from (label, share between 0 and 1) pairs."""

    pairs: Sequence[tuple[Line, float]]
    colour: str
    title: str = ""


@dataclass(frozen=True)
class Table:
    """A table. The columns at the `numeric` positions align right, and `guide` says how to read it."""

    title: str
    headers: Sequence[Line]
    rows: Sequence[Sequence[Line]]
    numeric: Collection[int] = ()
    guide: str = ""


@dataclass(frozen=True)
class Chart:
    """A map, or a figure made by `figures.theme.new_figure`. Its title and guide travel with it.

    Attributes
    ----------
    height : in pixels, in a report, and on a page too unless `page_height` gives pixels or a CSS length.
    caption : shown in place of the figure's own guide. Inside a `Card`, only a caption is shown.
    id : the graph's id on a page, for callbacks.
    """

    subject: "go.Figure | MapFigure"
    height: int = 260
    caption: str | None = None
    page_height: int | str | None = None
    id: str | dict[str, Any] | None = None

    @property
    def figure(self) -> "go.Figure | MapFigure":
        """What the writer of a report draws."""
        return self.subject

    @property
    def page_figure(self) -> go.Figure:
        """The figure for a page, whose scripts paint a map themselves."""
        return self.subject if isinstance(self.subject, go.Figure) else self.subject.page_figure()

    @property
    def title(self) -> str:
        """The figure's title, as plain text."""
        return self.subject.layout.meta["title"] if isinstance(self.subject, go.Figure) else self.subject.title

    @property
    def guide(self) -> str:
        """The caption or, without one, the figure's own account of how to read it."""
        if self.caption is not None:
            return self.caption
        if isinstance(self.subject, go.Figure):
            return self.subject.layout.meta["how_to_read"]
        return self.subject.how_to_read


@dataclass(frozen=True)
class Card:
    """Blocks that belong under one title, and stay together in print. `colour` puts a dot before the title.

    A chart or a table outside any card gets one of its own. Inside a card it is drawn without its title.
    """

    title: str
    blocks: Sequence["Block | None"]
    subtitle: str = ""
    guide: str = ""
    colour: str | None = None


@dataclass(frozen=True)
class Columns:
    """Blocks side by side, in the proportions of `widths`, or equally. Narrow screens stack them."""

    blocks: Sequence["Block | None"]
    widths: Sequence[float] | None = None


@dataclass(frozen=True)
class Gallery:
    """Blocks in rows: as many as fit at `min_width` pixels each, and two abreast at most in a report.

    With `linked`, the maps in it zoom together.
    """

    blocks: Sequence["Block | None"]
    min_width: int = 300
    linked: bool = False

    @property
    def across_in_report(self) -> int:
        """How many of the blocks stand side by side on a sheet of paper."""
        return 2 if self.min_width <= 480 and len(self.blocks) > 1 else 1


@dataclass(frozen=True)
class Stack:
    """Blocks one above another, as one block: the content of one column, for example."""

    blocks: Sequence["Block | None"]


@dataclass(frozen=True)
class Details:
    """Symbols, scores and long tables: folded away on a page, and set small in a report."""

    blocks: Sequence["Block | None"]
    title: str = "Details"


@dataclass(frozen=True)
class OnPage:
    """Controls, or any other Dash content. `make` is called only for a page; a report gets `in_report`."""

    make: Callable[[], Any]
    in_report: Sequence["Block | None"] = ()


@dataclass(frozen=True)
class PointLevel:
    """Blocks that can reveal one incident's place or record.

    `make` is called only for someone who may see incidents, and the look is audited under the words in `what`.
    Anyone else gets `instead`, or a short note if that is None.
    """

    make: Callable[[], Sequence["Block | None"]]
    instead: Callable[[], Sequence["Block | None"]] | None = None
    what: str = "incidents"


Leaf = Heading | Text | Bullets | Code | Facts | Stats | Shares | Table | Chart | Finding
Container = Card | Columns | Gallery | Stack | Details
Block = Leaf | Container | OnPage | PointLevel
Blocks = Sequence[Block | None]


@dataclass(frozen=True)
class Section:
    """A titled part of a document."""

    title: str
    blocks: Blocks


@dataclass(frozen=True)
class Document:
    """What the HTML and PDF writers take. Its blocks have been through `resolve.for_report`.

    Attributes
    ----------
    subtitle : the selection and the dates.
    kicker : the kind of document, set small above the title.
    credit : the source of the data.
    footnotes : small print for the end.
    """

    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    kicker: str = "ICPP report"
    simulated: bool = False
    credit: str = ""
    footnotes: Sequence[str] = ()
