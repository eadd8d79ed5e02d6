import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scheduling import study
from scipy import integrate, optimize, special, stats
from support import PERSISTENT, PLAIN, simulate_stock

from skrei.inference import cross_validate, fit, refit
from skrei.inference._checks._loo import held_out
from skrei.inference._engine import Linearised, error_weights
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
        Linearised(error, sd, carry[None], None, np.ones(7), np.diag(hat), following[None])
    )

    precision = np.linalg.inv(design @ design.T + np.linalg.inv(whiten.T @ whiten))
    exact = stats.norm(y - precision @ y / np.diag(precision), np.diag(precision) ** -0.5)
    assert_allclose(log_density, exact.logpdf(y))
    assert_allclose(below, exact.cdf(y))


class SeenTwice:
    """One standard normal state, seen twice with Student-t errors. The first is held out."""

    second, sd = 0.9, 0.5

    def __init__(self, first, freedom, carry):
        self.first, self.carry, self.t = first, carry, stats.t(freedom)
        self.state = np.linspace(-9, 9, 901)
        near = self.state[self.log_joint(self.state).argmax()]
        self.mode = optimize.minimize_scalar(
            lambda x: -self.log_joint(x), bounds=(near - 0.02, near + 0.02), options={"xatol": 1e-9}
        ).x
        error = np.array(self.errors(first, self.mode))
        self.weight = error_weights(error, freedom)
        slopes = np.sqrt(self.weight) * [1, 1 - carry] / self.sd
        hat = np.outer(slopes, slopes) / (1 + slopes @ slopes)
        parts = np.full(2, self.sd), np.array([[0, carry]]), freedom, self.weight, np.diag(hat)
        at = Linearised(error, *parts, np.array([[hat[0, 1] * (carry != 0), 0]]))
        self.computed = np.array(held_out(at))[:, 0]

    def errors(self, first, x):
        return (first - x) / self.sd, (self.second - x - self.carry * (first - x)) / self.sd

    def log_joint(self, x):
        return -(x**2) / 2 + sum(map(self.t.logpdf, self.errors(self.first, x)))

    def integrated(self, log_second):
        """The first's log density and PIT value, given the log density of the second's error."""

        def density(first):
            one, two = self.errors(first[:, None], self.state)
            return np.exp(-(self.state**2) / 2 + self.t.logpdf(one) + log_second(two)).sum(axis=1)

        # Steps that lengthen into the tails, on either side of the value seen.
        steps = np.linspace(0, 8, 201)
        below, above = (
            integrate.simpson(density(self.first + side * np.sinh(steps)) * np.cosh(steps), x=steps)
            for side in (-1, 1)
        )
        at_value = density(np.array([self.first]))[0]
        return np.array([np.log(at_value / (below + above)), below / (below + above)])

    def normal_second(self, error):
        """The second's normal approximation: t's slope at the mode, and its weight as curvature."""
        at = self.errors(self.first, self.mode)[1]
        slope = (self.t.logpdf(at + 1e-5) - self.t.logpdf(at - 1e-5)) / 2e-5
        return slope * (error - at) - self.weight[1] * (error - at) ** 2 / 2


@pytest.mark.parametrize("freedom", [2.5, 6.0, 80.0])
@pytest.mark.parametrize("carry", [0.0, 0.7])
@pytest.mark.parametrize("first", [0.3, 2.5], ids=["ordinary", "outlier"])
def test_student_t_errors_match_direct_integration(first, carry, freedom):
    """The errors that hold the observation keep their t density. Any other is taken as normal."""
    case = SeenTwice(first, freedom, carry)
    expected = case.integrated(case.t.logpdf if carry else case.normal_second)
    assert_allclose(case.computed, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("first", "freedom", "most"),
    [
        (0.3, 2.5, (0.10, 0.08)),
        (0.3, 6.0, (0.06, 0.045)),
        (0.3, 80.0, (0.006, 0.004)),
        (2.5, 2.5, (0.13, 0.003)),
        (2.5, 6.0, (0.23, 0.003)),
        (2.5, 80.0, (0.042, 0.0003)),
    ],
)
def test_the_error_of_taking_other_t_errors_as_normal_is_bounded(first, freedom, most):
    """In log density and PIT value, where the state rests on one other observation alone.

    The bounds lie just above what the approximation costs, so that it cannot grow unnoticed.
    """
    case = SeenTwice(first, freedom, carry=0.0)
    assert (np.abs(case.computed - case.integrated(case.t.logpdf)) < most).all()


@pytest.mark.parametrize("freedom", [2.5, 6.0, 80.0])
def test_the_weights_of_t_errors_have_the_fisher_information_as_their_mean(freedom):
    error = np.sinh(np.linspace(-9, 9, 4001))
    log_density = stats.t.logpdf(error, freedom)
    slope, weight = np.gradient(log_density, error), error_weights(error, freedom)
    information, mean = integrate.simpson(np.exp(log_density) * [slope**2, weight], x=error)
    assert mean == pytest.approx(information, rel=1e-3)
    # As in reweighted least squares, each is in proportion to the slope over the error.
    ratio = (weight * error)[2100:3000] / slope[2100:3000]
    assert_allclose(ratio, ratio[0], rtol=1e-3)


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
    ("truth", "settings"),
    [
        pytest.param(PERSISTENT, {}, id="persistent"),
        study({}, PLAIN, id="lognormal"),
        study({}, PLAIN | {"age_correlation": True}, id="correlated"),
        study({}, PLAIN | {"observation_errors": "student-t"}, id="student-t"),
    ],
)
def test_integrated_loo_agrees_with_exact_refits(truth, settings):
    stock, _ = simulate_stock(years=12, ages=4, **truth)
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
