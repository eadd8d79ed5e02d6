"""Advice and its commands on sampled fits."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from advice.known import QUICK
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import InputError
from skrei.inference import Fit, advise, load_fit
from skrei.inference._advice._intermediate_year import forecast_start
from skrei.inference._advice._posterior import PooledPosterior
from skrei.inference._advice._settings import AdviceSettings

pytestmark = pytest.mark.validation

QUICK_TOML = "[advice]\n" + "".join(f"{key} = {value}\n" for key, value in QUICK.items())


@pytest.fixture(scope="module")
def cod_advice(cod_fit):
    return advise(cod_fit, **QUICK)


@pytest.mark.parametrize("name", ["small_fit", "production_fit"])
def test_the_forecast_starts_from_what_was_fitted(name, request):
    fit = request.getfixturevalue(name)
    posterior = PooledPosterior.pool([fit], None, AdviceSettings())
    outcome = posterior.last_population().fish(posterior.status_quo_f)[0]
    assert outcome.ssb == pytest.approx(fit.draws("ssb")[:, -1], rel=1e-4)
    assert outcome.catch == pytest.approx(fit.draws("catch")[:, -1], rel=1e-4)
    assert forecast_start(posterior, 1, long_term=False).year == fit.stock.years[-1] + 2


def test_unfished_spawning_per_recruit_is_the_models(small_fit):
    stock = PooledPosterior.pool([small_fit], None, AdviceSettings()).long_term
    fitted = small_fit.draws("unfished_ssb_per_recruit")
    assert stock.per_recruit(0.0).ssb == pytest.approx(fitted, rel=1e-4)


def test_a_production_fit_covers_its_true_msy(production_fit):
    advice = advise(production_fit)
    points = advice.reference_points.set_index("name")
    assert points.loc["msy", "low"] < 0.4 * 1000 / 4 < points.loc["msy", "high"]
    assert "b_over_bmsy" in points.index
    assert advice.mesh is None


def test_every_gap_is_explained_and_every_interval_ordered(cod_advice):
    for name, table in cod_advice.tables().items():
        explained = (table.filter(regex="^share_") == 1).any(axis=1)
        assert np.isfinite(table[~explained].select_dtypes("number")).all(axis=None), name
        for low in table.filter(regex="_low$"):
            figure = low.removesuffix("_low")
            assert not (table[low] > table[figure]).any(), name
            assert not (table[figure] > table[f"{figure}_high"]).any(), name


def test_arctic_cod_agrees_in_direction_with_the_1965_report(cod_advice):
    effort = cod_advice.mesh.effort_change.set_index(["changed_fleet", "effort", "fleet"])
    half = effort.loc["total", 0.5, "total"]
    assert half["p_gain"] > 0.8
    assert cod_advice.mesh.changed_fleets == ("feeding",)
    largest = cod_advice.mesh.mesh_change.iloc[-1]
    assert largest["immediate_pct"] < 0 < largest["long_term_pct"]
    assert largest["p_gain"] > 0.9


def test_a_saved_fit_gives_the_same_advice(cod_fit, cod_advice, tmp_path):
    cod_fit.save(tmp_path / "fit.nc")
    again = advise(load_fit(tmp_path / "fit.nc"), **QUICK)
    for name, table in cod_advice.tables().items():
        pd.testing.assert_frame_equal(again.tables()[name], table, check_exact=True)


def run(command, fit, folder, *arguments, config=""):
    fit.save(folder / "fit.nc")
    (folder / "stock.toml").write_text(QUICK_TOML + config)
    files = [folder / "fit.nc", "--out", folder / "out", "--config", folder / "stock.toml"]
    words = [str(word) for word in (command, *files, *arguments)]
    return CliRunner().invoke(app, words, catch_exceptions=False)


def test_advise_writes_its_results_and_marks_a_fit_that_had_not_converged(production_fit, tmp_path):
    verdict = dataclasses.replace(production_fit.diagnostics, converged=False)
    record = production_fit._record.model_copy(update={"diagnostics": verdict})
    failed = Fit(production_fit.data.copy(), production_fit.stock, record)
    result = run("advise", failed, tmp_path, "--catch", 70, "--b-lim", 123, "--f-target", 0.1)
    assert result.exit_code == 3
    assert "Advice for" in result.output
    options = pd.read_csv(tmp_path / "out" / "catch_options.csv", index_col="option")
    assert options.loc["catch 70", "catch"] == pytest.approx(70)
    points = pd.read_csv(tmp_path / "out" / "reference_points.csv", index_col="name")
    assert points.loc[["b_lim", "f_target"], "median"].tolist() == [123, 0.1]


def test_mesh_takes_growth_and_gear_that_the_fit_did_not_have(small_fit, tmp_path):
    config = "[growth]\nl_infinity = 80\nk = 0.3\n[gear]\nmesh_size = 80\ntwine = 'nylon'\n"
    result = run("mesh", small_fit, tmp_path, "--mesh-size", 80, "--mesh-size", 100, config=config)
    assert result.exit_code == 0
    table = pd.read_csv(tmp_path / "out" / "mesh_change.csv")
    assert table["l50"].tolist() == pytest.approx([32.8, 41.0])
    assert table["immediate_pct"][1] < table["immediate_pct"][0] == 0


def test_changes_that_need_another_fit_are_refused(cod_fit, production_fit, tmp_path):
    with pytest.raises(InputError, match="production model"):
        run("mesh", production_fit, tmp_path)
    with pytest.raises(InputError, match="old curve"):
        run("mesh", cod_fit, tmp_path, config="[growth]\nl_infinity = 130\nk = 0.12\n")
