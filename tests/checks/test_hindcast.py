"""The hindcast: blind to what came later, the catch options' own projection, and its verdict."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import simulate_production, simulate_stock
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import InputError
from skrei.inference import Batch, advise, fit, hindcast, refit, retrospective
from skrei.models import build_model

pytestmark = pytest.mark.validation

HERE = Batch(workers=1, progress=False)
FORECAST = ["median", "low", "high"]


def quick(stock, **settings):
    return fit(build_model(stock, **settings), quick=True, progress=False)


@pytest.fixture(scope="module")
def whole():
    return quick(simulate_stock(years=14, ages=4)[0], fbar=(2, 3), catchability_walk=["survey"])


@pytest.fixture(scope="module")
def three(whole):
    return hindcast(whole, cuts=[3], batch=HERE).forecasts


def test_it_is_scored_against_hindsight_and_the_summed_survey(whole, three):
    stock, rows = whole.stock, three.set_index(["quantity", "horizon"])
    assert set(three["last_year"]) == {2000}
    assert_allclose(rows.loc["ssb", "observed"], whole.summary()["ssb"].tail(3))
    mature = (stock.stock_weights * stock.maturity).iloc[:, :3]
    summed = (stock.indices[0].values * mature).sum(axis=1)
    assert_allclose(rows.loc["index", "observed"], summed.tail(3))
    # Forecasts one year ahead are nearly lognormal, so their limits give their score.
    first = three[three["horizon"] == 1]
    sd = np.log(first["high"] / first["low"]) / 3.92
    z = np.log(first["observed"] / first["median"]) / sd
    assert_allclose(first["log_score"], -np.log(sd) - z**2 / 2, atol=0.15)
    assert ((first["pit"] > 0.5) == (z > 0)).all()


def test_the_baseline_is_the_smoothed_survey_up_to_the_cut(whole, three):
    stock, rows = whole.stock, three.set_index("quantity")
    mature = (stock.stock_weights * stock.maturity).iloc[:, :3]
    first, *later = np.log((stock.indices[0].values * mature).sum(axis=1).loc[:2000])
    for value in later:
        first = (first + value) / 2
    assert_allclose(rows.loc["index", "baseline_median"], np.exp(first))
    assert rows.loc["ssb", ["baseline_median", "baseline_log_score"]].isna().all(axis=None)


def test_a_right_model_beats_the_baseline_and_a_wrong_one_does_not():
    precise = {"years": 24, "ages": 6, "index_sd": 0.05, "catch_sd": 0.05, "survival_sd": 0.02}
    stock = simulate_stock(**precise)[0]
    right, wrong = (
        hindcast(quick(stock, defaults="0.1", priors=priors), cuts=[6, 3], batch=HERE).finding
        for priors in ({}, {"m_factor": 4.0, "index_sd": 2.0})
    )
    assert "forecast the indices better than a baseline" in right
    assert "forecast the indices worse than a baseline" in wrong


def test_its_projection_is_that_of_the_catch_options(whole, three):
    stock = whole.stock
    early = quick(stock.between(1990, 2000), fbar=(2, 3), catchability_walk=["survey"])
    first, second, _ = (stock.catch_numbers * stock.catch_weights).sum(axis=1).tail(3)
    options = advise(early, intermediate_catch=first, catches=second, simulation_draws=5)
    expected = options.catch_options.iloc[-1][["ssb", "ssb_low", "ssb_high"]]
    found = three.query("quantity == 'ssb' and horizon == 3")[FORECAST].iloc[0]
    assert_allclose(found, expected.astype(float), rtol=1e-5)


def test_it_sees_nothing_after_the_cut_but_the_weight_of_the_catch(whole, three):
    stock, (survey,) = whole.stock, whole.stock.indices

    def later(table, factor):
        return table.mul(np.where(table.index > 2000, factor, 1), axis=0)

    other = stock.replace(
        catch_numbers=later(stock.catch_numbers, 4),
        catch_weights=later(stock.catch_weights, 1 / 4),
        stock_weights=later(stock.stock_weights, 3),
        maturity=later(stock.maturity, 0.5),
        natural_mortality=later(stock.natural_mortality, 2),
        indices=[dataclasses.replace(survey, values=later(survey.values, 5))],
    )
    # A refit holds the default priors, centred on all the data, as if they had been stated.
    changed = refit(quick(other, fbar=(2, 3), catchability_walk=["survey"]), progress=False)
    found = hindcast(changed, cuts=[3], batch=HERE).forecasts
    assert_allclose(found[FORECAST], three[FORECAST], rtol=1e-6)
    assert_allclose(found["baseline_median"], three["baseline_median"])
    assert (found["observed"] > 1.5 * three["observed"]).all()


def test_a_stated_prior_is_kept(whole, three):
    stated = quick(whole.stock, fbar=(2, 3), priors={"m_factor": 4.0})
    found = hindcast(stated, cuts=[3], batch=HERE).forecasts
    assert found["median"][0] > 1.5 * three["median"][0]


def test_it_warns_when_forecasts_were_too_high():
    m = np.where(np.arange(24) >= 19, 0.8, 0.2)[:, None]
    stock, _ = simulate_stock(years=24, ages=4, true_m=m, index_sd=0.1, recruitment_sd=0.2)
    found = hindcast(quick(stock, defaults="0.1"), cuts=[4, 3], batch=HERE)
    assert found.status == "warn"
    assert "too high" in found.finding
    assert found.summary.query("horizon == 3")["below"].min() == 1


def test_the_command_scores_a_production_stock_and_reports_it(tmp_path):
    stock, biomass = simulate_production(years=25)
    quick(stock, production="schaefer").save(tmp_path / "fit.nc")
    line = ["hindcast", str(tmp_path / "fit.nc"), "--out", str(tmp_path), "--workers", "1"]
    done = CliRunner().invoke(app, [*line, "--cuts", "4"])
    assert done.exit_code == 0, done.output
    table = pd.read_csv(tmp_path / "hindcast.csv")
    assert table.groupby("last_year")["horizon"].max().tolist() == [3, 3, 2, 1]
    ssb = table[table["quantity"] == "ssb"]
    truth = biomass[ssb["last_year"] + ssb["horizon"] - stock.years[0]]
    assert ((ssb["low"] < truth) & (truth < ssb["high"])).all()
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Past forecasts" in page
    assert "Hindcast: cpue" in page


@pytest.mark.parametrize(
    ("cuts", "words"),
    [(0, "at least 1"), ([2.5], "whole number"), (10, "5 must be left"), ([], "empty")],
)
def test_impossible_cuts_are_refused(whole, cuts, words):
    with pytest.raises(InputError, match=words):
        hindcast(whole, cuts=cuts)


def test_rho_of_f_is_also_given_in_the_last_catch_year(whole):
    stock = whole.stock
    ahead = quick(stock.replace(catch_numbers=stock.catch_numbers.iloc[:-1]), fbar=(2, 3))
    found = retrospective(ahead, peels=1, batch=HERE)
    f = found.peels.set_index(["peel", "year"])["fbar"]
    rho = found.mohn.set_index("quantity")["rho"]
    assert rho["fbar"] == pytest.approx(f[1, 2002] / f[0, 2002] - 1)
    assert rho["fbar_last_catch_year"] == pytest.approx(f[1, 2001] / f[0, 2001] - 1)


def test_refits_that_fail_are_listed_and_warn():
    stock, _ = simulate_production(years=20)
    (index,) = stock.indices
    late = stock.replace(indices=[dataclasses.replace(index, values=index.values.tail(6))])
    result = quick(late, production="schaefer")
    assert len(hindcast(result, batch=HERE).tables()["hindcast_runs"]) == 1
    found = hindcast(result, cuts=[8], batch=HERE)
    assert (found.status, len(found.forecasts), len(found.summary)) == ("warn", 0, 0)
    assert "1 of 1 fits failed" in found.finding
