"""Per-recruit and equilibrium calculations against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm

from skrei.data import Growth
from skrei.models.classical import RickerEquilibrium, YieldPerRecruit
from skrei.models.deterministic import (
    AgeStructure,
    StockRecruitment,
    SurplusProduction,
    reference_points,
)
from skrei.models.deterministic._biomass_limits import breakpoint_ssb
from skrei.models.deterministic._mesh import (
    FishingScenario,
    age_at_half_selection,
    age_shift_effect,
    juvenile_adult_pattern,
    length_classes,
    mesh_effect,
)
from skrei.models.deterministic._reference_points import f_max_expected_yield
from skrei.models.processes._gear import retention
from skrei.models.processes._recruitment import BevertonHolt, MeanRecruitment, Ricker

COD = Growth(l_infinity=137.5, k=0.1, t0=1.1, w_infinity=31.34)
AGES = np.arange(2.0, 120)


def cod(m=0.2, first_caught=4, steps=1):
    """Ulltang's cod, with weights and spawning in the middle of each of a year's steps."""
    ages = np.arange(2 * steps, 120 * steps) / steps
    weights = COD.weight(ages + 0.5 / steps)
    return AgeStructure(
        natural_mortality=np.zeros_like(ages) + m / steps,
        selectivity=(ages >= first_caught) / steps,
        stock_weights=weights,
        catch_weights=weights,
        landed_weights=weights,
        maturity=(ages >= 8) * 1.0,
        f_before_spawning=0.5,
        m_before_spawning=0.5,
        recruitment=StockRecruitment(MeanRecruitment(), {"mean_recruits": 1.0}),
    )


def beverton_holt(m=0.2):
    return YieldPerRecruit(
        natural_mortality=m, k=0.1, l_infinity=137.5, w_infinity=31.34, recruit_length=COD.length(2)
    )


def with_curve(stock, form, **parameters):
    parameters["unfished_ssb_per_recruit"] = stock.per_recruit(0.0).ssb
    return replace(stock, recruitment=StockRecruitment(form, parameters))


# The error of yearly steps is that of the docs. Monthly steps show that it is all discretisation.
@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(("f", "error"), [(0.05, 0.005), (0.2, 0.01), (0.5, 0.025)])
def test_yield_per_recruit_is_beverton_and_holts(f, error, steps):
    exact = beverton_holt().catch(f, COD.length(4))
    assert cod(steps=steps).per_recruit(f).landings == pytest.approx(exact, rel=error / steps**2)


def test_per_recruit_points_are_those_of_the_closed_form():
    closed, length = beverton_holt(), COD.length(4)

    def slope(f):
        return (closed.catch(f + 1e-7, length) - closed.catch(f, length)) / 1e-7

    points = reference_points(cod())
    assert points["f_max"] == pytest.approx(closed.f_max(length), rel=0.02)
    assert points["f_01"] == pytest.approx(brentq(lambda f: slope(f) - slope(0) / 10, 0, 1), 0.01)
    assert points["f_msy"] == pytest.approx(points["f_max"])
    assert np.isnan(points["f_crash"])


def test_constant_weight_gives_exact_points():
    """One plus group of equal fish: yield is F / Z, and spawners on 1 January 1 / (1 - e^-Z)."""
    ones = np.ones(3)
    stock = replace(
        cod(),
        natural_mortality=0.3 * ones,
        f_before_spawning=0.0,
        m_before_spawning=0.0,
        **dict.fromkeys(
            ["selectivity", "stock_weights", "catch_weights", "landed_weights", "maturity"], ones
        ),
    )
    points = reference_points(stock, spr=0.35)
    assert points["f_01"] == pytest.approx(0.3 * (np.sqrt(10) - 1), rel=1e-4)
    assert points["f_spr"] == pytest.approx(-np.log(1 - (1 - np.exp(-0.3)) / 0.35) - 0.3)
    assert np.isnan([points[name] for name in ("f_max", "f_msy", "msy", "b_msy")]).all()


def errors_against_ulltang(m, steps):
    """The largest errors in maximum yield (relative), its adult F, and critical F (relative)."""
    exact = RickerEquilibrium(
        natural_mortality=m, k=0.1, t0=1.1, w_infinity=31.34, ricker_a=12.164, recruit_age=4,
        maturity_age=8,
    )  # fmt: skip
    stock = cod(m, steps=steps)
    # One recruit at age 4 in the unfished stock, which Ricker's curve with a = 12.164 replaces.
    peak_ssb = stock.per_recruit(0.0).ssb * np.exp(2 * m) / np.log(12.164)
    stock = with_curve(stock, Ricker(), steepness=12.164**0.8 / 5, peak_ssb=peak_ssb)
    young, old = juvenile_adult_pattern(stock.selectivity, stock.maturity)
    errors = []
    for f_juvenile in (0.0, 0.1, 0.2, 0.3, 0.4, 0.5):

        def at(f_adult, f_juvenile=f_juvenile):
            # The juvenile mean counts ages 2 and 3 too, which are not fished.
            pattern = (f_juvenile * young * 4 / 6 + f_adult * old) / steps
            return replace(stock, selectivity=pattern).equilibrium(1.0)

        crash = brentq(lambda f: (at(f).ssb > 0) - 0.5, 0, 5)
        best = minimize_scalar(lambda f: -at(f).landings, bounds=(0, crash))
        ratios = -best.fun / exact.maximum_yield(f_juvenile), crash / exact.critical_f(f_juvenile)
        errors.append([ratios[0] - 1, best.x - exact.f_max(f_juvenile), ratios[1] - 1])
    return np.abs(errors).max(axis=0)


@pytest.mark.parametrize(("steps", "stated"), [(1, [0.031, 0.008, 0.1]), (12, [2e-4, 1e-4, 1e-3])])
@pytest.mark.parametrize("m", [0.2, 0.3])
def test_juvenile_by_adult_plane_is_ulltangs(m, steps, stated):
    assert (errors_against_ulltang(m, steps) < stated).all()


def test_points_of_many_draws_equal_scipys_for_each():
    rng = np.random.default_rng(1)
    m, steepness = rng.uniform(0.1, 0.4, 6), rng.uniform(0.3, 0.9, 6)
    many = with_curve(cod(m[:, None]), BevertonHolt(), steepness=steepness, half_saturation_ssb=1.0)
    points = reference_points(many)
    for i in range(6):
        one = with_curve(cod(m[i]), BevertonHolt(), steepness=steepness[i], half_saturation_ssb=1.0)
        lost = one.per_recruit(0.0).ssb * (1 - steepness[i]) / (4 * steepness[i])
        crash = brentq(lambda f, one=one, lost=lost: one.per_recruit(f).ssb - lost, 0, 5)
        best = minimize_scalar(lambda f, one=one: -one.equilibrium(f).landings, bounds=(0, crash))
        assert points["f_crash"][i] == pytest.approx(crash)
        assert points["f_msy"][i] == pytest.approx(best.x, abs=1e-4)
        assert points["msy"][i] == pytest.approx(-best.fun)


def test_steepness_near_one_is_constant_recruitment():
    steepness = 1 - 1e-9
    stock = with_curve(cod(), BevertonHolt(), steepness=steepness, half_saturation_ssb=1e-9)
    points = reference_points(stock, max_f=2)
    assert points["f_msy"] == pytest.approx(points["f_max"], rel=1e-4)
    assert np.isnan(points["f_crash"])


def test_a_stock_that_cannot_replace_itself_has_no_msy():
    stock = with_curve(cod(), Ricker(), steepness=np.array([0.15, 0.8]), peak_ssb=1.0)
    points = reference_points(replace(stock, natural_mortality=np.full((2, len(AGES)), 0.2)))
    assert points["b_0"][0] == 0
    for name in ("f_msy", "msy", "b_msy", "f_crash"):
        assert np.isnan(points[name]).tolist() == [True, False]


def test_schaefer_and_fox():
    stock = SurplusProduction(growth_rate=0.4, carrying_capacity=1000.0, shape=np.array([2.0, 1.0]))
    points = reference_points(stock)
    assert points["msy"] == pytest.approx([100, 400 / np.e])
    assert points["b_msy"] == pytest.approx([500, 1000 / np.e])
    assert points["f_msy"] == pytest.approx([0.2, 0.4])
    assert points["f_01"][0] == pytest.approx(0.18, rel=1e-4)
    assert points["f_crash"] == pytest.approx([0.4, np.nan], nan_ok=True)


def test_f_of_largest_expected_yield():
    """With Schaefer's parabolas it is half the harmonic mean of r."""
    stock = SurplusProduction(growth_rate=np.array([0.3, 0.5]), carrying_capacity=1.0)
    assert f_max_expected_yield(stock, max_f=5) == pytest.approx(1 / (1 / 0.3 + 1 / 0.5))


