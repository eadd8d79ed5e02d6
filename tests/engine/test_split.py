"""Split HMC keeps its target, also where it has to shorten its steps."""

import numpy as np
import pytest
from scipy import stats
from support import simulate_production, simulate_stock

from skrei.inference import fit
from skrei.inference._batches._refit import Job
from skrei.inference._diagnostics import diagnose
from skrei.inference._engine.laplace._approximation import Laplace
from skrei.inference._engine.samplers import _escalation, _split_hmc
from skrei.models import build_model
from skrei.models.observations import peel


def funnel(system, precond, position):
    """v is standard normal, and x is normal with the sd exp(v)."""
    v, x = position
    precision = np.exp(-2 * v)
    gradient = np.array([-v - 1 + x**2 * precision, -x * precision])
    return _split_hmc.Evaluation(
        position, -(v**2) / 2 - v - x**2 * precision / 2, gradient, position
    )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_exact_draws_from_a_funnel_stay_exact(monkeypatch):
    monkeypatch.setattr(_split_hmc, "evaluate_whitened", funnel)
    monkeypatch.setattr(_split_hmc, "integrate", _split_hmc.integrate.py_func)
    rng, ends, depths = np.random.default_rng(1), [], []
    for v, z in rng.standard_normal((4000, 2)):
        current = funnel(None, None, np.array([v, z * np.exp(v)]))
        for _ in range(5):
            momentum, choices = (
                rng.standard_normal(2),
                [rng.uniform(*_split_hmc.SHORT), rng.random()],
            )
            current, figures = _split_hmc.transition.py_func(
                None, None, current, momentum, choices, 2
            )
            depths.append(dict(zip(_split_hmc._STATISTICS, figures, strict=True))["tree_depth"])
        ends.append((v, current.position[0], current.position[1] * np.exp(-current.position[0])))
    first, v, z = np.transpose(ends)
    assert np.mean(np.array(depths) > 0) > 0.15
    assert np.corrcoef(first, v)[0, 1] < 0.5
    assert min(stats.kstest(one, "norm").pvalue for one in (v, z)) > 0.01


@pytest.mark.validation
def test_its_posterior_is_that_of_nuts():
    model = build_model(simulate_stock(years=15, ages=4)[0])
    split, nuts = (fit(model, progress=False, **one) for one in ({}, {"target_accept": 0.9}))
    assert [one._record.rounds[-1]["sampler"] for one in (split, nuts)] == ["split HMC", "NUTS"]
    for name in ("ssb", "fbar", "m_factor", "steepness", "survival_effect_sd", "survival_sd"):
        ours, theirs = np.log(split.draws(name)), np.log(nuts.draws(name))
        assert (abs(ours.mean(0) - theirs.mean(0)) < 0.15 * theirs.std(0)).all(), name
        np.testing.assert_allclose(ours.std(0), theirs.std(0), rtol=0.12, err_msg=name)


def test_a_stuck_chain_fails_the_verdict(monkeypatch):
    start = _split_hmc.SplitChains._start

    def one_in_a_wall(chains, system, rng):
        current = start(chains, system, rng)
        if rng is not chains._rngs[0]:
            return current
        # A false gradient, which throws every path out however short its steps.
        return current._replace(gradient=current.gradient + 1e6)

    model = build_model(simulate_stock(years=10, ages=3)[0])
    monkeypatch.setattr(_split_hmc.SplitChains, "_start", one_in_a_wall)
    result = fit(model, draws=100, max_rounds=1, progress=False)
    assert np.ptp(result.draws("ssb")[:100], axis=0).max() == 0
    assert not result.diagnostics.converged
    assert "100 of 400 draws diverged" in result.diagnostics.problems[0]
    assert "R-hat" in result.diagnostics.problems[1]


def test_a_preconditioner_that_is_far_too_narrow_is_widened_in_the_warm_up(small_fit, monkeypatch):
    mode = _escalation._posterior_mode

    def narrow(*arguments):
        precond, is_mode = mode(*arguments)
        return precond._replace(scale=precond.scale / 8), is_mode

    monkeypatch.setattr(_escalation, "_posterior_mode", narrow)
    result = fit(small_fit.model, max_rounds=1, progress=False)
    # Without re-centring it is about 15.
    assert result.diagnostics.min_ess_bulk > 150
    ours, usual = (np.log(one.draws("ssb")).std(axis=0) for one in (result, small_fit))
    np.testing.assert_allclose(ours, usual, rtol=0.15)


def test_sampling_stops_when_the_verdict_holds_on_the_draws_that_are_kept(small_fit):
    assert 1200 <= small_fit.diagnostics.draws == len(small_fit.draws("ssb")) <= 2000
    names = [*small_fit._record.parameters, "ssb", "fbar", "recruits"]
    assert diagnose(small_fit.data, names) == small_fit.diagnostics
    assert small_fit.diagnostics.converged


def test_stated_draws_are_all_taken_and_advice_gets_those_it_asks_for():
    stock = simulate_production(years=12)[0]
    model = build_model(stock, production="schaefer")
    assert fit(model, draws=700, max_rounds=1, progress=False).diagnostics.draws == 2800
    model = build_model(stock.replace(settings={"advice": {"rule_draws": 2600}}), production="fox")
    assert fit(model, max_rounds=1, progress=False).diagnostics.draws >= 2600


def test_a_warm_start_finds_the_same_mode_with_less_work(small_fit, monkeypatch):
    calls, at = [], Laplace.at
    monkeypatch.setattr(Laplace, "at", lambda *arguments: calls.append(1) or at(*arguments))
    job = Job.of(small_fit, {"quick": True}).on(peel(small_fit.stock, 1))
    cold, work = job.run(), len(calls)
    warm = job.starting_at(small_fit).run()
    np.testing.assert_allclose(warm.summary(), cold.summary(), rtol=0.005)
    assert len(calls) - work < 0.75 * work
