"""What holds a stock's scale: centred survival deviations, the total catch, and the prior of M."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import PERSISTENT, simulate_stock

from skrei.data import InputError
from skrei.inference import fit
from skrei.models import AR1, Prior, build_model
from skrei.models.observations import Lognormal
from skrei.models.observations._totals import Totals
from skrei.models.processes._dynamics import Bridge

STOCK = simulate_stock(years=8, ages=4)[0]


def ar1_covariance(size, sd, rho):
    return np.outer(sd, sd) * rho ** np.abs(np.subtract.outer(*[np.arange(size)] * 2))


def given_a_zero_sum(mean, covariance):
    gain = covariance.sum(axis=1) / covariance.sum()
    return mean - gain * mean.sum(), covariance - np.outer(gain, covariance.sum(axis=0))


@pytest.mark.parametrize("rho", [0.0, 0.6, 0.99])
def test_the_deviations_prior_is_an_ar1_given_that_it_sums_to_zero(rho):
    fixed = {"survival_effect_sd": 0.2, "survival_effect_persistence": rho}
    model = build_model(STOCK, priors=fixed).pymc
    point, rng = model.initial_point(), np.random.default_rng(1)
    (terms,) = model.replace_rvs_by_values([model["process"]])
    (effects,) = model.replace_rvs_by_values([model["survival_effect"]])
    run = pm.compile(
        model.value_vars, [terms, effects], mode="FAST_COMPILE", on_unused_input="ignore"
    )
    terms, effects = run(**point | {"young_survival": rng.normal(0, 0.1, 7)})
    young = effects[0]
    assert young[:-1].sum() == pytest.approx(0, abs=1e-12)
    _, covariance = given_a_zero_sum(np.zeros(7), ar1_covariance(7, 0.2, rho))
    exact = stats.multivariate_normal(np.zeros(6), covariance[:6, :6]).logpdf(young[:6])
    exact += stats.norm.logpdf(young[7], rho * young[6], 0.2 * np.sqrt(1 - rho**2))
    # The equations of F (8 years of 3 ages) and of the first year's numbers come before them.
    assert terms[28:35].sum() == pytest.approx(exact)


def test_future_deviations_go_on_from_the_last_and_sum_to_zero_in_each_span():
    shocks = np.random.default_rng(1).standard_normal((12, 100_000, 1))
    path = Bridge(AR1(0.3, 0.8), 6)._simulate(0.5, shocks)[..., 0]
    assert_allclose([path[:6].sum(axis=0), path[6:].sum(axis=0)], 0, atol=1e-12)
    whole = ar1_covariance(7, 0.3, 0.8)
    slope = whole[1:, 0] / whole[0, 0]
    mean, covariance = given_a_zero_sum(0.5 * slope, whole[1:, 1:] - np.outer(slope, whole[0, 1:]))
    assert_allclose(path[:6].mean(axis=1), mean, atol=0.002)
    assert_allclose(np.cov(path[:6]), covariance, atol=0.0005)


# Two years of four ages, and between them a lone age that is part of no total.
WEIGHTS = np.array([0.1, 0.5, 1, 2, 1, 0.0, 0.4, 1.1, 3])
SD = np.array([0.6, 0.2, 0.2, 0.3, 0.4, 0.6, 0.2, 0.2, 0.3])
EXPECTED = np.log([900, 500, 200, 50, 70, 400, 600, 150, 90.0])
RAISED = Lognormal(
    SD,
    0.5 * np.array([0, 1, 1, 1, 0, 0, 1, 1, 1]),
    _totals=Totals(np.array([7, 7, 7, 7, -1, 9, 9, 9, 9]), WEIGHTS),
    _total_sd=0.05,
)
RATIOS = np.diff(np.eye(4), axis=0)


def test_the_density_is_that_of_a_lognormal_total_and_a_logistic_normal_composition():
    errors = np.random.default_rng(1).normal(0, 0.2, 9)
    exact = stats.norm.logpdf(errors[4], 0, SD[4])
    for ages in (slice(0, 4), slice(5, 9)):
        weight = np.exp(EXPECTED[ages]) * WEIGHTS[ages]
        exact += stats.norm.logpdf(
            np.log(np.average(np.exp(errors[ages]), weights=weight)), 0, 0.05
        )
        covariance = RATIOS @ ar1_covariance(4, SD[ages], 0.5) @ RATIOS.T
        exact += stats.multivariate_normal(np.zeros(3), covariance).logpdf(RATIOS @ errors[ages])
    assert RAISED.logp(EXPECTED + errors, EXPECTED).sum() == pytest.approx(exact)


def test_simulated_catches_have_independent_standard_residuals():
    drawn = RAISED.simulate(np.tile(EXPECTED, (100_000, 1)), np.random.default_rng(1))
    totals = np.log(np.exp(drawn[:, 5:]) @ WEIGHTS[5:] / (np.exp(EXPECTED[5:]) @ WEIGHTS[5:]))
    assert (totals.mean(), totals.std()) == pytest.approx((0, 0.05), abs=0.001)
    residuals = RAISED.residual(drawn, EXPECTED)
    assert_allclose(residuals.mean(axis=0), 0, atol=0.015)
    assert_allclose(np.cov(residuals.T), np.eye(9), atol=0.02)


@pytest.mark.validation
def test_the_fit_takes_out_the_reported_catch_and_a_lasting_offset_goes_to_m():
    stock, truth = simulate_stock(years=35, ages=7, true_m=0.35, catch_sd=0.4, **PERSISTENT)
    now, then = (
        fit(build_model(stock, defaults=one, priors={"m_factor": Prior.lognormal(1, 0.5)}),
            quick=True, progress=False)
        for one in ("0.3", "0.2")
    )  # fmt: skip
    reported = (stock.catch_numbers * stock.catch_weights).sum(axis=1).to_numpy()
    missed = [np.abs(one.summary()["catch"] / reported - 1).max() for one in (now, then)]
    assert missed[0] < 0.1 < missed[1]
    m, spread = 0.2 * now.draws("m_factor"), np.log(then.draws("m_factor")).std()
    assert np.quantile(m, 0.025) < 0.35 < np.quantile(m, 0.975)
    assert np.log(m).std() < spread
    assert np.median(now.summary()["ssb"] / truth.ssb) == pytest.approx(1, abs=0.25)


def test_a_year_with_few_ages_is_no_total():
    catch = STOCK.catch_numbers.copy()
    catch.loc[1992, [1, 2, 4]] = np.nan
    series = build_model(STOCK.replace(catch_numbers=catch)).series[0]
    assert set(series.years[series._totals().groups < 0]) == {1992}


@pytest.mark.parametrize(
    ("given", "fitted"),
    [
        ({}, True),
        ({"defaults": "0.2"}, False),
        ({"natural_mortality": "fixed", "recruitment": "random-walk"}, False),
        ({"survival_year_effect": False}, False),
        ({"survival_year_effect": False, "total_catch": True}, True),
        ({"observation_errors": "student-t"}, False),
    ],
)
def test_when_the_total_catch_is_fitted(given, fitted):
    priors = build_model(STOCK, **given).priors
    assert ("total_catch_sd[total]" in priors, "catch_sd[total age 1]" in priors) == (fitted,) * 2


@pytest.mark.parametrize(
    ("form", "name", "median"),
    [("estimated", "m_factor", 1.5), ("constant", "m", 0.3), ("lorenzen", "m", 0.3)],
)
def test_longevity_gives_m_hamel_and_copes_prior(form, name, median):
    model = build_model(STOCK, natural_mortality=form, longevity=18)
    assert (model.priors[name].median, model.priors[name].sd) == pytest.approx((median, 0.31))
    assert "Hamel and Cope" in " ".join(model.assumptions)


@pytest.mark.parametrize("given", [{"natural_mortality": "fixed"}, {"priors": {"m_factor": 1.2}}])
def test_a_longevity_that_is_not_used_is_named(given):
    assert "longevity has no effect" in " ".join(
        build_model(STOCK, longevity=18, **given).assumptions
    )


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"longevity": 3}, "ages run to 4"),
        ({"longevity": 0}, "longevity"),
        ({"total_catch": True, "observation_errors": "student-t"}, "total_catch"),
    ],
)
def test_bad_settings_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        build_model(STOCK, **given)
