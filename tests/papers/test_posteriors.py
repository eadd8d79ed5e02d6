import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from papers import simulated
from pytest import approx
from scipy import stats

from skrei.data import InputError
from skrei.inference import _intervals
from skrei.inference.classical import collapse_probability, draw, draw_composition, interval, sample
from skrei.models import classical
from skrei.models.classical._bayesian import _later_exploitation, _polynomial


@pytest.mark.parametrize("support", ["positive", "fraction", "real"])
def test_draws_have_the_stated_mean_and_sd(support):
    drawn = draw([0.3, 0, 1], [0.1, 0, 0], support=support, size=40_000, seed=1)
    assert drawn.mean(axis=0) == approx([0.3, 0, 1], abs=0.002)
    assert drawn.std(axis=0) == approx([0.1, 0, 0], abs=0.002)


def test_a_composition_is_read_as_proportions():
    per_mille, shares = (
        draw_composition(x, sample_size=50, seed=1) for x in ([200, 0, 800], [0.2, 0, 0.8])
    )
    assert_allclose(per_mille, shares)
    assert np.ravel(interval(shares[:, 0])) == approx(
        stats.beta(10, 40).ppf([0.5, 0.025, 0.975]), abs=0.01
    )


def test_an_infinite_draw_leaves_the_interval_defined():
    assert interval([1, 2, 3, np.inf, np.inf]) == (3, 1, np.inf)


def test_the_classical_interval_picks_draws_and_the_assessments_interpolates():
    draws = np.arange(0.0, 100, 10)
    assert interval(draws) == (40, 0, 90)
    assert interval(draws, probability=0.5) == (40, 20, 70)
    assert _intervals.interval(draws) == approx([45, 2.25, 87.75])


def test_chains_are_joined_in_order_without_a_copy():
    stored = np.arange(12.0).reshape(2, 3, 2)
    joined = _intervals.joined(xr.DataArray(stored, dims=["chain", "draw", "age"]))
    assert joined.tolist() == [*stored[0].tolist(), *stored[1].tolist()]
    assert np.shares_memory(joined, stored)


def test_probability_of_collapse_against_the_distribution_of_ricker_a():
    a = np.random.default_rng(1).lognormal(2.5, 0.3, 20_000)
    stock = classical.RickerEquilibrium(
        natural_mortality=0.2, k=0.1, ricker_a=a, recruit_age=4, maturity_age=8
    )
    young = np.array([0.5, 0.6, 0.7])
    plane = collapse_probability(stock, young, [0, 0.2])
    assert plane[:, 0] == approx(stats.norm(2.5, 0.3).cdf(4 * young), abs=0.01)
    assert (plane[:, 1] > plane[:, 0]).all()


def test_the_catch_curve_depends_on_the_sample_size_and_not_on_the_scale():
    def log_density(scale, size):
        ages = classical.AgeComposition([5, "6-7", "8+"], scale * np.array([0.5, 0.3, 0.2]))
        model = classical.catch_curve_model(ages, from_age=5, sample_size=size)
        point = {model.survival: 0.6, model.year_class_sd: 0.0, model["_year_class"]: np.zeros(13)}
        return model.composition.eval(point, mode="FAST_COMPILE")

    expected = np.dot([0.5, 0.3, 0.2], np.log([0.4, 0.6 - 0.6**3, 0.6**3]))
    assert [log_density(1, 80), log_density(1000, 40)] == approx([80 * expected, 40 * expected])


def test_the_polynomial_in_m_is_gullands_recursion():
    table, _ = simulated.apparent_mortality(np.random.default_rng(1), 0.2, [6e-4, 8e-4], 0.1)
    year = np.arange(24)
    series = _later_exploitation(table, 0.8, year, 0 * year)
    for m in (0.02, 0.33, 0.9):
        exact = classical.apparent_mortality_vpa(table, natural_mortality=m)[1][1:, 1]
        assert_allclose(np.exp(_polynomial(series, m)), exact, rtol=1e-4)


@pytest.mark.study
def test_the_model_of_apparent_mortality_has_no_bias_to_correct():
    table, effort = simulated.apparent_mortality(np.random.default_rng(1), 0.3, [6e-4, 8e-4], 0.02)
    assert classical.mortality_on_effort(table, effort, ages=[6])[6].intercept < 0.2
    posterior = sample(classical.mortality_on_effort_model(table, effort, ages=[6, 7]), seed=1)
    assert posterior.diagnostics.converged
    assert posterior.draws("natural_mortality").mean() == approx(0.3, abs=0.03)
    summary = posterior.summary().set_index("name")
    assert summary.loc["catchability[7]", "median"] == approx(8e-4, rel=0.08)


def test_an_sd_that_no_share_can_have_is_refused():
    with pytest.raises(InputError, match="sd is too large"):
        draw(0.9, 0.5, support="fraction")
