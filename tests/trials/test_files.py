"""The command's folder, and the saved fit."""

import json
import shutil
from pathlib import Path

import arviz
import h5py
import pandas as pd
import pytest
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import InputError, read_hauls
from skrei.inference import (
    SelectivityOptions,
    SelectivitySettings,
    compare_selectivity,
    load_fit,
    load_selectivity,
)
from skrei.reports import write_selectivity

# Paired hauls of two meshes, with a Richards curve and a covariate. It is never rewritten.
FORMAT_1 = Path(__file__).parent / "format-1.nc"


def test_the_folder_has_the_tables_the_report_and_the_fit(trial_folder, trial):
    gear = pd.read_csv(trial_folder / "gear.csv", dtype={"gear": str})
    pd.testing.assert_frame_equal(gear, trial.summary())
    assert list(gear)[:5] == ["quantity", "gear", "median", "low", "high"]
    l50 = gear.query("quantity == 'l50'")["median"].to_numpy()
    factor = gear.query("quantity == 'selection_factor'")["median"].to_numpy()
    assert factor == pytest.approx(l50 / [11, 13, 15])
    page = (trial_folder / "report.html").read_text("utf-8")
    assert page.count('alt="Haul ') == len(pd.read_csv(trial_folder / "haul_curves.csv")) == 18
    assert f"L50 is {l50[0]:.1f} cm" in page
    assert "These hauls are simulated" in page
    assert json.loads((trial_folder / "diagnostics.json").read_text())["converged"]


def test_a_saved_fit_holds_its_hauls_and_opens_in_arviz(trial):
    given = read_hauls("simulated-cod-hauls")
    pd.testing.assert_frame_equal(trial.hauls.counts, given.counts)
    pd.testing.assert_frame_equal(trial.hauls.hauls, given.hauls)
    table = arviz.summary(trial.to_arviz(), var_names=["l50"])
    assert list(table.index) == ["l50[110]", "l50[130]", "l50[150]"]


def test_format_1_opens_as_it_was_written():
    fit = load_selectivity(FORMAT_1)
    assert (fit.settings.paired, fit.settings.curve, fit.hauls.gears) == (
        True,
        "richards",
        ("90", "110"),
    )
    found = fit.summary().set_index(["quantity", "gear"])["median"]
    assert found["l50", "90"] == pytest.approx(28.155, abs=1e-3)
    assert found["mean_curve_range", "110"] == pytest.approx(7.84, abs=0.02)
    assert {variable.name for variable in fit.model.free_RVs} <= set(fit.data["posterior"])


def test_another_file_is_refused(tmp_path):
    newer = Path(shutil.copy(FORMAT_1, tmp_path / "newer.nc"))
    with h5py.File(newer, "r+") as file:
        file.attrs["skrei_selectivity_format"] = 2
    (tmp_path / "cut.nc").write_bytes(FORMAT_1.read_bytes()[:9000])
    stock = FORMAT_1.parents[1] / "inference" / "format-1.nc"
    refused = {
        newer: "Upgrade skrei",
        tmp_path / "cut.nc": "cut short",
        stock: "not the fit of a sea",
    }
    for path, message in refused.items():
        with pytest.raises(InputError, match=message):
            load_selectivity(path)
    with pytest.raises(InputError, match="not a fit"):
        load_fit(FORMAT_1)


def test_an_unconverged_fit_is_marked_and_a_users_file_is_kept(tmp_path):
    table = tmp_path / "gear.csv"
    table.write_text("cm,kept,lost\n20,1,20\n30,10,9\n40,30,1\n")
    line = ["selectivity", str(table), "--draws", "10"]
    line += [f"--column={pair}" for pair in ("length=cm", "n_test=kept", "n_other=lost")]
    refused = CliRunner().invoke(app, [*line, "--out", str(tmp_path)])
    assert "would be replaced" in str(refused.exception)
    done = CliRunner().invoke(app, [*line, "--out", str(tmp_path / "out")])
    assert done.exit_code == 3
    assert "variation between hauls is unknown" in done.output
    assert "NOT CONVERGED" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_ranking_is_reported_and_does_not_outlive_its_fit(tmp_path):
    fit = load_selectivity(FORMAT_1)
    ranking = compare_selectivity({"one": fit, "same": fit}, max_refits=0)
    assert ranking["difference"].tolist() == [0, 0]
    assert "not clearly better" in write_selectivity(fit, tmp_path, comparison=ranking).read_text(
        "utf-8"
    )
    assert (tmp_path / "curve_ranking.csv").exists()
    write_selectivity(fit, tmp_path)
    assert not (tmp_path / "curve_ranking.csv").exists()


def test_the_typed_keywords_are_the_settings():
    assert set(SelectivityOptions.__annotations__) == set(SelectivitySettings.model_fields)
