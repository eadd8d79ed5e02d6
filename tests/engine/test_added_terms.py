"""Terms that users add to a model, against PyMC's own density and against reweighted draws."""

from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode
from scheduling import study
from scipy import special, stats
from support import simulate_stock

from skrei.data import InputError, load_stock
from skrei.inference import advise, cross_validate, fit, refit
from skrei.inference._engine.differentiation import _scalar_rules, _tracer
from skrei.inference._engine.differentiation._tape import POLYGAMMA, apply, value_and_gradient
from skrei.inference._engine.state_space._traced_model import TracedModel
from skrei.models import build_model
from skrei.reports import write_report

from .added_terms import LEFT_TO_PYMC, TRACED

pytestmark = pytest.mark.validation

# PyMC's own gradient of these takes many seconds to compile.
SLOW_TO_COMPILE = ("LKJCholeskyCov", "ZeroInflatedPoisson", "a latent MvNormal", "NormalMixture")

STOCK, TRUTH = simulate_stock(years=8, ages=3)
SHORT = {"chains": 2, "draws": 600, "max_rounds": 1, "progress": False}


def extended(add, stock=STOCK, **settings):
    model = build_model(stock, **settings)
    with model.pymc as pymc:
        scaled = pymc["ssb"] / TRUTH.ssb.mean()
        add(SimpleNamespace(m=pymc["m_factor"], h=pymc["steepness"], s=scaled))
    return model


def density_and_gradient(model, shift):
    """What the sampler takes the model's density to be, at its start plus a seeded shift."""
    traced = TracedModel(model._assembly, sampled=False)
    values, positions = {}, traced.density.positions
    flat = traced.density.start.copy()
    for name, at in positions.items():
        flat[at] += shift * np.random.default_rng(list(name.encode())).normal(size=at.shape)
        values[model.pymc.rvs_to_values[model.pymc[name]]] = np.asarray(flat[at])
    point = flat[traced.order]
    value, gradient = value_and_gradient(traced.system.logp, point)
    if traced.added.untraced:
        more, gradients = traced.in_pymc(point)
        value, gradient = value + more, gradient + gradients
    gradient = traced.in_model_order(gradient)
    return traced, values, value, {name: gradient[at] for name, at in positions.items()}


@pytest.fixture(scope="module")
def plain():
    return density_and_gradient(build_model(STOCK), 0.2)[2:]


def assert_pymcs(model, plain, mode):
    """The density and its gradient have changed by just what PyMC makes of the added terms."""
    traced, values, value, gradient = density_and_gradient(model, 0.2)
    logp = model.pymc.logp([model.pymc[name] for name in model._extensions])
    gradients = pt.grad(logp, list(values), disconnected_inputs="ignore")
    function = pm.compile(list(values), [logp, *gradients], mode=mode, on_unused_input="ignore")
    with np.errstate(all="ignore"):
        expected, *expected_gradients = function(*values.values())
    assert value - plain[0] == pytest.approx(expected, rel=1e-6, abs=1e-6)
    for (name, found), expected_gradient in zip(gradient.items(), expected_gradients, strict=True):
        np.testing.assert_allclose(
            found - plain[1].get(name, 0), expected_gradient, rtol=1e-5, atol=1e-5
        )
    return traced


@pytest.mark.filterwarnings("ignore:Data in x contains missing values")
@pytest.mark.parametrize(
    "kind", [study(k) if k in SLOW_TO_COMPILE else k for k in TRACED | LEFT_TO_PYMC]
)
def test_density_and_gradient_are_pymcs(kind, plain):
    # Uncompiled, PyTensor itself takes small integers in half precision, and has no far tails.
    mode = None if "small integer" in kind or "far out" in kind else Mode("py", None)
    traced = assert_pymcs(extended((TRACED | LEFT_TO_PYMC)[kind]), plain, mode)
    assert bool(traced.added.untraced) == (kind in LEFT_TO_PYMC)


def test_a_fault_in_the_tracer_is_caught_and_left_to_pymc(plain, monkeypatch):
    def faulty(graph):
        rules = _scalar_rules.scalar_rules(graph)
        return rules | {"Cos": rules["Sin"]}

    monkeypatch.setattr(_tracer, "scalar_rules", faulty)
    model = extended(lambda v: pm.Potential("x", pt.cos(v.m)))
    assert assert_pymcs(model, plain, Mode("py", None)).added.untraced == ["x"]


@pytest.mark.parametrize("order", range(4))
def test_polygamma_is_scipys(order):
    x = np.geomspace(1e-4, 1e4, 25)
    found = [apply(POLYGAMMA, one, float(order)) for one in x]
    np.testing.assert_allclose(found, special.polygamma(order, x), rtol=1e-8)


def reweighted(draws, log_weights):
    """The mean and sd of draws, had the model also had a term of these values."""
    weights = special.softmax(log_weights)
    mean = weights @ draws
    return mean, np.sqrt(weights @ (draws - mean) ** 2)


def assert_near(draws, mean, sd):
    assert draws.mean() == pytest.approx(mean, abs=0.25 * sd)
    assert draws.std() == pytest.approx(sd, rel=0.2)


