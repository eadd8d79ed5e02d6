"""Invented stocks whose forecasts were once wrong, from their files to the advice."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from advice.known import SMALL
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import load_stock
from skrei.inference import advise, apply_config, fit
from skrei.inference._advice._posterior import PooledPosterior
from skrei.inference._mse._future_data import FutureData
from skrei.models import build_model

CASES = Path(__file__).parent / "cases"


@cache
def fitted(case):
    model = build_model(load_stock(CASES / case))
    return fit(model, quick=True, draws=400, progress=False)


def at_f(case, f, **settings):
    advice = advise(fitted(case), fbars=f, **SMALL, **settings)
    return advice.catch_options.set_index("option").loc[f"F {f}"]


def test_a_closed_fleet_stays_closed():
    result = fitted("closed-fleet/stock")
    advice = advise(result, **SMALL)
    assumed = advice.forecast_assumptions.set_index(["quantity", "year"])["value"]
    status_quo = advice.catch_options.set_index("option")["catch"]["status quo"]
    assert_allclose([assumed["catch", 2024], status_quo], [5375, 7180], rtol=0.04)
    assert not advice.advice_by_fleet.query("fleet == 'shrimp'")["catch_high"].any()
    assert not advice.mesh.mesh_by_fleet.query("fleet == 'shrimp'")["immediate_pct"].any()
    assert FutureData.of(result, PooledPosterior.of(result), 2).closed == ("shrimp",)


def test_weights_for_the_forecast_years_are_used():
    """They are 0.7 of the earlier ones. The target F is that of the full simulations."""
    result = fitted("forecast-weights/stock")
    means = {"average_years": (2021, 2023)}
    given, usual = (advise(result, f_target=0.31, **SMALL | one) for one in ({}, means))
    assert given.catch_options["catch"][0] == pytest.approx(5900, rel=0.05)
    assert usual.catch_options["catch"][0] == pytest.approx(8700, rel=0.05)
    assert given.reference_points.equals(usual.reference_points)


def test_a_survey_year_does_not_count_the_last_catch_year_twice():
    found = at_f("survey-year-mean/stock", 0.3, intermediate_f=0.3)
    assert found["landings"] == pytest.approx(6929, rel=0.03)
    assert found["landings"] / found["catch"] == pytest.approx((2 + 0.4 * 0.7) / 2.7)


def test_weights_of_zero_in_a_closure_are_missing():
    kept, zeros, three = (
        at_f(f"zero-weights/{n}", 0.3)["catch"] for n in ("kept", "zeros", "three")
    )
    assert zeros == pytest.approx(kept, rel=1e-3)
    assert_allclose([kept, three], [14_200, 15_100], rtol=0.05)


STATED = """
[advice]
simulation_draws = 5
simulation_years = 10
rule_draws = 5
rule_years = 3
"""
IN_TOML = """
intermediate_year = false
average_years = { biology = [2019, 2020], selectivity = [2019, 2020], maturity = [2010, 2012] }
forecast_at_age = { natural_mortality = 0.3, stock_weights = { 2025 = [1, 2, 3, 4, 5, 6] } }
forecast_recruitment = "resampled"
forecast_recruitment_years = [2005, 2010]
recruits = { 2024 = 5000 }
survival_bias_correction = false
landings = [3000]
last_quota = 5000
quota_changes = [-0.2]
last_advice = 4500
advice_changes = [0.1]
ssb_targets = [20000, "b_pa"]
ssb_probability = 0.9
f_cap = 0.5
fleet_options."trawl:catch=2000,shrimp:effort=0" = { trawl.catch = 2000, shrimp.effort = 0 }
"""
FLAGS = """
--no-intermediate-year --average-years 2019-2020 --average-years maturity=2010-2012
--at-age natural_mortality=0.3 --at-age stock_weights:2025=1,2,3,4,5,6 --recruits 2024=5000
--forecast-recruitment resampled --forecast-recruitment-years 2005-2010 --landings 3000
--no-survival-bias-correction
--last-quota 5000 --quota-change -0.2 --last-advice 4500 --advice-change 0.1 --ssb-target 20000
--ssb-target b_pa --ssb-probability 0.9 --f-cap 0.5 --fleet-option trawl:catch=2000,shrimp:effort=0
"""


@pytest.mark.validation
def test_the_flags_and_the_file_give_one_workbook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("short.toml").write_text(STATED)
    Path("all.toml").write_text(STATED + IN_TOML)
    result = apply_config(fitted("closed-fleet/stock"), "short.toml")
    result.save("fit.nc")
    done = CliRunner().invoke(app, ["advise", "fit.nc", "--out", "out", *FLAGS.split()])
    assert done.exit_code == 0, (done.output, done.exception)
    expected, sheets = (
        advise(apply_config(result, "all.toml")),
        pd.read_excel("out/advice.xlsx", None),
    )
    for name, own in (expected.tables() | {"summary": result.summary()}).items():
        if name.startswith(("advice", "forecast", "summary")):
            numbers = own.select_dtypes(np.number)
            assert_allclose(sheets[name][numbers.columns], numbers, err_msg=name)
    assert expected.headline in sheets["advice"]["text"].tolist()
    assert list(sheets)[:2] == ["advice", "advice_table"]


@pytest.mark.parametrize(
    "flags",
    ["--recruits 5000", "--at-age maturity=a", "--fleet-option trawl=5", "--average-years 2019"],
)
def test_a_flag_that_cannot_be_read_is_named(flags):
    done = CliRunner().invoke(app, ["advise", "fit.nc", "--out", "out", *flags.split()])
    assert f"{flags.split()[0]} is " in f"{done.output} {done.exception}"
