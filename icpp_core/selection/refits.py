"""Running many independent refits through joblib: one to a core, or on a cluster."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed

from icpp_core.cores import available_cores
from icpp_core.errors import Cancelled
from icpp_core.model.estimator import ICPP, serial_algebra
from icpp_core.progress import Progress, subtask

MAX_THREADS = 4
"""About a quarter of a refit is Python, which runs one thread at a time. More threads would only wait."""

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def map_refits(
    refit: Callable[[Item, int, Progress], Outcome],
    items: Sequence[Item],
    progress: Progress,
    message: str,
    n_threads: int | None = None,
    n_jobs: int | None = None,
) -> list[Outcome]:
    """`refit(item, threads, hook)` for each item, in order. The outcomes do not depend on where they are run.

    Each refit gets whole threads of its own. Sharing every E-step among the cores instead makes them meet
    thousands of times a second, and each meeting waits for the scheduler when other programs are running.

    Parameters
    ----------
    refit : does one item's work. It passes `threads` to the estimator as `n_threads`, and `hook` to `fit`.
    items : what tells the refits apart.
    progress : called with `message`, by one thread at a time. If it raises, the refits stop.
    n_threads : in all. By default, every core.
    n_jobs : refits at once. By default one for each thread, up to `MAX_THREADS`.
    """
    n_cores = n_threads or available_cores()
    n_jobs = n_jobs or max(min(n_cores, len(items), MAX_THREADS), 1)
    threads_each = max(n_cores // n_jobs, 1)
    outcomes: list[Outcome] = []
    hook = _Hook(lambda: progress(len(outcomes) / max(len(items), 1), message))
    # The kernels leave the interpreter free, so threads do as well as processes, and start at once.
    parallel = Parallel(n_jobs, prefer="threads", return_as="generator", max_nbytes=None, batch_size=1)
    # The limit on BLAS is the process's own, so it must outlast every refit that sets and restores it.
    with serial_algebra():
        try:
            hook()
            for outcome in parallel(delayed(_unless_stopped)(refit, item, threads_each, hook) for item in items):
                outcomes.append(outcome)
                hook()
        finally:
            hook.stop()
    return outcomes


def variant(template: ICPP, **changes: Any) -> ICPP:
    """A new estimator with these settings changed. It shares the template's basis, which `clone` would copy."""
    return ICPP(**(template.get_params(deep=False) | changes))


def _unless_stopped(refit: Callable[..., Outcome], item: Any, n_threads: int, hook: Progress) -> Outcome:
    hook(0.0, "")
    return refit(item, n_threads, hook)


class _Hook:
    """Lets the refits report in turn, and stops them all once a report has raised."""

    def __init__(self, report: Callable[[], None]) -> None:
        self._report = report
        self._lock = threading.Lock()
        self._error: BaseException | None = None

    def __call__(self, _share: float = 0.0, _message: str = "") -> None:
        with self._lock:
            if self._error is not None:
                raise self._error
            try:
                self._report()
            except BaseException as error:
                self._error = error
                raise

    def stop(self) -> None:
        self._error = Cancelled()

    def __reduce__(self) -> tuple[Any, ...]:
        """A refit on another machine cannot report, so it gets a hook that does nothing."""
        return subtask, (None,)
