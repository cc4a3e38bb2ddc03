"""Keeping what was worked out from an object, such as a dataset's records, for as long as that object lives."""

import functools
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_ORIGINALS: weakref.WeakKeyDictionary[Any, weakref.ref[Any]] = weakref.WeakKeyDictionary()


@dataclass
class _Slot:
    """A page asks from several threads at once, and the work can take seconds. So all but the first wait."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    is_filled: bool = False
    result: Any = None


def share_results(copy: Any, original: Any) -> None:
    """Let a `copy` of some records that only adds zones or derived columns use the shared results of its `original`."""
    _ORIGINALS[copy] = _ORIGINALS.get(original) or weakref.ref(original)


def weak_cache(max_kept: int = 1, *, shared: bool = False) -> Callable[[Function], Function]:
    """An `lru_cache` of `max_kept` results for each first argument, which it does not keep alive.

    A result must not refer to that argument. `shared` results also serve the copies that `share_results` names.
    """

    def decorate(function: Function) -> Function:
        slots: weakref.WeakKeyDictionary[Any, Callable[..., _Slot]] = weakref.WeakKeyDictionary()
        lock = threading.Lock()

        @functools.wraps(function)
        def cached(owner: Any, *arguments: Any) -> Any:
            if shared and owner in _ORIGINALS and (original := _ORIGINALS[owner]()) is not None:
                owner = original
            with lock:
                if owner not in slots:
                    slots[owner] = functools.lru_cache(max_kept)(lambda *_: _Slot())
                slot = slots[owner](*arguments)
            with slot.lock:
                if not slot.is_filled:
                    slot.result, slot.is_filled = function(owner, *arguments), True
            return slot.result

        return cast(Function, cached)

    return decorate
