"""The one codec between objects and the plain values that an archive holds."""

import dataclasses
import datetime
import functools
import inspect
import numbers
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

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


class StoredForm(NamedTuple):
    """How a file holds a field: as a value of the type `annotation`, which `write` makes and `read` undoes.

    `field` is the field's name, if the file has another.
    """

    annotation: Any
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]
    field: str = ""


class Stored:
    """Gives a class `to_dict` and `from_dict`, under names that the class spells out.

    The fields are the constructor's arguments, which must be attributes too. A class whose constructor takes
    something else has a class method `_restore`, which takes the fields. A field that is added or renamed without a
    change to the lists below raises a `TypeError`, so a file format never changes by accident. A new field needs a
    default, which older files get.

    Annotations say how to read a field. They may be plain values, arrays, dates, literals, other stored classes, and
    lists, tuples, dictionaries and unions of those. They must be importable at run time.

    Attributes
    ----------
    STORED_NAMES : the name in the file of each field.
    STORED_FORMS : by that name, the fields that the file holds in another form.
    STORED_KIND : for one of several subclasses, its name in the file. Their base class reads any of them.
    SHARED_NAMES : fields that the file holds once for many objects, and that `from_dict` is given.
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
    STORED_FORMS: ClassVar[dict[str, StoredForm]] = {}
    STORED_KIND: ClassVar[str] = ""
    SHARED_NAMES: ClassVar[tuple[str, ...]] = ()
    RETIRED_NAMES: ClassVar[tuple[str, ...]] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields as nested dictionaries and lists of JSON values and arrays."""
        stored = {"kind": self.STORED_KIND} if self.STORED_KIND else {}
        for name, (form, _) in _stored_fields(typing.cast(Any, type(self))).items():
            stored[name] = encode(form.write(getattr(self, form.field)))
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], **shared: Any) -> Self:
        """Rebuild the object that `to_dict` gave as `stored`. `shared` has any of `SHARED_NAMES`, here or further in.

        Raises `InputError` if a value is missing, unknown or of the wrong type.
        """
        if not isinstance(stored, Mapping):
            raise _unreadable(cls, "it is not a set of named values")
        kind = _kind_of(cls, stored)
        stored = kind._upgrade(stored)
        fields = _stored_fields(kind)
        known = {*fields, *kind.RETIRED_NAMES, *(["kind"] if kind.STORED_KIND else [])}
        if unknown := sorted(stored.keys() - known):
            raise _unreadable(cls, f"{unknown[0]!r} is unknown")

        arguments = {name: shared[name] for name in kind.SHARED_NAMES}
        for name, (form, is_required) in fields.items():
            if name in stored:
                try:
                    arguments[form.field] = form.read(decode(stored[name], form.annotation, **shared))
                except _WrongType:
                    raise _unreadable(cls, f"{name!r} has the wrong type") from None
            elif is_required:
                raise _unreadable(cls, f"{name!r} is missing")
        return getattr(kind, "_restore", kind)(**arguments)

    @classmethod
    def _upgrade(cls, stored: Mapping[str, Any]) -> Mapping[str, Any]:
        """What an older file holds, in today's stored form. A class whose form has changed overrides this."""
        return stored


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


def decode(value: Any, annotation: Any, **shared: Any) -> Any:
    """The inverse of `encode`, for a value of the type `annotation`. Raises `ValueError` if it is not one."""
    kind = typing.get_origin(annotation) or annotation
    arguments = typing.get_args(annotation)
    if annotation in (Any, ArrayLike):
        return value
    if kind in _ACCEPTED:
        _require(isinstance(value, _ACCEPTED[kind]))
        return value
    if kind is Literal:
        _require(value in arguments)
        return value
    if kind in (types.UnionType, typing.Union):
        return _decode_union(value, arguments, shared)
    if kind in (list, tuple, Sequence, Iterable):
        return _decode_sequence(value, kind, arguments, shared)
    if kind in (dict, Mapping):
        _require(isinstance(value, Mapping))
        item_type = arguments[1] if arguments else Any
        return {key: decode(item, item_type, **shared) for key, item in value.items()}
    if kind in (np.datetime64, datetime.date):
        _require(isinstance(value, str))
        return np.datetime64(value) if kind is np.datetime64 else datetime.date.fromisoformat(value)
    if not hasattr(kind, "from_dict"):
        raise TypeError(f"{annotation} cannot be stored. Derive it from Stored.")
    _require(isinstance(value, Mapping))
    return kind.from_dict(value, **shared)


class _WrongType(ValueError):
    """A stored value does not suit its annotation."""


@functools.cache
def _stored_fields(cls: Any) -> dict[str, tuple[StoredForm, bool]]:
    """By stored name, the form of each field of a `Stored` class, and whether every file must have it."""
    constructor = getattr(cls, "_restore", cls)
    parameters = inspect.signature(constructor).parameters
    annotations = typing.get_type_hints(
        cls if dataclasses.is_dataclass(cls) else getattr(cls, "_restore", cls.__init__)
    )
    forms = {}
    for name in cls.STORED_NAMES:
        form = cls.STORED_FORMS.get(name) or StoredForm(annotations.get(name), _unchanged, _unchanged)
        forms[name] = form._replace(field=form.field or name)

    unmatched = sorted({*cls.SHARED_NAMES, *(form.field for form in forms.values())} ^ set(parameters))
    if unmatched:
        raise TypeError(
            f"The fields of {cls.__name__} and its STORED_NAMES differ in {unmatched}. "
            "List a new field there. Renaming one would change the files."
        )
    return {name: (form, parameters[form.field].default is inspect.Parameter.empty) for name, form in forms.items()}


def _kind_of(cls: Any, stored: Mapping[str, Any]) -> Any:
    """The class that wrote `stored`: `cls`, or the subclass that it names."""
    family = [cls]
    for member in family:
        family += member.__subclasses__()
    kinds = [member for member in family if member.STORED_KIND]
    if not kinds:
        return cls
    for kind in kinds:
        if stored.get("kind") == kind.STORED_KIND:
            return kind
    raise _unreadable(cls, "its kind is unknown")


def _unchanged(value: Any) -> Any:
    return value


def _decode_union(value: Any, alternatives: tuple[Any, ...], shared: dict[str, Any]) -> Any:
    for alternative in alternatives:
        try:
            return decode(value, alternative, **shared)
        except _WrongType:
            continue
    raise _WrongType


def _decode_sequence(
    value: Any, kind: Any, item_types: tuple[Any, ...], shared: dict[str, Any]
) -> list[Any] | tuple[Any, ...]:
    _require(isinstance(value, list | tuple))
    has_fixed_length = kind is tuple and item_types and item_types[-1] is not Ellipsis
    if has_fixed_length:
        _require(len(value) == len(item_types))
        return tuple(decode(item, item_type, **shared) for item, item_type in zip(value, item_types, strict=True))
    item_type = item_types[0] if item_types else Any
    items = [decode(item, item_type, **shared) for item in value]
    return tuple(items) if kind is tuple else items


def _require(condition: bool) -> None:
    if not condition:
        raise _WrongType


def _unreadable(cls: type, cause: str) -> InputError:
    return InputError(f"A stored {cls.__name__} cannot be read: {cause}. Make it again, or upgrade ICPP.")
