"""What a report is made of. All text is plain; the template escapes it, and draws a block by its class."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import plotly.graph_objects as go


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]
    title: str = ""


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Notice:
    """`status` is "good", "caution" or "bad"."""

    status: str
    title: str
    text: str


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """The columns at the `numeric` positions align right. `colours` puts a dot before each row."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int] = ()
    colours: Sequence[str] = ()


@dataclass(frozen=True)
class Chart:
    """A figure under its own title. Without a `caption`, its guide goes below it."""

    figure: go.Figure
    height: int = 260
    caption: str | None = None
    colour: str | None = None

    @property
    def title(self) -> str:
        return self.figure.layout.meta["title"]

    @property
    def guide(self) -> str:
        return self.figure.layout.meta["how_to_read"]


@dataclass(frozen=True)
class Columns:
    """Blocks two abreast."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Together:
    """Blocks that a page break must not part."""

    blocks: Sequence["Block"]


Block = Text | Bullets | Code | Notice | Facts | Table | Chart | Columns | Together


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def pairs_of(blocks: Sequence[Block]) -> Iterable[Columns]:
    return (Columns(blocks[start : start + 2]) for start in range(0, len(blocks), 2))
