"""The manual against the product."""

import dataclasses
import re
from pathlib import Path

import pytest

from icpp_app.cli.main import COMMANDS
from icpp_app.settings import Settings
from icpp_core import ReadOptions

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = [*CHECKOUT.glob("*.md"), *(CHECKOUT / "docs").rglob("*.md")]


def text(name):
    return (CHECKOUT / "docs" / name).read_text(encoding="utf-8")


def test_the_librarys_examples_run(monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text("library.md"), re.S)), names)
    assert names["scores"].shape == (len(names["days"]), 2)


def is_described(option):
    """By its name in Python, or as a flag."""
    pages = text("input-formats.md") + text("counting.md") + text("datasets.md")
    return f"`{option}`" in pages or f"`--{option.replace('_', '-')}" in pages


def test_every_setting_option_and_command_is_described():
    variables = {f"ICPP_{name.upper()}" for name in Settings.model_fields}
    assert set(re.findall(r"ICPP_[A-Z_]+", text("deployment.md"))) == variables
    assert not [o.name for o in dataclasses.fields(ReadOptions) if not is_described(o.name)]
    assert not [name for name in COMMANDS if not re.search(rf"`(icpp )?{name}\b", text("commands.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]
