"""Words for when each component is active."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import rel_entr

from icpp_core.analysis.describe.time_of_day import has_clock, hour_densities
from icpp_core.analysis.describe.traits import MIN_LIFT, Trait, among_others
from icpp_core.analysis.predictive import STEP_MIDDLES, clock_profiles, profile_share
from icpp_core.stats.clock import Shift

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
MIN_CONTRAST = 1.3
MIN_STANDARD_ERRORS = 3.0
PEAK_CLEARANCE = 0.5
"""In hours. A peak at 11:45 reads as noon, and would make "mornings" untrue."""
BUSIEST_HOURS = 6
MIN_DAYS = 4


def time_traits(model: "ICPP") -> list[Trait]:
    """Each component's days and hours in words, such as "weekday evenings"."""
    traits = []
    for days, hours in zip(_day_traits(model), _hour_traits(model), strict=True):
        if days.name and hours.name and hours.name != "overnight":
            name = f"{days.name} {hours.name}"
        else:
            name = " ".join(filter(None, [days.name and f"{days.name}s", hours.name]))
        traits.append(Trait(name, hours.detail, ", ".join(filter(None, [hours.clause, days.clause]))))
    return traits


def _day_traits(model: "ICPP") -> list[Trait]:
    """A component is "weekend" if it is clearly busier on a weekend day, and more so than the others are."""
    replicates, scores = model.training_.replicates, model.training_.scores
    p = scores.shape[1]
    traits = [Trait()] * p
    if replicates.period != "day" or replicates.dates is None:
        return traits
    is_weekend = ~np.is_busday(replicates.dates)
    if min(is_weekend.sum(), (~is_weekend).sum()) < MIN_DAYS:
        return traits

    weekend, weekday = scores[is_weekend], scores[~is_weekend]
    means = np.array([weekend.mean(axis=0), weekday.mean(axis=0)])
    log_ratios = np.log(means[0] / means[1])
    # Counting noise, and the spread of the days' own rates.
    variances = sum(
        (days.mean(axis=0) + days.var(axis=0)) / (len(days) * days.mean(axis=0) ** 2) for days in (weekend, weekday)
    )
    is_clear = np.abs(log_ratios) > np.maximum(np.log(MIN_CONTRAST), MIN_STANDARD_ERRORS * np.sqrt(variances))
    others = among_others(means, np.ones(p)) if p > 1 else np.ones((2, 1))
    lead_over_others = np.sign(log_ratios) * (log_ratios - np.log(others[0] / others[1]))

    for k in np.flatnonzero(is_clear):
        name, when = ("weekend", "at weekends") if log_ratios[k] > 0 else ("weekday", "on weekdays")
        sets_apart = lead_over_others[k] >= np.log(MIN_LIFT)
        traits[k] = Trait(name if sets_apart else "", "", f"{np.exp(abs(log_ratios[k])):.1f} times as busy {when}")
    return traits


def _hour_traits(model: "ICPP") -> list[Trait]:
    """A part of the day names a component if it holds its peak, and more of it than of the others."""
    profiles, weights = clock_profiles(model), model.training_.hour_weights
    p = len(model.coef_)
    if profiles is None or weights is None or not has_clock(model):
        return [Trait()] * p
    n_timed = np.maximum(weights.sum(axis=(0, 1)), 1e-9)
    peaks = _peak_hours(model, profiles)

    parts = list(PARTS_OF_DAY.values())
    shares = np.array([profile_share(profiles, part) for part in parts])
    even = np.array([[part.length / 24] for part in parts])
    others = among_others(shares, n_timed) if p > 1 else even
    noise = MIN_STANDARD_ERRORS * np.sqrt(np.maximum(others * (1 - others), 0) / n_timed)
    is_true = (shares >= MIN_CONTRAST * even) & np.array([_well_inside(part, peaks) for part in parts])
    # With two peaks in the day, the highest need not lie in the busiest hours, which the name must not contradict.
    stretches = [_busiest_stretch(profiles[:, k], n_timed[k]) for k in range(p)]
    is_true &= np.array([[_overlaps(part, stretch) for stretch in stretches] for part in parts])
    is_marked = is_true & (shares >= np.maximum(MIN_LIFT * others, others + noise))
    departure_from_even = rel_entr(shares, even) + rel_entr(np.maximum(1 - shares, 0), 1 - even)
    most_telling = np.where(is_marked, departure_from_even, 0).argmax(axis=0)

    traits = []
    for k, stretch in enumerate(stretches):
        name = list(PARTS_OF_DAY)[most_telling[k]] if is_marked[:, k].any() else ""
        if stretch is None:
            traits.append(Trait(name, "", "" if name else "with no clear peak in the day"))
        else:
            traits.append(Trait(name, f"busiest {stretch}", f"busiest from {stretch}"))
    return traits


def _peak_hours(model: "ICPP", profiles: np.ndarray) -> np.ndarray:
    """(p,) the hour at which each clock is highest. Raw times are smoothed first, as their chart is."""
    heights = profiles if model.clock_coef_ is not None else hour_densities(model)[1]
    return STEP_MIDDLES[heights.argmax(axis=0)]


def _well_inside(part: Shift, hours: np.ndarray) -> np.ndarray:
    return part.holds(hours - PEAK_CLEARANCE) & part.holds(hours + PEAK_CLEARANCE)


def _overlaps(part: Shift, stretch: Shift | None) -> bool:
    """Whether a `part` of the day holds half or more of the busiest `stretch`, or there is no such stretch."""
    return stretch is None or bool(part.holds(STEP_MIDDLES[stretch.holds(STEP_MIDDLES)]).mean() >= 0.5)


def _busiest_stretch(profile: np.ndarray, n_timed: float) -> Shift | None:
    """The six whole hours that hold most of a (96,) profile, or None if they hold little more than any others."""
    stretches = [Shift(start, (start + BUSIEST_HOURS) % 24 or 24) for start in range(24)]
    shares = [float(profile_share(profile, stretch)) for stretch in stretches]
    even = BUSIEST_HOURS / 24
    noise = MIN_STANDARD_ERRORS * np.sqrt(even * (1 - even) / n_timed)
    return stretches[int(np.argmax(shares))] if max(shares) >= max(MIN_CONTRAST * even, even + noise) else None
