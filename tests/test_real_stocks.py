"""The main job on real stocks, against what ICES, SAM and SPiCT get. -s shows the figures."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scheduling import study
from support import AS_SAM

from skrei.data import load_stock
from skrei.inference import advise, checklist, fit, load_fit
from skrei.models import build_model
from skrei.reports._advice_sections import catch_options
from skrei.reports._answer import answer

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
SPICT_MSY = {"albacore": (17.1, 29.9), "hake": (229, 307), "lobster": (2700, 4710)}


@pytest.fixture
def benchmark_script(shared, monkeypatch):
    """Import a script of benchmarks/, which reads the real stocks."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module


def summary(folder):
    return pd.read_csv(folder / "summary.csv", index_col="year")


def beside_ices(result, shared):
    """Ours and ICES's F at ages 5-10, then ours and ICES's recruits."""
    rates, numbers = (
        pd.read_csv(shared / "reference" / f"ices-2018-cod-{name}.csv", index_col=0).loc[1946:1963]
        for name in ("fishing-mortality", "numbers")
    )
    ours = np.median(result.draws("fishing_mortality").sum(axis=1)[..., 2:8].mean(axis=-1), axis=0)
    recruits = np.median(result.draws("recruits"), axis=0)
    return ours, rates.loc[:, "5":"10"].mean(axis=1).to_numpy(), recruits, numbers["3"].to_numpy()


def test_arctic_cod_converges_and_finds_the_strong_year_classes(cod_fit):
    assert cod_fit.diagnostics.converged
    recruits = cod_fit.summary().set_index("year")["recruits"]
    assert {1948, 1950} <= set(recruits.nlargest(3).index - 3)


def test_arctic_cod_follows_ices(cod_fit, shared):
    f, ices_f, recruits, ices_recruits = beside_ices(cod_fit, shared)
    by_recruits = np.corrcoef(np.log(recruits), np.log(ices_recruits))[0, 1]
    by_f = np.corrcoef(f, ices_f)[0, 1]
    print(by_recruits, by_f, np.mean(recruits / ices_recruits), np.mean(f / ices_f))
    assert by_recruits >= 0.75
    assert by_f >= 0.85


@pytest.mark.validation
@pytest.mark.parametrize("quick", [True, study(False)], ids=["quick", "full"])
def test_northeast_arctic_cod_from_catch_at_age_and_effort(quick, assessed, shared):
    options = ["--years", "1946-1963", "--no-refits", *["--quick"] * quick]
    result = load_fit(assessed("northeast-arctic-cod", *options) / "fit.nc")
    f, ices_f, _, _ = beside_ices(result, shared)
    print(
        np.mean(np.abs(f / ices_f - 1)), np.quantile(result.draws("m_factor"), [0.025, 0.5, 0.975])
    )
    assert result.draws("m_factor").std() > 0
    assert np.mean(np.abs(f / ices_f - 1)) <= 0.3


@pytest.mark.validation
@pytest.mark.parametrize(
    ("name", "ages", "most"),
    [
        ("north-sea-cod", "2-4", 0.05),
        study("northeast-arctic-haddock", "4-7", 0.05),
        study("north-sea-herring", "2-6", 0.05),
        study("northeast-atlantic-mackerel", "4-8", 0.07),
    ],
)
def test_with_sams_settings_the_results_are_sams(name, ages, most, assessed, shared):
    ours = summary(assessed(name, *AS_SAM, ages))
    sam = pd.read_csv(shared / "reference" / f"sam-{name}.csv", index_col="year")
    for series in ("ssb", "fbar"):
        gap = (ours[series] / sam[series] - 1).abs().median()
        print(series, gap)
        assert gap <= most
        assert ours[series].between(sam[f"{series}_low"], sam[f"{series}_high"]).all()


@pytest.mark.validation
@pytest.mark.parametrize(
    "name", ["north-sea-cod", study("northeast-arctic-haddock"), study("north-sea-herring")]
)
def test_lowestoft_stocks_converge_with_no_options(name, assessed):
    assert np.isfinite(summary(assessed(name))).all(axis=None)


@pytest.mark.validation
@pytest.mark.parametrize("name", [study("albacore"), "hake", study("lobster")])
def test_msy_lies_inside_spicts_limits(name, assessed):
    folder = assessed(f"production/{name}.csv", "--no-refits")
    points = pd.read_csv(folder / "reference_points.csv", index_col="name")["median"]
    print(points["msy"], points["b_over_bmsy"])
    assert SPICT_MSY[name][0] < points["msy"] < SPICT_MSY[name][1]


