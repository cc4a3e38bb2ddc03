"""Measure a real server with real data. The exit status is 1 if a target is missed."""

import sys
import tempfile
import warnings

from benchmarks.common import LONG_FILE, chicago, data_folder, finish
from benchmarks.dashboard.browsing import record_requests, redraws, view_sizes
from benchmarks.dashboard.load import under_load
from icpp_core import Incidents, run_fit
from icpp_core.workflow.presets import preset_settings
from tests.browser.visitor import Visitor, chromium
from tests.site import Site


def main() -> int:
    """Time the dashboard's pages and callbacks, and return 1 if a target is missed."""
    folder = data_folder(__doc__)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch, Site(scratch, workers=2) as site:
        year, long = _add_fit(site, chicago(folder)), _add_fit(site, chicago(folder, LONG_FILE))
        with (folder / "chicago" / "all_crimes_2014.csv.gz").open("rb") as file:
            busy = site.workspace.datasets.add_file(file, "all_crimes_2014.csv.gz").id
        site.finish(site.jobs.start_import(busy, {}))
        with chromium() as browser:
            visitor = Visitor(browser.new_page(), site.url)
            targets = [view_sizes(visitor, long), *redraws(visitor, {"one year": year, "15 years": long})]
            requests = record_requests(visitor, year)
            cookies = {cookie["name"]: cookie["value"] for cookie in browser.cookies()}
        targets += under_load(site, busy, requests, cookies)
    return finish(targets)


def _add_fit(site: Site, incidents: Incidents) -> str:
    result = run_fit(incidents.patterns, preset_settings("where_and_when", incidents.patterns))
    result.areas = incidents.areas
    fit_id: str = site.workspace.fits.add(result, "Street thefts").id
    return fit_id


if __name__ == "__main__":
    sys.exit(main())
