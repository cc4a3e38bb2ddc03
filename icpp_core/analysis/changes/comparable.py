"""What the dataset's cautions leave comparable, for one count or for a sum of types and areas.

A caution about one small type must not stop the whole city being judged. So each is weighed by the part of a count
that it touches, and by the part of the period that it covers.
"""

from dataclasses import dataclass, replace

import numpy as np

from icpp_core.records.cautions import Caution
from icpp_core.stats.history import WEEK, History, cross_count
from icpp_core.stats.labels import Labels

MAX_DOUBTED_SHARE = 0.05
"""A count with more than this in doubt is not learnt from, and is not shown beside today's."""
SETTLED_DAYS = 12 * WEEK
"""A type or an area that has been silent this long is gone, and it is the days before that cannot be compared."""
TRADES = ("types_changed", "areas_changed", "line_moved")
"""The kinds of caution in which incidents may only have passed among the types or areas that are named."""
MAX_STRAY_SHARE = 0.01
STEP_DAYS, MAX_STEP = 8 * WEEK, 0.1
"""A sum goes on across a change if its rate in so many days on each side differs by this share at most, plus chance."""


@dataclass(frozen=True)
class _Fault:
    """A caution in a history's codes.

    Attributes
    ----------
    first, stop : its days, `stop` excluded.
    types, areas : (types,) and (areas,) whether it touches each.
    cases : (2, types, areas) the history's cases on its days, and on the others.
    is_trade : whether incidents only passed among its types or areas. A sum that holds them all is not touched.
    """

    caution: Caution
    first: int
    stop: int
    types: np.ndarray
    areas: np.ndarray
    cases: np.ndarray
    is_trade: bool


class Comparability:
    """The share of any count that is in doubt.

    Parameters
    ----------
    history : the cases of the selection, of all its types and areas.
    is_first : (N,) whether each stands for its case in a count of all types.
    """

    def __init__(self, history: History, is_first: np.ndarray) -> None:
        self._history, self._is_first = history, is_first
        self._all_cases = self._cross_count(0, history.n_days)
        about_counts = [
            each for each in history.cautions if each.effect in ("missing", "changed") and each.kind != "new_year"
        ]
        self._faults = [self._fault(caution) for caution in about_counts]

    def parts(self, types: np.ndarray, areas: np.ndarray) -> np.ndarray:
        """(faults, 1 + areas) the part that each fault touches, of the sum of some `types` and `areas`.

        Column 0 is for the sum, and the others for each of the history's areas alone.
        """
        parts = np.zeros((len(self._faults), 1 + len(areas)))
        for part, fault in zip(parts, self._faults, strict=True):
            if not (types & fault.types).any():
                continue
            touched = fault.cases[:, types & fault.types].sum(axis=1) * fault.areas
            whole = fault.cases[:, types].sum(axis=1)
            touched, whole = (np.column_stack([each @ areas, each]) for each in (touched, whole))
            part[:] = (touched / np.maximum(whole, 1)).max(axis=0)
            if fault.types[types].all():
                part[np.append(fault.areas[areas].all(), fault.areas)] = 1
            if fault.is_trade and fault.caution.areas:
                by_area = self._all_cases.sum(axis=0) * fault.areas
                part[0] *= by_area[~areas].sum() > MAX_STRAY_SHARE * by_area.sum()
            elif fault.is_trade:
                part *= not types[fault.types].all()
            part *= 1 - fault.caution.completeness
        return parts

    def doubted(self, parts: np.ndarray, starts: np.ndarray, stops: np.ndarray, lasting: bool = False) -> np.ndarray:
        """(periods, 1 + areas) the share in doubt of counts with these `parts`, on the days from `starts` to `stops`.

        With `lasting`, faults that time may mend or that may be chance, such as late reports, are left out.
        """
        faults = self._faults
        first, stop = np.array([(fault.first, fault.stop) for fault in faults]).reshape(-1, 2).T
        overlap = np.maximum(np.minimum.outer(stops, stop) - np.maximum.outer(starts, first), 0)
        if lasting:
            overlap = overlap * np.array([_is_lasting(fault) for fault in faults], dtype=bool)
        before_history = np.maximum(np.minimum(stops, 0) - starts, 0)
        return (overlap @ parts + before_history[:, None]) / (stops - starts)[:, None]

    def _fault(self, caution: Caution) -> _Fault:
        history = self._history
        first, stop = history.day(np.datetime64(caution.start)), history.day(np.datetime64(caution.end)) + 1
        if caution.kind == "stopped" and first < history.n_days - SETTLED_DAYS:
            first, stop = 0, first
        first, stop = (min(max(day, 0), history.n_days) for day in (first, stop))
        inside = self._cross_count(first, stop)
        types, areas = named(history.types, caution.types), named(history.areas, caution.areas)
        cases = np.array([inside, self._all_cases - inside])
        return _Fault(caution, first, stop, types, areas, cases, self._traded(caution, types, areas, stop))

    def _traded(self, caution: Caution, types: np.ndarray, areas: np.ndarray, day: int) -> bool:
        """Whether the sum of the `types` and `areas` of a change on this `day` goes on as before."""
        if caution.kind not in TRADES:
            return False
        history = self._history
        if caution.kind == "line_moved":
            # A selection may hold no more than stray cases of the area across the line.
            by_area = self._all_cases.sum(axis=0) * areas
            held = np.array(history.areas.names)[by_area > MAX_STRAY_SHARE * by_area.sum() / len(caution.areas)]
            return set(held) == set(caution.areas)
        days = history.days[types[history.types.codes] & areas[history.areas.codes] & self._is_first]
        edges = np.clip([day - STEP_DAYS, day, day + STEP_DAYS], 0, history.n_days)
        counts, lengths = np.diff(np.searchsorted(days, edges)), np.maximum(np.diff(edges), 1)
        rate = counts.sum() / lengths.sum()
        allowed = MAX_STEP * rate + 3 * np.sqrt(rate * np.sum(1 / lengths))
        return bool(np.ptp(counts / lengths) <= allowed)

    def _cross_count(self, first: int, stop: int) -> np.ndarray:
        history = self._history
        rows = slice(*np.searchsorted(history.days, [first, stop]))
        return cross_count(
            history.types.codes[rows], history.areas.codes[rows], (history.types.size, history.areas.size)
        )


