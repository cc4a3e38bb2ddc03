"""Near repeats: Knox's table of pairs of cases by distance and days apart, with permutation p-values."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyproj
from scipy.spatial import KDTree

from icpp_core.cores import map_on_cores
from icpp_core.errors import InputError
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.simd import kernel
from icpp_core.storage.codec import Stored
from icpp_core.words import distance_words

__all__ = ["DAYS", "METRES", "KnoxTable", "knox_table", "near_repeats"]

METRES, DAYS = (1.0, 100.0, 200.0, 300.0, 400.0), (7, 14, 21, 28)
MAX_BANDS = 20
MAX_PAIRS = 60_000_000
MAX_PERMUTATIONS, MIN_PERMUTATIONS = 999, 99
PAIR_BUDGET = 1_500_000_000
"""Permutations are cut, down to the least, until they visit no more pairs than this."""
MIN_RATIO, LEVEL = 1.2, 0.05
"""The risk counts as raised at this ratio and p-value, the usual convention of near-repeat analysis."""
MAX_KM_EXTENT = 500
"""Coordinates that are on no map are taken as kilometres if they span less than this, and else as metres."""
_DECIMALS = 3


@dataclass(frozen=True, eq=False)
class KnoxTable(Stored):
    """Unordered pairs of cases, with a row for each band of distance and a column for each band of days.

    Attributes
    ----------
    metres, days : where each band ends. A band holds its start and not its end, and a last one holds the rest.
    manhattan : whether distances are along the axes.
    n_cases, n_permutations : how many cases were paired, and how often their dates were shuffled.
    observed, expected : (rows, columns) the pairs, and their exact mean if dates had nothing to do with places.
    p_value : (rows, columns) the share of the shuffles, this one included, that had as many pairs or more.
    """

    STORED_NAMES = ("metres", "days", "manhattan", "n_cases", "n_permutations", "observed", "expected", "p_value")

    metres: tuple[float, ...]
    days: tuple[int, ...]
    manhattan: bool
    n_cases: int
    n_permutations: int
    observed: np.ndarray
    expected: np.ndarray
    p_value: np.ndarray

    @property
    def ratio(self) -> np.ndarray:
        """(rows, columns) observed over expected, or NaN where no pair is expected."""
        return np.divide(
            self.observed, self.expected, out=np.full(self.expected.shape, np.nan), where=self.expected > 0
        )

    @property
    def is_raised(self) -> np.ndarray:
        """(rows, columns) whether the ratio is at least 1.2, with a p-value of 0.05 or less."""
        return (self.ratio >= MIN_RATIO) & (self.p_value <= LEVEL)

    def distance_labels(self, imperial: bool = False) -> list[str]:
        """A name for each row, in feet and miles if `imperial`."""
        ends = [distance_words(metres, imperial) for metres in self.metres]
        first = "Same spot" if self.metres[0] <= 1 else f"Under {ends[0]}"
        return [first, *(f"{low} to {high}" for low, high in itertools.pairwise(ends)), f"{ends[-1]} or more"]

    def day_labels(self) -> list[str]:
        """A name for each column."""
        spans = [(low, high - 1) for low, high in itertools.pairwise((0, *self.days))]
        labels = [
            f"{low} to {high} days" if high > low else f"{low} days" if low else "Same day" for low, high in spans
        ]
        return [*labels, f"{self.days[-1]} days or more"]

    def sentence(self, imperial: bool = False) -> str:
        """How far and how long the risk is raised, in feet and miles if `imperial`.

        It speaks of the largest block of cells, from the nearest and soonest, that is raised throughout. So a lone
        cell that chance has raised says nothing. Bands in which no pair is expected are passed over.
        """
        is_open = (self.is_raised | (self.expected == 0))[:-1, :-1]
        blocks = [(row + 1, column + 1) for row, column in np.ndindex(is_open.shape)]
        blocks = [(rows, columns) for rows, columns in blocks if is_open[:rows, :columns].all()]
        blocks = [(rows, columns) for rows, columns in blocks if self.is_raised[rows - 1, columns - 1]]
        if not blocks:
            slight = f"No raised risk of {MIN_RATIO} times or more is seen near an incident, in the days after it."
            if self.p_value[0, 0] <= LEVEL:
                slight += f" The nearest and soonest band is at {self.ratio[0, 0]:.2f} times, which is beyond chance."
            return slight
        rows, columns = max(blocks, key=lambda block: (self.observed - self.expected)[: block[0], : block[1]].sum())
        ratio = self.observed[:rows, :columns].sum() / self.expected[:rows, :columns].sum()
        reach = self.metres[rows - 1]
        where = "at the same spot" if reach <= 1 else f"within {distance_words(reach, imperial)}"
        when = "on the same day" if self.days[columns - 1] == 1 else f"for {self.days[columns - 1]} days"
        return f"After an incident, another is {ratio:.1f} times as likely as usual {where}, {when}."


def near_repeats(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    metres: Sequence[float] = METRES,
    days: Sequence[int] = DAYS,
    manhattan: bool = False,
    crs: pyproj.CRS | None = None,
    progress: Progress | None = None,
) -> KnoxTable:
    """Knox's table for the cases of a `selection` of the `records` that have a place.

    `metres`, `days`, `manhattan` and `progress` are as for `knox_table`. With `crs`, a projected system such as the
    file's own, distances are measured in its plane and along its axes.
    """
    if records.by_month:
        raise InputError("The dates give only the month, and near repeats are counted in days. Use a file with days.")
    cases = records.select(selection).cases(by_type=False)
    cases = cases.take(cases.placed)
    return knox_table(_in_metres(cases, crs), cases.dates.view(np.int64), metres, days, manhattan, progress)


def knox_table(
    points: np.ndarray,
    dates: np.ndarray,
    metres: Sequence[float] = METRES,
    days: Sequence[int] = DAYS,
    manhattan: bool = False,
    progress: Progress | None = None,
) -> KnoxTable:
    """Count the pairs of N cases, and test them against shuffled dates.

    Parameters
    ----------
    points, dates : (N, 2) in metres, and (N,) whole days.
    metres, days : the rising ends of the bands.
    manhattan : measure along the axes, not in a straight line.
    progress : is called with the share done and a message.

    Examples
    --------
    >>> knox_table(np.array([[0, 0], [50, 0], [900, 0]]), np.array([0, 3, 30]), [100], [7]).observed
    array([[1, 0],
           [0, 2]])
    """
    for flag, ends in (("--metres", metres), ("--days", days)):
        if not (0 < len(ends) <= MAX_BANDS and np.all(np.diff([0, *ends]) > 0) and ends[-1] < 1e7):
            raise InputError(f"{flag} needs 1 to {MAX_BANDS} rising numbers above 0, like {METRES[1]:g},{METRES[2]:g}.")
    if len(points) < 2:
        raise InputError("Near repeats need two or more incidents with a place. Widen the selection.")
    offsets = (dates - dates.min()).astype(np.int32)
    band_of_gap = np.searchsorted(days, np.arange(offsets.max() + 1), side="right").astype(np.uint8)
    by_days = np.bincount(band_of_gap, _pairs_by_gap(offsets), len(days) + 1)
    pairs, starts = _near_pairs(points, np.array(metres, dtype=float), 1 if manhattan else 2)

    def count(seed: int | None) -> np.ndarray:
        shuffled = offsets if seed is None else np.random.default_rng(seed).permutation(offsets)
        near = _count_pairs(pairs, starts, shuffled, band_of_gap, len(days) + 1)
        return np.vstack([near, by_days - near.sum(axis=0)]).astype(np.int64)

    observed = count(None)
    n_permutations = int(np.clip(PAIR_BUDGET // (len(pairs) + 20 * len(points)), MIN_PERMUTATIONS, MAX_PERMUTATIONS))
    n_as_many = np.ones_like(observed)
    for done, table in enumerate(map_on_cores(count, range(n_permutations))):
        subtask(progress)(done / n_permutations, "Shuffling the dates")
        n_as_many += table >= observed
    expected = np.outer(observed.sum(axis=1), by_days) / by_days.sum()
    bands = tuple(map(float, metres)), tuple(map(int, days))
    return KnoxTable(
        *bands, manhattan, len(points), n_permutations, observed, expected, n_as_many / (n_permutations + 1)
    )


def _in_metres(cases: Records, crs: pyproj.CRS | None) -> np.ndarray:
    projection = cases.window.projection
    if projection is None:
        return cases.points * (1000 if cases.window.extent.max() < MAX_KM_EXTENT else 1)
    if crs is not None:
        to_own = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
        own = np.column_stack(to_own.transform(*projection.inverse(cases.points).T))
        return own * crs.axis_info[0].unit_conversion_factor
    return 1000 * cases.points


def _pairs_by_gap(offsets: np.ndarray) -> np.ndarray:
    """The number of pairs that are 0, 1, 2... days apart."""
    daily = np.bincount(offsets)
    pairs = np.correlate(daily, daily, "full")[len(daily) - 1 :]
    pairs[0] = (pairs[0] - len(offsets)) // 2
    return pairs


def _near_pairs(points: np.ndarray, metres: np.ndarray, norm: int) -> tuple[np.ndarray, np.ndarray]:
    """The (K, 2) pairs that are in some band, in order of band, and where each band starts among them."""
    tree = KDTree(points)
    sample = points[:: len(points) // 500 + 1]
    n_pairs = len(points) * tree.query_ball_point(sample, metres[-1], p=norm, return_length=True).mean() / 2
    if n_pairs > MAX_PAIRS:
        raise InputError(
            f"About {n_pairs / 1e6:,.0f} million pairs lie within {metres[-1]:g} m, and the limit is "
            f"{MAX_PAIRS // 10**6} million. Choose one type, fewer dates or shorter distances."
        )
    pairs = tree.query_pairs(metres[-1], p=norm, output_type="ndarray").astype(np.int32)
    bands = np.empty(len(pairs), dtype=np.uint8)
    for start in range(0, len(pairs), 1_000_000):
        first, second = pairs[start : start + 1_000_000].T
        # Rounded, so that a pair at the very end of a band is not moved across it by a change of plane.
        distances = np.linalg.norm(points[first] - points[second], ord=norm, axis=1).round(_DECIMALS)
        bands[start : start + 1_000_000] = np.searchsorted(metres, distances, side="right")
    order = np.argsort(bands, kind="stable")
    starts = np.searchsorted(bands[order], np.arange(len(metres) + 1))
    return pairs[order[: starts[-1]]], starts


@kernel
def _count_pairs(
    pairs: np.ndarray, starts: np.ndarray, dates: np.ndarray, band_of_gap: np.ndarray, n_columns: int
) -> np.ndarray:
    table = np.zeros((len(starts) - 1, n_columns), dtype=np.int64)
    for row in range(len(table)):
        for pair in range(starts[row], starts[row + 1]):
            table[row, band_of_gap[abs(dates[pairs[pair, 0]] - dates[pairs[pair, 1]])]] += 1
    return table
