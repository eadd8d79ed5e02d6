"""The change of variables leaves the posterior as it is."""

import functools

import numpy as np
import pymc as pm
import pytest
from pytensor.compile.mode import Mode
from support import simulate_production, simulate_stock

from skrei.data import load_stock
from skrei.inference import fit
from skrei.inference._diagnostics import diagnose
from skrei.inference._engine import sample_pymc
from skrei.inference._engine.laplace._approximation import Laplace
from skrei.inference._engine.laplace._ridges import with_ridges
from skrei.inference._engine.laplace._whitening import evaluate_whitened, unwhiten
from skrei.inference._engine.linear_algebra._cholesky import (
    factorise,
    pattern_of,
    solve_lower,
    solve_upper,
)
from skrei.inference._engine.state_space._traced_model import TracedModel
from skrei.models import build_model

MODELS = {
    "survey": lambda: build_model(simulate_stock(years=6, ages=4)[0]),
    "every option": lambda: build_model(
        simulate_stock(years=6, ages=4, effort=True, zeros=0.1)[0],
        natural_mortality="lorenzen",
        recruitment="hockey-stick",
        recruitment_ar1=True,
        observation_errors="student-t",
        age_correlation=True,
        catchability_drift=["survey"],
        density_dependence=["survey", "trawl"],
    ),
    "apparent mortality": lambda: build_model(load_stock("arctic-cod", years=(1950, 1954))),
    "production": lambda: build_model(simulate_production(years=10)[0]),
}


@functools.cache
def at_the_mode(name):
    model = MODELS[name]()
    traced = TracedModel(model._assembly)
    return model, traced, Laplace(traced.system).optimum(traced.start)[0]


@pytest.fixture(scope="module", params=MODELS)
def whitened(request):
    model, traced, precond = at_the_mode(request.param)
    precond = with_ridges(Laplace(traced.system), precond, traced.leads)
    assert np.abs(precond.ridges.above).max() > 0.001
    position = np.random.default_rng(1).normal(0, 0.7, traced.start.size)
    return model, traced, precond._replace(corrections=np.array([0.8, 1.0, 0.6])), position


def differences(function, at, step=1e-5):
    return (
        np.array([function(at + h) - function(at - h) for h in step * np.eye(at.size)]) / 2 / step
    )


def test_gradient_matches_finite_differences(whitened):
    _, traced, precond, position = whitened
    expected = differences(lambda at: evaluate_whitened(traced.system, precond, at).logp, position)
    found = evaluate_whitened(traced.system, precond, position).gradient
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-5)


def test_density_is_pymcs_times_the_jacobian_of_the_map(whitened):
    model, traced, precond, position = whitened
    pymc = model.pymc
    logp = pymc.compile_fn(pymc.logp(), inputs=pymc.value_vars, mode=Mode("py", None))

    def point(at):
        return traced.in_model_order(unwhiten(traced.system, precond, at)[1][1:])

    def gap(at):
        flat = point(at)
        values = {
            pymc.rvs_to_values[pymc[name]].name: flat[where]
            for name, where in traced.density.positions.items()
        }
        expected = logp(values) + np.linalg.slogdet(differences(point, at))[1]
        return evaluate_whitened(traced.system, precond, at).logp - expected

    # They differ by the constant scale of the parameters.
    assert gap(position) == pytest.approx(gap(-position[::-1].copy()), abs=1e-4)


def test_marginal_gradient_matches_finite_differences():
    _, traced, _ = at_the_mode("survey")
    laplace = Laplace(traced.system)
    mode = laplace.at(traced.start)
    states, parameters = np.split(mode.point, [traced.states])
    expected = differences(lambda at: laplace.at(np.append(states, at)).value, parameters, 1e-3)
    np.testing.assert_allclose(mode.gradient, expected, rtol=0.01, atol=0.01)


