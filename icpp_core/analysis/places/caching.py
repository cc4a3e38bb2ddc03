"""Keeping what was worked out from a set of records for as long as the records themselves are kept."""

import functools
import threading
import weakref
from collections.abc import Callable
from typing import TypeVar

from icpp_core.records import Records

Result = TypeVar("Result")

_ORIGINALS: weakref.WeakKeyDictionary[Records, weakref.ref[Records]] = weakref.WeakKeyDictionary()


def share_results(copy: Records, original: Records) -> None:
    """Let a `copy` that only adds zones or derived columns use what is remembered for its `original`."""
    _ORIGINALS[copy] = _ORIGINALS.get(original) or weakref.ref(original)


def once_for_records(function: Callable[[Records], Result]) -> Callable[[Records], Result]:
    """Remember `function(records)`. Unlike `lru_cache`, this does not keep the records alive."""
    results: weakref.WeakKeyDictionary[Records, Result] = weakref.WeakKeyDictionary()
    lock = threading.Lock()

    @functools.wraps(function)
    def remembered(records: Records) -> Result:
        if records in _ORIGINALS and (original := _ORIGINALS[records]()) is not None:
            records = original
        # A page asks from several threads at once, and the work takes seconds on a large file.
        with lock:
            if records not in results:
                results[records] = function(records)
            return results[records]

    return remembered
