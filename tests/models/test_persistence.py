"""Processes that persist: their defaults, their recovery, and their part in the future."""

import dataclasses
import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import simulate_production, simulate_stock

from skrei.data import InputError, load_stock
from skrei.inference import AdviceSettings, advise, checklist, fit, simulate_rules
from skrei.inference._advice._posterior import PooledPosterior
from skrei.models import Prior, build_model
from skrei.models.processes._survival import log_mean_gain, with_deviation

pytestmark = pytest.mark.validation

STOCK = simulate_stock(years=10, ages=4)[0]
SAM = {"natural_mortality": "fixed", "recruitment": "random-walk"}
LATE = np.where(np.arange(30) >= 22, 2.0, 1.0)[:, None]


def quick(stock, **settings):
    return fit(build_model(stock, **settings), quick=True, progress=False)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, [True, True, True]),
        ({"natural_mortality": "fixed"}, [True, True, True]),
        ({"recruitment": "random-walk"}, [True, False, True]),
        (SAM, [False, False, False]),
        (SAM | {"survival_year_effect": True}, [True, False, False]),
        ({"defaults": "0.1"}, [False, False, False]),
        ({"defaults": 0.1, "age_correlation": True}, [False, False, True]),
    ],
)
def test_which_processes_a_model_has(given, expected):
    priors = build_model(STOCK, **given).priors
    names = "survival_effect_persistence", "recruitment_autocorrelation", "catch_correlation[total]"
    assert [name in priors for name in names] == expected


def test_sams_model_is_the_released_one():
    now, then = (quick(STOCK, **SAM, defaults=release) for release in ("0.2", "0.1"))
    assert now.summary().equals(then.summary())
    assert (now.data.attrs["skrei_format"], then.data.attrs["skrei_format"]) == (2, 1)
    assert "defaults" not in json.loads(then.data.attrs["record"])["model"]


@pytest.mark.parametrize(
    ("stock", "given", "words"),
    [
        (STOCK, {"defaults": "0.4"}, "defaults"),
        (STOCK, {"catchability_walk": ["surwey"]}, "Did you mean 'survey'"),
        (simulate_production()[0], {"survival_year_effect": True}, "needs age data"),
    ],
)
def test_bad_settings_are_refused(stock, given, words):
    with pytest.raises(InputError, match=words):
        build_model(stock, **given)


def test_the_survival_deviations_begin_with_the_survey():
    (survey,) = STOCK.indices
    late = STOCK.replace(indices=[dataclasses.replace(survey, values=survey.values.iloc[4:])])
    varies = quick(late).draws("survival_effect").std(axis=0).all(axis=0)
    assert varies.tolist() == [False] * 4 + [True] * 6


# M has risen from 0.2 to 0.6.
DYING = simulate_stock(years=30, ages=6, true_m=0.4 * LATE - 0.2, index_sd=0.1)[0]


def test_a_rise_in_m_is_found_and_is_in_the_headline():
    from skrei.reports._answer import FIRST, answer

    dying = quick(DYING)
    checks = checklist(dying)
    history = checks.tables()["mortality_history"]["with_effects"]
    assert history[:18].mean() == pytest.approx(0.2, abs=0.06)
    assert history[24:28].mean() == pytest.approx(0.6, abs=0.12)
    said = answer(dying, advise(dying, simulation_draws=5, rule_draws=5), checks)
    assert "lowers the forecast" in said["Natural mortality"]
    assert "Unreported catch looks the same" in said["Natural mortality"]
    assert "have not been tested" in said["The fit"]
    assert "M far above" not in said[FIRST]
    assert "times M, and the target F takes that to pass" in said[FIRST]
    high = quick(DYING, priors={"m_factor": Prior.lognormal(2, 0.05)})
    said = answer(high, advise(high, simulation_draws=5, rule_draws=5), checklist(high))
    assert "M far above" in said[FIRST]


@pytest.mark.parametrize(("ssb", "index", "said"), [(2, 3, "2.0"), (0.5, 0.6, "0.6"), (2, 1, "")])
def test_a_bias_that_all_forecasts_share_is_in_the_headline(ssb, index, said):
    from skrei.inference import Check
    from skrei.reports._answer import _doubts

    table = pd.DataFrame({"quantity": ["ssb", "index"], "median": [ssb, index], "observed": 1.0})
    check = Check("Hindcast", "pass", "", "", {"hindcast": table})
    found = [re.search(r"(\S+) times", one)[1] for one in _doubts({"Hindcast": check})]
    assert found == [said] * bool(said)


