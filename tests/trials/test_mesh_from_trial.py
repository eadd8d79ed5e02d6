"""A saved trial as the present gear and the new one."""

import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest
from advice.known import age_fit
from typer.testing import CliRunner

from skrei.cli._app import app
from skrei.data import Gear, Growth, InputError, load_stock
from skrei.inference import SelectivityFit, apply_config, load_fit, mesh_scenarios
from skrei.inference._advice._settings import check_settings

GROWTH = Growth(l_infinity=100, k=0.2)
SHORT = {"years": 2, "effort": 1}


@pytest.fixture
def saved(trial_folder):
    return trial_folder / "selectivity.nc"


def scenarios(gear, *, draws=200, defaults="0.2", **options):
    """Of a stock that is known exactly, so that all doubt is the gear's."""
    fit = age_fit(f=0.8, scale=np.ones(draws), defaults=defaults, growth=GROWTH, gear=gear)
    return mesh_scenarios(fit, **SHORT, **options)


def restated(trial, path, unit="cm", **values):
    """The trial, saved with some draws replaced."""
    data = trial.data.copy(deep=True)
    for name, value in values.items():
        data["posterior"][name].values[:] = value
    SelectivityFit(data, dataclasses.replace(trial.hauls, length_unit=unit), trial._record).save(
        path
    )
    return path


@pytest.mark.parametrize("defaults", ["0.1", "0.2"])
def test_a_certain_trial_gives_what_its_figures_would(trial, tmp_path, defaults):
    certain = {
        "l50_haul_sd": 1e-6,
        "selection_range_haul_sd": 1e-6,
        "selection_range": [80, 90, 100],
    }
    path = restated(trial, tmp_path / "a.nc", "mm", l50=[330, 390, 450], **certain)
    tried = scenarios(Gear(trial=path, trial_gear=110), trial_gear=150, draws=3, defaults=defaults)
    stated = scenarios(
        Gear(l50=33, selection_range=8), l50=45, selection_range=10, draws=3, defaults=defaults
    )
    pd.testing.assert_frame_equal(
        tried.mesh_change.drop(columns="gear"), stated.mesh_change, rtol=2e-3
    )


def test_the_draws_are_joint(trial, tmp_path):
    """An error that the two gears share leaves the step between them nearly certain."""
    shared = np.exp(0.1 * np.random.default_rng(1).standard_normal((4, trial._size // 4, 1)))
    path = restated(trial, tmp_path / "a.nc", l50=shared * [35, 36, 37], selection_range=8)
    found = scenarios(Gear(trial=path, mesh_size=110), mesh_size=[110, 130])
    same, larger = found.mesh_change.itertuples()
    present = found.present.set_index("name").loc["l50"]
    assert np.log(present["high"] / present["low"]) == pytest.approx(0.39, rel=0.2)
    assert (same.immediate_pct_low, same.immediate_pct_high) == pytest.approx((0, 0), abs=1e-6)
    assert larger.immediate_pct_high < 0


def test_the_trial_replaces_guessed_figures_and_a_mesh_outside_it_is_warned_of(saved, trial):
    guessed = Gear(mesh_size=110, selection_factor=2.5, selection_factor_sd=1)
    found = scenarios(guessed, trial=saved, mesh_size=[140, 180])
    l50 = trial.summary().query("quantity == 'mean_curve_l50'")["median"].to_numpy()
    assert found.present["median"][0] == pytest.approx(l50[0], rel=0.01)
    expected = [l50[1:].mean(), l50[2] * 180 / 150]
    assert found.mesh_change["l50"].tolist() == pytest.approx(expected, rel=0.01)
    assert found.mesh_change["gear"].tolist() == ["140 mm", "180 mm"]
    (warning,) = [note for note in found.notes if note.startswith("Warning")]
    assert "180 mm is outside the sizes tried (110 to 150 mm)" in warning
    assert any("stated selection_factor, selection_factor_sd" in note for note in found.notes)


def test_a_stated_l50_stays_and_the_gears_tried_are_the_default_scenarios(saved):
    found = scenarios(Gear(l50=30), trial=saved, draws=5)
    assert found.present["median"][0] == 30
    assert found.mesh_change["gear"].tolist() == ["110", "130", "150"]


@pytest.mark.parametrize(
    ("gear", "options", "message"),
    [
        ({}, {}, "not said which is the present one"),
        ({"trial_gear": 111}, {}, "unknown gear '111'"),
        ({"mesh_size": 110}, {"mesh_size": 130, "twine": "nylon"}, "takes the place of twine"),
        ({"mesh_size": 110}, {"l50": 50, "trial_gear": 130}, "trial_gear is given with l50"),
        ({"trial": None, "l50": 30}, {"trial_gear": 130}, "no trial is given"),
        ({"trial": None, "trial_gear": 110}, {}, "no trial is given"),
    ],
)
def test_what_cannot_be_meant_is_refused(saved, gear, options, message):
    with pytest.raises(InputError, match=message):
        scenarios(Gear(**{"trial": saved} | gear), draws=3, **options)


def test_paths_are_relative_to_stock_toml(tmp_path):
    lines = ['[gear]\ntrial = "a.nc"', '[fleets.feeding.gear]\ntrial = "../b.nc"']
    lines += [
        '[mesh]\ntrial = "c.nc"\nmesh_size = 130\npresent = {trial = "d.nc", mesh_size = 110}'
    ]
    (tmp_path / "more.toml").write_text("\n".join(lines))
    stock = load_stock("arctic-cod", config=tmp_path / "more.toml")
    assert stock.gear.trial == str(tmp_path / "a.nc")
    assert stock.fleets["feeding"].gear.trial == str(tmp_path.parent / "b.nc")
    present = {"trial": str(tmp_path / "d.nc"), "mesh_size": 110}
    assert stock.settings["mesh"] == {
        "trial": str(tmp_path / "c.nc"),
        "mesh_size": 130,
        "present": present,
    }
    with pytest.raises(InputError, match="the gear's trial: there is no such file"):
        check_settings(stock)


def test_a_fit_outlives_the_file_of_its_trial(saved, tmp_path):
    first = shutil.copy(saved, tmp_path / "first.nc")
    fit = age_fit(scale=np.ones(5), growth=GROWTH, gear=Gear(trial=first, mesh_size=110))
    fit.save(tmp_path / "fit.nc")
    before = mesh_scenarios(fit, mesh_size=130, **SHORT).mesh_change
    first.rename(tmp_path / "moved.nc")
    opened = load_fit(tmp_path / "fit.nc")
    done = CliRunner().invoke(
        app, ["mesh", str(tmp_path / "fit.nc"), "--out", str(tmp_path / "out")]
    )
    assert "If it has moved" in str(done.exception)
    (tmp_path / "new.toml").write_text('[gear]\ntrial = "moved.nc"')
    after = mesh_scenarios(apply_config(opened, tmp_path / "new.toml"), mesh_size=130, **SHORT)
    pd.testing.assert_frame_equal(after.mesh_change, before)


def test_a_gear_with_no_trial_is_stored_as_it_was_released():
    assert not {"trial", "trial_gear"} & Gear(l50=30).model_dump().keys()
