from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from papers import simulated
from pytest import approx
from scipy.integrate import quad

from skrei.data import InputError
from skrei.models import classical

COD = classical.YieldPerRecruit(natural_mortality=0.18, k=0.1, l_infinity=137.5)
RICKER = classical.RickerEquilibrium(
    natural_mortality=0.25, k=0.15, t0=0.5, ricker_a=8, recruit_age=3, maturity_age=6, w_infinity=12
)
rates = st.floats(0.05, 1.5)
quickly = settings(max_examples=40, deadline=None)


def assess(new_l50, l50=44, selection_range=10, rule="practical", **population):
    lengths, numbers, _ = simulated.catch_at_length(l50, selection_range, **population)
    gear = {"l50": l50, "new_l50": new_l50, "selection_range": selection_range, "rule": rule}
    return classical.assess_mesh(lengths, numbers, lengths**3, **gear, **simulated.COD)


@given(rates, rates, st.floats(0.03, 1), st.floats(0.1, 0.9), st.floats(2.5, 3.5) | st.just(3.0))
@quickly
def test_yield_per_recruit_against_quadrature(f, m, k, size, exponent):
    stock = classical.YieldPerRecruit(
        natural_mortality=m, k=k, l_infinity=100, w_infinity=7, exponent=exponent, recruit_length=5
    )
    recruit, capture = -np.log(0.95) / k, -np.log(1 - size) / k

    def landed(t):
        return f * np.exp(-(f + m) * t) * 7 * (1 - np.exp(-k * (capture + t))) ** exponent

    expected = np.exp(-m * (capture - recruit)) * quad(landed, 0, np.inf, epsabs=0)[0]
    assert stock.catch(f, 100 * size) == approx(expected, rel=1e-6, abs=0)


def test_yield_of_small_fish_under_very_heavy_fishing():
    expected = quad(lambda t: 40 * np.exp(-40.18 * t) * (1 - 0.99 * np.exp(-t / 10)) ** 3.1, 0, 2)
    stock = replace(COD, exponent=3.1, recruit_length=1.375)
    assert stock.catch(40, 1.375) == approx(expected[0], rel=1e-5)


def test_maxima_against_a_grid():
    f, length = np.arange(1, 2000) / 1000, np.arange(1, 1370) / 10
    assert COD.f_max(50) == approx(f[COD.catch(f, 50).argmax()], abs=0.001)
    assert COD.best_length(0.4) == approx(length[COD.catch(0.4, length).argmax()], abs=0.1)
    assert COD.f_max(100) == np.inf


def test_ricker_equilibrium_is_where_generations_settle():
    age = np.arange(3.0005, 90, 0.001)
    weight = 12 * (1 - np.exp(-0.15 * (age - 0.5))) ** 3

    def per_recruit(young, old):
        f = np.where(age < 6, young, old)
        biomass = weight * np.exp(-np.cumsum(f + 0.25) * 0.001 + (f + 0.25) * 0.0005) * 0.001
        return biomass[age > 6].sum(), f @ biomass

    spawners, landed = per_recruit(0.2, 0.15)
    recruits, ratio = 1.0, spawners / per_recruit(0, 0)[0]
    for _ in range(500):
        stock = recruits * ratio
        recruits = 8 * stock * np.exp(-np.log(8) * stock)
    assert RICKER.recruitment(0.2, 0.15) == approx(recruits, rel=1e-5)
    assert RICKER.catch(0.2, 0.15) == approx(recruits * landed, rel=1e-5)
    assert RICKER.recruitment(0, 0) == approx(1)


def test_beyond_the_critical_f_there_is_no_stock():
    f = RICKER.critical_f(0.2) * np.array([0.999, 1.001])
    assert (RICKER.catch(0.2, f) > 0).tolist() == [True, False]
    assert (RICKER.critical_f(2), RICKER.f_max(2), RICKER.maximum_yield(2)) == (0, 0, 0)


@given(rates, rates, st.floats(20, 80))
@quickly
def test_holt_and_gulland_agree_to_second_order(f, m, length):
    stock = replace(COD, natural_mortality=m)
    new = length + np.array([0.1, 0.2])
    weight, number, years = stock.released(f, length, new)
    holt = classical.holt_gain(weight, f=f, delta_t=years)
    gulland = classical.gulland_gain(
        weight, number, exploitation=f / (f + m), natural_mortality=m, delta_t=years
    )
    assert_allclose(holt, stock.catch(f, new) / stock.catch(f, length) - 1, atol=1e-12)
    # The first terms of the two series that differ.
    third_order = (1 - weight) * f * m * (2 * f + m) * years**3 / 24
    assert_allclose(gulland - holt, third_order, rtol=0.05)