@pytest.mark.validation
def test_the_forecasts_of_two_stocks_hold_in_hindsight(benchmark_script, shared):
    """So few forecasts show only intervals that are far too narrow, too wide or misplaced."""
    forecasts = benchmark_script("hindsight").forecasts
    table = pd.concat(
        forecasts(load_stock(shared / "stocks" / name), "default", [9, 6, 3], full=False)
        for name in ("north-sea-cod", "north-sea-whiting")
    ).query("quantity in ('index', 'ssb') and horizon == 3")
    print(table[["stock", "series", "last_year", "pit", "log_score"]])
    assert (table["quantity"] == "ssb").sum() == 6
    assert table["observed"].between(table["low"], table["high"]).mean() >= 0.8
    assert 0.2 <= table["pit"].between(0.25, 0.75).mean() <= 0.8


@pytest.mark.study
@pytest.mark.usefixtures("shared")
def test_the_stated_risk_holds_in_hindsight(tmp_path):
    script = BENCHMARKS / "hindsight.py"
    command = [sys.executable, script, "--models", "default", "--out", tmp_path / "all.csv"]
    subprocess.run(command, check=True, timeout=1800)
    table = pd.read_csv(tmp_path / "all.csv")
    table = table[table["horizon"] == 3]
    assert table["stock"].nunique() == 21
    surveys, ssb = (table[table["quantity"] == name] for name in ("index", "ssb"))
    assert 0.93 <= surveys["observed"].between(surveys["low"], surveys["high"]).mean() <= 0.98
    assert (surveys["observed"] < surveys["low"]).mean() <= 0.04
    assert 0.42 <= surveys["pit"].between(0.25, 0.75).mean() <= 0.58
    assert surveys["log_score"].mean() >= -0.10
    assert ssb["observed"].between(ssb["low"], ssb["high"]).mean() >= 0.93


def test_arctic_cods_headline_holds_only_what_its_data_decide(cod_fit):
    advice, checks = advise(cod_fit, rule_draws=10, mesh={"draws": 200}), checklist(cod_fit)
    said = answer(cod_fit, advice, checks)
    assert list(said)[:3] == ["The stock", "The mesh", "The catch"]
    assert "far above Fmsy" in said["The stock"]
    assert said["The mesh"].count("a gain with probability 9") == 2
    assert "Blim is unknown" in said["The catch"]
    assert not any(word in " ".join(said.values()) for word in ("destroy", "no catch", "MSY"))
    assert "set by the prior" in checks.prior_sentences["Steepness"]
    assert advice.reference_points.set_index("name")["basis"]["f_crash"] == "extrapolation"
    assert "below a proxy" in catch_options(cod_fit, advice)[0].caption


def risk_and_msy(result):
    advice = advise(result, rule_draws=10)
    risk = advice.status.set_index("name")["probability"]["ssb_below_blim"]
    return risk, advice.reference_points.set_index("name").loc["msy"]


@pytest.mark.validation
@pytest.mark.parametrize("quick", [True, study(False)], ids=["quick", "full"])
def test_north_sea_cod_is_below_its_limit_in_2006(quick, shared):
    stock = load_stock(shared / "stocks" / "north-sea-cod", years=(1963, 2006))
    risk, msy = risk_and_msy(fit(build_model(stock), quick=quick, progress=False))
    assert 0.95 <= risk <= 1
    assert msy["basis"] == "extrapolation"


@pytest.mark.validation
def test_north_sea_cod_is_above_its_limit_in_2015_and_its_msy_within_experience(assessed):
    result = load_fit(assessed("north-sea-cod") / "fit.nc")
    assert result.stock.assessment_years[-1] == 2015
    risk, msy = risk_and_msy(result)
    print(risk, msy["median"], result.summary()["catch"].max())
    assert 0 <= risk <= 0.5
    assert msy["basis"] == "extrapolation"
    assert msy["median"] < result.summary()["catch"].max()


@pytest.mark.validation
@pytest.mark.parametrize(
    ("names", "count"),
    [(["north-sea-cod", "north-sea-turbot"], 2), study([], 12)],
    ids=["two", "all"],
)
def test_quick_fits_of_the_configurations_give_sams_results(names, count, benchmark_script):
    found = benchmark_script("configured").table(names, quick=True)
    print(found)
    assert len(found) == count
    assert found["agrees"].all()


@pytest.mark.study
def test_full_fits_of_the_configurations_are_as_near_sam_as_the_readme_says(benchmark_script):
    found = benchmark_script("configured").table([], quick=False)
    print(found)
    assert len(found) == 12
    assert found[["converged", "inside"]].all(axis=None)
    gap = found[["ssb", "fbar"]].max(axis=1)
    assert (gap <= 0.05).sum() >= 9
    assert (gap <= 0.09).all()
