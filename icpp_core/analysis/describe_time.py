"""Words for when each component is active."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import rel_entr

from icpp_core.analysis.shifts import Shift, clock_profiles, profile_share

if TYPE_CHECKING:
    from icpp_core import ICPP

PARTS_OF_DAY = {
    "overnight": Shift(0, 6),
    "mornings": Shift(6, 12),
    "daytime": Shift(8, 18),
    "afternoons": Shift(12, 18),
    "evenings": Shift(17, 23),
    "nights": Shift(21, 5),
}
# A time enters a name only if the contrast is both large and well beyond counting noise.
LEAST_CONTRAST = 1.3
LEAST_CONTRAST_WITH_ALL = 1.15
LEAST_STANDARD_ERRORS = 3.0


@dataclass(frozen=True)
class Timing:
    """A short `name`, such as "weekday evenings", and `clauses` with the figures. Either may be empty."""

    name: str
    clauses: list[str]


def describe_timings(model: "ICPP") -> list[Timing]:
    timings = []
    for (days, on_days), (hours, on_hours) in zip(_days(model), _hours(model), strict=True):
        if days and hours:
            name = f"{days}s overnight" if hours == "overnight" else f"{days} {hours}"
        else:
            name = f"{days}s" if days else hours
        timings.append(Timing(name, [clause for clause in (on_hours, on_days) if clause]))
    return timings


def _days(model: "ICPP") -> list[tuple[str, str]]:
    """For each component "weekday", "weekend" or nothing, and a clause with the figure."""
    replicates, scores = model.training_.replicates, model.training_.scores
    words = [("", "")] * scores.shape[1]
    if replicates.period != "day" or replicates.dates is None:
        return words
    weekend = ~np.is_busday(replicates.dates)
    if min(weekend.sum(), (~weekend).sum()) < 4:
        return words
    ratios = scores[weekend].mean(axis=0) / scores[~weekend].mean(axis=0)
    errors = np.sqrt(1 / scores[weekend].sum(axis=0) + 1 / scores[~weekend].sum(axis=0))
    clear = np.abs(np.log(ratios)) > np.maximum(np.log(LEAST_CONTRAST), LEAST_STANDARD_ERRORS * errors)
    for k in np.flatnonzero(clear):
        if ratios[k] > 1:
            words[k] = ("weekend", f"{ratios[k]:.1f} times as busy at weekends")
        else:
            words[k] = ("weekday", f"{1 / ratios[k]:.1f} times as busy on weekdays")
    return words


def _hours(model: "ICPP") -> list[tuple[str, str]]:
    """For each component its part of the day or nothing, and a clause with the figure."""
    profiles, weights = clock_profiles(model), model.training_.hour_weights
    if profiles is None or weights is None:
        return [("", "")] * len(model.coef_)
    timed = np.maximum(weights.sum(axis=(0, 1)), 1e-9)
    shares = np.array([profile_share(profiles, part) for part in PARTS_OF_DAY.values()])
    even = np.array([[part.length / 24] for part in PARTS_OF_DAY.values()])
    usual = shares @ timed[:, None] / timed.sum() if len(timed) > 1 else even
    noise = LEAST_STANDARD_ERRORS * np.sqrt(np.maximum(usual * (1 - usual), 0) / timed)
    marked = shares >= np.maximum(LEAST_CONTRAST * even, LEAST_CONTRAST_WITH_ALL * usual)
    marked &= shares > usual + noise
    telling = np.where(marked, rel_entr(shares, even) + rel_entr(np.maximum(1 - shares, 0), 1 - even), 0)

    stretches = [Shift(start, (start + 6) % 24 or 24) for start in range(24)]
    in_stretch = np.array([profile_share(profiles, stretch) for stretch in stretches])
    words = []
    for k, busiest in enumerate(in_stretch.argmax(axis=0)):
        name = list(PARTS_OF_DAY)[telling[:, k].argmax()] if marked[:, k].any() else ""
        share = in_stretch[busiest, k]
        if share < max(LEAST_CONTRAST / 4, 0.25 + LEAST_STANDARD_ERRORS * np.sqrt(3 / 16 / timed[k])):
            words.append((name, "" if name else "with no clear peak in the day"))
        else:
            words.append((name, f"busiest from {stretches[busiest]}"))
    return words
