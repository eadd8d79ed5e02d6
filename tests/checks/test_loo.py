import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from support import simulate_stock

from skrei.inference import cross_validate, fit, refit
from skrei.inference._checks._internals import Linearised, error_weights
from skrei.inference._checks._loo import held_out
from skrei.models import build_model


def test_correlated_normal_errors_match_the_conditional_distribution():
    rng = np.random.default_rng(1)
    design, y = rng.normal(size=(7, 3)), rng.normal(size=7)
    carry, sd = np.array([0, 0.6, 0.6, 0, 0, -0.4, 0.8]), rng.uniform(0.2, 0.6, 7)
    whiten = (np.eye(7) - np.diag(carry[1:], -1)) / sd[:, None]
    jacobian = -whiten @ design
    covariance = np.linalg.inv(jacobian.T @ jacobian + np.eye(3))
    error = whiten @ (y - design @ covariance @ -jacobian.T @ whiten @ y)
    hat = jacobian @ covariance @ jacobian.T
    following = np.append(np.diag(hat, 1) * (carry[1:] != 0), 0)
    log_density, below = held_out(
        Linearised(error, sd, carry, None, np.ones(7), np.diag(hat), following)
    )

    precision = np.linalg.inv(design @ design.T + np.linalg.inv(whiten.T @ whiten))
    exact = stats.norm(y - precision @ y / np.diag(precision), np.diag(precision) ** -0.5)
    assert_allclose(log_density, exact.logpdf(y))
    assert_allclose(below, exact.cdf(y))


@pytest.mark.parametrize("freedom", [2.5, 6.0, 80.0])
@pytest.mark.parametrize("carry", [0.0, 0.7])
def test_student_t_errors_match_direct_integration(freedom, carry):
    """One standard normal state, seen twice; the first sighting is an outlier."""
    y, sd = np.array([2.5, 0.9]), 0.5
    first = np.linspace(-120, 120, 4801)[:, None]

    def errors(y1, x):
        return (y1 - x) / sd, (y[1] - x - carry * (y1 - x)) / sd

    def density(y1):
        terms = [(1 + e**2 / freedom) ** (-(freedom + 1) / 2) for e in errors(y1, state)]
        return np.exp(-(state**2) / 2) * terms[0] * terms[1]

    state = np.linspace(-9, 9, 1_000_001)
    mode = state[density(y[0]).argmax()]
    weight = error_weights(np.array(errors(y[0], mode)), freedom)
    slopes = np.sqrt(weight) * [1, 1 - carry] / sd
    hat = np.outer(slopes, slopes) / (1 + slopes @ slopes)
    parts = np.full(2, sd), np.array([0, carry]), freedom, weight, np.diag(hat)
    at = Linearised(np.array(errors(y[0], mode)), *parts, np.array([hat[0, 1] * (carry != 0), 0]))
    log_density, below = held_out(at)

    state = np.linspace(-9, 9, 361)
    marginal = density(first).sum(axis=1)
    # Without a carry the other error stays in its normal approximation; with one, neither does.
    tolerance = 0.01 if carry else 0.35
    exact = np.log(density(y[0]).sum() / (marginal.sum() * 0.05))
    assert log_density[0] == pytest.approx(exact, abs=tolerance)
    share = np.interp(y[0], first[:, 0] + 0.025, marginal.cumsum() / marginal.sum())
    assert below[0] == pytest.approx(share, abs=tolerance / 10)


def test_a_wild_observation_has_the_lowest_score_and_is_not_forgiven():
    stock, _ = simulate_stock(years=14, ages=4)
    catch = stock.catch_numbers.copy()
    catch.loc[1997, 2] *= 8
    result = fit(build_model(stock.replace(catch_numbers=catch)), quick=True, progress=False)
    table = cross_validate(result).tables()["loo"]
    worst = table.loc[table["elpd"].idxmin()]
    assert (worst["kind"], worst["year"], worst["age"]) == ("catch_at_age", 1997, 2)
    assert worst["residual"] > 3.5


def exact_score(full, row, **sampler):
    """The log density of one observation from a refit without it, and its Monte Carlo error."""
    stock, (survey,) = full.stock, full.stock.indices
    is_catch = row.kind == "catch_at_age"
    table = (stock.catch_numbers if is_catch else survey.values).copy()
    seen = np.log(table.loc[row.year].to_numpy())
    table.loc[row.year, row.age] = np.nan
    index = dataclasses.replace(survey, values=table)
    result = refit(
        full,
        stock.replace(catch_numbers=table) if is_catch else stock.replace(indices=[index]),
        progress=False,
        **sampler,
    )
    year, age = row.year - stock.years[0], row.age - 1
    n, f = result.draws("numbers")[:, year], result.draws("fishing_mortality")[:, 0, year]
    z = f + result.draws("natural_mortality")[:, year]
    if is_catch:
        expected = n * f / z * (1 - np.exp(-z))
    else:
        expected = result.draws("index_catchability")[:, [0, 1, 1]] * (n * np.exp(-z / 2))[:, :3]
    prefix, errors = "catch" if is_catch else "index", seen - np.log(expected)
    sd, mean = result.draws(f"{prefix}_sd")[:, 0], 0.0
    if full.settings.age_correlation:
        lags = np.abs(np.subtract.outer(*[np.arange(seen.size)] * 2))
        precision = np.linalg.inv(result.draws(f"{prefix}_correlation")[:, :, None] ** lags)[:, age]
        mean = errors[:, age] - (precision * errors).sum(axis=1) / precision[:, age]
        sd = sd / np.sqrt(precision[:, age])
    student = full.settings.observation_errors == "student-t"
    freedom = result.draws("degrees_of_freedom") if student else np.inf
    terms = stats.t.logpdf(errors[:, age], freedom, mean, sd)
    batches = np.exp(terms).reshape(20, -1).mean(axis=1)
    return special.logsumexp(terms) - np.log(terms.size), stats.sem(batches) / batches.mean()


@pytest.mark.validation
@pytest.mark.parametrize(
    "settings",
    [{}, {"age_correlation": True}, {"observation_errors": "student-t"}],
    ids=["lognormal", "correlated", "student-t"],
)
def test_integrated_loo_agrees_with_exact_refits(settings):
    stock, _ = simulate_stock(years=12, ages=4)
    sampler = {"chains": 2, "draws": 1000, "max_rounds": 1}
    full = fit(build_model(stock, **settings), progress=False, **sampler)
    table = cross_validate(full).tables()["loo"]
    # Catch and survey; mostly in the first and last years, where the leverage is highest.
    rows = table.iloc[[1, 44, 48, 67]]
    exact, error = np.transpose([exact_score(full, row) for row in rows.itertuples()])
    difference = rows["elpd"].to_numpy() - exact
    print(np.round([exact, difference, error], 3))
    # 0.02 stands for the Monte Carlo error of the integrated score itself.
    # With t errors the states are not normal, and the approximation has an error of its own.
    allowed = 3 * np.hypot(error, 0.02) + 0.05 * ("observation_errors" in settings)
    assert (np.abs(difference) < allowed).all()
