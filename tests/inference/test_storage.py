import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import arviz
import h5py
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from support import simulate_stock

from skrei.data import InputError
from skrei.inference import advise, fit, load_fit
from skrei.models import build_model

FORMAT_1 = Path(__file__).parent / "format-1.nc"


@pytest.fixture(scope="module")
def saved(small_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "fit.nc"
    small_fit.save(path)
    return path


def test_a_saved_fit_comes_back_whole(small_fit, saved):
    for copy in (load_fit(saved), pickle.loads(pickle.dumps(small_fit))):
        xr.testing.assert_equal(copy.data, small_fit.data)
        assert (copy.stock, copy._record) == (small_fit.stock, small_fit._record)
        assert copy.model.priors == small_fit.priors


def test_arviz_opens_it(saved, small_fit):
    opened = arviz.from_netcdf(str(saved))
    for group in (
        "prior",
        "prior_predictive",
        "posterior_predictive",
        "log_likelihood",
        "observed_data",
    ):
        assert opened[group].data_vars
    mean = arviz.summary(opened, var_names=["m_factor"], round_to=4)["mean"].iloc[0]
    assert float(mean) == pytest.approx(small_fit.draws("m_factor").mean(), abs=1e-3)
    assert (opened.attrs["skrei_format"], opened.attrs["seed"]) == (3, 1)
    assert json.loads(opened.attrs["record"])["versions"]["pymc"] == pm.__version__


def test_a_format_1_file_opens_and_gives_advice():
    """The file is kept as it was written: every release must read it."""
    old = load_fit(FORMAT_1)
    with h5py.File(FORMAT_1) as file:
        assert set(old.data.children) == set(file)
        np.testing.assert_array_equal(old.draws("ssb"), file["posterior/ssb"][:].reshape(-1, 8))
    assert (old.stock.years[0], old.stock.ages, old.seed) == (1990, (1, 2, 3), 7)
    assert (old.settings.recruitment, old.priors["m_factor"].sd) == ("ricker", 0.1)
    assert old.model.priors == old.priors
    assert advise(old).reference_points.set_index("name").loc["f_01", "median"] > 0


def test_any_name_can_be_stored(tmp_path):
    stock = simulate_stock(years=8, effort=True)[0]
    name = "a/b [=$x_$] 鱈"
    stock = stock.replace(
        indices=[replace(stock.indices[0], name=name)], effort=stock.effort.set_axis([name], axis=1)
    )
    fit(build_model(stock), quick=True, progress=False).save(tmp_path / "fit.nc")
    assert f"index_sd[{name}]" in load_fit(tmp_path / "fit.nc").parameters()["name"].tolist()


def test_an_extended_model_is_not_rebuilt_without_its_extension(tmp_path):
    model = build_model(simulate_stock(years=8)[0])
    with model.pymc:
        pm.Potential("belief", -model.pymc["m_factor"])
    fit(model, quick=True, progress=False).save(tmp_path / "fit.nc")
    with pytest.raises(InputError, match="belief added in PyMC"):
        _ = load_fit(tmp_path / "fit.nc").model


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("skrei_format", 4, "format 4.*Upgrade skrei"),
        ("skrei_format", None, "not a fit made by skrei"),
        ("record", "{}", "damaged"),
        ("stock", "[1", "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_named(tmp_path, attribute, value, message):
    path = shutil.copy(FORMAT_1, tmp_path / "fit.nc")
    with h5py.File(path, "r+") as file:
        del file.attrs[attribute]
        if value is not None:
            file.attrs[attribute] = value
    with pytest.raises(InputError, match=f"fit.nc: .*{message}"):
        load_fit(path)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_file_is_named(tmp_path, share):
    whole = FORMAT_1.read_bytes()
    (tmp_path / "fit.nc").write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(InputError, match=r"fit\.nc: the file is cut short"):
        load_fit(tmp_path / "fit.nc")
