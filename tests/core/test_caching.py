import weakref

from icpp_core.caching import weak_cache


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
