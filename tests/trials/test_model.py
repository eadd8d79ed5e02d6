"""The model of a trial, against SciPy, brute force and simulated truths."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from scipy import optimize, special, stats
from trials.simulated import BUNDLED, retained, simulate_haul, simulate_trial

from skrei.data import read_hauls
from skrei.inference import SelectivitySettings, compare_selectivity, fit_selectivity
from skrei.inference._trials._compare import _left_out, haul_densities
from skrei.models._trials._curves import count_density
from skrei.models._trials._design import Design
from skrei.models._trials._haul_effects import covariance_root, first_guess, haul_states
from skrei.models._trials._mean_curve import Curves


def share_in_test(table, l50, spread, delta=1.0, split=None):
    """Of the fish measured, from the rates at which they reach each sample."""
    kept = retained(table["length"].to_numpy(), l50, spread, delta)
    test, other = (kept, 1 - kept) if split is None else (split * kept, 1 - split)
    test, other = test * table["q_test"].to_numpy(), other * table["q_other"].to_numpy()
    return test / (test + other)


def within(fit, truths, sds=3):
    found = fit.summary().set_index(["quantity", "gear"])
    assert fit.diagnostics.converged, fit.diagnostics.problems
    for key, truth in truths.items():
        assert found.loc[key, "median"] == pytest.approx(truth, abs=sds * found.loc[key, "sd"]), key


@pytest.mark.parametrize("split", [None, 0.6])
@pytest.mark.parametrize("delta", [None, 0.3, 4.0])
def test_the_likelihood_is_selects(split, delta):
    table = simulate_haul(np.random.default_rng(1), 32, 7, split=split).query("length < 45")
    design = Design(read_hauls(table), SelectivitySettings(paired=bool(split)))
    odds = design.odds(np.array([[np.log(31)], [np.log(8)], [special.logit(split or 0.5)]]), delta)
    share, counts = share_in_test(table, 31, 8, delta or 1, split), (design.in_test, design.fish)
    assert count_density(*counts, odds) == pytest.approx(stats.binom.logpmf(*counts, share))
    scattered = stats.betabinom.logpmf(*counts, 19 * share, 19 * (1 - share))
    assert count_density(*counts, odds, 0.05) == pytest.approx(scattered)


def test_the_change_of_variables_leaves_the_hauls_their_prior():
    design = Design(
        read_hauls(simulate_trial(1, hauls=2, split=0.5)), SelectivitySettings(paired=True)
    )
    rng, mean, sds = np.random.default_rng(1), [3.0, 2.0, 0.3], np.array([0.1, 0.3, 0.5])
    states = haul_states(
        mean,
        covariance_root(sds, -0.6),
        first_guess(design, None, 0)[1],
        lambda _, mu, sigma: mu + sigma * rng.standard_normal((100_000, 2)),
    )
    scores = (np.array(states)[..., 0].T - mean) / sds
    assert scores.mean(axis=0) == pytest.approx(0, abs=0.02)
    assert np.cov(scores.T) == pytest.approx(
        np.array([[1, -0.6, 0], [-0.6, 1, 0], [0, 0, 1]]), abs=0.02
    )


@pytest.mark.parametrize("delta", [None, 3.0])
def test_a_fishery_retains_the_mean_over_hauls(delta):
    covariance, lengths = np.array([[0.01, 0.012], [0.012, 0.06]]), np.linspace(20, 60, 17)
    hauls = stats.qmc.MultivariateNormalQMC(np.log([40, 6]), covariance, seed=1).random(2048)
    each = retained(lengths, *np.exp(hauls).T[..., None], delta or 1)
    one = [np.array([x]) for x in (40.0, 6.0, covariance)]
    mean = Curves(*one, delta and np.array([delta])).mean()
    assert mean.at(lengths)[0] == pytest.approx(each.mean(axis=0), abs=0.002)
    assert mean.at(mean.l50) == pytest.approx(0.5, abs=0.001)
    assert mean.selection_range > 8
    fine = mean.at(np.linspace(36.01, 39.99, 200)).mean()
    assert mean.between(np.array([36.0, 40.0])[:, None, None]) == pytest.approx(fine, abs=0.003)


def test_one_haul_agrees_with_maximum_likelihood_and_says_what_is_unknown():
    table = simulate_haul(np.random.default_rng(1), 30, 5, split=0.6, fish=9000, most=3000)
    fish = table["n_test"] + table["n_other"]

    def deviance(x):
        return -stats.binom.logpmf(
            table["n_test"], fish, share_in_test(table, *x[:2], 1, x[2])
        ).sum()

    best = optimize.minimize(deviance, [30, 5, 0.6], method="Nelder-Mead").x
    fit = fit_selectivity(table, paired=True, progress=False)
    within(fit, {(n, "test"): x for n, x in zip(fit._design.states, best, strict=True)}, sds=0.25)
    assert fit.warnings[0].startswith("With one haul, the variation between hauls is unknown")


def test_the_bundled_hauls_give_their_truth(trial):
    truths = {("l50_haul_sd", "all"): 0.04, ("selection_range_haul_sd", "all"): 0.15}
    for mesh in BUNDLED["meshes"]:
        truths |= {
            ("selection_factor", str(mesh)): 3.7,
            ("selection_range", str(mesh)): 0.074 * mesh,
        }
    within(trial, truths)
    assert trial.warnings == ()


def test_it_is_an_ordinary_pymc_model(trial):
    few = trial.data["posterior"].to_dataset().isel(chain=[0], draw=slice(20))
    with trial.model, pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        predicted = pm.sample_posterior_predictive(few, progressbar=False, random_seed=1)
        densities = trial.model.point_logps()
    caught = predicted["posterior_predictive"]["n_test"].sum("row").mean()
    assert float(caught) == pytest.approx(trial.hauls.counts["n_test"].sum(), rel=0.02)
    assert np.isfinite(list(densities.values())).all()


def test_a_new_hauls_density_is_the_integral_over_its_curve(trial):
    table = trial.hauls.counts.query("haul == '1'")
    draw = {
        name: trial.draws(name)[0]
        for name in trial.data["posterior"]
        if name[0] != "_" and "unit" not in name
    }
    sds = np.array([draw["l50_haul_sd"], draw["selection_range_haul_sd"]])
    covariance = np.outer(sds, sds) * np.where(np.eye(2), 1, draw["haul_correlation"])
    mean = np.log([draw["l50"][0], draw["selection_range"][0]])
    curves = np.exp(stats.qmc.MultivariateNormalQMC(mean, covariance, seed=1).random(2**14))
    shares = share_in_test(table, *curves.T[..., None])
    each = stats.binom.logpmf(table["n_test"], table["n_test"] + table["n_other"], shares).sum(
        axis=1
    )
    expected = special.logsumexp(each) - np.log(len(each))
    assert haul_densities(trial, trial, [0])[0, 0] == pytest.approx(expected, abs=0.03)


@pytest.mark.validation
def test_a_fit_by_mesh_finds_the_selection_factor_and_a_covariate():
    table = simulate_trial(1, meshes=(80, 100, 120), hauls=4, l50_cv=0.02, per_tonne=0.08)
    table["light"] = np.where(table["haul"] % 2, "day", "night")
    fit = fit_selectivity(table, by_mesh=True, covariates=["catch_weight", "light"], progress=False)
    factor = 3.2 * (1 + 0.08 * (fit.hauls.hauls["catch_weight"].mean() - 2))
    truths = {"l50_per_mesh": factor, "l50_mesh_exponent": 1, "l50_haul_sd": 0.02}
    truths |= {"l50_pct_per_unit[catch_weight]": 8, "l50_pct_per_unit[light=night]": 0}
    within(fit, {(name, "all"): truth for name, truth in truths.items()})
    # The fishery's hauls differ in weight too.
    spread = np.sqrt(np.median(fit._curves(0).covariance[:, 0, 0]))
    assert spread == pytest.approx(0.08 * fit.hauls.hauls["catch_weight"].std(), rel=0.35)


@pytest.mark.validation
def test_leaving_out_hauls_prefers_the_true_curve():
    table = simulate_trial(1, hauls=8, delta=6.0, fish=6000, most=3000).query("15 < length < 45")
    curves = ("logistic", "richards")
    fits = {c: fit_selectivity(table, curve=c, max_rounds=1, progress=False) for c in curves}
    ranking = compare_selectivity(fits, max_refits=0)
    assert ranking["model"].tolist() == ["richards", "logistic"]
    assert ranking["difference"][1] < -3 * ranking["difference_se"][1]
    assert np.quantile(fits["richards"].draws("delta"), 0.01) > 2


@pytest.mark.study
def test_importance_sampling_agrees_with_refits(monkeypatch):
    fit = fit_selectivity(simulate_trial(1, hauls=10), progress=False)
    weighted, _, _ = _left_out(fit, 0)
    monkeypatch.setattr("skrei.inference._trials._compare._RELIABLE_K", -np.inf)
    refitted, refits, _ = _left_out(fit, 10)
    assert refits == 10
    assert weighted == pytest.approx(refitted, abs=0.5)


@pytest.mark.validation
def test_overdispersion_is_noticed_and_can_be_fitted():
    rng, lengths = np.random.default_rng(1), np.arange(20, 45, 0.5)
    share = retained(lengths, 32, 8)
    kept = rng.binomial(100, rng.beta(19 * share, 19 * (1 - share)))
    table = pd.DataFrame({"length": lengths, "n_test": kept, "n_other": 100 - kept})
    plain, wide = (fit_selectivity(table, overdispersion=o, progress=False) for o in (False, True))
    assert "with overdispersion" in plain.warnings[-1]
    assert len(wide.warnings) == 1
    within(wide, {("overdispersion", "all"): 0.05, ("l50", "test"): 32})
    assert wide.draws("l50").std() / plain.draws("l50").std() == pytest.approx(6**0.5, rel=0.3)


@pytest.mark.study
@pytest.mark.parametrize("split", [None, 0.55], ids=["covered", "paired"])
def test_the_intervals_hold_the_truth(split):
    truths, held, converged = pd.Series({"l50": 32, "selection_range": 6.4}), 0, 0
    for seed in range(100):
        table = simulate_trial(seed, split=split)
        fit = fit_selectivity(table, paired=bool(split), draws=400, max_rounds=1, progress=False)
        low, high = np.quantile([fit.draws(name)[:, 0] for name in truths.index], [0.05, 0.95], 1)
        held += (low < truths) & (truths < high)
        converged += fit.diagnostics.converged
    print(held.to_dict(), f"{converged} converged in one short round")
    assert held.between(85, 95).all()
