"""Which clusters are rare, going by the strongest of each past week.

Real weeks are far more clustered than simulated ones, so a Monte Carlo p-value would fire in about half of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from icpp_core.analysis.series.scan import Cluster, TypeScan
from icpp_core.stats.history import WEEK

MIN_RECURRENCE = 4
"""A cluster is an alarm if one so strong turns up no more than once in this many weeks."""
FAMILY_SHARES = (0.5, 0.5)
"""How the alarms are shared between the plain circles and those with marks."""
TAIL_SHARE = 0.25
MAX_A_WEEK = 5
MIN_COMMON_CASES = 2
FOLLOWING_DAYS = 14
MIN_PAST_ALARMS = 8


class Alarm(NamedTuple):
    """A rare `cluster`, with its `strength` and the positions of its `members` among its type's cases."""

    cluster: Cluster
    strength: float
    members: np.ndarray


class Aftermath(NamedTuple):
    """The cases `observed` in the circles of `n_alarms` past alarms over the next two weeks, beside those `expected`.

    `is_raised` says whether the excess is beyond chance, going by how the alarms differ from one another.
    """

    n_alarms: int
    observed: int
    expected: float
    is_raised: bool


def recurrence(strength: float, past: np.ndarray) -> float:
    """Once in how many weeks a cluster has this `strength`, among the (n,) strongest of `past` weeks and this one."""
    return (len(past) + 1) / (int(np.count_nonzero(past >= strength)) + 1)


@dataclass(frozen=True, eq=False)
class Ranking:
    """One type's clusters round some `seeds` (N,), in the `weeks` that can be compared. Week 0 is the latest."""

    scan: TypeScan
    seeds: np.ndarray
    weeks: np.ndarray
    family_shares: tuple[float, float] = FAMILY_SHARES

    @cached_property
    def strengths(self) -> np.ndarray:
        """(seeds, families) each score on one scale: roughly, −log of the weekly chance of one so high."""
        scores = self.scan.scores[self.seeds]
        strongest = self._by_week(scores, empty=0.0)
        threshold = np.quantile(strongest, 1 - TAIL_SHARE, axis=0)
        # A log-likelihood ratio has a tail of scale 1 even where nothing clusters.
        scale = np.maximum(np.maximum(strongest - threshold, 0).mean(axis=0) / TAIL_SHARE, 1)
        offsets = special.xlogy(1, np.divide(self.family_shares, TAIL_SHARE))
        return np.where(scores > 0, (scores - threshold) / scale + offsets, -np.inf)

    @cached_property
    def weekly(self) -> np.ndarray:
        """(weeks,) the strength of each week's strongest cluster."""
        return self._by_week(self.strengths, empty=-np.inf).max(axis=1)

    def alarms(self, week: int = 0, most: int = MAX_A_WEEK) -> list[Alarm]:
        """At `most` that many alarms of a `week`, the strongest first. No two have a case in common."""
        other_weeks = self.weekly[self.weeks != week]
        if recurrence(self.weekly[self.weeks == week].max(initial=-np.inf), other_weeks) < MIN_RECURRENCE:
            return []
        in_week = np.flatnonzero(self._seed_weeks == week)
        strengths = self.strengths[in_week]
        found: list[Alarm] = []
        taken: set[int] = set()
        for flat in np.argsort(-strengths, axis=None, kind="stable"):
            position, family = divmod(flat, strengths.shape[1])
            seed, strength = self.seeds[in_week[position]], float(strengths[position, family])
            if len(found) == most or strength == -np.inf or recurrence(strength, other_weeks) < MIN_RECURRENCE:
                break
            if seed not in taken:
                cluster = self.scan.cluster(seed, family)
                members = self.scan.members(cluster)
                if taken.isdisjoint(members.tolist()):
                    found.append(Alarm(cluster, strength, members))
                taken.update(members.tolist())
        return found

    def continues(self, alarm: Alarm, earlier: Alarm) -> bool:
        """Whether an `alarm` goes on from an `earlier` one: they share cases, or are plain circles in one place."""
        if len(np.intersect1d(alarm.members, earlier.members)) >= MIN_COMMON_CASES:
            return True
        is_plain = WEEK in (alarm.cluster.days, earlier.cluster.days)
        return is_plain and self.scan.is_inside(earlier.cluster, alarm.members).mean() >= 0.5

    def aftermath(self) -> Aftermath:
        """How the strongest alarm of each past week went on, leaving out those that continue the week before's."""
        cases, pairs = self.scan.cases, []
        before: list[Alarm] = []
        for week in self.weeks[::-1]:
            now = self.alarms(week, most=1)
            following = np.arange(week - FOLLOWING_DAYS // WEEK, week)
            if now and np.isin(following, self.weeks).all() and not any(self.continues(now[0], old) for old in before):
                later = np.flatnonzero(np.isin(cases.weeks, following))
                cluster = now[0].cluster
                pairs.append((self.scan.is_inside(cluster, later).sum(), cluster.place_share * len(later)))
            before = now
        observed, expected = np.reshape(pairs, (-1, 2)).T
        excess = observed - expected
        is_raised = len(pairs) >= MIN_PAST_ALARMS and excess.mean() > 2 * excess.std(ddof=1) / np.sqrt(len(pairs))
        return Aftermath(len(pairs), int(observed.sum()), float(expected.sum()), bool(is_raised))

    @cached_property
    def _seed_weeks(self) -> np.ndarray:
        return self.scan.cases.weeks[self.seeds]

    def _by_week(self, values: np.ndarray, empty: float) -> np.ndarray:
        """(weeks, families) the greatest of (seeds, families) `values`."""
        greatest = np.full((self.weeks.max() + 1, values.shape[1]), empty)
        for family, column in enumerate(values.T):
            np.maximum.at(greatest[:, family], self._seed_weeks, column)
        return greatest[self.weeks]
