"""Projections, the catch equation's inverse and harvest rules, on arrays."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from skrei.data import InputError
from skrei.models.deterministic import (
    AgePopulation,
    AgeStructure,
    BiomassPopulation,
    StockRecruitment,
    SurplusProduction,
    capped_change,
    constant_catch,
    constant_f,
    f_for_catch,
    ices_rule,
    project,
)
from skrei.models.deterministic._rules import risks, simulate_rule
from skrei.models.processes import AR1
from skrei.models.processes._recruitment import BevertonHolt, HockeyStick, Ricker

WEIGHTS = np.array([0.1, 0.5, 1.2, 2.0, 3.0, 4.5])
PARAMETERS = {
    "steepness": 0.7,
    "unfished_ssb_per_recruit": 5.0,
    "half_saturation_ssb": 300.0,
    "peak_ssb": 1500.0,
    "breakpoint_ssb": 200.0,
    "plateau_recruits": 500.0,
}


def population(recruitment_age=1, form=BevertonHolt, numbers=None, **changes):
    structure = AgeStructure(
        natural_mortality=np.full(6, 0.25),
        selectivity=np.array([0.1, 0.5, 1, 1, 1, 0.8]),
        stock_weights=WEIGHTS,
        catch_weights=1.1 * WEIGHTS,
        landed_weights=1.1 * WEIGHTS * [0, 0.5, 1, 1, 1, 1],
        maturity=np.array([0, 0.2, 0.8, 1, 1, 1]),
        f_before_spawning=0.6,
        m_before_spawning=0.6,
        recruitment=StockRecruitment(form(), PARAMETERS),
    )
    numbers = np.array([500.0, 300, 200, 100, 50, 40]) if numbers is None else numbers
    past = tuple(np.array(600.0 + 100 * i) for i in range(recruitment_age))
    return AgePopulation(replace(structure, **changes), numbers, past)


@pytest.mark.parametrize("recruitment_age", [0, 1, 3])
@pytest.mark.parametrize("form", [BevertonHolt, Ricker, HockeyStick])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"plus_group": False},
        {"maturity": np.full(6, 0.7)},
        {"stock_weights": WEIGHTS * (WEIGHTS != 2)},
    ],
    ids=["plus group", "no plus group", "recruits spawn", "zero weight"],
)
def test_a_long_projection_ends_at_the_equilibrium(recruitment_age, form, changes):
    start = population(recruitment_age, form, **changes)
    path = project(start, lambda year, stock: 0.2, [1.0] * 300)
    landings, ssb = start.structure.equilibrium(0.2)
    assert ssb > 0
    assert (path.landings[-1], path.ssb[-1]) == pytest.approx((landings, ssb), rel=1e-8)


@pytest.mark.parametrize("shape", [0.6, 1.0, 2.0, 3.0])
def test_a_production_stock_ends_at_its_equilibrium(shape):
    stock = SurplusProduction(growth_rate=0.5, carrying_capacity=900.0, shape=shape)
    path = project(BiomassPopulation(stock, np.array(100.0)), lambda *_: 0.15, [1.0] * 300)
    assert (path.catch[-1], path.ssb[-1]) == pytest.approx(stock.equilibrium(0.15), rel=1e-8)


def test_a_remnant_recovers_to_its_carrying_capacity_and_no_further():
    stock = SurplusProduction(growth_rate=0.5, carrying_capacity=1.0, shape=0.5)
    path = project(BiomassPopulation(stock, np.array(1e-6)), lambda *_: 0.0, [1.0] * 60)
    assert path.ssb.max() <= 1 + 1e-9
    assert path.ssb[-1] == pytest.approx(1)


def test_a_year_without_fishing():
    start = population()
    outcome, following = start.fish(0.0)
    assert outcome.catch == outcome.landings == 0
    assert following.numbers[1:] == pytest.approx(
        np.array([500, 300, 200, 100, 90]) * np.exp(-0.25)
    )
    assert f_for_catch(start.catch, 0.0, max_f=5) == (0, False)


def test_recruits_at_age_three_come_from_spawning_three_years_before():
    stock = population(3)
    curve, spawned, recruits = stock.structure.recruitment, [], []
    for f in (0.1, 0.9, 0.3, 0.3):
        outcome, stock = stock.fish(f)
        spawned.append(outcome.ssb)
        recruits.append(stock.numbers[0])
    assert recruits == pytest.approx(curve.expected(np.array([700, 800, *spawned[:2]])))


def test_recruits_at_age_zero_answer_to_the_same_years_fishing():
    stock = population(0).fish(0.2, np.array([1.5, 1, 1, 1, 1, 1]))[1]
    for f in (0.0, 1.0):
        outcome, following = stock.fish(f)
        recruits = 1.5 * stock.structure.recruitment.expected(outcome.ssb)
        assert following.numbers[1] == pytest.approx(recruits * np.exp(-0.25 - 0.1 * f))


@pytest.mark.parametrize("recruitment_age", [0, 2])
@pytest.mark.parametrize("guess", [1e-6, 0.3, 5.0])
def test_f_for_a_catch_that_some_draws_cannot_give(recruitment_age, guess):
    numbers = 100 * np.exp(np.random.default_rng(2).normal(0, 2.5, (3000, 6)))
    numbers[0] = 0
    stock = population(recruitment_age, Ricker, numbers).fish(0.2)[1]
    f, shortfall = f_for_catch(stock.catch, 800.0, max_f=5, guess=guess)
    assert 0.05 < shortfall.mean() < 0.5
    assert (f[shortfall] == 5).all()
    assert (stock.catch(f)[shortfall] < 800).all()
    assert stock.catch(f)[~shortfall] == pytest.approx(800, rel=1e-6)
    for i in np.flatnonzero(~shortfall)[:3]:
        assert f[i] == pytest.approx(brentq(lambda x, i=i: stock.catch(x)[i] - 800, 0, 5), rel=1e-4)


def test_autoregressive_noise_has_its_stated_spread_and_memory():
    series = AR1(0.5, 0.7)._simulate(1.0, np.random.default_rng(3).standard_normal((40, 20_000)))
    assert series[0].mean() == pytest.approx(0.7, abs=0.01)
    assert series[-1].std() == pytest.approx(0.5, abs=0.01)
    assert np.corrcoef(series[-2:])[0, 1] == pytest.approx(0.7, abs=0.02)


def simulated(rule, error=1.0, years=12, b_trigger=900.0):
    numbers = np.outer([0.3, 1.0, 3.0], [500.0, 300, 200, 100, 50, 40])
    previous, stock = population(numbers=numbers, f_before_spawning=0.0).fish(0.3)
    return simulate_rule(
        stock, rule, previous=previous, first_year=2000, noise=np.ones((years, 3, 6)),
        assessment_error=np.full((years, 3), error), b_lim=300.0, b_trigger=b_trigger, max_f=5.0,
    )  # fmt: skip


def test_rules_without_error_do_as_they_say():
    assert simulated(constant_f(0.25)).outcome.fbar == pytest.approx(0.25, rel=1e-6)
    assert simulated(constant_catch(40.0)).outcome.catch == pytest.approx(40, rel=1e-6)
    for rule, trigger in ((ices_rule(0.3), 900), (ices_rule(0.3, b_trigger=500), 500)):
        ruled = simulated(rule).outcome
        assert ruled.ssb.min() < trigger < ruled.ssb.max()
        assert ruled.fbar == pytest.approx(0.3 * np.minimum(1, ruled.ssb / trigger), rel=1e-6)


def test_an_overestimate_takes_that_much_more_catch():
    true, misled = simulated(constant_f(0.25)), simulated(constant_f(0.25), error=1.3)
    assert misled.outcome.catch[0] == pytest.approx(1.3 * true.outcome.catch[0], rel=1e-6)


def test_a_catch_too_large_collapses_the_stock_and_is_flagged():
    result = simulated(constant_catch(2000.0), years=200)
    assert result.shortfall[-1].all()
    assert not result.shortfall[0, -1]
    assert np.isfinite(result.outcome).all()


def test_the_cap_limits_change_unless_lifted():
    catch = simulated(capped_change(constant_f(0.02), 0.1)).outcome.catch
    assert catch[1:6] / catch[:5] == pytest.approx(0.9, rel=1e-6)
    lifted = capped_change(constant_f(0.02), 0.1, lift_below_trigger=True)
    assert simulated(lifted, b_trigger=1e9).outcome.fbar == pytest.approx(0.02, rel=1e-6)


@pytest.mark.parametrize("returned", [-1.0, np.nan, None, np.ones(2), "all"])
def test_a_rule_must_return_catches(returned):
    with pytest.raises(InputError, match="harvest rule"):
        simulated(lambda assessed: returned)


def test_the_three_risks():
    below = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0]], dtype=bool)
    assert risks(below) == pytest.approx((4 / 12, 3 / 4, 2 / 4))