def test_breakpoint_of_a_segmented_regression():
    ssb = np.geomspace(10, 1000, 40)
    recruits = np.minimum(ssb, np.array([[50.0], [300.0]]))
    assert breakpoint_ssb(np.tile(ssb, (2, 1)), recruits) == pytest.approx([50, 300], rel=0.03)


def ogive(l50, selection_range=0.05, cv=0.0):
    return retention(length_classes(COD, AGES, cv), l50, selection_range)


@pytest.mark.parametrize(("before", "after"), [(4, 5), (4, 7), (4, 5.5)])
def test_a_sharp_mesh_gains_what_beverton_and_holt_say(before, after):
    stock, f = cod(first_caught=before), 0.5
    weights = length_classes(COD, AGES, 0.0) ** 3
    effect = mesh_effect(ogive(COD.length(before)), ogive(COD.length(after)), weights)
    changed = FishingScenario.changed(stock, f * stock.selectivity[None], [effect], [1.0])
    gain = changed.long_term(stock)[0][0] / stock.per_recruit(f).landings
    exact = beverton_holt().catch(f, COD.length(after)) / beverton_holt().catch(
        f, COD.length(before)
    )
    assert gain == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize(("cv", "least", "most"), [(0.0, 0.97, 1.0), (0.1, 1.05, 1.1)])
