"""A search's folds run on the Dask cluster that the settings name."""

import io
from contextlib import closing

import numpy as np
from distributed import Client, LocalCluster

from icpp_app.jobs import Jobs
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace
from icpp_app.workspace.patterns import patterns_for
from icpp_core import FitSettings, run_fit
from tests.app.draining import drain
from tests.city import city_csv


def test_a_search_on_a_local_cluster_gives_the_same_fit(tmp_path):
    search = FitSettings(2, "auto", basis_size=4, folds=3)
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster,
        closing(Workspace.open(Settings(workspace=tmp_path, dask_url=cluster.scheduler_address))) as workspace,
    ):
        jobs = Jobs.open(workspace)
        dataset = workspace.datasets.add_file(io.BytesIO(city_csv(n_days=30).encode()), "a.csv")
        jobs.start_import(dataset.id, {})
        drain(jobs)
        fit = jobs.start_fit(dataset.id, search)
        drain(jobs)
        with Client(cluster, set_as_default=False) as client:
            assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 6
        alone = run_fit(patterns_for(workspace, dataset.id), search)
        np.testing.assert_allclose(workspace.fits.load(fit.id).model.coef_, alone.model.coef_, atol=1e-9)
