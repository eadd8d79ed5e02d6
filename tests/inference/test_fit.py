from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support import PERSISTENT, PLAIN, simulate_production, simulate_stock

from skrei.data import InputError
from skrei.inference import fit, fit_recruitment
from skrei.inference._diagnostics import diagnose
from skrei.models import Prior, build_model


def limits(result, name):
    return np.quantile(result.draws(name), [0.025, 0.975], axis=0)


def recovery_scores(seed, **sampler):
    """How many posterior sds each estimate lies from the truth, on the log scale."""
    stock, truth = simulate_stock(
        seed, years=40, true_m=0.3, steepness=0.6, recruitment_sd=0.3, f_sd=0.05, effort=True
    )
    priors = {"m_factor": Prior.lognormal(1, 0.5), "steepness": Prior.uniform(0.2, 1)}
    result = fit(build_model(stock, priors=priors, **PLAIN), progress=False, **sampler)
    assert result.diagnostics.converged
    true_values = {
        "m_factor": 1.5,
        "fleet_catchability": truth.fleet_catchability,
        "index_catchability": 1e-3,
        "steepness": 0.6,
        "half_saturation_ssb": truth.half_saturation_ssb,
        "recruitment_sd": 0.3,
    }
    return scores(result, true_values)


def scores(result, true_values):
    found = []
    for name, value in true_values.items():
        draws, prior = (np.log(result.data[g][name].values) for g in ("posterior", "prior"))
        spread = draws.std(axis=(0, 1))
        assert np.all(spread < 0.5 * prior.std(axis=(0, 1))), f"{name} was not learnt"
        found += np.ravel((draws.mean(axis=(0, 1)) - np.log(value)) / spread).tolist()
    return np.array(found)


def test_m_catchability_and_recruitment_are_recovered_together():
    assert np.abs(recovery_scores(1)).max() < 3


@pytest.mark.study
def test_recovery_is_unbiased_over_many_stocks():
    found = np.array([recovery_scores(seed, quick=True) for seed in range(1, 13)])
    assert np.abs(found.mean(axis=0)).max() < 3 / np.sqrt(12)
    assert 0.7 < found.std() < 1.4


def persistent_scores(seed, **sampler):
    """With the default model's persistent processes in both the stock and the model.

    It gives the errors of parameters and of yearly states, in posterior sds, and the correlation
    of the estimated survival deviations with the true ones.
    """
    noise = {"catch_sd": 0.1, "index_sd": 0.15, "survival_sd": 0.05, "recruitment_sd": 0.4}
    stock, truth = simulate_stock(seed, years=50, ages=6, **noise, **PERSISTENT)
    result = fit(build_model(stock), progress=False, **sampler)
    assert result.diagnostics.converged

    def errors(name, value, scale=np.log):
        draws = scale(result.draws(name))
        return np.ravel((draws.mean(axis=0) - scale(value)) / draws.std(axis=0))

    sizes = noise | {
        "m_factor": 1,
        "index_catchability": 1e-3,
        "survival_effect_sd": PERSISTENT["survival_deviation_sd"],
    }
    correlations = {
        "survival_effect_persistence": PERSISTENT["survival_persistence"],
        "recruitment_autocorrelation": PERSISTENT["recruitment_autocorrelation"],
        "catch_correlation": PERSISTENT["age_correlation"],
        "index_correlation": PERSISTENT["age_correlation"],
    }
    parameters = [errors(*one) for one in sizes.items()]
    parameters += [errors(*one, np.arctanh) for one in correlations.items()]
    states = {
        "ssb": errors("ssb", truth.ssb),
        "recruits": errors("recruits", truth.numbers[:, 0]),
        "survival deviations": errors("survival_effect", truth.survival_deviations, np.asarray),
    }
    estimated = result.draws("survival_effect").mean(axis=0)
    followed = np.corrcoef(estimated.ravel(), truth.survival_deviations.ravel())[0, 1]
    return np.concatenate(parameters), states, followed


@pytest.mark.validation
def test_persistent_processes_are_recovered():
    parameters, states, followed = persistent_scores(1)
    print(parameters.round(1), {name: np.mean(z**2) ** 0.5 for name, z in states.items()}, followed)
    assert np.abs(parameters).max() < 3
    for name, errors in states.items():
        assert np.mean(np.abs(errors) < 1.96) > 0.8, name
    assert followed > 0.5


@pytest.mark.study
def test_persistent_processes_are_recovered_over_many_stocks():
    """A fixed truth is not a draw from the prior, which may pull an estimate by part of an sd."""
    parameters, states, followed = zip(*map(persistent_scores, range(1, 9)), strict=True)
    print(np.mean(parameters, axis=0).round(1), np.std(parameters), np.round(followed, 2))
    assert np.abs(np.mean(parameters, axis=0)).max() < 0.5 + 3 / np.sqrt(8)
    assert 0.7 < np.std(parameters) < 1.4
    for name in states[0]:
        inside = np.mean([np.abs(one[name]) < 1.96 for one in states])
        print(name, inside)
        assert inside > 0.88, name
    assert np.mean(followed) > 0.5