def test_a_broad_ogive_against_a_cohort_followed_fish_by_fish(cv, least, most):
    """Following each growth type in small steps keeps what ages lose: the fast growers go first."""
    times = np.arange(2, 60, 0.01)
    lengths = COD.length(times) * np.exp(cv * norm.ppf((np.arange(50) + 0.5) / 50))[:, None]

    def followed(l50):
        f = 0.6 * retention(lengths, l50, 10)
        return (np.exp(-0.01 * np.cumsum(f + 0.2, axis=1)) * f * lengths**3).sum()

    present, weights = ogive(44, 10, cv), length_classes(COD, AGES, cv) ** 3
    caught = (present * weights).sum(axis=1) / present.sum(axis=1) / weights.mean(axis=1)
    stock = replace(
        cod(), selectivity=present.mean(axis=1), landed_weights=cod().stock_weights * caught
    )
    for l50 in (49, 55, 60):
        effect = mesh_effect(present, ogive(l50, 10, cv), weights)
        landings = FishingScenario.changed(
            stock, 0.6 * stock.selectivity[None], [effect], [1.0]
        ).long_term(stock)[0]
        gain = landings[0] / stock.per_recruit(0.6).landings - 1
        assert least < gain / (followed(l50) / followed(44) - 1) < most


def test_availability_is_kept_apart_from_selection():
    lengths = length_classes(COD, AGES[:12], 0.1)
    present, new = retention(lengths, 30, 10), retention(lengths, 50, 10)
    availability = np.exp(-0.2 * np.arange(12))
    f = availability * present.mean(axis=-1)
    larger, smaller = mesh_effect(present, new, lengths**3), mesh_effect(new, present, lengths**3)
    assert f * larger.deaths_after == pytest.approx(availability * new.mean(axis=-1))
    seen = new.mean(axis=-1) > 0.05
    assert (larger.deaths_after * smaller.deaths_after)[seen] == pytest.approx(1)


def test_escapes_that_die_and_discards_that_live_bring_no_gain():
    lengths = length_classes(COD, AGES[:12], 0.1)
    present, new = retention(lengths, 30, 10), retention(lengths, 50, 10)
    for case in ({"escape_survival": 0}, {"landed_fraction": 0.0, "discard_survival": 1.0}):
        effect = mesh_effect(present, new, lengths**3, **case)
        assert effect.deaths_after == pytest.approx(effect.deaths_before, abs=1e-9)


def test_releasing_only_discards_costs_no_landings():
    present, new = np.ones((1, 20)), (np.arange(20) >= 5)[None] * 1.0
    effect = mesh_effect(present, new, np.arange(1.0, 21), landed_fraction=np.array([0.75]))
    assert effect.landings == pytest.approx(1)
    assert effect.deaths_after == pytest.approx(0.75)


def test_an_age_shift_moves_the_rise_and_leaves_the_fall():
    f = np.array([0.1, 0.3, 0.8, 0.8, 0.4, 0.2])
    assert f * age_shift_effect(f, 1.0).landings == pytest.approx([0, 0.1, 0.3, 0.8, 0.4, 0.2])
    assert f * age_shift_effect(f, -0.5).landings == pytest.approx([0.2, 0.55, 0.8, 0.8, 0.4, 0.2])
    assert age_at_half_selection(f, 3) == pytest.approx(4.2)
