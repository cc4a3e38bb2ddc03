"""Our command and its peer as whole processes, and what a process costs."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import ROOT

ICPP = [sys.executable, "-c", "import sys; from icpp_app.cli.main import main; sys.exit(main())"]
PEER = [sys.executable, str(Path(__file__).with_name("nmf_script.py"))]
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Cost(NamedTuple):
    """What one process took: seconds on the clock, seconds of processor time, and its peak gigabytes."""

    seconds: float
    processor_seconds: float
    gigabytes: float


def cost_of(command: list[str], checkout: Path = ROOT, /, **variables: str) -> Cost:
    """Run a command to its end in a `checkout`, with these environment variables added. This needs Linux."""
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=checkout, env=os.environ | variables, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"This command failed: {command}")
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20)