def test_a_production_fit_recovers_the_stock(production_fit):
    assert production_fit.diagnostics.converged
    assert np.abs(scores(production_fit, {"growth_rate": 0.4, "carrying_capacity": 1000})).max() < 2
    low, high = limits(production_fit, "biomass")
    assert np.mean((low < simulate_production()[1]) & (simulate_production()[1] < high)) > 0.85


def test_one_seed_gives_one_result():
    model = build_model(simulate_stock(years=10)[0])
    short = {"draws": 30, "tune": 30, "max_rounds": 2, "progress": False}
    one, two, other = (
        fit(model, seed=seed, cores=cores, **short) for seed, cores in [(5, 2), (5, 1), (6, 2)]
    )
    for group in one.data.children:
        xr.testing.assert_equal(one.data[group].to_dataset(), two.data[group].to_dataset())
    assert not np.allclose(one.draws("ssb")[:30], other.draws("ssb")[:30])


@pytest.mark.validation
def test_too_few_draws_escalate_and_then_fail_by_name():
    result = fit(build_model(simulate_stock(years=10)[0]), draws=10, max_rounds=5, progress=False)
    rounds = [(each["sampler"], each["draws"]) for each in result._record.rounds]
    assert rounds == [("split HMC", 10)] * 2 + [("NUTS", 10), ("NUTS", 20), ("NUTS", 40)]
    assert not result.diagnostics.converged
    assert any(p.startswith("ESS is below 400 for ") for p in result.diagnostics.problems)
    assert "raise draws" in result.diagnostics.remedy
    assert "NOT CONVERGED" in repr(result)


@pytest.mark.parametrize(
    ("shift", "divergences", "problem"), [(0, 4, None), (0, 5, "diverged"), (0.5, 0, "R-hat")]
)
def test_the_verdict_applies_its_criteria(shift, divergences, problem):
    draws = np.random.default_rng(0).normal(size=(4, 1000)) + np.array([[shift], [0], [0], [0]])
    diverging = np.arange(4000).reshape(4, 1000) < divergences
    groups = {"posterior": {"x": draws}, "sample_stats": {"diverging": diverging}}
    tree = xr.DataTree.from_dict(
        {
            g: xr.Dataset({k: (("chain", "draw"), v) for k, v in d.items()})
            for g, d in groups.items()
        }
    )
    found = diagnose(tree, ["x"])
    assert found.converged == (problem is None)
    assert problem is None or problem in found.problems[0]


def test_the_quick_fit_is_near_the_posterior(small_fit):
    rough = fit(small_fit.model, quick=True, progress=False)
    assert (rough.method, rough.diagnostics.max_rhat) == ("laplace", None)
    for name in ("ssb", "fbar"):
        np.testing.assert_allclose(limits(rough, name), limits(small_fit, name), rtol=0.12)


def test_log_likelihood_and_predictions_agree_with_the_stored_states(small_fit):
    observed = small_fit.data["observed_data"]["log_observation"]
    at = np.flatnonzero((observed["kind"] == "index") & (observed["year"] == 2000))[0]
    z = small_fit.draws("fishing_mortality")[:, 0] + small_fit.draws("natural_mortality")
    expected = np.log(
        small_fit.draws("index_catchability")[:, 0] * small_fit.draws("numbers")[:, 10, 0]
    )
    expected -= z[:, 10, 0] / 2
    errors = stats.norm(expected, small_fit.draws("index_sd")[:, 0])
    value = np.log(small_fit.stock.indices[0].values.loc[2000, 1])
    stored = small_fit.data["log_likelihood"]["log_observation"].values[..., at].ravel()
    np.testing.assert_allclose(stored, errors.logpdf(value), atol=1e-4)
    predicted = small_fit.data["posterior_predictive"]["log_observation"].values[..., at].ravel()
    assert stats.kstest(errors.cdf(predicted), "uniform").pvalue > 0.001
    for group in small_fit.data.children.values():
        assert all(np.isfinite(variable).all() for variable in group.data_vars.values())


