"""The maps, on all of Chicago's crimes of 2014 to 2016."""

import gzip
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import Target, at_least, at_most, chicago, data_folder, finish, timed
from benchmarks.maps.redraws import redraws
from benchmarks.maps.streets import share_near_centre_lines
from icpp_app.exports.layers import daily_layer
from icpp_app.writers.gis import write_geojson
from icpp_core import FitSettings, Records, run_fit
from icpp_core.analysis.places import draw_streets, rank_places, streets_from_lines
from icpp_core.io.boundary import read_features
from tests.browser.visitor import Visitor, chromium
from tests.site import Site

SHUFFLES = 5


def main() -> int:
    """Print the table, and return 1 if a target was missed."""
    folder = data_folder(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        targets = list(_contours(folder, Path(scratch)))
        with Site(scratch) as site, chromium() as browser:
            dataset_id = site.add_dataset(_three_years(folder))
            records = site.workspace.datasets.records(dataset_id)
            targets += [_streets(folder, records), _statuses(records)]
            targets += redraws(Visitor(browser.new_page(), site.url), dataset_id)
    return finish(targets)


def _three_years(folder: Path) -> str:
    paths = [folder / "chicago" / f"all_crimes_{year}.csv.gz" for year in (2014, 2015, 2016)]
    first, *others = (gzip.decompress(path.read_bytes()).decode() for path in paths)
    return first + "".join(text.partition("\n")[2] for text in others)


def _streets(folder: Path, records: Records) -> Target:
    lines = read_features(folder / "chicago" / "major_streets.zip")
    true = streets_from_lines(lines.shapes, lines.attributes, records.window)
    drawn = draw_streets(records)
    share, length = share_near_centre_lines(drawn, true)
    of_any_length = share_near_centre_lines(drawn, true, shortest_km=0)[0]
    check = f"Major streets within 30 m, of {length:,.0f} km (every name in the file: {of_any_length:.1%})"
    return at_least(check, 100 * share, 95, "%")


def _statuses(records: Records) -> Target:
    def changing(dated: Records) -> float:
        return 100 * float(np.isin(rank_places(dated).statuses, ["new", "rising", "fading"]).mean())

    shuffles = (np.random.default_rng(seed).permutation(records.dates) for seed in range(SHUFFLES))
    worst = max(changing(records.replace(dates=dates)) for dates in shuffles)
    return at_most(
        f"Places changing, worst of {SHUFFLES} shuffles (true dates: {changing(records):.2f}%)", worst, 5, "%"
    )


def _contours(folder: Path, scratch: Path) -> Iterator[Target]:
    result = run_fit(chicago(folder), FitSettings(4, basis="local", time_of_day=True))
    path, start = scratch / "daily.geojson", time.process_time()
    seconds, _ = timed(lambda: write_geojson(daily_layer(result, range(334, 365)), path), 3)
    processor_seconds = (time.process_time() - start) / 3
    yield at_most(f"December's daily contours ({processor_seconds:.1f} s of processor time)", seconds, 3, " s")
    yield at_most("December's daily contours: GeoJSON", path.stat().st_size / 1e6, 8, " MB")


if __name__ == "__main__":
    sys.exit(main())
