"""Every word of a name is checked against points simulated from the component that bears it."""

import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_core import ICPP, Areas, FitResult, FitSettings, PointPatterns, SplineBasis, run_fit
from icpp_core.analysis.describe import component_names, component_sentences
from icpp_core.model.results import Training
from tests.simulated import A_MONDAY, SQUARE, TYPE_NAMES, curves, typed_days

BASIS = SplineBasis(12).build(SQUARE)
HOURS = {
    "overnight": (0, 6),
    "mornings": (6, 12),
    "daytime": (8, 18),
    "afternoons": (12, 18),
    "evenings": (17, 23),
    "nights": (21, 5),
}
THIRDS = {"south": (1, 0), "north": (1, 2), "west": (0, 0), "east": (0, 2)}
"""For each side of the square, the axis and the third of it."""
BEATS = Areas(
    [f"Beat{x}{y}" for x in range(4) for y in range(4)],
    [shapely.box(2.5 * x, 2.5 * y, 2.5 * x + 2.5, 2.5 * y + 2.5) for x in range(4) for y in range(4)],
)
ALMOST_HALF = 0.47
"""Half, less the noise of some 4,000 simulated points."""


def known_fit(centres, spreads, peaks, type_shares, alpha=None, types=TYPE_NAMES, first_clock=None):
    """A model with round components and bell-shaped clocks, as if fitted to 60 days of its own, with the beats."""
    distances = np.linalg.norm(BASIS.centres - np.array(centres)[:, None], axis=2)
    coef = BASIS.mass * np.exp(-0.5 * (distances / np.array(spreads)[:, None]) ** 2)
    clocks = np.exp(2 * np.cos(2 * np.pi * (np.arange(12) * 2 - np.array(peaks)[:, None]) / 24))
    if first_clock is not None:
        clocks[0] = first_clock
    shares = dict(zip(types, np.transpose(type_shares), strict=True))
    alpha = [8.0] * len(centres) if alpha is None else alpha
    model = ICPP.from_parameters(BASIS, coef, alpha, 2.0, clock_coef=clocks, type_shares=shares)
    days = model.sample(60, 0)
    model.training_ = Training.of(days, model.posterior(days))
    return FitResult(model, areas=BEATS)


def points_of(model, k):
    shares = dict(zip(model.type_names_, model.type_shares_[k, :, None], strict=True))
    alone = ICPP.from_parameters(BASIS, model.coef_[k], 100, 4, clock_coef=model.clock_coef_[k], type_shares=shares)
    return alone.sample(10, 1)


def untrue_words(name, sample):
    """The phrases of a name that `sample` does not bear out, and any word that is not known to this test."""
    name, untrue = name.lower(), []
    types = np.array(sample.type_names)[sample.type_codes]
    largest_share = max(np.mean(types == one) for one in TYPE_NAMES)
    thirds = (sample.points * 0.3).astype(int)
    reach = np.median(np.linalg.norm(sample.points - np.median(sample.points, axis=0), axis=1))

    def in_direction(cells, direction):
        if direction == "centre":
            return (cells == 1).all(axis=-1)
        return np.all([cells[..., THIRDS[side][0]] == THIRDS[side][1] for side in direction.split("-")], axis=0)

    def is_centre(direction):
        nudges = np.array([[x, y] for x in (-0.15, 0.15) for y in (-0.15, 0.15)])
        return in_direction(((np.median(sample.points, axis=0) + nudges) * 0.3).astype(int), direction).any()

    def in_hours(start, end):
        return np.mean((sample.hours - start) % 24 < (end - start) % 24)

    def suits_clock(part):
        start, end = HOURS[part]
        middle = np.angle(np.mean(np.exp(2j * np.pi * sample.hours / 24))) * 12 / np.pi
        return (middle - start) % 24 < (end - start) % 24 and in_hours(start, end) > 1.25 * ((end - start) % 24) / 24

    def in_beats(*beats):
        return np.isin(np.char.lower(np.array(BEATS.names))[BEATS.locate(sample.points)], beats).mean()

    kind, direction = "|".join(TYPE_NAMES), "(?:north|south)-(?:east|west)|north|south|east|west|centre"
    claims = {
        rf"led by ({kind})": lambda one: np.mean(types == one) > largest_share - 0.03,
        rf"({kind})(?:, ({kind}))? and others": lambda *named: min(np.mean(types == one) for one in named) > 0.08,
        rf"({kind})(?: and ({kind}))?": lambda *named: np.isin(types, named).mean() > ALMOST_HALF,
        r"densest in (beat\d\d)": lambda beat: in_beats(beat) > 0.85 / len(BEATS),
        rf"densest in the ({direction})": lambda where: in_direction(thirds, where).mean() > 0.85 / 9,
        r"(?:in )?(beat\d\d)(?: and (beat\d\d))?": lambda *beats: in_beats(*beats) > ALMOST_HALF,
        rf"clustered in the ({direction})": lambda where: reach < 1.4 and is_centre(where),
        rf"centred in the (?!centre)({direction})": is_centre,
        "central": lambda: is_centre("centre"),
        rf"(?:in the )?({direction})": lambda where: in_direction(thirds, where).mean() > ALMOST_HALF,
        "widespread": lambda: reach > 2.6,
        r"busiest (\d\d):00 to (\d\d):00": lambda start, end: in_hours(int(start), int(end)) > 0.3,
        f"({'|'.join(HOURS)})": suits_clock,
        r"component \d": lambda: True,
    }  # fmt: skip
    for pattern, is_true in claims.items():
        untrue += [found[0] for found in re.finditer(pattern, name) if not is_true(*filter(None, found.groups()))]
        name = re.sub(pattern, "", name)
    return untrue + re.findall(r"\w+", name)


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_every_word_of_every_name_is_true(seed):
    rng = np.random.default_rng(seed)
    p = rng.integers(1, 5)
    spreads, mixes = rng.choice([0.5, 1.5, 3, 10], p), rng.dirichlet([rng.choice([1, 8])] * 4, p)
    result = known_fit(rng.uniform(1, 9, (p, 2)), spreads, rng.uniform(0, 24, p), mixes)
    names = component_names(result)
    assert {name: untrue_words(name, points_of(result.model, k)) for k, name in enumerate(names)} == {
        name: [] for name in names
    }
    assert len(set(names)) == p


