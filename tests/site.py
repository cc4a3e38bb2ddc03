"""A real `icpp serve`, and its workspace opened from the side to put things into it."""

import io
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from icpp_app.catalogue.simulated_city import simulate_city
from icpp_app.jobs import Jobs, additions
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace
from tests.city import FITS

PATIENCE_SECONDS = 120
CHECKOUT = Path(__file__).resolve().parents[1]
_MAIN = "import sys; from icpp_app.cli.main import main; sys.exit(main())"


def wait_until(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return value


class Process:
    """One `icpp` command, with its output in `log`, that runs while its `with` block lasts."""

    def __init__(self, log, *arguments, **settings):
        self.log, self._command = log, [sys.executable, "-c", _MAIN, *map(str, arguments)]
        variables = {f"ICPP_{name.upper()}": _as_variable(value) for name, value in settings.items()}
        self._environment = os.environ | variables

    def __enter__(self):
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, env=self._environment, cwd=CHECKOUT)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()

    def wait_for(self, pattern):
        def search():
            text = self.log.read_text(errors="replace")
            assert self.process.poll() is None, f"It stopped:\n{text}"
            return re.search(pattern, text)

        return wait_until(search, pattern)


class Site:
    """Serves while its `with` block lasts. `settings` are those of `Settings`."""

    def __init__(self, folder, **settings):
        self.settings = {"workspace": Path(folder, "workspace"), "demo": False, "check_fits": False, "workers": 1}
        self.settings |= settings
        self.workspace = Workspace.open(Settings(**self.settings))
        self.jobs = Jobs.open(self.workspace)
        self.server = Process(Path(folder, "server.log"), "serve", **{"port": 0} | self.settings)
        self._log_read = 0

    def __enter__(self):
        self.server.__enter__()
        try:
            self.url = self.server.wait_for(r"ICPP is at (\S+)/\s")[1]
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.server.__exit__()
        self.workspace.close()

    def fit(self, kind):
        """The id of the shared fit of a kind in `city.FITS`. To change a fit, use `fresh_fit`."""
        name = f"Simulated {kind}"
        found = next((fit.id for fit in self.workspace.fits.list() if fit.name == name), None)
        return found or self.add_fit(FITS[kind](), name)

    def fresh_fit(self, kind, name="A copy"):
        """The id of a copy of a shared fit, for one test to change."""
        return self.add_fit(self.workspace.fits.load(self.fit(kind)), name)

    def add_fit(self, result, name):
        result.simulated = True
        return self.workspace.fits.add(result, name).id

    def add_dataset(self, text, file_name="incidents.csv", **options):
        """The id of a dataset, uploaded and imported with these reading options."""
        dataset = self.workspace.datasets.add_file(io.BytesIO(text.encode()), file_name)
        self.finish(self.jobs.start_import(dataset.id, options))
        return dataset.id

    def add_city(self, n_days=120, **options):
        """The id of a dataset of the simulated city, with its types, addresses and beats."""
        text = simulate_city(n_days).to_csv(index=False)
        return self.add_dataset(text, "simulated_city.csv", **{"date": "Occurred From"} | options)

    def start_append(self, dataset_id, stream, file_name):
        """The job that adds a file to a dataset, as an upload starts it."""
        kept_as = self.workspace.datasets.receive_incoming(dataset_id, stream, file_name)
        return additions.start(self.jobs, dataset_id, "append", files=[kept_as])

    def analyse(self, fit_id, name, **params):
        """Run one of a fit's slow analyses to its end."""
        self.finish(self.jobs.start_analysis(fit_id, name, **params))

    def outcome(self, job):
        """The job once it has ended."""
        wait_until(lambda: not self.jobs.get(job.id).active, f"the {job.kind} job")
        return self.jobs.get(job.id)

    def finish(self, job):
        ended = self.outcome(job)
        assert ended.state == "done", f"{ended.error}\n{self.new_faults()}"
        return ended

    def new_faults(self):
        """What the server has logged since the last call, if that includes an error."""
        log = self.server.log.read_text(errors="replace")
        new, self._log_read = log[self._log_read :], len(log)
        return new if " ERROR " in new or "Traceback" in new else ""


def _as_variable(value):
    return ",".join(value) if isinstance(value, tuple) else str(value)
