"""What pages and commands can ask workers to do."""

from datetime import date
from typing import TYPE_CHECKING, Any

from icpp_app import catalogue
from icpp_app.jobs import checks, naming
from icpp_app.jobs.analyses import find_analysis
from icpp_app.jobs.queue import Queue
from icpp_app.jobs.submission import Submission
from icpp_app.jobs.table import JobTable
from icpp_app.workspace import Workspace, files, packets, schema
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.workspace.patterns import patterns_for
from icpp_app.workspace.records import Dataset, Fit, Job, User
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core import FitSettings
    from icpp_core.records import RecordSelection

DEMO_COMPONENTS = 4
"""As many as the simulated city has."""
GROWTH = "growth"
"""The name of the jobs that add rows to a dataset, from a file or from its feed."""
ISSUE = "issue"
"""The name of the jobs that issue a dataset's briefing."""
PACKET = "packet"


class Jobs(JobTable):
    """Starts jobs, in the name of the workspace's user. Each method returns at once."""

    @classmethod
    def open(cls, workspace: Workspace) -> "Jobs":
        """The jobs of a workspace, on the queue that its settings name."""
        return cls(workspace, Queue(workspace.settings))

    def for_user(self, user: User) -> "Jobs":
        """The same jobs, with the rights of `user`."""
        return Jobs(self.workspace.for_user(user), self.queue)

    def start_import(self, dataset_id: str, options: dict[str, Any]) -> Job:
        """Read the dataset's file with these options. An earlier reading stays until this one succeeds."""
        datasets, row = self.workspace.datasets, schema.datasets.c
        with self.submitting() as submission:
            connection = submission.connection
            options = checks.import_options(datasets.get_within(connection, dataset_id), options)
            datasets.require_unused(connection, dataset_id)
            for job in submission.growing(dataset_id):
                if job.name != GROWTH:
                    submission.cancel(job.id)
            is_own_draft = (row.id == dataset_id) & (row.status == "draft")
            connection.execute(schema.datasets.update().where(is_own_draft).values(options=options))
            return submission.add_growth("import", dataset_id, options)

    def start_catalogue(self, key: str) -> Dataset:
        """The catalogue's dataset, with its download and import queued unless it is ready."""
        entry = catalogue.find_entry(key, self.workspace.settings)
        with self.submitting() as submission:
            return self._fetch(submission, entry)

    def start_refresh(self, dataset_id: str) -> Job:
        """Fetch what has changed in the dataset's feed. For a draft, this is the job that makes the dataset."""
        with self.submitting() as submission:
            dataset = self.workspace.datasets.get_within(submission.connection, dataset_id)
            if self.workspace.feeds.get(dataset_id) is None:
                raise InputError("This dataset follows no feed. Give it one on its page in the dashboard.")
            return submission.add_refresh(dataset_id, GROWTH if dataset.status == "ready" else None)

    def refresh_failed(self, dataset_id: str) -> bool:
        """Whether the dataset follows a feed, and the last attempt to add rows was a refresh that failed."""
        job = self.latest(dataset_id, GROWTH)
        has_failed = job is not None and job.kind == "refresh" and job.state == "failed"
        return has_failed and self.workspace.feeds.get(dataset_id) is not None

    def start_from_feed(self, address: str, **feed: Any) -> Dataset:
        """A new dataset that follows a feed, with its first rows queued. The keywords are those of `Feeds.follow`."""
        with self.submitting() as submission:
            dataset = self.workspace.datasets.insert(submission.connection, naming.feed_name(address))
            self.workspace.feeds.follow_within(submission.connection, dataset.id, address, **feed)
            submission.add_refresh(dataset.id, None)
            return dataset

    def start_fit(
        self,
        dataset_id: str,
        settings: "FitSettings",
        name: str | None = None,
        selection: "RecordSelection | None" = None,
        version: int | None = None,
    ) -> Fit:
        """Queue a fit of a `selection`, by default everything, of a `version`, by default the current one."""
        return self._start_fit(dataset_id, settings, name, selection, version, {})

    def start_refit(self, fit_id: str) -> Fit:
        """Queue the same fit on the dataset as it is now. Its components keep their names and colours."""
        from icpp_core import FitSettings

        earlier = self.workspace.fits.get(fit_id)
        checks.finished(earlier)
        selection, version = self.workspace.fits.origin(fit_id)
        if version is not None:
            raise InputError("The dataset has been read in another way since this fit. Make a new fit of it.")
        dataset = self.workspace.datasets.get(earlier.dataset_id or "")
        settings = FitSettings.from_dict(earlier.settings | {"n_components": earlier.summary["n_components"]})
        name = naming.refit_name(earlier.name, dataset)
        return self._start_fit(dataset.id, settings, name, selection, None, {"follows": fit_id})

    def start_analysis(self, fit_id: str, name: str, /, **params: Any) -> Job:
        """Queue a slow analysis of a fit, unless it is already under way.

        "monitor" scores the dataset `dataset_id`. By default that is the fit's own, and so its new days.
        """
        find_analysis(name, "fit")
        with self.submitting() as submission:
            fit = self.workspace.fits.get_within(submission.connection, fit_id)
            checks.finished(fit)
            if under_way := submission.active(fit_id, name):
                if not under_way.background or (under_way.state == "running" and not params):
                    return under_way
                submission.cancel(under_way.id)  # Somebody is waiting for it now.
            dataset_id = None
            if name == "monitor":
                dataset_id = params.setdefault("dataset_id", fit.dataset_id or "")
                checks.has_file(self.workspace.datasets.get_within(submission.connection, dataset_id))
            return submission.add("analysis", fit_id, params, name=name, dataset_id=dataset_id)

    def start_dataset_analysis(self, request: AnalysisRequest) -> Job:
        """Queue a slow analysis of a dataset, unless it is already under way. Viewers may, since it changes nothing.

        The user's waiting requests for the same analysis are dropped: they have moved on from those.
        """
        find_analysis(request.name, "dataset")
        with self.submitting(by_anyone=True) as submission:
            dataset = self.workspace.datasets.get_within(submission.connection, request.dataset_id)
            if under_way := submission.active(dataset.id, request.key):
                return under_way
            submission.drop_waiting_analyses(dataset.id, request.name)
            return submission.add("dataset analysis", dataset.id, request.to_dict(), name=request.key)

    def start_issue(self, request: AnalysisRequest) -> Job:
        """Write the files of a briefing, and keep them among the dataset's past briefings."""
        find_analysis(request.name, "dataset")
        with self.submitting() as submission:
            dataset = self.workspace.datasets.get_within(submission.connection, request.dataset_id)
            under_way = submission.active(dataset.id, ISSUE)
            if under_way and under_way.params == request.to_dict():
                return under_way
            return submission.add("issue", dataset.id, request.to_dict(), name=ISSUE)

    def start_packet(self, dataset_id: str, due_day: str | None = None) -> Job | None:
        """Queue a dataset's packet, behind any rows that are on their way. That of a `due_day` is queued once only."""
        with self.submitting() as submission:
            self.workspace.datasets.get_within(submission.connection, dataset_id)
            if due_day and not packets.mark_once(submission.connection, dataset_id, due_day):
                return None
            params = {"day": due_day or date.today().isoformat()}
            under_way = submission.active(dataset_id, PACKET)
            if under_way and under_way.params == params:
                return under_way
            return submission.add(
                PACKET, dataset_id, params, name=PACKET, waits_for=submission.after_growth(dataset_id)
            )

    def start_demo(self) -> None:
        """Queue the demo's data, fit and check, once in the life of a workspace."""
        with self.submitting() as submission:
            if submission.connection.scalar(schema.milestones.select().where(schema.milestones.c.name == "demo")):
                return
            submission.connection.execute(schema.milestones.insert().values(name="demo"))
            dataset = self._fetch(submission, catalogue.find_entry(catalogue.DEMO_KEY, self.workspace.settings))
            importing = submission.after_growth(dataset.id)
            self._add_fit(
                submission, dataset, f"Demo: {dataset.name}", {"n_components": DEMO_COMPONENTS}, importing, demo=True
            )

    def start_paper_analysis(self, key: str) -> Fit:
        """The fit of a catalogue's entry with the paper's settings. It is queued, with the import, unless it exists."""
        entry = catalogue.find_entry(key, self.workspace.settings)
        name = f"The paper's analysis: {entry.title}"[: files.MAX_NAME_LENGTH]
        with self.submitting() as submission:
            dataset = self._fetch(submission, entry)
            for fit in self.workspace.fits.list(dataset.id):
                if fit.name == name and (fit.status == "ready" or submission.active(fit.id)):
                    return fit
            return self._add_fit(submission, dataset, name, {"preset": "paper"}, submission.after_growth(dataset.id))

    def _start_fit(
        self,
        dataset_id: str,
        settings: "FitSettings",
        name: str | None,
        selection: "RecordSelection | None",
        version: int | None,
        params: dict[str, Any],
    ) -> Fit:
        self._store.require_analyst()
        datasets = self.workspace.datasets
        version = self.workspace.versions.get(dataset_id, version).number
        checks.fit(settings, patterns_for(self.workspace, dataset_id, selection, version), self.workspace.settings)
        name = name or naming.default_fit_name(self.workspace, dataset_id, version, selection, settings.n_components)
        values = {
            "settings": settings.to_dict(),
            "selection": selection.to_dict() if selection else {},
            "dataset_version": version,
        }
        with self.submitting() as submission:
            dataset = datasets.get_within(submission.connection, dataset_id)
            return self._add_fit(submission, dataset, name, params, None, **values)

    def _fetch(self, submission: Submission, entry: catalogue.Entry) -> Dataset:
        datasets = self.workspace.datasets
        dataset = datasets.find(entry.key) or datasets.insert(
            submission.connection,
            entry.title[: files.MAX_NAME_LENGTH],
            catalogue_key=entry.key,
            simulated=entry.simulated,
            credit=entry.credit,
        )
        if dataset.status != "ready" and not submission.active(dataset.id):
            submission.add_growth("catalogue", dataset.id, {"key": entry.key})
        return dataset

    def _add_fit(
        self,
        submission: Submission,
        dataset: Dataset,
        name: str,
        params: dict[str, Any],
        waits_for: str | None,
        **values: Any,
    ) -> Fit:
        origin = {"dataset_id": dataset.id, "dataset_name": dataset.name, "simulated": dataset.simulated}
        fit = self.workspace.fits.insert(submission.connection, name, **origin, **values)
        submission.add("fit", fit.id, params, dataset_id=dataset.id, waits_for=waits_for)
        return fit