def test_each_draw_carries_its_own_effect_forward_until_it_fades():
    """Uncentred, where that has a closed form. test_scale.py has the centred series."""
    dying = quick(DYING, natural_mortality="fixed", defaults="0.2")
    posterior = PooledPosterior.pool([dying], None, AdviceSettings())
    future = posterior.future(posterior.last_year + 149, long_term=True)
    logs = np.log([year.factors[:, 3] for year in future])
    young, old = dying.draws("survival_effect")[..., -1].T
    # Fish that reach the fourth of six ages were at the third.
    last, rho = 0.6 * young + 0.4 * old, dying.draws("survival_effect_persistence")
    logs += dying.draws("survival_sd") ** 2 / 2
    assert last.mean() < -0.2
    for year in (0, 1, 5, 149):
        assert logs[year].mean() == pytest.approx((last * rho**year).mean(), abs=0.025)
    assert np.polyfit(last, logs[0], 1)[0] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("settings", [{}, SAM], ids=["default", "SAM"])
def test_under_the_defaults_of_0_2_mean_unfished_ssb_is_the_equilibrium(settings):
    stock, _ = simulate_stock(years=25, ages=8, survival_sd=0.25)
    priors = {"survival_sd": 0.25} | ({} if settings else {"survival_effect_sd": 0.15})
    result, sizes = quick(stock, **settings, priors=priors, defaults="0.2"), []

    def unfished(assessed):
        sizes.append(assessed.ssb)
        return 0.0

    simulate_rules(result, {"none": unfished}, rule_years=300, assessment_sd=0)
    b_0 = advise(result, simulation_draws=5, rule_draws=5).draws["b_0"]
    assert np.median(np.mean(sizes[50:], axis=0) / b_0) == pytest.approx(1, abs=0.08)


def test_the_gain_in_mean_survival_is_that_of_simulated_year_classes():
    fixed = {"survival_effect_sd[young]": 0.1, "survival_effect_sd[old]": 0.2}
    stock = simulate_stock(years=6, ages=7)[0]
    draws = quick(stock, priors=fixed | {"survival_effect_persistence": 0.8}, defaults="0.2")._draws
    rng, sd, rho, m = np.random.default_rng(1), np.array([[0.1], [0.2]]), 0.8, np.full(7, 0.2)
    effects, logs = sd * rng.standard_normal((2, 400_000)), []
    for age in range(6):
        logs.append(np.array([1 - age / 6, age / 6]) @ effects)
        effects = rho * effects + 0.6 * sd * rng.standard_normal(effects.shape)
    simulated = np.log(np.exp(np.cumsum(logs, axis=0)).mean(axis=1))
    exact = log_mean_gain(draws, m)[0].cumsum()[:6]
    assert_allclose(simulated, exact, atol=0.003)
    assert exact[-1] > 0.1
    assert with_deviation(m, np.full(7, 50.0))[-1] > 0


def test_a_step_in_catchability_is_dated_and_a_walk_follows_it():
    stock, _ = simulate_stock(years=30, ages=6, index_sd=0.1, catch_sd=0.08, survival_sd=0.03)
    (survey,) = stock.indices
    stock = stock.replace(indices=[dataclasses.replace(survey, values=survey.values * LATE)])
    shift = checklist(quick(stock)).tables()["level_shifts"].set_index("series").loc["survey"]
    assert (shift["year"], shift["flagged"]) == (2012, True)
    assert shift["factor"] == pytest.approx(2, rel=0.2)
    walked = quick(stock, catchability_walk=["survey"], survival_year_effect=False)
    path = np.exp(walked.draws("catchability_deviation").mean(axis=0)[0])
    assert path[23:27].mean() / path[15:20].mean() == pytest.approx(2, rel=0.2)


def test_doubling_the_north_sea_cod_surveys_does_not_pass(shared):
    stock = load_stock(shared / "stocks" / "north-sea-cod")
    doubled = [
        dataclasses.replace(one, values=one.values.mul(1 + (one.values.index >= 2008), axis=0))
        for one in stock.indices
    ]
    before, after = (
        checklist(quick(one)).checklist.set_index("check").loc["Level shifts"]
        for one in (stock, stock.replace(indices=doubled))
    )
    assert (before["status"], after["status"]) == ("pass", "warn")
    assert "from 2008" in after["finding"]


@pytest.mark.parametrize("plus_group", [False, True])
def test_spawners_older_than_the_survey_are_warned_of(plus_group):
    stock, truth = simulate_stock(years=12, ages=6, f_path=(0.2, 0.2), index_sd=0.1)
    values = stock.indices[0].values.iloc[:, :3].copy()
    if plus_group:
        values[3] += 1e-3 * truth.numbers[:, 3:].sum(axis=1) * np.exp(-0.2)
    survey = dataclasses.replace(stock.indices[0], values=values, plus_group=plus_group)
    table = checklist(quick(stock.replace(indices=[survey]))).checklist.set_index("check")
    status, finding = table.loc["Survey coverage", ["status", "finding"]]
    assert status == ("pass" if plus_group else "warn")
    if not plus_group:
        mature = truth.numbers[-1] * (stock.stock_weights * stock.maturity).iloc[-1].to_numpy()
        assert int(finding[:2]) == pytest.approx(100 * mature[3:].sum() / mature.sum(), abs=8)
