"""/help: the manual that ships with ICPP, drawn from its Markdown so that it opens with no network."""

import itertools
import re
from functools import cache
from pathlib import Path, PurePosixPath

from flask import Blueprint, redirect, render_template, send_file
from flask.typing import ResponseReturnValue
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

from icpp_app.resources import DOCS
from icpp_app.web import context
from icpp_app.workspace.errors import NotFound

CONTENTS = {
    "guide": "Guide",
    "briefing": "Briefing",
    "series": "Series",
    "packet": "Packet",
    "map": "Map",
    "zones": "Zones",
    "patterns": "Patterns",
    "outlook": "Outlook",
    "checks": "Checks",
    "counting": "Counting",
    "datasets": "Datasets",
    "input-formats": "Files",
    "method": "Method",
    "commands": "Commands",
}
"""The pages in the menu. Any other page of the manual is reached by a link."""

blueprint = Blueprint("manual", __name__)


@blueprint.get("/help")
def start() -> ResponseReturnValue:
    """Leads to the guide."""
    return redirect(context.url("/help/guide"))


@blueprint.get("/help/<path:name>")
def page(name: str) -> ResponseReturnValue:
    """One page of the manual, named without its ending, or one of its pictures."""
    files = _files()
    if name.endswith(".png") and name in files:
        return send_file(files[name])
    if f"{name}.md" not in files:
        raise NotFound("The manual has no such page. Open Help from the top of the dashboard.")
    title, body = render_markdown(files[f"{name}.md"].read_text(encoding="utf-8"))
    menu = {slug: label for slug, label in CONTENTS.items() if f"{slug}.md" in files}
    return render_template("manual.html", heading=title, body=Markup(body), menu=menu, current=name)


def render_markdown(text: str) -> tuple[str, str]:
    """A page's title, and the HTML of the rest. Headings get the anchors that they have on GitHub."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(text)
    for token, following in itertools.pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor_of(following.content))
        for child in token.children or []:
            _point_into_manual(child)

    title = "Help"
    if tokens and tokens[0].tag == "h1":
        title = tokens[1].content.replace("`", "")
        tokens = tokens[3:]
    return title, parser.renderer.render(tokens, parser.options, {})


def anchor_of(heading: str) -> str:
    """Such as "add-this-weeks-rows" for "Add this week's rows"."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _point_into_manual(token: Token) -> None:
    address = str(token.attrGet("href") or "")
    if token.type != "link_open" or "://" in address:
        return
    path, mark, anchor = address.partition("#")
    if PurePosixPath(path).suffix == ".md":
        token.attrSet("href", path.removesuffix(".md") + mark + anchor)


@cache
def _files() -> dict[str, Path]:
    """Addresses are looked up here, and never joined to a folder, so none can lead outside the manual."""
    return {path.relative_to(DOCS).as_posix(): path for path in DOCS.rglob("*") if path.is_file()}
