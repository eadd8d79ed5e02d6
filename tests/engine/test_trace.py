"""Traced models against PyTensor's own evaluation of them."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode
from scipy import stats

from skrei.data import InputError
from skrei.inference._diagnostics import diagnose
from skrei.inference._engine import sample_pymc
from skrei.inference._engine._density import Density
from skrei.inference._engine._plain import value_and_gradient
from skrei.inference._engine._tape import forward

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
    tape = density.logp_tape()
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
