"""Decides which blocks a reader gets. This is where the point-level rule meets pages and reports."""

from dataclasses import replace

from icpp_app.content.blocks import Block, Blocks, Columns, Container, OnPage, PointLevel, Stack, Text
from icpp_app.web import point_level

WITHHELD = Text("Left out here: detail that could reveal a single incident.", "note")


def for_page(blocks: Blocks, subject: str) -> list[Block]:
    """The blocks that the current user may see on a page, with no None and no `PointLevel` left at any depth.

    `subject` is the id of the fit or dataset, for the audit log.
    """
    return _resolve(blocks, subject, on_page=True)


def for_report(blocks: Blocks, subject: str = "") -> list[Block]:
    """As `for_page`, with no `OnPage` left either."""
    return _resolve(blocks, subject, on_page=False)


def _resolve(blocks: Blocks, subject: str, on_page: bool) -> list[Block]:
    resolved: list[Block] = []
    for block in blocks:
        if isinstance(block, PointLevel):
            resolved += _resolve(_permitted(block, subject), subject, on_page)
        elif isinstance(block, OnPage) and not on_page:
            resolved += _resolve(block.in_report, subject, on_page)
        elif isinstance(block, Columns):
            resolved += _resolve_columns(block, subject, on_page)
        elif isinstance(block, Container):
            inside = _resolve(block.blocks, subject, on_page)
            resolved += [replace(block, blocks=inside)] if inside else []
        elif block is not None:
            resolved.append(block)
    return resolved


def _resolve_columns(columns: Columns, subject: str, on_page: bool) -> list[Block]:
    """Each column keeps its own width, however many blocks it turns into. Empty columns go."""
    kept: list[Block] = []
    widths = []
    for block, width in zip(columns.blocks, columns.widths or [1] * len(columns.blocks), strict=True):
        inside = _resolve([block], subject, on_page)
        if inside:
            kept.append(inside[0] if len(inside) == 1 else Stack(inside))
            widths.append(width)
    return [Columns(kept, widths)] if len(kept) > 1 else kept


def _permitted(block: PointLevel, subject: str) -> Blocks:
    if not point_level.may_see_points():
        return block.instead() if block.instead else [WITHHELD]
    point_level.look_at_points(subject, block.what)
    return block.make()
