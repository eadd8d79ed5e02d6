"""Traced models against PyTensor's own evaluation of them."""

import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode
from scipy import stats
from support import simulate_production, simulate_stock

from skrei.cli import main
from skrei.data import InputError
from skrei.inference import fit
from skrei.inference._diagnostics import diagnose
from skrei.inference._engine import sample_pymc
from skrei.inference._engine.differentiation import _tracer
from skrei.inference._engine.differentiation._density import Density
from skrei.inference._engine.differentiation._tape import forward, value_and_gradient
from skrei.models import Prior, Recruitment, build_model

PYTHON = Mode(linker="py", optimizer=None)


def distributions():
    scale = pm.HalfNormal("scale", 1)
    pm.LogNormal("lognormal", 0, scale, shape=2)
    share = pm.Beta("share", 2, 3)
    rate = pm.Gamma("rate", mu=2, sigma=1)
    pm.Uniform("uniform", -rate, 3)
    pm.Exponential("exponential", rate)
    pm.Cauchy("cauchy", 0.1, 1.3)
    pm.TruncatedNormal("truncated", share, scale, lower=0.1, upper=4.3)
    pm.StudentT("t", nu=2 + rate, mu=share, sigma=scale, observed=[0.3, -4])
    pm.Poisson("poisson", rate, observed=[0, 3])
    pm.Binomial("binomial", 10, share, observed=4)
    weights = pm.Dirichlet("weights", np.ones(3))
    pm.Multinomial("counts", 9, weights, observed=[2, 3, 4])
    pm.DirichletMultinomial("pooled", 9, weights * rate, observed=[2, 0, 7])


def arrays():
    x = pm.Normal("x", shape=(3, 4))
    terms = [
        pt.cumsum(x, axis=1)[::-1, 1:].T,
        x[[0, 0, 2], [1, 1, 3]],
        pt.concatenate([x[0], np.ones(2)]),
        pt.set_subtensor(x[1, :2], 2.0),
        pt.inc_subtensor(x[0][[0, 0, 1]], x[1, :3]),
        x @ np.arange(4.0),
        pt.dot(x, x.T),
        pt.special.softmax(x, axis=-1),
        pt.logsumexp(x, axis=0),
        pt.where(x > 0, pt.tanh(x), pt.abs(x) ** x[0, 0]),
        pt.maximum(x, 0.1).prod(axis=0) + x.max() + x.mean(),
        pt.sin(x) * pt.cos(2 * x) + pt.arctan(x) + pt.erf(x) + pt.clip(x, -0.2, 0.3),
    ]
    for number, term in enumerate(terms):
        flat = term.ravel()
        pm.Potential(f"term_{number}", flat * pt.sqrt(1.0 + pt.arange(flat.shape[0])))


@pytest.mark.parametrize("define", [distributions, arrays])
def test_density_and_gradient_are_pytensors(define):
    with pm.Model() as model:
        define()
    density = Density(model)
    flat = density.start + np.random.default_rng(1).normal(0, 0.5, density.start.size)
    point = {
        model.rvs_to_values[model[name]].name: flat[at] for name, at in density.positions.items()
    }
    expected = model.compile_fn(model.logp(), inputs=model.value_vars, mode=PYTHON)
    tape = density.graph.tape(density.inputs, [density.total])
    value, gradient = value_and_gradient(tape, flat)
    assert value == pytest.approx(expected(point), rel=1e-7)
    steps = 1e-6 * np.eye(flat.size)
    differences = [(forward(tape, flat + h) - forward(tape, flat - h))[0] / 2e-6 for h in steps]
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-6)


def test_sparse_jacobian_matches_finite_differences():
    with pm.Model() as model:
        x = pm.Normal("x", shape=4)
    y = pt.exp(x)
    outputs = pt.concatenate(
        [
            pt.log(y[1:] + y[:-1]) / pt.sqrt(y[1:]) - pt.expm1(x[:-1]) * pt.log1p(y[0]),
            pt.sigmoid(x) + pt.softplus(x) + y ** x[0] + pt.abs(x),
        ]
    )
    density = Density(model)
    nodes = density.nodes([outputs])[0].tolist()
    rows = density.graph.jacobian(nodes, density.inputs)
    assert [sorted(row) for row in rows[:3]] == [[0, 1], [0, 1, 2], [0, 2, 3]]
    point = np.array([0.3, -0.7, 1.1, 0.2])
    tape = density.graph.tape(density.inputs, nodes)
    steps = 1e-6 * np.eye(4)
    expected = np.array([forward(tape, point + h) - forward(tape, point - h) for h in steps]) / 2e-6
    entries = [row.get(column, 0) for column in range(4) for row in rows]
    found = forward(density.graph.tape(density.inputs, entries), point)
    np.testing.assert_allclose(found, expected.ravel(), atol=1e-7)


