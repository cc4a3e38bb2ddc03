import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from icpp_core.caching import share_results, weak_cache


class Owner:
    pass


def test_results_are_kept_for_each_owner_and_go_with_it():
    made = weak_cache(2)(lambda owner, key: Owner())
    first, second = Owner(), Owner()
    result = weakref.ref(made(first, "a"))
    assert made(first, "a") is result() is not made(second, "a")

    made(first, "b"), made(first, "c")
    assert result() is None
    result = weakref.ref(made(first, "c"))
    del first
    assert result() is None


def test_a_copy_shares_only_what_is_marked_as_shared():
    own, shared = weak_cache()(lambda owner: Owner()), weak_cache(shared=True)(lambda owner: Owner())
    original, copy, second_copy = Owner(), Owner(), Owner()
    share_results(copy, original)
    share_results(second_copy, copy)

    assert shared(second_copy) is shared(copy) is shared(original)
    assert own(copy) is not own(original)


def test_threads_that_ask_at_once_get_one_result_and_a_failure_is_not_kept():
    all_are_asking, calls = threading.Barrier(4), []

    @weak_cache()
    def made(owner):
        calls.append(owner)
        if len(calls) == 1:
            raise ValueError
        time.sleep(0.05)
        return Owner()

    def ask(owner):
        all_are_asking.wait()
        return made(owner)

    owner = Owner()
    with pytest.raises(ValueError):
        made(owner)
    with ThreadPoolExecutor(4) as threads:
        assert len(set(threads.map(ask, [owner] * 4))) == 1
