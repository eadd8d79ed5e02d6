"""The three errors of a composition, and the selectivity curves, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from skrei.models.observations._compositions import (
    DirichletMultinomial,
    LogisticNormal,
    Multinomial,
)
from skrei.models.observations._totals import Totals
from skrei.models.processes._curves import Curve

# Two samples, of four classes and of three. What is expected is on no particular scale.
GROUPS = np.array([0, 0, 0, 0, 1, 1, 1])
PARTS = (slice(4), slice(4, None))
SIZES = np.where(GROUPS, 12.0, 30.0)
EXPECTED = np.array([10, 40, 30, 20, 5, 3, 2.0])
COUNTS = np.array([0, 17, 13, 0, 5, 0, 7])
SHARES = np.array([0.15, 0.3, 0.45, 0.1, 0.4, 0.35, 0.25])
SAMPLES = Totals(GROUPS, np.ones(7))
ERRORS = {
    "multinomial": Multinomial(SAMPLES, SIZES),
    "dirichlet-multinomial": DirichletMultinomial(SAMPLES, SIZES, 0.4),
    "logistic-normal": LogisticNormal(SAMPLES, SIZES, 0.6),
}


def by_sample(form, observed):
    logp = ERRORS[form].logp(observed, EXPECTED)
    return [(logp[own].sum(), EXPECTED[own] / EXPECTED[own].sum(), own) for own in PARTS]


def test_multinomial_density():
    for logp, chances, own in by_sample("multinomial", COUNTS / SIZES):
        assert_allclose(logp, stats.multinomial.logpmf(COUNTS[own], SIZES[own][0], chances))


def test_dirichlet_multinomial_density():
    for logp, chances, own in by_sample("dirichlet-multinomial", COUNTS / SIZES):
        n = int(SIZES[own][0])
        assert_allclose(logp, stats.dirichlet_multinomial.logpmf(COUNTS[own], 0.4 * n * chances, n))


def test_logistic_normal_density():
    for logp, chances, own in by_sample("logistic-normal", SHARES):
        seen, mean = (np.log(x[:-1] / x[-1]) for x in (SHARES[own], chances))
        normal = stats.multivariate_normal(mean, 0.6**2 * (np.eye(mean.size) + 1))
        assert_allclose(logp, normal.logpdf(seen) - np.log(SHARES[own]).sum())


def test_counts_need_not_be_whole():
    for logp, chances, own in by_sample("multinomial", SHARES):
        counts = SHARES[own] * SIZES[own]
        ways = special.gammaln(counts.sum() + 1) - special.gammaln(counts + 1).sum()
        assert_allclose(logp, ways + counts @ np.log(chances))


@pytest.mark.parametrize("form", ERRORS)
def test_the_working_residuals_give_the_gradient(form):
    errors, observed = ERRORS[form], SHARES if form == "logistic-normal" else COUNTS / SIZES
    predictor, score, _ = errors.working(observed, EXPECTED)
    for moved in EXPECTED * (1 + 1e-6 * np.eye(7)):
        gain = (errors.logp(observed, moved) - errors.logp(observed, EXPECTED)).sum()
        assert_allclose(score @ (errors.working(observed, moved)[0] - predictor), gain, 1e-3, 1e-10)


@pytest.mark.parametrize(
    ("form", "inflation"), [("multinomial", 1), ("dirichlet-multinomial", 42 / 13)]
)
def test_simulated_counts_have_their_mean_and_variance(form, inflation):
    drawn = ERRORS[form].simulate(np.tile(EXPECTED, (20000, 1)), np.random.default_rng(0))[:, :4]
    chances = EXPECTED[:4] / 100
    assert_allclose(drawn.sum(axis=1), 1)
    assert_allclose(drawn.mean(axis=0), chances, rtol=0.02)
    assert_allclose(drawn.var(axis=0), chances * (1 - chances) / 30 * inflation, rtol=0.05)


@pytest.mark.parametrize("form", ERRORS)
def test_the_quantiles_of_simulated_samples_are_uniform_and_independent(form):
    errors, rng = ERRORS[form], np.random.default_rng(0)
    drawn = errors.simulate(np.tile(EXPECTED, (600, 1)), rng)
    found = np.array([errors.quantiles(one, EXPECTED, np.zeros((99, 7)), rng) for one in drawn])
    assert np.isnan(found[:, [3, 6]]).all()
    found = found[:, [0, 1, 2, 4, 5]]
    assert stats.kstest(found.ravel(), "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(found.T) - np.eye(5)).max() < 0.15


@pytest.mark.parametrize(
    ("form", "values", "by_hand"),
    [
        ("logistic", (31, 4), lambda x: special.expit((x - 31) / 4)),
        (
            "double-logistic",
            (31, 4, 50, 6),
            lambda x: special.expit((x - 31) / 4) * special.expit((50 - x) / 6),
        ),
        (
            "double-normal",
            (41, 8, 15),
            lambda x: stats.norm.pdf((x - 41) / np.where(x < 41, 8, 15)),
        ),
    ],
)
def test_curves_over_uneven_classes_of_length(form, values, by_hand):
    lengths = np.array([12.5, 20, 30, 35, 42.5, 60, 80])
    curve = Curve(form, "trawl", lengths, axis="l")
    found = curve.at(lengths, dict(zip(curve.priors(), values, strict=True)))
    # These two reach 1 by themselves, wherever the classes lie.
    greatest = {"logistic": 1, "double-normal": by_hand(41)}.get(form, by_hand(lengths).max())
    assert_allclose(found, by_hand(lengths) / greatest)
    assert ("selectivity_l50[trawl]" in curve.priors()) == (form != "double-normal")