def test_sampling_gives_the_conjugate_posterior():
    with pm.Model() as model:
        pm.Binomial("caught", 20, pm.Beta("share", 2, 3), observed=6)
    tree = sample_pymc(model, seed=1)
    assert diagnose(tree, ["share"]).converged
    levels = [0.05, 0.5, 0.95]
    found = np.quantile(tree["posterior"]["share"], levels)
    np.testing.assert_allclose(found, stats.beta(8, 17).ppf(levels), atol=0.015)


def test_an_operation_that_cannot_be_traced_is_named():
    with pm.Model() as model:
        pm.Potential("odd", pt.linalg.det(pm.Normal("x", shape=(2, 2))))
    with pytest.raises(InputError, match=r"Det.*cannot evaluate"):
        Density(model)


@pytest.fixture
def lose(monkeypatch):
    """Take an operation from the tracer, as if PyTensor had renamed its class."""

    def without(name):
        rules = _tracer.scalar_rules
        monkeypatch.setattr(
            _tracer,
            "scalar_rules",
            lambda graph: {k: v for k, v in rules(graph).items() if k != name},
        )

    return without


def assert_blames_the_versions(call, operation):
    with pytest.raises(RuntimeError, match=f"(?i)cannot trace {operation}") as caught:
        call()
    assert not isinstance(caught.value, InputError)
    pymc, pytensor = map(metadata.version, ("pymc", "pytensor"))
    assert f"PyMC {pymc} and PyTensor {pytensor}" in str(caught.value)
    assert _tracer.TESTED in str(caught.value)


# Exp is first met in a parameter's transform, and Log in a log density.
@pytest.mark.parametrize("operation", ["Exp", "Log"])
@pytest.mark.parametrize("has_ages", [True, False])
def test_a_built_in_model_that_cannot_be_traced_is_not_bad_input(lose, operation, has_ages):
    stock, _ = simulate_stock(years=6, ages=3) if has_ages else simulate_production(years=10)
    model = build_model(stock)
    lose(operation)
    assert_blames_the_versions(lambda: fit(model, quick=True, progress=False), operation)


def test_nor_is_a_classical_model(lose):
    with pm.Model() as model:
        pm.HalfNormal("scale", 1)
    lose("Exp")
    assert_blames_the_versions(lambda: sample_pymc(model, seed=1), "Exp")


def test_the_command_does_not_exit_as_for_bad_input(lose, monkeypatch, tmp_path):
    lose("Exp")
    monkeypatch.setattr(sys, "argv", ["skrei", "assess", "arctic-cod", "--out", str(tmp_path)])
    # An exit with a message prints it, and has the status 1.
    with pytest.raises(SystemExit, match=r"cannot trace Exp .* with PyMC \d"):
        main()


def test_a_users_form_that_cannot_be_traced_is_bad_input(monkeypatch):
    monkeypatch.setattr(Recruitment, "_known", dict(Recruitment._known))

    class Arcsine(Recruitment):
        name = "arcsine"

        def priors(self, recruits, ssb):
            return {"scale": Prior.lognormal(recruits, 1)}

        def expected(self, ssb, parameters):
            return parameters["scale"] * np.arcsin(ssb / (1 + ssb))

    model = build_model(simulate_stock(years=6, ages=3)[0], recruitment=Arcsine)
    with pytest.raises(InputError, match=r"(?i)arcsin.*cannot evaluate.*Write it with"):
        fit(model, quick=True, progress=False)


def test_the_versions_named_as_tested_are_those_that_the_package_allows():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    ranges = re.findall(r"(\w+) (\d+)\.(\d+)", _tracer.TESTED)
    assert len(ranges) == 2
    for name, major, minor in ranges:
        assert (
            f"{name.lower()}>={major}.{minor},<{major}.{int(minor) + 1}" in project["dependencies"]
        )
