"""What every task is given."""

import functools
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec

from icpp_app.workspace import Workspace
from icpp_app.workspace.records import Job
from icpp_core.errors import Cancelled, InputError
from icpp_core.progress import COMPILING, Progress, subtask, when_compiling

CLUSTER_WAIT_SECONDS = 10


@functools.cache
def load_kernels() -> None:
    """Import the model and load its kernels, once in the life of a process."""
    from icpp_core.model.warmup import warm_up

    warm_up()


@dataclass(frozen=True)
class Run:
    """One attempt at a job."""

    job: Job
    workspace: Workspace
    progress: Progress

    def part(self, low: float, high: float) -> Progress:
        """The progress hook of a step that takes the job from the share `low` to `high`."""
        return subtask(self.progress, low, high)

    def await_kernels(self) -> None:
        """Load the model's kernels, and say so if they have to be compiled first."""
        with self.saying_if_compiling():
            load_kernels()

    def saying_if_compiling(self) -> AbstractContextManager[None]:
        """Within this block, the job's message says so if a kernel has to be compiled."""
        return when_compiling(self._say_compiling)

    @contextmanager
    def on_cluster(self) -> Iterator[None]:
        """Within this block, joblib's work goes to the Dask cluster that the settings name, if they name one."""
        address = self.workspace.settings.dask_url
        if address is None:
            yield
            return
        if find_spec("distributed") is None:
            raise InputError("ICPP_DASK_URL is set, but Dask is not installed. Install ICPP with its “dask” extra.")
        import joblib
        from distributed import Client

        try:
            client = Client(address, timeout=CLUSTER_WAIT_SECONDS)
        except OSError:
            raise InputError("The Dask cluster cannot be reached. An administrator can check ICPP_DASK_URL.") from None
        with client, joblib.parallel_config(backend="dask"):
            yield

    def _say_compiling(self) -> None:
        with suppress(Cancelled, InputError):  # The job's own next report meets these again.
            self.progress(0.0, COMPILING)