def test_a_censored_observation_moves_the_posterior(small_fit):
    m = small_fit.draws("m_factor")
    limit, sd = np.quantile(m, 0.75), m.std() / 3
    model = extended(
        lambda v: pm.Censored("x", pm.Normal.dist(v.m, sd), None, limit, observed=limit),
        small_fit.stock,
    )
    expected = reweighted(m, stats.norm.logsf(limit, m, sd))
    assert expected[0] > m.mean() + expected[1]
    assert_near(fit(model, **SHORT).draws("m_factor"), *expected)


@pytest.mark.study
def test_terms_left_to_pymc_give_the_posterior_and_a_report(small_fit, tmp_path):
    logs = np.log(small_fit.draws("ssb")[:, -2:])
    seen, covariance = logs.mean(axis=0) + 1.5 * logs.std(axis=0), np.cov(logs.T) / 2
    model = build_model(small_fit.stock)
    with model.pymc as pymc:
        pm.MvNormal("acoustic", pt.log(pymc["ssb"][-2:]), covariance, observed=seen)
        pm.Deterministic("sorted_ssb", pt.sort(pymc["ssb"]))
    with pytest.warns(UserWarning, match="PyMC itself computes acoustic.*slower"):
        result = fit(model, progress=False)
    assert result.diagnostics.converged
    assert any("slower" in note for note in result.assumptions)
    expected = reweighted(logs[:, 1], stats.multivariate_normal(seen, covariance).logpdf(logs))
    assert_near(np.log(result.draws("ssb")[:, -1]), *expected)
    np.testing.assert_allclose(result.draws("sorted_ssb"), np.sort(result.draws("ssb")))
    assert write_report(result, advise(result), tmp_path).is_file()
    with pytest.raises(InputError, match="acoustic depends on them"):
        cross_validate(result)


def test_a_quick_fit_follows_a_precise_observation_of_cods_last_ssb(cod_fit):
    model = build_model(load_stock("arctic-cod"))
    with model.pymc as pymc:
        pm.Normal("acoustic", pt.log(pymc["ssb"][-1]), 0.03, observed=np.log(450_000))
    result = fit(model, quick=True, progress=False)
    before, after = (np.log(one.draws("ssb")[:, -1]) for one in (cod_fit, result))
    precision = 1 / before.var() + 1 / 0.03**2
    mean = (before.mean() / before.var() + np.log(450_000) / 0.03**2) / precision
    print(np.exp([np.median(after), mean]), after.std(), precision**-0.5)
    assert result.method == "laplace"
    assert np.median(after) == pytest.approx(mean, abs=0.015)
    assert after.std() == pytest.approx(precision**-0.5, rel=0.3)


def test_a_quick_fit_that_cannot_follow_a_bound_is_sampled():
    model = extended(lambda v: pm.Potential("x", pt.switch(v.m < 1.1, 0, -np.inf)))
    with pytest.warns(UserWarning, match="sampled in full"):
        result = fit(model, quick=True, **SHORT | {"draws": 100})
    assert result.method == "nuts"
    assert result.draws("m_factor").max() < 1.1


def test_variables_that_the_prior_cannot_draw_are_fitted_and_reported(tmp_path):
    def add(v):
        pm.Normal("seen", pm.Flat("offset") + pt.log(v.m), 0.05, observed=3.0)
        pm.Normal("latent", pt.log(v.s[-1]), 0.1)
        pm.Uniform("share", 0, v.m)

    result = fit(extended(add), quick=True, progress=False)
    assert_near(result.draws("offset") + np.log(result.draws("m_factor")), 3.0, 0.05)
    gap = result.draws("latent") - np.log(result.draws("ssb")[:, -1] / TRUTH.ssb.mean())
    assert gap.mean() == pytest.approx(0, abs=0.05)
    assert {"offset", "latent", "share"} & set(result.data["prior"].data_vars) == {"share"}
    assert np.isfinite(cross_validate(result).tables()["loo"]["elpd"]).all()
    assert "offset" in write_report(result, advise(result), tmp_path).read_text()


@pytest.mark.parametrize(
    ("change", "name", "value"),
    [(pm.do, "m_factor", 1.4), (pm.do, "steepness", 0.5), (pm.observe, "m_factor", 1.4)],
)
def test_setting_a_parameter_in_pymc_is_fixing_it(change, name, value):
    model = build_model(STOCK)
    model.pymc = change(model.pymc, {name: value})
    found = fit(model, quick=True, progress=False)
    expected = fit(build_model(STOCK, priors={name: value}), quick=True, progress=False)
    np.testing.assert_allclose(found.draws(name), value)
    for series in ("ssb", "fbar"):
        np.testing.assert_allclose(found.summary()[series], expected.summary()[series], rtol=0.05)
    with pytest.raises(InputError, match="cannot keep"):
        refit(found)


@pytest.mark.parametrize(
    ("name", "value"),
    [("natural_mortality", np.full((8, 3), 0.3)), ("log_numbers", np.full((8, 3), 9.0))],
)
def test_setting_anything_else_is_refused(name, value):
    model = build_model(STOCK)
    model.pymc = pm.do(model.pymc, {name: value})
    with pytest.raises(InputError, match=name):
        fit(model, progress=False)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda v: pm.Poisson("x", v.m), "discrete variables x"),
        (lambda v: pm.Deterministic("x", v.m + pm.Normal.dist()), "x depends on a random draw"),
        (lambda v: pm.Potential("x", v.m * pm.Normal.dist()), "x depends on a random draw"),
    ],
)
def test_what_cannot_be_right_is_refused(add, message):
    with pytest.raises(InputError, match=message):
        fit(extended(add), progress=False)