@pytest.mark.parametrize("name", ["Widespread", "North", "Fraud", "Mornings", "Beat33", "Downtown"])
def test_the_judge_of_names_can_fail(name):
    result = known_fit([[2, 2]], [0.5], [17], [[0.7, 0.1, 0.1, 0.1]])
    assert untrue_words(name, points_of(result.model, 0)) == [name.lower()]


def test_a_tight_cluster_on_the_corner_of_four_zones_is_not_widespread():
    result = known_fit([[10 / 3, 20 / 3], [5, 5]], [0.4, 10], [13, 13], [[0.25] * 4] * 2)
    tight, wide = component_names(replace(result, areas=None))
    assert "idespread" not in tight
    assert wide == "Widespread"


def test_widespread_namesakes_are_told_apart_by_their_peaks():
    result = known_fit([[3.7, 3.7], [6.3, 6.3]], [4, 4], [13, 13], [[0.25] * 4] * 2)
    assert component_names(result) == ["Widespread, densest in Beat11", "Widespread, densest in Beat22"]


def test_what_all_components_share_names_none_of_them():
    result = known_fit([[1, 1]] * 2, [0.5] * 2, [9, 21], [[0.1, 0.1, 0.1, 0.7]] * 2)
    assert [name.split()[-1].lower() for name in component_names(result)] == ["mornings", "evenings"]
    assert not re.search("Beat|heft", " ".join(component_names(result)))


def test_a_sharp_evening_peak_does_not_name_a_component_that_is_busiest_by_day():
    two_peaks = [0.2] + [0.01] * 5 + [1, 1, 1, 0.2, 0.3, 2]
    result = known_fit([[1, 1]] * 2, [0.5] * 2, [12, 4], [[0.25] * 4] * 2, first_clock=two_peaks)
    assert "busiest from 09:00 to 15:00" in component_sentences(result)[0]
    assert "evenings" not in component_names(result)[0].lower()


def test_the_pool_of_rare_types_names_no_component():
    mixes = [[0.7, 0.1, 0.1, 0.1], [0.1, 0.1, 0.1, 0.7]]
    result = known_fit([[2, 2], [8, 8]], [1, 1], [13, 13], mixes, types=["B&E of Garage", "DUI", "FRAUD", "Other"])
    garage, rest = component_names(result)
    assert garage.startswith("B&E of garage")
    assert "other" not in rest.lower()
    assert "led by other types (70%)" in component_sentences(result)[1]


def test_an_empty_component_has_no_name_and_no_description():
    result = known_fit([[2, 2], [8, 8]], [1, 1], [9, 21], [[0.25] * 4] * 2, alpha=[1e4, 1])
    assert component_names(result)[1] == "Empty component 2"
    assert component_sentences(result)[1] == ""


def test_a_fit_by_type_is_named_by_its_types():
    result = run_fit(typed_days(60), FitSettings(3, basis_size=3, time_of_day=True, by_type=True))
    assert [name.split()[0].strip(",") for name in component_names(result)] == ["Theft", "Assault", "Burglary"]


def test_weekends_name_only_the_component_that_they_set_apart():
    rng = np.random.default_rng(0)
    dates = A_MONDAY + np.arange(140)
    counts = rng.poisson(np.where(np.is_busday(dates)[:, None], [12, 5], [18, 20]))
    days = [np.concatenate([rng.normal(2.5, 0.6, (a, 2)), rng.normal(7.5, 0.6, (b, 2))]).clip(0, 10) for a, b in counts]
    result = run_fit(PointPatterns(days, SQUARE, dates=dates), FitSettings(2, basis_size=6))
    assert ["weekends" in name for name in component_names(result)] == [False, True]


def test_event_times_are_named_by_their_middles():
    names = component_names(run_fit(curves(), FitSettings(2, basis_size=10)))
    assert sorted(float(name.removeprefix("Around ")) for name in names) == pytest.approx([0.25, 0.75], abs=0.02)
