"""The closed loop, against the shortcut, a fresh fit, and truths whose effect is known."""

import numpy as np
import pandas as pd
import pytest
from support import PLAIN, simulate_production, simulate_stock

from skrei.data import Gear, Growth, InputError
from skrei.inference import (
    Batch,
    Procedure,
    Truth,
    advise,
    fit,
    mse,
    refit,
    simulate_rules,
    survey_rule,
)
from skrei.inference._engine import Reopened
from skrei.models import build_model
from skrei.models.deterministic import constant_catch, constant_f

pytestmark = pytest.mark.validation

HERE = Batch(workers=1, progress=False)
BRIEF = {"simulation_draws": 20, "simulation_years": 30}


def quick(stock, **settings):
    return fit(build_model(stock, **settings), quick=True, progress=False)


@pytest.fixture(scope="module")
def known():
    """A stock whose M is known, and whose survey runs a year past its catch."""
    stock = simulate_stock(years=21)[0]
    stock = stock.replace(catch_numbers=stock.catch_numbers.iloc[:-1])
    return quick(stock, natural_mortality="fixed", **PLAIN)


def run(result, procedures, **options):
    options = {"replicates": 4, "years": 4, "f_target": 0.3, "batch": HERE} | options
    return mse(result, procedures, **options)


def column(found, name, rule=None):
    """By replicate and year."""
    rows = found.replicates.query("rule == @rule") if rule else found.replicates
    return rows.pivot(index="replicate", columns="year", values=name).to_numpy()


@pytest.mark.parametrize("name", ["small_fit", "production_fit", "known"])
def test_perfect_knowledge_gives_the_shortcut_at_zero_error(request, name):
    result = request.getfixturevalue(name)
    shortcut = advise(result, assessment_sd=0, rule_draws=6, rule_years=7, **BRIEF).harvest_rules
    found = mse(result, replicates=6, years=7, perfect=True, assessment_sd=0, batch=HERE, **BRIEF)
    pd.testing.assert_frame_equal(found.summary[shortcut.columns], shortcut, rtol=1e-5)
    assert not found.summary["refits"].any()


@pytest.mark.parametrize("effort", [False, True])
def test_a_refit_is_a_fresh_fit_of_the_simulated_data_with_a_closure_too(effort):
    result, seen = quick(simulate_stock(years=15, ages=4, effort=effort)[0]), []

    def rule(assessed):
        if assessed.year == 2009:
            seen.append(assessed.fit)
        return assessed.catch_at(0.0 if assessed.year == 2006 else 0.4)

    run(result, {"mine": rule}, replicates=2)
    stock = seen[0].stock
    assert stock.years[-1] == 2007
    assert (stock.catch_numbers.loc[2006] == 0).all()
    assert (stock.catch_numbers.loc[2007] != seen[1].stock.catch_numbers.loc[2007]).all()
    fresh = Reopened(refit(result, stock, quick=True, progress=False).model._assembly)
    expected = fresh.values(fresh.first_mode())["ssb"]
    np.testing.assert_allclose(seen[0].summary()["ssb"], expected, rtol=0.03 if effort else 0.01)


def test_a_rule_sees_the_data_with_their_real_lag(known):
    seen = []

    def rule(assessed):
        stock = assessed.fit.stock
        seen.append((assessed.year, stock.years[-1], assessed.indices["survey"].index[-1]))
        return 0.8 * assessed.last_catch

    run(known, {"mine": rule}, replicates=2, years=3)
    assert seen[:3] == [(2011, 2009, 2010), (2012, 2010, 2011), (2013, 2011, 2012)]


def test_a_right_model_assesses_well_and_creep_misleads_it(known):
    options = {"replicates": 24, "years": 12, "f_target": 0.45, "b_lim": 60_000}
    right, creeping = (run(known, ["target"], truth=Truth(creep=c), **options) for c in (0, 0.08))
    error = right.assessment_error.set_index("quantity").loc["ssb"]
    assert abs(error["bias"]) < 0.05
    assert error["median_absolute"] < 0.1
    assert np.median(column(creeping, "ssb_error")[:, 6:]) > 0.1
    assert creeping.summary["prob1"].iloc[-1] > right.summary["prob1"].iloc[-1] + 0.1
    assert not right.summary["failed_refits"].any()
    assert 0.05 < right.shortcut["assessment_sd"] < 0.5


def test_a_production_stock_is_assessed_without_bias(production_fit):
    found = run(production_fit, ["advice"], replicates=30, years=5, f_target=0.2)
    assert abs(found.assessment_error["bias"][0]) < 0.1
    assert found.summary["refits"].sum() == 150


def test_all_procedures_meet_the_same_futures(known):
    found = run(known, {"a": "target", "b": constant_f(0.3), "c": "zero"}, implementation_sd=0.2)
    np.testing.assert_array_equal(column(found, "ssb", "a"), column(found, "ssb", "b"))
    spread = np.log(column(found, "catch", "a") / column(found, "quota", "a")).std()
    assert 0.1 < spread < 0.3
    assert found.summary.groupby("rule")["refits"].sum().tolist() == [16, 16, 0]


