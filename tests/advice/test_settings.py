"""The settings of the advice: their typed keywords, their errors, and a config applied later."""

import pytest
from advice.known import QUICK
from support import simulate_stock

from skrei.data import InputError, load_stock
from skrei.inference import (
    AdviceSettings,
    MeshSettings,
    advise,
    apply_config,
    check_stock,
    fit,
    load_fit,
    mesh_scenarios,
)
from skrei.models import build_model
from skrei.models.deterministic import constant_f, ices_rule


@pytest.fixture(scope="module")
def quick_fit():
    settings = {"advice": {"intermediate_f": 0.2, "spr": 0.3}, "mesh": {"age_shift": 2}}
    stock = simulate_stock(years=12, ages=4)[0].replace(settings=settings)
    return fit(build_model(stock), quick=True, draws=50, progress=False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: AdviceSettings(risk=5), "risk is 5"),
        (lambda _: MeshSettings(l5=50), "Did you mean 'l50'"),
        (lambda one: advise(one, mesh=55), "mesh is 55"),
        (lambda one: advise(one, weights=["most"]), "weights is"),
        (lambda _: constant_f("high"), "f is high"),
        (lambda _: ices_rule(0.3, b_trigger="b_pa"), "b_trigger is b_pa"),
        (lambda _: check_stock("arctic-cod"), "load_stock"),
    ],
)
def test_a_bad_setting_is_an_input_error(quick_fit, call, message):
    with pytest.raises(InputError, match=message):
        call(quick_fit)


@pytest.mark.parametrize("table", ["model", "sampler", "advice", "mesh", "compare"])
def test_checking_a_stock_reads_each_table(table):
    stock = load_stock("arctic-cod")
    assert check_stock(stock)["ages"] == [3, 15]
    with pytest.raises(InputError, match=rf"'nonsense' in \[{table}\]"):
        check_stock(stock.replace(settings={table: {"nonsense": 1}}))


def test_mesh_settings_replace_only_what_they_state(quick_fit):
    given = advise(quick_fit, mesh=MeshSettings(years=3), **QUICK).mesh
    assert given.mesh_path.equals(mesh_scenarios(quick_fit, age_shift=2, years=3).mesh_path)
    assert len(given.mesh_path) == 3


def test_a_config_gives_a_new_fit_that_keeps_it_when_saved(quick_fit, tmp_path):
    (tmp_path / "new.toml").write_text("[advice]\nintermediate_catch = 9\n[gear]\nl50 = 40")
    changed = apply_config(quick_fit, tmp_path / "new.toml")
    changed.save(tmp_path / "new.nc")
    quick_fit.save(tmp_path / "old.nc")
    for one in (changed, load_fit(tmp_path / "new.nc")):
        assert one.stock.settings["advice"] == {"intermediate_catch": 9, "spr": 0.3}
        assert one.stock.gear.l50 == 40
    for one in (quick_fit, load_fit(tmp_path / "old.nc")):
        assert one.stock.settings["advice"] == {"intermediate_f": 0.2, "spr": 0.3}
        assert one.stock.gear is None