@given(st.floats(25, 70), st.floats(0.01, 15), st.sampled_from(["practical", "median", "mean"]))
@quickly
def test_no_change_of_mesh_gives_no_gain(l50, selection_range, rule):
    same = assess(l50, l50, selection_range, rule, width=5)
    changes = [same.immediate, same.holt, same.gulland, same.exact, *same.delta_t.values()]
    assert changes == approx([0] * 7, abs=1e-12)


@pytest.mark.parametrize("recruits_at", [None, 40])
@pytest.mark.parametrize("new_l50", [50, 60, 75])
def test_the_exact_gain_is_that_of_a_simulated_stock(new_l50, recruits_at):
    before, after = (
        simulated.catch_at_length(x, 10, recruits_at=recruits_at)[2] for x in (44, new_l50)
    )
    change = assess(new_l50, recruits_at=recruits_at)
    assert change.exact == approx(after / before - 1, abs=0.001)
    assert change.immediate < 0


@pytest.mark.parametrize(
    ("recruits_at", "new_l50", "nearer"),
    [(None, 50, "gulland"), (None, 60, "gulland"), (None, 75, "gulland"), (40, 60, "holt")],
)
def test_gulland_is_nearer_the_exact_gain_unless_fish_recruit_late(recruits_at, new_l50, nearer):
    change = assess(new_l50, recruits_at=recruits_at)
    assert (
        min(["holt", "gulland"], key=lambda name: abs(getattr(change, name) - change.exact))
        == nearer
    )


@pytest.mark.parametrize("rule", ["practical", "median", "mean"])
def test_with_a_knife_edge_every_rule_gives_the_growth_time(rule):
    change = assess(55, selection_range=0.001, rule=rule)
    weight, _, years = COD.released(0.45, 44, 55)
    assert years == approx(10 * np.log(93.5 / 82.5))
    assert change.delta_t[rule] == approx(years, rel=0.01)
    assert change.immediate == approx(-weight, abs=0.001)
    assert change.holt == approx(COD.catch(0.45, 55) / COD.catch(0.45, 44) - 1, abs=0.006)


def test_back_calculation_recovers_the_recruitment_ogive():
    lengths = simulated.catch_at_length(44, 10)[0]
    change = assess(55, recruits_at=48)
    assert_allclose(change.recruitment_ogive, 1 / (1 + np.exp(-(lengths - 48) / 3)), atol=0.005)


def test_mesh_parameters_broadcast():
    assert_allclose(assess(np.array([50, 60])).exact, [assess(50).exact, assess(60).exact])


def test_release_breaks_even_at_the_length_of_greatest_yield():
    lengths, numbers, _ = simulated.catch_at_length(30, 0.001)
    found = classical.break_even_length(lengths, numbers, lengths**3, exploitation=0.45 / 0.63)
    assert found == approx(COD.best_length(0.45), abs=0.1)
    assert classical.break_even_length([40, 50, 60], [1, 1, 1], [1, 2, 3], exploitation=0.1) == 0


def test_selection_by_twine():
    assert classical.l50_at_mesh(120, "manila") == approx(44.4)
    assert classical.mesh_for_l50(classical.l50_at_mesh(130, 3.5), "nylon", chafer=True) == approx(
        130
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: COD.catch(0.3, 140), "at or above L-infinity"),
        (lambda: COD.f_max([50, 137.5]), r"L-infinity.*in 1 of 2 values"),
        (lambda: COD.catch(-0.3, 40), "F cannot be negative"),
        (lambda: replace(COD, k=0), "k must be above 0"),
        (lambda: replace(RICKER, ricker_a=0.9), "cannot replace itself"),
        (lambda: replace(RICKER, maturity_age=2), "below the age at recruitment"),
        (lambda: assess(140), "L-infinity"),
        (lambda: assess(40), "below the present one"),
        (lambda: assess(50, rule="mode"), "unknown rule"),
        (lambda: classical.gulland_gain(0.1, 0.2, exploitation=1.2), "between 0 and 1"),
        (lambda: classical.l50_at_mesh(120, "nilon"), "Did you mean 'nylon'"),
        (
            lambda: classical.break_even_length([3, 2, 1], [1] * 3, [1] * 3, exploitation=0.5),
            "rise",
        ),
    ],
)
def test_impossible_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
