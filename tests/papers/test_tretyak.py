import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from papers import simulated
from pytest import approx
from scipy.integrate import quad

from skrei.data import InputError
from skrei.models import classical
from skrei.models.classical import TretyakCurve
from skrei.models.processes._tretyak import mean_mortality

CURVE = {"maturity_age": 9.7, "lifespan": 28.0, "a1": 0.1, "minimum": 0.22}
LIFE = {"maturity_age": 9.6, "lifespan": 29.2, "virtual_population": 3e8}


def test_the_curve_and_its_yearly_means_from_birth_to_the_last_year():
    curve, ages = TretyakCurve(**CURVE), np.arange(29)
    assert_allclose(curve.at(ages + 0.5), simulated.tretyak_rate(ages + 0.5, **CURVE))
    means = [quad(simulated.tretyak_rate, a, a + 1, tuple(CURVE.values()))[0] for a in ages]
    assert_allclose(curve.mean(ages), means, rtol=1e-8)
    assert_allclose(mean_mortality(ages, **CURVE), means, rtol=1e-8)


@given(st.floats(5, 11), st.floats(20, 40), st.floats(6, 10))
@settings(max_examples=30, deadline=None)
def test_the_estimate_meets_the_papers_conditions(maturity_age, lifespan, digits):
    life = {"maturity_age": maturity_age, "lifespan": lifespan, "virtual_population": 10**digits}
    curve = TretyakCurve.from_life_history(**life)
    deaths = quad(simulated.tretyak_rate, 3, lifespan + 1, tuple(vars(curve).values()))[0]
    assert 10**digits * np.exp(-deaths) == approx(0.9, rel=1e-5)
    exogenous, endogenous = curve.components([1e-9, 5, lifespan + 1 - 1e-9])
    assert (endogenous[0], exogenous[2]) == approx((0, 0), abs=1e-7)
    assert (np.diff(exogenous) < 0).all() and (np.diff(endogenous) > 0).all()
    assume(classical.year_class_biomass(3.001, curve, k=0.05) > 1)
    ages, peak = np.arange(3, lifespan, 0.01), curve.peak_age(k=0.05)
    assert peak == approx(
        ages[classical.year_class_biomass(ages, curve, k=0.05).argmax()], abs=0.01
    )
    assert TretyakCurve.from_peak_age(peak, k=0.05, **life).a1 == approx(curve.a1)


def test_biomass_under_constant_mortality():
    growth = ((1 - np.exp(-0.9)) / (1 - np.exp(-0.2))) ** 3
    assert classical.year_class_biomass(10, 0.2, k=0.1, t0=1) == approx(growth * np.exp(-1.4))


def test_year_classes_become_fishing_years():
    table = classical.by_fishing_year(pd.DataFrame([[1, 2], [3, 4]], [1950, 1951], [3, 4]))
    assert table.index.tolist() == [1953, 1954, 1955]
    assert_allclose(table, [[1, np.nan], [3, 2], [np.nan, 4]])


def test_the_maturity_trend_and_its_harmonic_are_recovered():
    years = np.arange(1938, 2011)
    fit = classical.MaturityTrend.fit(years, simulated.maturity_ages(years, wave=0))
    assert (fit.final, fit.fall, fit.rate) == approx((6.4, 3.254, 0.145), rel=1e-5)
    # The step is fitted first, as in the paper, so it takes up a little of a wave.
    fit = classical.MaturityTrend.fit(years, simulated.maturity_ages(years), harmonics=1)
    assert fit.frequencies == approx([0.58], abs=0.005)
    assert_allclose(fit.trend(years) + fit.cycles(years), simulated.maturity_ages(years), atol=0.06)


def test_the_regression_holds_the_papers_equations_and_fills_gaps():
    table, truth = simulated.covariate_table(np.random.default_rng(1), 0)
    table.loc[:4, "mortality"] = np.nan
    assert_allclose(classical.MortalityRegression.fit(table).predict(table), truth, rtol=1e-5)
    table = table.drop(columns="maturity_deviation")
    table["mortality"] = (
        0.3 * table["weight"] ** -0.2 * np.exp(-2 * np.exp(-0.5 * table["temperature"]))
    )
    assert_allclose(
        classical.MortalityRegression.fit(table).predict(table), table["mortality"], rtol=1e-5
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: TretyakCurve.from_life_history(**LIFE | {"lifespan": 8}), "no admissible.*matur"),
        (lambda: TretyakCurve.from_life_history(**LIFE | {"virtual_population": 0.5}), "one fish"),
        (lambda: TretyakCurve.from_life_history(**LIFE).peak_age(k=2), "no admissible.*to a peak"),
        (lambda: TretyakCurve.from_peak_age(3.1, k=0.05, **LIFE), "no admissible.*above zero"),
        (
            lambda: TretyakCurve.from_mortality(range(3, 9), 1 / np.arange(3, 9)),
            "fall and then rise",
        ),
        (lambda: TretyakCurve(**CURVE).mean([28.5]), "beyond the lifespan"),
        (lambda: TretyakCurve(**CURVE).at(29), "beyond the lifespan"),
        (lambda: classical.tretyak_lifespan(169, l_infinity=150, k=0.1), "above L-infinity"),
        (lambda: classical.MaturityTrend.fit(range(8), [7] * 8, harmonics=2), "needs 12 year"),
        (lambda: classical.MortalityRegression.fit(pd.DataFrame({"weight": [1]})), "'year_class'"),
    ],
)
def test_impossible_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
