"""Which hot spots are new, rising, persistent or fading, with the false discovery rate held to 5%."""

import numpy as np

from icpp_core.analysis.places.course import Course
from icpp_core.stats.counts import CountDistribution, Overdispersion, discoveries


def classify(course: Course, usual: np.ndarray, n_searched: int) -> np.ndarray:
    """(S,) "new", "rising", "persistent", "fading", or "" where the counts support none of these.

    Parameters
    ----------
    course : of S hot spots and, in a last row, of all other places.
    usual : (S,) the share of all incidents that each hot spot would have, were it as busy as a typical place.
    n_searched : the number of separate places among which the hot spots were picked out.
    """
    events, everywhere = course.events[:-1], course.events.sum(axis=0)
    if not (course.can_test[:-1].any() and everywhere.any()):
        return np.full(len(events), "")
    dispersion = _dispersion(events, everywhere, course.first_recent)
    rises, falls = _change_p_values(course, dispersion)
    changed = discoveries(np.where(course.can_test[:-1], np.minimum(2 * np.minimum(rises, falls), 1), 1))

    # A hot spot is picked for its count, so the test of that count allows for every place that was not picked.
    half = len(everywhere) // 2
    tails = []
    for part in (slice(half), slice(half, None)):
        mean = usual * everywhere[part].sum()
        tails.append(CountDistribution(mean, dispersion * mean).survival(events[:, part].sum(axis=1) - 1))
    p_values = np.append(np.maximum(*tails), np.ones(max(n_searched - len(events), 0)))
    is_still_hot = events[:, course.first_recent :].sum(axis=1) > usual * everywhere[course.first_recent :].sum()

    persistent = discoveries(p_values)[: len(events)] & is_still_hot & course.can_test[:-1]
    found = (changed & (rises < falls), changed & (rises >= falls), persistent)
    return course.statuses(*(np.append(flags, False) for flags in found))[:-1]


def _change_p_values(course: Course, dispersion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(S,) the chance of so many recent incidents, and of so few, among a hot spot's own.

    Hot spots are picked for their totals, which these tests take as given, so the picking does not bias them. A rise
    must beat both the course of the other places and a steady rate, and so must a fall.
    """
    totals, recent = course.events.sum(axis=1), course.events[:, course.first_recent :].sum(axis=1)
    elsewhere = (recent.sum() - recent[:-1] + course.recent_share) / (totals.sum() - totals[:-1] + 1)

    def recent_counts(share: np.ndarray) -> CountDistribution:
        return CountDistribution(totals[:-1] * share, dispersion * totals[:-1] * share * (1 - share))

    rises = recent_counts(np.maximum(elsewhere, course.recent_share)).survival(recent[:-1] - 1)
    falls = recent_counts(np.minimum(elsewhere, course.recent_share)).cdf(recent[:-1])
    return rises, falls


def _dispersion(events: np.ndarray, everywhere: np.ndarray, first_recent: int) -> np.ndarray:
    """(S,) how many times more than independent incidents the (S, T) counts vary, as sprees make them. At least 1.

    It comes from neighbouring periods, but not from the step that is tested, so that a lasting change adds nothing.
    No hot spot is taken to be steadier than others of its size.
    """
    pairs = np.delete(events[:, 1:] + events[:, :-1], first_recent - 1, axis=1)
    share = np.delete(everywhere[1:] / np.maximum(everywhere[1:] + everywhere[:-1], 1), first_recent - 1)
    later, means, variances = (
        np.delete(events[:, 1:], first_recent - 1, axis=1),
        pairs * share,
        pairs * share * (1 - share),
    )
    usual = Overdispersion.fit(later.ravel(), means.ravel(), variances.ravel())
    of_its_size, own = (terms.sum(axis=1) for terms in (variances + usual.variance(means), (later - means) ** 2))
    return np.maximum(np.maximum(of_its_size, own) / np.maximum(variances.sum(axis=1), 1), 1)