def comparable_days(history: History) -> np.ndarray:
    """(n_days,) the days on which the total of a `history` can be compared with today's."""
    comparability = Comparability(history, np.ones(len(history), dtype=bool))
    parts = comparability.parts(
        *(np.bincount(each.codes, minlength=each.size) > 0 for each in (history.types, history.areas))
    )
    days = np.arange(history.n_days)
    is_heaped = np.bincount(history.days[new_year_heaps(history)], minlength=history.n_days) > 0
    return (comparability.doubted(parts, days, days + 1)[:, 0] < MAX_DOUBTED_SHARE) & ~is_heaped


def in_larger_areas(history: History, larger: Labels) -> tuple[History, dict[str, str]]:
    """The `history` with its cautions about the `larger` areas of its cases, and the one that holds each small area."""
    small = history.areas
    counts = cross_count(small.codes, larger.codes, (small.size, larger.size))
    homes = counts.argmax(axis=1)
    cautions = []
    for caution in history.cautions:
        is_named = named(small, caution.areas)
        touched = np.unique(homes[is_named])
        if not caution.areas:
            cautions.append(caution)
        elif len(touched) > (caution.kind in TRADES):
            share = counts[is_named].sum() / counts[:, touched].sum()
            names = tuple(larger.names[code] for code in touched)
            cautions.append(replace(caution, areas=names, completeness=1 - share * (1 - caution.completeness)))
    by_name = {name: larger.names[home] for name, home in zip(small.names, homes, strict=True)}
    return replace(history, cautions=tuple(cautions)), by_name


def named(labels: Labels, names: tuple[str, ...]) -> np.ndarray:
    """(labels,) whether a caution about these `names`, or about all if there are none, touches each of the `labels`."""
    return np.isin(labels.names or [""], names) if names else np.ones(labels.size, dtype=bool)


def new_year_heaps(history: History) -> np.ndarray:
    """(N,) the cases of a `history` by which the heaps that its cautions find on 1 January exceed an ordinary day."""
    is_heaped = np.zeros(len(history), dtype=bool)
    for caution in history.cautions:
        if caution.kind != "new_year":
            continue
        day = history.day(np.datetime64(caution.start))
        around = np.arange(*np.searchsorted(history.days, [day - 2 * WEEK, day + 2 * WEEK + 1]))
        n_other_days = min(day + 2 * WEEK + 1, history.n_days) - max(day - 2 * WEEK, 0) - 1
        for code in np.flatnonzero(named(history.types, caution.types)):
            own = around[history.types.codes[around] == code]
            heap = own[history.days[own] == day]
            n_ordinary = min(round((len(own) - len(heap)) / max(n_other_days, 1)), len(heap))
            is_heaped[heap] = True
            is_heaped[heap[np.linspace(0, len(heap), n_ordinary, endpoint=False).astype(int)]] = False
    return is_heaped


def _is_lasting(fault: _Fault) -> bool:
    caution = fault.caution
    if caution.kind == "stopped":
        return fault.first == 0
    return caution.effect == "changed" or caution.kind == "gap" or (caution.kind == "paused" and not caution.minor)
