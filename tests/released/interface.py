"""The public interface of the code that is checked out, as plain values.

`python -m tests.released.interface > tests/fixtures/interface_COMMIT.json` records a release.
"""

import argparse
import dataclasses
import inspect
import json
import pkgutil
import tempfile
from pathlib import Path

import icpp_core
import icpp_core.io
from icpp_app.cli.main import build_parser
from icpp_app.server import create_app
from icpp_app.settings import Settings

DOCUMENTED = [
    "icpp_core.analysis.backtest:run_backtest",
    "icpp_core.analysis.matching:match_components",
    "icpp_core.analysis.monitor:apply_fit",
    "icpp_core.analysis.outlook:make_outlook",
    "icpp_core.analysis.score_intervals:score_intervals",
    "icpp_core.analysis.selection:ICPPCV",
    "icpp_core.analysis.asymptotics:coef_table",
    "icpp_core.analysis.trust:assess_trust",
    "icpp_core.analysis.uncertainty:estimate_uncertainty",
    "icpp_core.examples:paper_model",
]


def parameters(function):
    """Each parameter's name, how it may be passed, and whether it must be."""
    return [
        {"name": each.name, "kind": each.kind.name, "required": each.default is each.empty}
        for each in inspect.signature(function).parameters.values()
    ]


def members(owner):
    """The public methods, properties and fields that a class has from ICPP's own code."""
    own_classes = [base for base in owner.__mro__ if base.__module__.startswith("icpp_")]
    names = {name for base in own_classes for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(name for name in names if not name.startswith("_"))


def flags():
    """Each command's flags, those of its own subcommands included."""
    found = {}

    def visit(parser, command):
        found[command] = sorted(flag for action in parser._actions for flag in action.option_strings)
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for name, subparser in action.choices.items():
                    visit(subparser, f"{command} {name}")

    visit(build_parser(), "icpp")
    return found


def routes(workspace):
    rules = create_app(Settings(workspace=workspace)).url_map.iter_rules()
    own_rules = [rule for rule in rules if not rule.rule.startswith(("/_", "/assets"))]
    return sorted({f"{method} {rule.rule}" for rule in own_rules for method in rule.methods & {"GET", "POST"}})


def _describe():
    exported = [f"{package.__name__}:{name}" for package in (icpp_core, icpp_core.io) for name in package.__all__]
    calls, classes = {}, {}
    for path in exported + DOCUMENTED:
        found = pkgutil.resolve_name(path)
        if inspect.isclass(found):
            classes[path] = members(found)
            methods = [name for name in classes[path] if callable(getattr(found, name, None))]
            calls |= {f"{path}.{name}": parameters(getattr(found, name)) for name in methods}
        if inspect.isfunction(found) or inspect.isfunction(found.__init__):
            calls[path] = parameters(found)
    with tempfile.TemporaryDirectory() as folder:
        served = routes(Path(folder))
    settings = [setting.name for setting in dataclasses.fields(Settings)]
    return {"calls": calls, "classes": classes, "flags": flags(), "settings": settings, "routes": served}


if __name__ == "__main__":
    print(json.dumps(_describe(), indent=1))
