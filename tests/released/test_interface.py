"""A program written against a release keeps working: its names, arguments, flags, settings and routes remain."""

import dataclasses
import json
import pkgutil
from pathlib import Path

import pytest

from icpp_app.settings import Settings
from tests.released import interface

RECORDS = sorted(Path(__file__).parents[1].glob("fixtures/interface_*.json"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
CATCH_ALL = ("VAR_POSITIONAL", "VAR_KEYWORD")


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def breaks(before, now):
    """The ways in which a call that suited the parameters `before` could fail on those of `now`."""
    found = []
    old_order = [each["name"] for each in before if each["kind"] in BY_POSITION]
    new_order = [each["name"] for each in now if each["kind"] in BY_POSITION]
    if new_order[: len(old_order)] != old_order:
        found.append(f"the order {old_order} became {new_order}")

    new_names = {each["name"] for each in now}
    found += [f"{each['name']} is gone" for each in before if each["name"] not in new_names]

    was_required = {each["name"] for each in before if each["required"]}
    is_required = {each["name"] for each in now if each["required"] and each["kind"] not in CATCH_ALL}
    found += [f"{name} is now required" for name in sorted(is_required - was_required)]
    return found


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, c=2: None, False),
        (lambda a, c=2, b=1: None, True),
        (lambda a, b: None, True),
        (lambda a: None, True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(changed, is_break):
    before = interface.parameters(lambda a, b=1: None)
    assert bool(breaks(before, interface.parameters(changed))) == is_break


def test_every_call_takes_its_old_arguments(released):
    found = {
        path: breaks(before, interface.parameters(pkgutil.resolve_name(path)))
        for path, before in released["calls"].items()
    }
    assert {path: problems for path, problems in found.items() if problems} == {}


def test_every_class_keeps_its_members(released):
    lost = []
    for path, names in released["classes"].items():
        owner = pkgutil.resolve_name(path)
        present = {*interface.members(owner), *dir(owner)}
        lost += [f"{path}.{name}" for name in names if name not in present]
    assert lost == []


def test_every_command_keeps_its_flags(released):
    now = interface.flags()
    before = [(command, flag) for command, flags in released["flags"].items() for flag in flags]
    assert [(command, flag) for command, flag in before if flag not in now.get(command, [])] == []


def test_every_setting_remains(released):
    assert set(released["settings"]) <= {setting.name for setting in dataclasses.fields(Settings)}


def test_every_route_remains(released, tmp_path):
    assert set(released["routes"]) <= set(interface.routes(tmp_path))
