"""A fit that a release stored opens, advises and refits as the model that it was."""

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from release import interface, runs
from release.interface import FITS, RELEASES, STORED, lost, released

from skrei.data import load_stock
from skrei.inference import load_fit, refit
from skrei.models import build_model

pytestmark = [pytest.mark.usefixtures("among_inputs"), pytest.mark.parametrize("name", FITS)]


def aligned(recorded, table):
    """The release's table, and the same rows and columns of today's."""
    old = pd.DataFrame(recorded["data"], columns=recorded["columns"])
    if keys := recorded["keys"]:
        old, table = old.set_index(keys), table.set_index(keys)
    return old.astype(float), table.loc[old.index, old.columns]


def test_it_opens_whole(release, name):
    result, old = load_fit(f"{name}.nc"), released(release, name)
    with h5py.File(f"{name}.nc") as file:
        for group, variables in old["groups"].items():
            for variable in variables:
                if file[group][variable].dtype.kind in "fib":
                    assert_array_equal(result.data[group][variable], file[group][variable])
    assert result.method == old["method"]
    settings = result.settings.model_dump(mode="json")
    assert {key: settings[key] for key in old["settings"]} == old["settings"]
    assert result.model.priors == result.priors
    for owner, attributes in zip((result, result.model), old["attributes"].values(), strict=True):
        assert [one for one in attributes if not hasattr(owner, one)] == []


def test_its_stock_toml_and_tables_give_its_stock(release, name):
    assert load_stock(STORED / release / name) == load_fit(f"{name}.nc").stock


def test_one_setting_gives_its_model_from_its_stock_toml(release, name):
    stored = load_fit(f"{name}.nc")
    model = build_model(load_stock(STORED / release / name), defaults=RELEASES[release])
    assert model.settings == stored.settings
    assert {key: str(prior) for key, prior in model.priors.items()} == {
        key: str(prior) for key, prior in stored.priors.items()
    }


def test_it_gives_the_released_advice_and_a_report(release, name, tmp_path):
    old = released(release, name)
    assert lost(old["files"], interface.output(runs.advise_line(name), tmp_path)) == []
    for stem, recorded in old["tables"].items():
        was, now = aligned(recorded, pd.read_csv(tmp_path / f"{stem}.csv"))
        # The draws and the seed are the same, so only rounding and the root finders may differ.
        assert_allclose(now, was, rtol=1e-3, atol=1e-9, err_msg=stem)
    assert "simulated" in (tmp_path / "report.html").read_text("utf-8")


def test_it_refits_to_the_released_posterior(release, name):
    """Within Monte Carlo error, so that another sampler or another seed passes too."""
    stored, old = load_fit(f"{name}.nc"), released(release, name)
    # A production model has long tails, whose limits need more draws.
    again = refit(stored, progress=False, chains=2, draws=2000 if name == "production" else 600)
    assert (again.method, again.priors) == (stored.method, stored.priors)
    groups = {key: list(again.data[key].variables) for key in again.data.children}
    assert lost(old["groups"], groups) == []
    assert set(again.parameters()["name"]) == set(stored.parameters()["name"])

    for stem, table in {"summary": again.summary(), "parameters": again.parameters()}.items():
        # Each quantity has a median and two limits.
        was, now = (np.array(x).reshape(-1, 3) for x in aligned(old["refit"][stem], table))
        positive = (was > 0).all(axis=1)
        was[positive], now[positive] = np.log(was[positive]), np.log(now[positive])
        # In sds of the posterior; for a skewed one, of its wider side.
        sd = np.abs(was - was[:, :1]).max(axis=1, keepdims=True) / 1.96
        distance = (np.abs(now - was) / (sd + 1e-5)).max(axis=0)
        assert (distance < [0.2, 0.5, 0.5]).all(), stem
