"""Running many independent refits, one to a core."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from icpp_core.cores import available_cores
from icpp_core.errors import Cancelled
from icpp_core.model.estimator import serial_algebra
from icpp_core.progress import Progress

MOST_THREADS = 4
"""About a quarter of a refit is Python, which runs one thread at a time. More threads would only wait."""
SECONDS_BETWEEN_REPORTS = 0.2

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def map_refits(
    refit: Callable[[Item, int, Progress], Outcome],
    items: Sequence[Item],
    progress: Progress,
    message: str,
    n_threads: int | None = None,
) -> list[Outcome]:
    """`refit(item, threads, hook)` for each item, in order. The outcomes do not depend on `n_threads`.

    Each refit gets whole threads of its own. Sharing every E-step among the cores instead makes them meet
    thousands of times a second, and each meeting waits for the scheduler when other programs are running.

    Parameters
    ----------
    refit : does one item's work. It passes `threads` to the estimator as `n_threads`, and `hook` to `fit`.
    items : what tells the refits apart.
    progress : called with `message`, from this thread alone. If it raises, the refits stop.
    n_threads : by default, every core.
    """
    n_cores = n_threads or available_cores()
    n_workers = max(min(n_cores, len(items), MOST_THREADS), 1)
    stopping = threading.Event()

    def hook(_share: float, _message: str) -> None:
        if stopping.is_set():
            raise Cancelled

    # The limit on BLAS is the process's own, so it must outlast every refit that sets and restores it.
    with serial_algebra(), ThreadPoolExecutor(n_workers, thread_name_prefix="icpp-refit") as workers:
        futures = [workers.submit(refit, item, n_cores // n_workers, hook) for item in items]
        try:
            pending = set(futures)
            while pending:
                progress(1 - len(pending) / len(futures), message)
                finished, pending = wait(pending, SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
        finally:
            stopping.set()
            workers.shutdown(cancel_futures=True)
    return [future.result() for future in futures]