@pytest.mark.parametrize("unit", ["catch", "index", "effort"])
@pytest.mark.parametrize("aged", [True, False])
@pytest.mark.validation
def test_a_change_of_unit_changes_only_the_scale(unit, aged):
    stock = simulate_stock(years=15, effort=True)[0] if aged else simulate_production()[0]
    if not aged:
        noise = np.exp(np.random.default_rng(1).normal(0, 0.1, 30))
        effort = stock.landings["total"] / simulate_production()[1] * noise
        stock = stock.replace(effort=effort.to_frame("boats"))
    table = "catch_numbers" if aged else "landings"
    changed = {
        "catch": {table: getattr(stock, table) * 1000},
        "index": {"indices": [replace(i, values=i.values * 1000) for i in stock.indices]},
        "effort": {"effort": stock.effort * 1000},
    }[unit]
    before, after = (
        fit(build_model(each), quick=True, progress=False)
        for each in (stock, stock.replace(**changed))
    )
    scale = 1000 if unit == "catch" else 1
    np.testing.assert_allclose(after.draws("fbar"), before.draws("fbar"), rtol=0.01)
    np.testing.assert_allclose(after.draws("ssb"), scale * before.draws("ssb"), rtol=0.01)


def test_a_recruitment_fit_on_its_own():
    rng = np.random.default_rng(1)
    ssb, deviations = rng.uniform(50, 2000, 120), rng.normal(0, 0.3, 120)
    for year in range(1, 120):
        deviations[year] = 0.6 * deviations[year - 1] + 0.8 * deviations[year]
    recruits = 3 * ssb / (1 + ssb / 400) * np.exp(deviations - 0.045)
    result = fit_recruitment(ssb, recruits, recruitment_ar1=True)
    assert result.diagnostics.converged
    assert np.abs(scores(result, {"slope": 3, "half_saturation_ssb": 400})).max() < 2
    # The autocorrelation of the deviations that happened to be drawn.
    realised = np.corrcoef(deviations[1:], deviations[:-1])[0, 1]
    table = result.parameters().set_index("name")
    assert table.loc["recruitment_autocorrelation", "median"] == pytest.approx(realised, abs=0.08)
    assert result.curve([400])["recruits"][0] == pytest.approx(600, rel=0.15)
    steep = fit_recruitment(ssb, recruits, unfished_ssb_per_recruit=4.0, quick=True)
    assert np.median(steep.recruitment_parameters()["steepness"]) == pytest.approx(0.75, abs=0.05)


def test_mean_recruitment_with_a_known_sd_has_the_conjugate_posterior():
    recruits = np.exp(np.random.default_rng(2).normal(5, 0.5, 8))
    priors = {"recruitment_sd": 0.5, "mean_recruits": Prior.lognormal(100, 0.25)}
    result = fit_recruitment(np.ones(8), recruits, recruitment="mean", priors=priors)
    draws = np.log(result.recruitment_parameters()["mean_recruits"])
    mean = (16 * np.log(100) + 32 * (np.log(recruits).mean() + 0.125)) / 48
    assert (draws.mean(), draws.std()) == pytest.approx((mean, 48**-0.5), abs=0.015)


@pytest.mark.parametrize(
    ("ssb", "message"), [([1, 2, np.nan], "value 3 of ssb is nan"), ([1, 2], "2 values of ssb")]
)
def test_bad_recruitment_data_are_named(ssb, message):
    with pytest.raises(InputError, match=message):
        fit_recruitment(ssb, [1, 2, 3])


@pytest.mark.parametrize("has_ages", [True, False])
def test_any_parameter_can_be_fixed(has_ages):
    stock = simulate_stock(years=10, ages=4)[0] if has_ages else simulate_production(years=15)[0]
    values = {name: prior._centre for name, prior in build_model(stock).priors.items()}
    result = fit(build_model(stock, priors=values), quick=True, progress=False)
    assert result.diagnostics.converged
    assert result.parameters().set_index("name")["high"].to_dict() == pytest.approx(values)
    first = {"initial_recruits": "recruits"} if has_ages else {"initial_f": "fbar"}
    for name, series in first.items():
        assert result.draws(series)[:, 0] == pytest.approx(values[name], rel=1e-3)


@pytest.mark.parametrize("prior", [Prior.fixed(0.5), Prior.beta(0.5, 0.1)])
def test_the_first_biomass_follows_any_prior_of_depletion(prior):
    model = build_model(simulate_production()[0], priors={"initial_depletion": prior})
    result = fit(model, progress=False)
    assert result.diagnostics.converged
    depletion = result.draws("biomass")[:, 0] / result.draws("carrying_capacity")
    assert depletion == pytest.approx(result.draws("initial_depletion"), rel=1e-3)


def test_the_installed_arviz_takes_a_fit(small_fit):
    import arviz

    draws = small_fit.to_arviz()
    mean = arviz.summary(draws, var_names=["m_factor"], round_to=6)["mean"].iloc[0]
    assert float(mean) == pytest.approx(small_fit.draws("m_factor").mean(), abs=1e-5)
    arviz.plot_trace(draws, var_names=["m_factor"], backend="matplotlib")