def test_each_truth_has_its_closed_form(known):
    def unfished(name, **truth):
        return column(run(known, ["zero"], truth=Truth(**truth), years=12), name)

    # Once every age has come from the poorer recruits, only the curve and the plus group differ.
    assert (unfished("ssb", recruitment=0.5) / unfished("ssb"))[:, -1] == pytest.approx(0.5, 0.2)
    survival = unfished("ssb", m_trend=0.2)[:, 1] / unfished("ssb")[:, 1]
    assert survival == pytest.approx(np.exp(-0.2 * np.expm1(0.2)), rel=1e-3)
    hidden = run(known, {"a": constant_catch(9000)}, truth=Truth(unreported=0.25))
    np.testing.assert_allclose(column(hidden, "catch"), 11_250, rtol=1e-6)


def test_hidden_catch_is_not_in_the_data(known):
    weights = []

    def rule(assessed):
        stock = assessed.fit.stock
        weights.append((stock.catch_numbers.iloc[-1] * stock.at_age("catch_weights")[-1]).sum())
        return 9000

    run(known, {"a": rule}, truth=Truth(unreported=1.0), replicates=6, years=3)
    assert np.mean(weights[2::3]) == pytest.approx(9000, rel=0.12)


def test_the_truth_is_drawn_from_other_fits_by_their_weights(known):
    other = quick(known.stock, priors={"m_factor": 2.5}, **PLAIN)
    truth = Truth(fits=[known, other], weights=[0.25, 0.75])
    found = run(known, ["target"], truth=truth, replicates=8, years=2)
    first = column(found, "ssb_error")[:, 0]
    assert (first[2:] < first[:2].min() - 0.1).all()
    with pytest.raises(InputError, match="same kind of model"):
        run(known, ["zero"], truth=Truth(fits=quick(simulate_production()[0])))


def test_a_survey_rule_follows_the_index_with_no_refit(known):
    found = run(known, {"trend": survey_rule("survey", limit=1)})
    index = (known.stock.indices[0].values * known.stock.at_age("stock_weights")[-1, :-1]).sum(
        axis=1
    )
    before = column(run(known, {"same": lambda assessed: assessed.last_catch}), "quota")[:, 0]
    trend = index.iloc[-2:].mean() / index.iloc[-5:-2].mean()
    np.testing.assert_allclose(column(found, "quota")[:, 0], before * trend)
    assert not found.summary["refits"].any()
    with pytest.raises(InputError, match="Use it in mse"):
        simulate_rules(known, {"trend": survey_rule()})


@pytest.mark.parametrize("mesh", [{"age_shift": 1}, {"l50": 45}])
def test_a_mesh_costs_in_its_first_year_what_the_mesh_tables_say(known, mesh):
    growth, gear = Growth(l_infinity=100, k=0.25), Gear(l50=35, selection_range=10)
    result = type(known)(known.data, known.stock.replace(growth=growth, gear=gear), known._record)
    procedures = [Procedure(effort=1), Procedure(effort=1, mesh=mesh, mesh_year=2012)]
    found = run(result, procedures, replicates=20)
    old, new = (column(found, "catch", rule) for rule in found.summary["rule"].unique())
    np.testing.assert_array_equal(old[:, 0], new[:, 0])
    table = advise(result, mesh=mesh, f_target=0.3, rule_draws=2, **BRIEF).mesh.mesh_change
    assert 100 * np.median(new[:, 1] / old[:, 1] - 1) == pytest.approx(
        table["immediate_pct"].iloc[-1], abs=3
    )


def test_a_failed_refit_keeps_the_quota_and_is_counted(known, monkeypatch):
    mode, calls = Reopened.mode, []

    def second_fails(*arguments):
        calls.append(1)
        return None if len(calls) == 2 else mode(*arguments)

    monkeypatch.setattr(Reopened, "mode", second_fails)
    found = run(known, ["target"], replicates=2)
    quota = column(found, "quota")[0]
    assert quota[1] == quota[2] != quota[3]
    assert found.summary[["refits", "failed_refits"]].sum().tolist() == [8, 1]
    assert any("1 of 8 refits found no posterior mode" in note for note in found.notes)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda f: run(f, ["advise"]), "Did you mean 'advice'"),
        (lambda f: run(f, [constant_f(0.1)]), "has no name"),
        (lambda f: run(f, {"a": lambda assessed: -1}), "set a catch of -1"),
        (lambda f: run(f, {"a": lambda assessed: 1 / 0}), "ZeroDivisionError"),
        (lambda f: run(f, ["zero"], years=1), "years is 1"),
        (lambda f: run(f, ["zero"], replicates=10**9), "limit of 20,000"),
        (lambda f: run(f, [Procedure("zero", mesh={"age_shift": 1}, mesh_year=1999)]), "2011-2014"),
        (lambda f: run(f, [Procedure("zero", mesh={"age_shift": [1, 2]})]), "one new mesh"),
        (lambda f: Procedure("zero", effort=1), "not both"),
        (lambda f: Truth(creep=3), "creep is 3"),
    ],
)
def test_a_mistake_is_named(known, call, cause):
    with pytest.raises(InputError, match=cause):
        call(known)
