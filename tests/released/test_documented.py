"""A program that follows a release's user docs keeps working: their examples run, and what they name is there."""

import argparse
import json
import pkgutil
from pathlib import Path

import pytest

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.cli.main import build_parser
from icpp_app.settings import Settings

CHECKOUT = Path(__file__).resolve().parents[2]
each_release = pytest.mark.parametrize("docs", sorted(CHECKOUT.glob("tests/fixtures/docs_*")), ids=lambda p: p.name)


def shown(docs, kind):
    return json.loads((docs / "names.json").read_text(encoding="utf-8"))[kind]


def flags_of(parser, command="icpp"):
    found = {command: {flag for action in parser._actions for flag in action.option_strings}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= flags_of(subparser, f"{command} {name}")
    return found


@each_release
def test_commands_keep_their_flags(docs):
    today = flags_of(build_parser())
    lost = {command: set(flags.split()) - today[command] for command, flags in shown(docs, "flags").items()}
    assert {command: flags for command, flags in lost.items() if flags} == {}


@each_release
def test_settings_remain(docs):
    assert set(shown(docs, "settings").split()) <= {f"ICPP_{name.upper()}" for name in Settings.model_fields}


@each_release
def test_names_can_be_imported(docs):
    for module, names in shown(docs, "names").items():
        assert [name for name in names.split() if not hasattr(pkgutil.resolve_name(module), name)] == []


@each_release
def test_the_librarys_examples_run(docs, monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    names = {}
    exec((docs / "library.txt").read_text(encoding="utf-8"), names)
    assert names["scores"].shape == (len(names["days"]), 2)
    assert len(names["merged"]) == len(names["records"])


@each_release
def test_the_outlooks_example_runs(docs, monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    names = {}
    exec((docs / "outlook.txt").read_text(encoding="utf-8"), names)
    assert names["low"] <= names["total"] <= names["high"]


@each_release
def test_the_briefings_example_runs(docs, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    city = simulate_city(70)
    city.to_csv("crimes.csv", index=False)
    names = {}
    exec((docs / "briefing.txt").read_text(encoding="utf-8"), names)
    assert set(names["counts"]["type"].dropna()) == {"BURGLARY"}
