"""How often hot spots get a class: with their real dates, and with whole weeks dealt out at random.

Run `python -m benchmarks.maps.hot_spots FILE...` on files that `Records.save` wrote.
"""

import sys
from collections import Counter

import numpy as np

from icpp_core.analysis.places import hot_spots
from icpp_core.records import Records, RecordSelection

N_TYPES, N_SHUFFLES = 4, 5


def with_weeks_shuffled(cases: Records, rng: np.random.Generator) -> Records:
    """The `cases` of whole weeks, in an order from `rng`. Sprees within a week stay together."""
    first, n_weeks = cases.covered_dates[0], len(cases.covered_dates) // 7
    week, weekday = np.divmod((cases.dates - first).astype(int), 7)
    kept = (week >= 0) & (week < n_weeks)
    dates = first + 7 * rng.permutation(n_weeks)[week[kept]] + weekday[kept]
    return Records(dates, cases.points[kept], cases.window, hours=cases.hours[kept], has_boundary=cases.has_boundary)


def main() -> None:
    """Print the classes of each file's commonest types, and how many shuffled maps have any change."""
    rng = np.random.default_rng(0)
    for path in sys.argv[1:]:
        records = Records.load(path)
        assert records.types is not None
        real: Counter[str] = Counter()
        false = []
        for name in records.types.value_counts(dropna=True).nlargest(N_TYPES).index:
            cases = records.select(RecordSelection(types=(name,))).cases(by_type=False)
            real.update(spot.status or "none" for spot in hot_spots(cases).spots)
            for _ in range(N_SHUFFLES):
                spots = hot_spots(with_weeks_shuffled(cases, rng)).spots
                false.append(sum(spot.status in ("new", "rising", "fading") for spot in spots))
        print(f"{path}: {dict(real)}; shuffled, {np.count_nonzero(false)} of {len(false)} maps have any change")


if __name__ == "__main__":
    main()
