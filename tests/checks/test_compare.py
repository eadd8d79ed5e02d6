import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import simulate_production, simulate_stock
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import InputError
from skrei.inference import compare, load_fit, validate
from skrei.inference._batches._refit import Job
from skrei.inference._checks._compare import stacking_weights
from skrei.inference._checks._forecast import forecasts, skill
from skrei.inference._checks._variants import candidates, standard
from skrei.models import Prior, build_model


def test_stacking_weights_are_the_shares_of_a_known_mixture():
    # Each observation is explained by one model alone; a copy and a useless model add nothing.
    density = np.full((4, 100), 1e-12)
    density[0, :70] = density[1, 70:] = density[2, 70:] = 1
    weights = stacking_weights(np.log(density))
    assert_allclose([weights[0], weights[1] + weights[2], weights[3]], [0.7, 0.3, 0], atol=1e-5)


def test_stacking_weights_reach_the_optimum_among_models_that_are_alike():
    rng = np.random.default_rng(0)
    for _ in range(30):
        elpd = -0.5 * (rng.normal(size=500) - rng.normal(0, 0.1, (9, 500))) ** 2
        density = np.exp(elpd)
        # At the optimum, moving weight to any one model gains nothing.
        assert (density / (stacking_weights(elpd) @ density)).mean(axis=1).max() < 1 + 1e-6


@pytest.mark.parametrize("counts", [{"calibration": 1}, {"self_tests": -1}, {"peels": None}])
def test_validate_refuses_a_count_before_any_refit(tiny_fit, counts, monkeypatch):
    monkeypatch.setattr(Job, "of", None)
    with pytest.raises(InputError, match=f"{next(iter(counts))} is"):
        validate(tiny_fit, **counts)


def test_skill_by_hand():
    table = pd.DataFrame(
        [(1.0, 1.5, 0, 2, 3.0, -1), (2.0, 1.0, 0, 1.5, 1.0, -2), (5.0, 0.0, 0, 9, np.nan, -6)],
        columns=["observed", "forecast", "forecast_low", "forecast_high", "naive", "log_score"],
    )
    assert skill(table) == pytest.approx({"log_score": -3, "mase": 0.5, "coverage": 2 / 3})


def test_a_forecast_does_not_see_the_years_withheld(tiny_fit):
    job = dataclasses.replace(Job.of(tiny_fit, {}), withheld_from=2000, reads="forecast")
    catch = tiny_fit.stock.catch_numbers.copy()
    catch.loc[2000:] *= 5
    plain, changed = (
        forecasts(one.run(), 2000) for one in (job, job.on(job.stock.replace(catch_numbers=catch)))
    )
    assert_allclose(changed["forecast"], plain["forecast"], atol=0.02)
    assert changed["log_score"].mean() < plain["log_score"].mean() - 3
    assert_allclose(plain["naive"][:4], np.log(catch.loc[1999]))


def test_fits_to_different_data_are_not_ranked(tiny_fit):
    other = build_model(tiny_fit.stock.replace(indices=[]))
    with pytest.raises(InputError, match=r"'less'.*different data \(indices\)"):
        compare(tiny_fit.stock, {"all": tiny_fit, "less": other})


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"a": {}}, "two models"),
        ({"a": {}, "b": {"recruitment": "rickers"}}, "'b'.*Did you mean 'ricker'"),
        ({"a": {}, "b": {"priors": {"m": 0.2}}}, "'b'.*unknown prior 'm'"),
        ({"a": {}, "b": "ricker"}, "'b'.*not a model"),
    ],
)
def test_bad_variants_are_named(tiny_fit, models, message):
    with pytest.raises(InputError, match=message):
        compare(tiny_fit.stock, models)


def test_a_stocks_priors_hold_in_the_variants_that_have_their_parameter():
    stock, _ = simulate_stock(years=8, ages=3)
    stock = stock.replace(settings={"priors": {"m_factor": 1.1, "survival_sd": 0.1}})
    found = candidates(stock, {"same": {}, "constant": {"natural_mortality": "constant"}})
    assert found["same"].priors["m_factor"] == Prior.fixed(1.1)
    assert "m_factor" not in found["constant"].priors
    assert found["constant"].priors["survival_sd"] == Prior.fixed(0.1)


def test_the_standard_variants_change_one_form_at_a_time():
    stock, _ = simulate_stock(years=8, ages=3)
    # Beverton and Holt's curve cannot have this steepness.
    settings = {"model": {"recruitment": "ricker"}, "priors": {"steepness": 1.5}}
    found, notes = standard(stock.replace(settings=settings))
    assert len(found) == 8
    assert {"M estimated, mean", "M tretyak, ricker"} < set(found)
    assert [note.split(" was")[0] for note in notes] == ["M estimated, beverton-holt"]


def skrei(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.validation
def test_the_commands_compare_and_then_check_the_best_fit(tmp_path):
    stock, _ = simulate_production(years=16, index_sd=0.05)
    stock.landings.rename_axis("year").to_csv(tmp_path / "landings.csv")
    stock.indices[0].values.rename_axis("year").to_csv(tmp_path / "index_cpue.csv")
    (tmp_path / "stock.toml").write_text(
        '[model]\nproduction = "schaefer"\n'
        "[sampler]\nquick = true\ndraws = 50\n"
        "[compare]\nforecast_years = 1\n"
        "[compare.models.noisy.priors]\nindex_sd = 1.0\n"
        "[compare.models.true]\n"
    )
    out = tmp_path / "out"
    assert '"true" predicts best' in skrei("compare", tmp_path, "--out", out, "--workers", 1)
    table = pd.read_csv(out / "comparison.csv", dtype={"model": str})
    assert table["model"].tolist() == ["true", "noisy"]
    assert table["weight"].tolist() == pytest.approx([1, 0], abs=0.05)
    assert table["log_score"][0] > table["log_score"][1]
    advice = pd.read_csv(out / "comparison_advice.csv")["advised_catch"]
    averaged = pd.read_csv(out / "averaged" / "catch_options.csv")["catch"]
    assert advice[2] in averaged.to_numpy()
    assert abs(advice[2] - advice[0]) < abs(advice[2] - advice[1])
    assert load_fit(out / "fit.nc").priors["index_sd[cpue]"].value is None

    common = (out / "fit.nc", "--out", out, "--workers", 1, "--peels", 1)
    skrei("retro", *common)
    assert pd.read_csv(out / "mohn.csv")["quantity"].tolist() == [
        "ssb",
        "fbar",
        "fbar_last_catch_year",
    ]
    said = skrei("validate", *common, "--self-tests", 1, "--calibration", 2)
    assert "peel 1: converged, kept from an earlier run" in said
    status = pd.read_csv(out / "checklist.csv").set_index("check")["status"]
    assert status.index[status == "not run"].tolist() == ["Leave-out"]
