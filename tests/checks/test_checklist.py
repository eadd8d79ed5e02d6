import itertools

import numpy as np
import pytest
from scipy import stats
from support import simulate_production, simulate_stock

from skrei.data import InputError
from skrei.inference import Check, checklist, fit, refit
from skrei.inference._checks._residuals import runs_test
from skrei.inference._checks._sensitivity import CONFLICT, DATA, PRIOR, weigh
from skrei.inference._prior_scores import normal_scores
from skrei.models import Prior, build_model


def quick_checks(stock, **settings):
    checks = checklist(fit(build_model(stock, **settings), quick=True, progress=False))
    return checks, checks.checklist.set_index("check")


def test_a_sound_fit_passes_and_the_slow_checks_say_how_to_run_them(small_fit):
    checks = checklist(small_fit)
    table = checks.checklist.set_index("check")
    sound = ["Precision", "Prior predictive", "Posterior predictive", "Residual patterns"]
    assert (table.loc[sound, "status"] == "pass").all()
    assert table.loc["Convergence", "status"] == "pass"
    assert f"at most {small_fit.diagnostics.max_rhat:.3f}" in table.loc["Convergence", "finding"]
    assert table.loc["Retrospective", "status"] == "not run"
    assert "skrei retro" in table.loc["Retrospective", "remedy"]
    assert ((table["remedy"] == "") == (table["status"] == "pass")).all()
    assert list(checks.prior_sentences) == ["M", "Catchability", "Steepness"]
    assert checks.prior_sentences["Catchability"].startswith("Catchability is informed by the data")
    assert len(checks.tables()["residuals"]) == 25 * (5 + 4)


def test_short_chains_do_not_pass_for_convergence(tiny_fit):
    short = refit(tiny_fit, quick=False, chains=2, draws=20, max_rounds=1, progress=False)
    row = checklist(short).checklist.set_index("check").loc["Convergence"]
    assert row["status"] == "warn"
    assert "ESS is below 400" in row["finding"]
    assert "raise draws" in row["remedy"]


def test_a_production_model_has_its_own_topics(production_fit):
    sentences = checklist(production_fit).prior_sentences
    assert list(sentences) == ["Catchability", "Growth rate", "Carrying capacity"]


def test_a_result_under_the_wrong_keyword_is_refused(tiny_fit):
    with pytest.raises(InputError, match="retrospective"):
        checklist(tiny_fit, retrospective=Check("Self-test", "pass", ""))


def test_a_drift_in_catchability_shows_in_the_residuals():
    stock, _ = simulate_stock(ages=4, catch_sd=0.03, f_path=(0.8, 0.8), survival_sd=0.01, drift=0.1)
    priors = {"survival_sd": 0.02, "catch_sd": 0.03, "f_sd": 0.02, "index_sd": 0.1}
    checks, table = quick_checks(stock, priors=priors, natural_mortality="fixed")
    for name in ("Residual patterns", "Posterior predictive"):
        assert table.loc[name, "status"] == "warn"
        assert "survey" in table.loc[name, "finding"]
    assert table.loc["Convergence", "status"] == "warn"
    assert checks.prior_sentences["M"].startswith("M is fixed")


def test_priors_that_decide_or_contradict_are_named():
    stock, _ = simulate_stock(ages=4, true_m=0.5, f_path=(0.05, 1.2, 0.1), index_sd=0.1)
    priors = {"steepness": Prior.beta(0.75, 0.01, 0.2, 1.0)}
    checks, table = quick_checks(stock, priors=priors)
    assert checks.prior_sentences["M"].startswith("M is in conflict with the prior")
    assert "above" in checks.prior_sentences["M"]
    assert checks.prior_sentences["Steepness"].startswith("Steepness is set by the prior")
    assert table.loc["Prior sensitivity", "status"] == "warn"


def test_a_prior_in_the_wrong_unit_fails_the_prior_predictive_check():
    priors = {"index_catchability": Prior.lognormal(1e-8, 0.5)}
    _, table = quick_checks(simulate_production(years=15)[0], production="schaefer", priors=priors)
    assert table.loc["Prior predictive", "status"] == "warn"


def test_the_runs_test_matches_enumeration():
    orders = [np.array(x) for x in set(itertools.permutations([1, 1, 1, 1, -1, -1, -1]))]
    runs = np.array([len(list(itertools.groupby(x))) for x in orders])
    for order, count in zip(orders, runs, strict=True):
        assert runs_test(order) == pytest.approx((count, runs.mean(), (runs <= count).mean()))
    assert runs_test(np.ones(6))[2] == 2 / 2**6


@pytest.mark.parametrize(
    ("prior", "distribution"),
    [
        (Prior.normal(1, 2), stats.norm(1, 2)),
        (Prior.lognormal(3, 0.5), stats.lognorm(0.5, scale=3)),
        (Prior.halfnormal(2), stats.halfnorm(scale=2)),
        (Prior.gamma(2, 1), stats.gamma(4, scale=0.5)),
        (Prior.uniform(1, 3), stats.uniform(1, 2)),
        (Prior.beta(1.8, 0.4, 1, 3), stats.beta(2, 3, 1, 2)),
    ],
    ids=lambda value: str(value) if isinstance(value, Prior) else "",
)
def test_normal_scores(prior, distribution):
    scores = np.array([-2.5, 0.0, 1.0])
    assert normal_scores(prior, distribution.ppf(stats.norm.cdf(scores))) == pytest.approx(scores)


@pytest.mark.parametrize(
    ("y", "sd", "verdict"), [(0.5, 0.2, DATA), (0.5, 1.5, PRIOR), (-5.0, 1.0, CONFLICT)]
)
def test_verdicts_on_a_conjugate_normal_model(y, sd, verdict):
    share = sd**2 / (1 + sd**2)
    draws = stats.norm((1 - share) * y, share**0.5).ppf((np.arange(4000) + 0.5) / 4000)
    sensitivity, *rest = weigh(draws)
    assert rest == pytest.approx([share, y / np.hypot(1, sd), verdict], abs=0.01)
    assert (sensitivity >= 0.05) == (verdict != DATA)


@pytest.mark.validation
def test_arviz_draws_its_diagnostics_from_a_fit_as_it_is(production_fit):
    import arviz_plots as azp
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    data, chosen = production_fit.data, {"var_names": ["growth_rate"]}
    plots = [
        lambda: azp.plot_trace(data, **chosen),
        lambda: azp.plot_rank(data, **chosen),
        lambda: azp.plot_energy(data),
        lambda: azp.plot_ppc_dist(data, num_samples=3),
        lambda: azp.plot_ppc_dist(data, group="prior_predictive", num_samples=3),
        lambda: azp.plot_loo_pit(data),
    ]
    for plot in plots:
        plot()
        assert any(axes.has_data() for axes in plt.gcf().axes)
        plt.close("all")
