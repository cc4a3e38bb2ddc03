"""The warm-up compiles every kernel that a fit calls. A fresh process is needed, as other tests load them too."""

import subprocess
import sys
from pathlib import Path

import numba

from icpp_core.model.warmup import warm_up
from icpp_core.progress import when_compiling

ROOT = Path(__file__).parents[3]
SCRIPT = """
import sys
import numba
import numpy as np
from icpp_core import ICPP
from icpp_core.model.warmup import warm_up
from icpp_core.progress import when_compiling
from tests.simulated import typed_days

def loaded_signatures():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("icpp_core.")]
    values = [value for module in modules for value in vars(module).values()]
    kernels = {value for value in values if isinstance(value, numba.core.dispatcher.Dispatcher)}
    return {(kernel.__name__, str(signature)) for kernel in kernels for signature in kernel.signatures}

print(len(loaded_signatures()))
with when_compiling(lambda: print("compiling")):
    warm_up()
warmed = loaded_signatures()
days = typed_days(30)
days.durations = np.resize([0.0, 5.0], len(days.points))
for basis, p, by_type in (("local", 5, True), ("radial", 1, False), ("spline", 2, False)):
    model = ICPP(p, basis=basis, time_of_day=True, by_type=by_type, covariates=["weekday"], tol=1e-3)
    model.fit(days, warn=False).score(days)
ICPP(2, basis="radial", separation=0, exact=True, tol=1e-2).fit(days, warn=False)
print(sorted(name for name, _ in loaded_signatures() - warmed))
"""


def test_kernels_load_unannounced_and_none_is_compiled_after_the_warm_up():
    warm_up()
    finished = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True, check=True)
    assert finished.stdout.splitlines() == ["0", "[]"]


def test_compiling_is_announced_once():
    heard = []
    with when_compiling(lambda: heard.append("compiling")):
        numba.njit(lambda x: x + 1)(1)
        numba.njit(lambda x: x + 2)(1)
    assert heard == ["compiling"]
