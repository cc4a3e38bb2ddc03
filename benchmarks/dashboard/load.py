"""Twenty people browsing while two fits run."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import requests

from benchmarks.common import Target, at_most
from benchmarks.dashboard.browsing import Callback
from icpp_core import FitSettings
from tests.site import Site, wait_until

USERS, SECONDS = 20, 45
READING_SECONDS = (2, 8)


def under_load(site: Site, dataset_id: str, views: list[list[Callback]], cookies: dict[str, str]) -> list[Target]:
    """Each user opens a random view, reads it for a few seconds, and opens another."""
    fits = [site.jobs.start_fit(dataset_id, FitSettings(p, "auto")) for p in (7, 8)]

    def both_running() -> bool:
        return all(site.jobs.latest(fit.id).state == "running" for fit in fits)

    def browse(seed: int) -> list[tuple[float, bool]]:
        rng, answers = np.random.default_rng(seed), []
        with requests.Session() as session:
            session.trust_env = False
            while time.monotonic() < deadline:
                time.sleep(rng.uniform(*READING_SECONDS))
                for url, headers, body in views[rng.integers(len(views))]:
                    start = time.perf_counter()
                    response = session.post(url, body, headers=headers, cookies=cookies)
                    answers.append((time.perf_counter() - start, not response.ok or "state-failed" in response.text))
        return answers

    wait_until(both_running, "both fits to start")
    deadline = time.monotonic() + SECONDS
    with ThreadPoolExecutor(USERS) as users:
        seconds, failed = np.concatenate(list(users.map(browse, range(USERS)))).T
    assert both_running(), "A fit ended before the users did."
    name = f"{USERS} users, {len(seconds)} callbacks (median {np.median(seconds):.2f} s)"
    return [
        at_most(f"{name}: 95th percentile", np.percentile(seconds, 95), 1, " s"),
        at_most("Errors under load", failed.sum() + bool(site.new_faults()), 0),
    ]
