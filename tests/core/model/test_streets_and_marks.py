"""Own streets and further marks, on a simulated town whose shops stand among its houses."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_core import ICPP, Box, FitResult, FitSettings, InputError, RecordSelection, load_result, run_fit
from icpp_core.analysis.describe import assign_components, component_names, memberships, part_of
from icpp_core.analysis.trust import assess_trust
from icpp_core.analysis.uncertainty import estimate_uncertainty
from icpp_core.geometry.grid import make_grid
from icpp_core.model.fitting.street_mix import CellMixes
from icpp_core.model.inference.information import replicate_gradients
from icpp_core.model.inference.parameters import Parameters
from icpp_core.records import Records
from icpp_core.workflow.marks import propose_marks

TOWN = Box([0, 0], [2, 2], "km")
SPOTS = (np.argwhere(np.ones((16, 16))) + 0.5) * 0.125
IS_SHOP = np.random.default_rng(0).random(len(SPOTS)) < 0.2
SETTINGS = FitSettings(2, basis="local", basis_size=2, time_of_day=True, by_type=True, kappa="auto")
MARKED = replace(SETTINGS, marks=("Premises", "Domestic"))


def town(seed, n=4000, has_shops=True):
    """Thefts in shops by day and batteries at home by night. Without `has_shops`, both happen anywhere."""
    rng = np.random.default_rng(seed)
    in_shop = rng.random(n) < 0.4
    spots = np.where(in_shop, *(rng.choice(np.flatnonzero(kind == IS_SHOP), n) for kind in (True, False)))
    spots = spots if has_shops else rng.permutation(spots)

    def either(share, shop_value, home_value):
        return np.where(in_shop == (rng.random(n) < share), shop_value, home_value)

    table = {
        "Premises": either(
            0.9, rng.choice(["DRUG STORE", "SUPERMARKET"], n), rng.choice(["APARTMENT", "RESIDENCE"], n)
        ),
        "Domestic": either(0.85, "false", "true"),
        "Truth": np.where(in_shop, "shop", "home"),
    }
    return Records(
        np.datetime64("2024-01-01") + rng.integers(60, size=n),
        SPOTS[spots] + rng.uniform(-0.02, 0.02, (n, 2)),
        TOWN,
        hours=rng.normal(np.where(in_shop, 15, 23), 3) % 24,
        types=either(0.85, "THEFT", "BATTERY"),
        addresses=spots.astype(str),
        areas=np.where(SPOTS[spots, 0] < 1, "West", "East"),
        table=table,
    )


@pytest.fixture(scope="module")
def fitted():
    return run_fit(town(1).patterns(), SETTINGS)


@pytest.fixture(scope="module")
def marked():
    return run_fit(town(1).patterns(), MARKED)


def test_a_shop_among_houses_gets_its_own_mix(fitted):
    own, shared = (model.place_mix(SPOTS)[:, 1] for model in (fitted.model, fitted.model.without_streets()))
    assert own[IS_SHOP].min() > 0.75 > 0.3 > own[~IS_SHOP].max()
    assert abs(shared[IS_SHOP].mean() - shared[~IS_SHOP].mean()) < 0.15


def test_own_streets_predict_new_days_better(fitted):
    later = town(2).patterns()
    gains = fitted.model.score_samples(later) - fitted.model.without_streets().score_samples(later)
    assert gains.sum() / len(later.points) > 0.2


def test_streets_that_differ_only_by_chance_are_not_kept():
    assert run_fit(town(3, has_shops=False).patterns(), SETTINGS).model.kappa_ == np.inf


@pytest.mark.parametrize("cells", [5, 10, 200])
def test_components_on_their_own_streets_are_still_densities(fitted, cells):
    grid = make_grid(TOWN, cells)
    assert fitted.model.components_on_grid(grid.axes).sum(axis=(0, 1)) * grid.cell_measure == pytest.approx(1, abs=0.02)


def test_one_component_at_a_time_gives_the_likelihood_of_a_single_point(marked):
    """With one point, log f is the log of the prior mean of the densities, which needs no E-step."""
    days, model = town(2).patterns(), marked.model
    lone = days.select_points(np.isin(np.arange(len(days.points)), days.offsets[:-1]))
    by_hand = np.prod(list(model.factor_densities(lone).values()), axis=0) @ (model.alpha_ / model.alpha_.sum())
    assert model.score_samples(lone, conditional=True) == pytest.approx(np.log(by_hand), abs=5e-3)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([0.5, 4, 50]))
def test_a_round_leaves_each_point_out_of_its_own_cell(seed, kappa):
    rng = np.random.default_rng(seed)
    cells, smooth, chances = rng.integers(4, size=12), rng.dirichlet([3] * 3, 4), rng.dirichlet([2] * 3, 12)
    counts = kappa * smooth
    for j, cell in enumerate(cells):
        others = chances[(cells == cell) & (np.arange(12) != j)].sum(axis=0)
        updated = chances[j] / smooth[cell] * (others + kappa * smooth[cell])
        counts[cell] += updated / updated.sum()
    mixes = CellMixes(cells, chances, smooth).update(kappa, 1) * smooth
    assert mixes == pytest.approx(counts / counts.sum(axis=1, keepdims=True), abs=1e-4)


def test_marks_are_recovered_and_name_the_components(marked):
    model = marked.model
    domestic = model.mark_shares_["Domestic"][:, model.mark_values_["Domestic"].index("true")]
    assert domestic == pytest.approx([0.85, 0.15], abs=0.04)
    assert list(model.factor_densities(town(2).patterns())) == ["place", "clock", "type", "Premises", "Domestic"]
    assert component_names(marked) == ["Domestic battery at home, nights", "Theft in shops, afternoons"]


def test_the_gradient_in_the_shares_of_marks_is_that_of_the_likelihood(marked):
    model, days = marked.model.without_streets(), town(2, 300).patterns()
    gradient = Parameters.of(model).unflatten(replicate_gradients(model, days).sum(axis=0)).types
    before, step = model.score_samples(days).sum(), 1e-5
    model.mark_shares_ = model.mark_shares_ | {"Domestic": model.mark_shares_["Domestic"] + [[0, 0], [step, -step]]}
    assert (model.score_samples(days).sum() - before) / step == pytest.approx(
        gradient[1, -2] - gradient[1, -1], rel=0.03
    )


def test_a_fit_file_keeps_streets_and_marks(marked, tmp_path):
    marked.save(tmp_path / "fit.icpp", include_points=True)
    again = load_result(tmp_path / "fit.icpp")
    assert again.holds_points
    assert again.settings == MARKED
    np.testing.assert_array_equal(
        again.model.score_samples(again.patterns), marked.model.score_samples(marked.patterns)
    )


def test_the_checks_and_intervals_work_with_both(marked):
    trust = assess_trust(marked, n_resamples=2)
    assert trust.supported_components == 2
    assert trust.stability.agreement.min() > 0.9
    low, high = estimate_uncertainty(FitResult(marked.model), method="closed").bands(marked.model, SPOTS)
    densities = marked.model.components(SPOTS)
    assert ((low <= densities) & (densities < high)).all()
    assert (low[IS_SHOP, 1] > high[IS_SHOP, 0]).all()


def test_noise_with_marks_and_streets_is_not_endorsed():
    rng, real = np.random.default_rng(5), town(4, 2500)
    table = {name: rng.permutation(np.asarray(real.column(name))) for name in MARKED.marks}
    types, hours = rng.permutation(np.asarray(real.types)), rng.permutation(real.hours)
    noise = Records(real.dates, real.points, TOWN, hours=hours, types=types, table=table)
    assert assess_trust(run_fit(noise.patterns(), MARKED), n_resamples=2).supported_components == 1


@pytest.mark.parametrize(("marks", "cause"), [(["Weapon"], "no column"), (list("abcde"), "at most 4")])
def test_marks_that_cannot_be_had_are_refused(marks, cause):
    with pytest.raises(InputError, match=cause):
        ICPP(2, marks=marks).fit(town(1, 200).patterns())


def test_only_columns_that_describe_the_event_are_proposed():
    real, rng = town(1), np.random.default_rng(0)
    coin = rng.choice(["yes", "no"], len(real))
    table = {
        "Premis Cd": np.asarray(real.column("Premises").codes).astype(str),
        "Premis Desc": real.column("Premises"),
        "Domestic": real.column("Domestic"),
        "Location Type": real.areas,
        "Method": np.char.add(np.asarray(real.types, dtype=str), coin),
    } | dict.fromkeys(
        ["Arrest", "Victim Sex", "Suspect Weapon", "Weapon Seized", "Location ID", "Domestic Arrest"], coin
    )
    records = Records(real.dates, real.points, TOWN, types=real.types, table=table)
    assert propose_marks(records) == ("Premis Desc", "Domestic")
    assert propose_marks(Records(real.dates, real.points, TOWN, table={"Location Type": real.areas})) == ()


def test_new_incidents_are_assigned_as_surely_as_is_claimed(fitted):
    later = town(2)
    chances = assign_components(fitted, later)
    is_right = chances.argmax(axis=1) == (later.column("Truth") == "shop")
    members = memberships(chances, later)
    assert is_right.mean() > 0.95
    assert sum(each.count * each.mean_chance for each in members) / len(later) == pytest.approx(
        is_right.mean(), abs=0.04
    )
    assert all(IS_SHOP[int(address)] for address, _ in members[1].addresses)
    np.testing.assert_allclose(assign_components(fitted, later.take([7, 3])), chances[[7, 3]])


def test_what_a_fit_cannot_place_has_no_component(fitted):
    points = [[0.5, 0.5], [5, 5], [np.nan, np.nan], [np.nan, np.nan], [0.5, 0.5]]
    types = ["THEFT", "THEFT", "THEFT", None, "ARSON"]
    records = Records(["2024-01-05"] * 5, points, Box([0, 0], [9, 9], "km"), types=types)
    selected = replace(fitted, record_selection=RecordSelection(types=["THEFT", "BATTERY", ""]))
    assert np.isnan(assign_components(selected, records)[:, 0]).tolist() == [False, True, False, True, True]


def test_a_part_is_described_by_its_own_incidents(fitted):
    west = Box([0, 0], [1, 2], "km")
    thefts = town(2).select(RecordSelection(types=["THEFT"], areas=["West"])).within(west)
    part, grid = part_of(fitted.model, thefts), make_grid(west, 64)
    assert part.training_.scores.sum(axis=0) == pytest.approx(assign_components(fitted, thefts).sum(axis=0))
    assert part.components_on_grid(grid.axes).sum(axis=(0, 1)) * grid.cell_measure == pytest.approx(1, abs=0.01)
    assert part.type_shares_[:, part.type_names_.index("THEFT")] == pytest.approx(1)
