"""Which component each incident belongs to, and how sure that is."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.records import Records, RecordSelection

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult

MAX_ADDRESSES = 3


@dataclass(frozen=True)
class Membership:
    """The incidents that most likely belong to one component.

    Attributes
    ----------
    count : how many they are.
    mean_chance : their mean chance of belonging to it: the share of them that the model expects truly to.
    addresses : the busiest addresses among them, each with its count. This is point-level data.
    """

    count: int
    mean_chance: float
    addresses: list[tuple[str, int]]


def assign_components(result: "FitResult", records: Records) -> np.ndarray:
    """(N, p) the chance that each of the `records`, fitted or not, belongs to each component of `result`.

    It follows from the record's place, hour, type and marks, and from the usual mix on its date. So it does not
    depend on which other records are given, and a rise in one component is not explained away.

    A row is NaN where the fit cannot say: the record is outside its window, or is of a type, area or other value that
    its selection left out, or has neither a place nor anything else that the fit models.
    """
    model = result.model
    if model.window_.ndim != 2:
        raise InputError("This fit is not of a map, so it cannot share incidents among its components.")
    chances = np.full((len(records), len(model.coef_)), np.nan)
    # A dataset that was read again may lie in another plane than its fit.
    points = model.window_.from_plane_of(records.window, records.points)
    is_inside = records.placed
    is_inside[is_inside] = model.window_.contains(points[is_inside])
    rows = np.flatnonzero((is_inside | ~records.placed) & _is_fitted_kind(result, records))
    if len(rows) == 0:
        return chances

    # A record with no place stands anywhere in the window, and its place is then left out of the product.
    has_place = is_inside[rows]
    anywhere = model.window_.snap(model.window_.bounds.mean(axis=0)[None])
    patterns = PointPatterns(
        [np.where(has_place[:, None], points[rows], anywhere)],
        model.window_,
        hours=records.hours[rows],
        durations=None if records.durations is None else records.durations[rows],
        types=None if records.types is None else records.types[rows],
        record_index=rows,
        columns=records.column,
    )
    factors = model.factor_densities(patterns)
    factors["place"][~has_place] = 1.0
    is_known = has_place | ~np.all([np.isclose(densities, 1.0).all(axis=1) for densities in factors.values()], axis=0)
    chances[rows[is_known]] = component_chances(model, factors, records.dates[rows])[is_known]
    return chances


def component_chances(model: "ICPP", factors: dict[str, np.ndarray], dates: np.ndarray) -> np.ndarray:
    """(N, p) Bayes' rule, from the `factor_densities` of N points and `model`'s usual mix on their `dates`."""
    weights = np.prod(list(factors.values()), axis=0) * _usual_sizes(model, dates)
    return weights / weights.sum(axis=1, keepdims=True)


def likeliest_components(chances: np.ndarray) -> np.ndarray:
    """(N,) each record's likeliest component, from 0, given the (N, p) `chances` of `assign_components`; or -1."""
    return np.where(np.isnan(chances[:, 0]), -1, np.nan_to_num(chances).argmax(axis=1))


def memberships(chances: np.ndarray, records: Records) -> list[Membership]:
    """Each component's part of N `records` with these (N, p) `chances`, with a few addresses that repeat."""
    likeliest, addresses = likeliest_components(chances), records.addresses
    found = []
    for k, column in enumerate(chances.T):
        own = column[likeliest == k]
        busiest = pd.Series(dtype=int) if addresses is None else addresses[likeliest == k].value_counts()
        listed = [(str(name), int(count)) for name, count in busiest.nlargest(MAX_ADDRESSES).items() if count > 1]
        found.append(Membership(len(own), float(own.sum() / max(len(own), 1)), listed))
    return found


def _is_fitted_kind(result: "FitResult", records: Records) -> np.ndarray:
    """(N,) whether each record has the types, areas and other values that the fit was selected by."""
    fitted = result.record_selection or RecordSelection()
    return records.matches(RecordSelection(types=fitted.types, areas=fitted.areas, where=fitted.where))


def _usual_sizes(model: "ICPP", dates: np.ndarray) -> np.ndarray:
    """(N, p) the components' expected counts on these dates, or (p,) if the date alone does not tell."""
    if model.calendar_ is None or model.calendar_.design.scales:
        return model.expected_counts_
    days, day_of_record = np.unique(dates, return_inverse=True)
    return model.prior(model.training_.replicates.blank(days)).expected[day_of_record]
