import threading

import pytest

from icpp_core.errors import Cancelled, InputError
from icpp_core.progress import subtask
from icpp_core.selection.refits import map_refits


def test_outcomes_keep_the_order_of_their_items():
    assert map_refits(lambda item, *_: item**2, range(9), subtask(None), "", 3) == [item**2 for item in range(9)]


def test_an_error_in_one_refit_reaches_the_caller():
    def refit(item, *_):
        if item == 2:
            raise InputError("Too few points.")

    with pytest.raises(InputError, match="Too few"):
        map_refits(refit, range(4), subtask(None), "", 2)


def test_cancelling_stops_the_running_refits_and_starts_no_more():
    started = []

    def endless(item, _n_threads, hook):
        started.append(item)
        while not threading.Event().wait(0.01):
            hook(0, "")

    def cancel_once_started(*_):
        if started:
            raise Cancelled

    with pytest.raises(Cancelled):
        map_refits(endless, range(50), cancel_once_started, "", 2)
    assert len(started) <= 2
