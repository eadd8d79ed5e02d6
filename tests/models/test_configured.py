"""Settings by age and series, against a simulated truth and closed forms."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import PLAIN, simulate_production, simulate_stock

from skrei.data import Index, InputError
from skrei.inference import (
    Batch,
    advise,
    checklist,
    cross_validate,
    fit,
    hindcast,
    load_fit,
    retrospective,
    self_test,
)
from skrei.models import build_model
from skrei.reports import write_report

HERE = Batch(workers=1, progress=False)
SAM = {"natural_mortality": "fixed", "recruitment": "random-walk", **PLAIN}


def noisy(table, sds, seed):
    return table * np.exp(np.random.default_rng(seed).normal(0, sds, table.shape))


def with_survey(stock, **changed):
    return stock.replace(indices=[dataclasses.replace(stock.indices[0], **changed)])


def holds(result, name, truth, within):
    """The truth is near the median, and the posterior is narrow enough to have shown otherwise."""
    row = result.parameters().set_index("name").loc[name]
    assert row["median"] == pytest.approx(truth, rel=within), name
    assert row["low"] < truth < row["high"] < 2.5 * row["low"], name


def series(model, kind):
    return next(one for one in model.series if one.kind == kind)


def test_sds_by_age_a_scaling_and_a_change_of_gear_are_recovered():
    stock, truth = simulate_stock(years=50, catch_sd=0, index_sd=0)
    catch = noisy(stock.catch_numbers, np.array([0.6, 0.15, 0.15, 0.15, 0.15]), 1)
    catch.loc[2015:2024] /= 1.8
    survey = noisy(stock.indices[0].values, np.array([0.5, 0.5, 0.15, 0.15]), 2)
    survey.loc[2005:] *= 2
    model = build_model(
        with_survey(stock, values=survey).replace(catch_numbers=catch),
        catches={"total": {"sd": ["1", "2+"], "scaling": "2015-2024"}},
        indices={"survey": {"sd": ["1-2", "3+"], "catchability": "all", "periods": 2005}},
        **SAM,
    )
    result = fit(model, progress=False)
    assert result.diagnostics.converged
    holds(result, "catch_sd[total age 1]", 0.6, 0.2)
    holds(result, "catch_sd[total ages 2+]", 0.15, 0.2)
    holds(result, "index_sd[survey ages 1-2]", 0.5, 0.2)
    holds(result, "index_sd[survey ages 3+]", 0.15, 0.2)
    holds(result, "catch_scaling[2015-2024]", 1.8, 0.15)
    holds(result, "index_catchability[survey]", 1e-3, 0.15)
    holds(result, "index_catchability[survey from 2005]", 2e-3, 0.15)
    assert np.median(np.abs(result.summary()["ssb"] / truth.ssb - 1)) < 0.1


def test_known_weights_give_the_sd_of_unit_weight_and_a_closer_ssb():
    stock, truth = simulate_stock(years=40, catch_sd=0.3, index_sd=0)
    exact = stock.indices[0].values
    weights = exact * 0 + np.where(np.arange(40) % 2, 9, 1 / 9)[:, None]
    survey = noisy(exact, 0.3 / np.sqrt(weights), 1)
    weighted, plain = (
        fit(build_model(with_survey(stock, values=survey, weighting=w), **SAM), quick=True)
        for w in (weights, None)
    )
    holds(weighted, "index_sd[survey]", 0.3, 0.2)
    errors = [np.log(one.summary()["ssb"] / truth.ssb).std() for one in (weighted, plain)]
    assert errors[0] < 0.85 * errors[1]


def test_the_extra_sd_of_a_production_index_is_recovered():
    stock, _ = simulate_production(years=60, index_sd=0)
    exact = stock.indices[0].values
    given = exact * 0 + np.where(np.arange(60) % 3, 0.05, 0.6)[:, None]
    values = noisy(exact, np.hypot(given, 0.2), 2)
    result = fit(build_model(with_survey(stock, values=values, log_sd=given)), quick=True)
    holds(result, "index_sd[cpue]", 0.2, 0.25)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [("extra", 0.5), ("alone", 0.4), ("relative", 0.12), ("unused", 0.3)],
)
def test_how_a_given_sd_is_used(mode, expected):
    stock, _ = simulate_stock(years=6)
    stock = with_survey(stock, log_sd=stock.indices[0].values * 0 + 0.4)
    model = build_model(stock, indices={"survey": {"given_sd": mode}}, **SAM)
    assert_allclose(series(model, "index").errors({"index_sd[survey]": 0.3}).sd, expected)


AR1 = {"index_correlation[survey ages 1-2]": 0.8, "index_correlation[survey ages 2+]": 0.4}
CHAINED = [[1, 0.8, 0.32, 0.128], [0.8, 1, 0.4, 0.16], [0.32, 0.4, 1, 0.4], [0.128, 0.16, 0.4, 1]]
FREE = [[1, 0.5, -0.3, 0.6], [0.5, 1, 0.2, 0.1], [-0.3, 0.2, 1, 0.1], [0.6, 0.1, 0.1, 1]]


def partial_correlations(matrix):
    """Of each pair, given all the ages before the younger of the two."""
    found = {}
    for older, younger in zip(*np.tril_indices(4, -1), strict=True):
        kept = [*range(younger + 1), older]
        p = np.linalg.inv(np.array(matrix)[np.ix_(kept, kept)])
        name = f"index_correlation[survey {younger + 1} with {older + 1}]"
        found[name] = -p[-1, -2] / np.sqrt(p[-1, -1] * p[-2, -2])
    return found


@pytest.mark.parametrize(
    ("settings", "values", "matrix"),
    [
        ({"correlation_groups": ["1-2", "2+"]}, AR1, CHAINED),
        ({"correlation": "unstructured"}, partial_correlations(FREE), FREE),
    ],
)
def test_correlated_errors_have_the_sds_that_were_asked_for(settings, values, matrix):
    stock, _ = simulate_stock(years=5)
    survey, sds = stock.indices[0].values.copy(), np.array([0.9, 0.1, 0.5, 0.25])
    survey.iloc[1, 1] = survey.iloc[3, 0] = np.nan
    model = build_model(
        with_survey(stock, values=survey), indices={"survey": {"sd": "each", **settings}}, **SAM
    )
    values = values | {f"index_sd[survey age {a + 1}]": sd for a, sd in enumerate(sds)}
    errors = series(model, "index").errors({k: np.float64(v) for k, v in values.items()})
    seen = survey.notna().to_numpy().ravel()
    covariance = np.kron(np.eye(5), np.outer(sds, sds) * matrix)[np.ix_(seen, seen)]
    drawn = errors.simulate(np.zeros((100_000, seen.sum())), np.random.default_rng(1))
    assert_allclose(drawn.std(axis=0), np.sqrt(np.diag(covariance)), rtol=0.015)
    assert_allclose(np.corrcoef(drawn.T), np.kron(np.eye(5), matrix)[seen][:, seen], atol=0.015)
    exact = stats.multivariate_normal(cov=covariance).logpdf(drawn[0])
    assert errors.logp(drawn[0], np.zeros(seen.sum())).sum() == pytest.approx(exact)


def test_a_biomass_index_of_some_ages_has_its_true_catchability():
    stock, truth = simulate_stock(catch_sd=0.05, index_sd=0.05, survival_sd=0.01)
    young = (truth.numbers * stock.at_age("stock_weights"))[:, :2].sum(axis=1)
    values = noisy(pd.DataFrame({"young": 0.5 * young}, stock.years), 0.05, 1)
    index = Index("young", values, timing=0, kind="total_biomass", biomass_ages=(1, 2))
    result = fit(build_model(stock.replace(indices=[*stock.indices, index]), **SAM), quick=True)
    holds(result, "index_catchability[young]", 0.5, 0.1)


def test_each_fleets_catch_is_weighed_by_its_own_weights():
    stock, _ = simulate_stock(years=20, catch_sd=0)
    catch, weights = stock.catch_numbers, stock.catch_weights
    stock = stock.replace(
        catch_numbers=None,
        catch_weights=None,
        fleet_catch_numbers={"net": noisy(0.7 * catch, 0.1, 2), "line": noisy(0.3 * catch, 0.1, 3)},
        fleet_tables={"net": {"catch_weights": weights}, "line": {"catch_weights": 2 * weights}},
    )
    result = fit(build_model(stock, **SAM), quick=True)
    assert_allclose(result.summary()["catch"], 1.3 * (catch * weights).sum(axis=1), rtol=0.12)
    options = advise(result, rule_draws=10, simulation_draws=50).catch_options.set_index("option")
    assert options["catch"]["status quo"] == pytest.approx(
        result.summary()["catch"].iloc[-1], rel=0.25
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"indices": {"servey": {}}}, "survey"),
        ({"indices": {"survey": {"sd": ["1-3", "3+"]}}}, "overlap"),
        ({"indices": {"survey": {"sd": "8+"}}}, "the ages are 1-4"),
        ({"indices": {"survey": {"sd": "old"}}}, "is not like"),
        ({"indices": {"survey": {"given_sd": "alone"}}}, "no cv or se"),
        ({"catches": {"total": {"scaling": ["1991", "1991-1992"]}}}, "two scalings"),
        ({"survival_sd_groups": "9+"}, "survival_sd_groups"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(InputError, match=cause):
        build_model(simulate_stock(years=6)[0], **settings)


def test_years_that_a_series_lacks_are_noted():
    settings = {"indices": {"survey": {"periods": 1950}}, "catches": {"total": {"scaling": 1951}}}
    notes = " ".join(build_model(simulate_stock(years=6)[0], **settings).assumptions)
    assert "period from 1950 is idle" in notes
    assert "scaling of 1951 is idle" in notes


@pytest.mark.validation
def test_the_settings_hold_through_the_checks_the_advice_and_the_report(tmp_path):
    stock, _ = simulate_stock(years=22)
    stock = with_survey(stock, log_sd=stock.indices[0].values * 0 + 0.1)
    shared = {"ages": "1", "name": "recruits"}
    catch = {"sd": [shared], "sd_by_size": "2+", "scaling": ["1995-1997", "2011"]}
    catch |= {"f": "3+", "f_sd": ["1", "2+"], "f_correlation": "equal"}
    survey = {"sd": [shared], "correlation": "unstructured", "periods": [2000, 2011]}
    survey |= {"density_dependence": "1"}
    settings = {"catches": {"total": catch}, "indices": {"survey": survey}}
    model = build_model(stock, survival_sd_groups=["2", "3+"], **settings)
    fit(model, quick=True).save(tmp_path / "fit.nc")
    result = load_fit(tmp_path / "fit.nc")
    assert result.settings == model.settings
    f = result.draws("fishing_mortality")
    assert_allclose(f[..., 2], f[..., 4])
    checks = checklist(
        result,
        cross_validation=cross_validate(result),
        retrospective=retrospective(result, peels=2, batch=HERE),
        hindcast=hindcast(result, cuts=[3], batch=HERE),
        self_test=self_test(result, runs=1, batch=HERE),
    )
    tables = checks.tables()
    assert tables["retrospective_runs"]["status"].tolist() == ["converged"] * 2
    assert np.isfinite(tables["hindcast"]["log_score"]).all()
    write_report(result, advise(result, rule_draws=10), tmp_path, checks=checks)
    page = (tmp_path / "report.html").read_text()
    assert "catch_scaling[1995-1997]" in page
    assert "unstructured" in page
