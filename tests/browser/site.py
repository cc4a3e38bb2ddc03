"""A real `icpp serve`, and its workspace opened from the side to put things into it."""

import io
import re
import subprocess
import sys
import time
from pathlib import Path

from icpp_app.jobs import Jobs
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace
from tests.city import FITS

PATIENCE_SECONDS = 180


def wait_until(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return value


class Site:
    """Serves while its `with` block lasts. `flags` are those of `icpp serve`."""

    def __init__(self, folder, *flags):
        self.workspace = Workspace.open(Settings(workspace=Path(folder, "workspace")))
        self.jobs = Jobs.open(self.workspace)
        self._flags = ["--port", "0", "--workspace", str(self.workspace.settings.workspace), *flags]
        self._log = Path(folder, "server.log")
        self._log_read = 0

    def __enter__(self):
        command = [sys.executable, str(Path(__file__).parents[2] / "app.py"), *self._flags]
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            self.url = wait_until(self._address, "the server to start")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()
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

    def analyse(self, fit_id, name, **params):
        """Run one of a fit's slow analyses to its end."""
        self.finish(self.jobs.start_analysis(fit_id, name, **params))

    def finish(self, job):
        wait_until(lambda: not self.jobs.get(job.id).active, f"the {job.kind} job")
        assert self.jobs.get(job.id).state == "done", f"{self.jobs.get(job.id).error}\n{self.new_faults()}"

    def new_faults(self):
        """What the server has logged since the last call, if that includes an error."""
        log = self._log.read_text(errors="replace")
        new, self._log_read = log[self._log_read :], len(log)
        return new if " ERROR " in new or "Traceback" in new else ""

    def _address(self):
        log = self._log.read_text(errors="replace")
        assert self._process.poll() is None, f"The server stopped:\n{log}"
        found = re.search(r"ICPP is at (\S+)/\s", log)
        return found and found[1]
