"""Keeping what was worked out from an object, such as a dataset's records, for as long as that object lives."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def weak_cache(max_kept: int) -> Callable[[Function], Function]:
    """An `lru_cache` of `max_kept` results for each first argument, which it does not keep alive.

    A result must not refer to that argument.
    """

    def decorate(function: Function) -> Function:
        caches: weakref.WeakKeyDictionary[Any, Callable[..., Any]] = weakref.WeakKeyDictionary()

        @functools.wraps(function)
        def cached(owner: Any, *arguments: Any) -> Any:
            if owner not in caches:
                weak = weakref.ref(owner)
                caches[owner] = functools.lru_cache(max_kept)(lambda *rest: function(weak(), *rest))
            return caches[owner](*arguments)

        return cast(Function, cached)

    return decorate
