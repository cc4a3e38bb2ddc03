"""Whatever a package of the library lists in `__all__` has a docstring that names each of its arguments."""

import enum
import importlib
import inspect
import pkgutil
import re

import pytest

import icpp_core

PACKAGES = ["icpp_core", *(each.name for each in pkgutil.walk_packages(icpp_core.__path__, "icpp_core.") if each.ispkg)]


def unexplained(definition, docstrings):
    """The arguments that none of the docstrings names."""
    words = set(re.findall(r"\w+", " ".join(text or "" for text in docstrings)))
    return sorted(set(inspect.signature(definition).parameters) - words - {"self", "cls"})


def gaps_in_class(owner):
    """An override may leave its arguments to the docstring of the method that it overrides."""
    is_protocol = getattr(owner, "_is_protocol", False)
    if not (is_protocol or issubclass(owner, Exception | enum.Enum)):
        yield owner.__name__, unexplained(owner, [base.__doc__ for base in owner.__mro__])
    for name, method in inspect.getmembers(owner, inspect.isroutine):
        is_ours = (getattr(method, "__module__", None) or "").startswith("icpp_core")
        if is_ours and callable(method) and not name.startswith("_"):
            docstrings = [getattr(base, name).__doc__ for base in owner.__mro__ if name in vars(base)]
            yield f"{owner.__name__}.{name}", unexplained(method, docstrings)


def test_an_argument_that_is_not_named_is_found():
    assert unexplained(lambda points, level: None, ["The levels of `points`."]) == ["level"]


@pytest.mark.parametrize("name", PACKAGES)
def test_docstrings_name_every_argument(name):
    package = importlib.import_module(name)
    gaps = {}
    for public_name in getattr(package, "__all__", []):
        definition = getattr(package, public_name)
        if inspect.isclass(definition):
            gaps.update(gaps_in_class(definition))
        elif inspect.isroutine(definition):
            gaps[public_name] = unexplained(definition, [definition.__doc__])
    assert {name: missing for name, missing in gaps.items() if missing} == {}
