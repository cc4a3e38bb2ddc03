"""Keeping what was worked out from a set of records for as long as the records themselves are kept."""

import functools
import threading
import weakref
from collections.abc import Callable
from typing import TypeVar

from icpp_core.records import Records

Result = TypeVar("Result")


def once_for_records(function: Callable[[Records], Result]) -> Callable[[Records], Result]:
    """Remember `function(records)`. Unlike `lru_cache`, this does not keep the records alive."""
    results: weakref.WeakKeyDictionary[Records, Result] = weakref.WeakKeyDictionary()
    lock = threading.Lock()

    @functools.wraps(function)
    def remembered(records: Records) -> Result:
        # A page asks from several threads at once, and the work takes seconds on a large file.
        with lock:
            if records not in results:
                results[records] = function(records)
            return results[records]

    return remembered