def test_a_neighbouring_mode_gives_the_same_change_of_gradient():
    _, traced, precond = at_the_mode("survey")
    laplace = Laplace(traced.system)
    mode = laplace.at(precond.centre)
    moved = mode.point + 2e-3 * (np.arange(mode.point.size) >= traced.states)
    alone, helped = (laplace.at(moved, one).gradient - mode.gradient for one in (None, mode))
    np.testing.assert_allclose(helped, alone, atol=0.01 * abs(alone).max())


@pytest.mark.parametrize("states", [1, 4, 23])
def test_factor_matches_dense_algebra(states):
    rng = np.random.default_rng(states)
    dense = np.vstack([np.eye(states), rng.normal(size=(30, states))])
    dense[states:] *= np.abs(rng.integers(states, size=(30, 1)) - np.arange(states)) < 3
    dense[-1, [0, -1]] = 1.0
    pattern, length = pattern_of([np.flatnonzero(row).tolist() for row in dense], states)
    factor, right = np.zeros(length), rng.normal(size=states)
    lower = np.linalg.cholesky(dense.T @ dense)
    assert factorise(pattern, dense[dense != 0], factor) == pytest.approx(
        np.log(lower.diagonal()).sum()
    )
    np.testing.assert_allclose(solve_lower(pattern, factor, right), np.linalg.solve(lower, right))
    np.testing.assert_allclose(solve_upper(pattern, factor, right), np.linalg.solve(lower.T, right))


def assert_same_posterior(one, two):
    for name in ("m_factor", "steepness", "survival_sd", "index_sd", "ssb", "fbar", "recruits"):
        a, b = (np.log(tree["posterior"][name].values) for tree in (one, two))
        levels, spread = [0.1, 0.5, 0.9], b.std(axis=(0, 1))
        gaps = np.quantile(a, levels, axis=(0, 1)) - np.quantile(b, levels, axis=(0, 1))
        assert np.abs(gaps / spread).max() < 0.3, name


def tiny_model():
    # Plain NUTS cannot cope with sds near zero, an unknown scale, or the curve's curved ridge.
    narrow = {"distribution": "lognormal", "median": 0.3, "sd": 0.2}
    priors = dict.fromkeys(
        ["survival_sd", "f_sd", "catch_sd", "total_catch_sd", "index_sd", "recruitment_sd"], narrow
    )
    priors["survival_effect_sd"] = narrow | {"median": 0.1}
    # A persistence near 1 is such an sd too: that of the yearly steps.
    priors["survival_effect_persistence"] = {"distribution": "beta", "mean": 0.6, "sd": 0.1}
    priors["index_catchability"] = narrow | {"median": 1e-3}
    priors |= {"f_correlation": 0.5, "half_saturation_ssb": 1e5}
    return build_model(simulate_stock(years=8, ages=3)[0], priors=priors)


@pytest.fixture(scope="module")
def tiny_posterior():
    data = fit(tiny_model(), progress=False).data
    persistent = {"survival_effect_persistence", "recruitment_autocorrelation", "index_correlation"}
    assert persistent <= set(data["posterior"].data_vars)
    return data


@pytest.mark.study
def test_posterior_is_that_of_nuts_without_whitening(tiny_posterior):
    model = tiny_model()
    for name, value in model._assembly.parameters.start.items():
        model.pymc.set_initval(model.pymc[name], value)
    plain = sample_pymc(model.pymc, seed=1, draws=5000)
    assert diagnose(plain, ["ssb", "fbar"]).converged
    assert_same_posterior(tiny_posterior, plain)


@pytest.mark.study
def test_posterior_is_that_of_pm_sample(tiny_posterior):
    model = tiny_model()
    plain = pm.sample(
        model=model.pymc,
        draws=4000,
        chains=2,
        cores=1,
        initvals=model._assembly.parameters.start,
        target_accept=0.9,
        nuts_sampler="pymc",
        random_seed=1,
        progressbar=False,
        compute_convergence_checks=False,
    )
    assert_same_posterior(tiny_posterior, plain)
