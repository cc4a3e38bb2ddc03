"""What every task is given."""

import functools
from contextlib import suppress
from dataclasses import dataclass

from icpp_app.workspace import Workspace
from icpp_app.workspace.records import Job
from icpp_core.errors import Cancelled, InputError
from icpp_core.model.warmup import warm_up
from icpp_core.progress import COMPILING, Progress, subtask, when_compiling
from icpp_core.selection import Executor

load_kernels = functools.cache(warm_up)


@dataclass(frozen=True)
class Run:
    """One attempt at a job."""

    job: Job
    workspace: Workspace
    progress: Progress
    executor: Executor

    def part(self, low: float, high: float) -> Progress:
        """The progress hook of a step that takes the job from the share `low` to `high`."""
        return subtask(self.progress, low, high)

    def await_kernels(self) -> None:
        """Load the model's kernels, and say so if they have to be compiled first."""
        with when_compiling(self._say_compiling):
            load_kernels()

    def _say_compiling(self) -> None:
        with suppress(Cancelled, InputError):  # The job's own next report meets these again.
            self.progress(0.0, COMPILING)
