"""The one codec between dataclasses and the plain values that an archive holds."""

import dataclasses
import datetime
import functools
import numbers
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from icpp_core.errors import InputError

_ACCEPTED: dict[Any, Any] = {
    type(None): type(None),
    bool: bool | np.bool_,
    int: numbers.Integral,
    float: numbers.Real,
    str: str,
    np.ndarray: np.ndarray,
}
"""For each plain annotation, the types that a stored value may have."""


class Stored:
    """Gives a dataclass `to_dict` and `from_dict`, under names that the class spells out.

    A field that is added or renamed without a change to these lists raises a `TypeError`, so a file format
    never changes by accident. A new field needs a default, which older files get.

    Annotations say how to read a field. They may be plain values, arrays, dates, literals, any class with its own
    `from_dict`, and lists, tuples, dictionaries and unions of those. They must be importable at run time.

    Attributes
    ----------
    STORED_NAMES : the name in the file of each field.
    RETIRED_NAMES : names that older files hold, and that are no longer read.

    Examples
    --------
    >>> @dataclasses.dataclass
    ... class Peak(Stored):
    ...     STORED_NAMES = ("hour", "share")
    ...     hour: int
    ...     share: float = 1.0
    >>> Peak.from_dict({"hour": 21}).to_dict()
    {'hour': 21, 'share': 1.0}
    """

    STORED_NAMES: ClassVar[tuple[str, ...]] = ()
    RETIRED_NAMES: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields as nested dictionaries and lists of JSON values and arrays."""
        fields = _stored_fields(typing.cast(Any, type(self)))
        return {name: encode(getattr(self, name)) for name in fields}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Rebuild the object that `to_dict` gave as `stored`.

        Raises `InputError` if a value is missing, unknown or of the wrong type.
        """
        fields = _stored_fields(typing.cast(Any, cls))
        if not isinstance(stored, Mapping):
            raise _unreadable(cls, "it is not a set of named values")
        unknown = sorted(stored.keys() - fields.keys() - set(cls.RETIRED_NAMES))
        if unknown:
            raise _unreadable(cls, f"{unknown[0]!r} is unknown")

        arguments = {}
        for name, field in fields.items():
            if name in stored:
                try:
                    arguments[name] = decode(stored[name], field.annotation)
                except _WrongType:
                    raise _unreadable(cls, f"{name!r} has the wrong type") from None
            elif field.required:
                raise _unreadable(cls, f"{name!r} is missing")
        return cls(**arguments)


def encode(value: Any) -> Any:
    """`value` as nested dictionaries and lists of JSON values and arrays. Arrays are not copied."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, np.datetime64 | datetime.date):
        return str(value)
    if isinstance(value, np.generic):
        return value.item()
    return value


def decode(value: Any, annotation: Any) -> Any:
    """The inverse of `encode`, for a value of the type `annotation`. Raises `ValueError` if it is not one."""
    kind = typing.get_origin(annotation) or annotation
    arguments = typing.get_args(annotation)
    if kind is Any:
        return value
    if kind in _ACCEPTED:
        _require(isinstance(value, _ACCEPTED[kind]))
        return value
    if kind is Literal:
        _require(value in arguments)
        return value
    if kind in (types.UnionType, typing.Union):
        return _decode_union(value, arguments)
    if kind in (list, tuple, Sequence):
        return _decode_sequence(value, kind, arguments)
    if kind in (dict, Mapping):
        _require(isinstance(value, Mapping))
        item_type = arguments[1] if arguments else Any
        return {key: decode(item, item_type) for key, item in value.items()}
    if kind in (np.datetime64, datetime.date):
        _require(isinstance(value, str))
        return np.datetime64(value) if kind is np.datetime64 else datetime.date.fromisoformat(value)
    if not hasattr(kind, "from_dict"):
        raise TypeError(f"{annotation} cannot be stored. Derive it from Stored.")
    _require(isinstance(value, Mapping))
    return kind.from_dict(value)


class _Field(NamedTuple):
    annotation: Any
    required: bool


class _WrongType(ValueError):
    """A stored value does not suit its annotation."""


@functools.cache
def _stored_fields(cls: Any) -> dict[str, _Field]:
    """The fields of a `Stored` class, by stored name."""
    declared = {field.name: field for field in dataclasses.fields(cls) if field.init}
    unmatched = sorted(set(cls.STORED_NAMES) ^ set(declared))
    if unmatched:
        raise TypeError(
            f"The fields of {cls.__name__} and its STORED_NAMES differ in {unmatched}. "
            "List a new field there. Renaming one would change the files."
        )

    annotations = typing.get_type_hints(cls)
    fields = {}
    for name in cls.STORED_NAMES:
        field = declared[name]
        required = field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
        fields[name] = _Field(annotations[name], required)
    return fields


def _decode_union(value: Any, alternatives: tuple[Any, ...]) -> Any:
    for alternative in alternatives:
        try:
            return decode(value, alternative)
        except _WrongType:
            continue
    raise _WrongType


def _decode_sequence(value: Any, kind: Any, item_types: tuple[Any, ...]) -> list[Any] | tuple[Any, ...]:
    _require(isinstance(value, list | tuple))
    has_fixed_length = kind is tuple and item_types and item_types[-1] is not Ellipsis
    if has_fixed_length:
        _require(len(value) == len(item_types))
        return tuple(decode(item, item_type) for item, item_type in zip(value, item_types, strict=True))
    item_type = item_types[0] if item_types else Any
    items = [decode(item, item_type) for item in value]
    return tuple(items) if kind is tuple else items


def _require(condition: bool) -> None:
    if not condition:
        raise _WrongType


def _unreadable(cls: type, cause: str) -> InputError:
    return InputError(f"A stored {cls.__name__} cannot be read: {cause}. Make it again, or upgrade ICPP.")
