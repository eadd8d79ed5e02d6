import dataclasses

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import PLAIN, simulate_production, simulate_stock

from skrei.data import Index, InputError, load_stock
from skrei.inference import calibrate, fit, leave_out, load_fit, refit, retrospective, self_test
from skrei.inference._checks._calibration import uniformity
from skrei.inference._checks._simulated_data import with_observations
from skrei.models import build_model
from skrei.models.observations import peel


def test_a_refit_of_a_saved_fit_repeats_it(tiny_fit, tmp_path):
    tiny_fit.save(tmp_path / "fit.nc")
    again = refit(load_fit(tmp_path / "fit.nc"), progress=False)
    assert_array_equal(again.draws("ssb"), tiny_fit.draws("ssb"))


def test_a_refit_drops_only_what_concerns_the_series_left_out(tiny_fit):
    again = refit(tiny_fit, tiny_fit.stock.replace(indices=[]), progress=False)
    assert dict(again.priors) == {k: v for k, v in tiny_fit.priors.items() if "survey" not in k}
    assert "index_sd[survey]" in again.assumptions[-1]
    assert (again.settings.recruitment, again.fbar_ages, again.seed) == ("ricker", (2, 3), 7)


def test_a_model_extended_in_pymc_is_refused(tiny_fit):
    model = build_model(tiny_fit.stock)
    with model.pymc:
        pm.Potential("tagging", -(model.pymc["m_factor"] ** 2))
    with pytest.raises(InputError, match=r"tagging.*cannot keep"):
        calibrate(model)


def test_peels_go_by_year():
    stock, _ = simulate_stock(years=13, ages=4, effort=True)
    values = stock.indices[0].values
    ends = {"spring": 2002, "autumn": 2001, "lapsed": 2000, "old": 1995}
    indices = [Index(name, values.loc[:end]) for name, end in ends.items()]
    stock = stock.replace(
        catch_numbers=stock.catch_numbers.loc[:2001],
        effort=stock.effort.loc[:2001],
        indices=[*indices, Index("new", values.loc[2001:])],
    )
    peeled = peel(stock, 2)
    assert (peeled.years[-1], peeled.assessment_years[-1]) == (1999, 2000)
    assert peeled.effort.index[-1] == 1999
    last = {index.name: index.values.index[-1] for index in peeled.indices}
    assert last == {"spring": 2000, "autumn": 1999, "lapsed": 1999, "old": 1995}
    cod = peel(load_stock("arctic-cod"), 3)
    assert (cod.assessment_years[-1], cod.apparent_mortality.index[-1]) == (1960, 1959)


def test_a_late_fall_in_the_survey_gives_a_retrospective_pattern(here):
    stock, _ = simulate_stock(years=16, ages=4, f_path=(0.3, 0.3), index_sd=0.1, catch_sd=0.05)
    creep = np.where(np.arange(16) >= 14, 0.3, 1.0)[:, None]
    survey = dataclasses.replace(stock.indices[0], values=stock.indices[0].values * creep)
    priors = {"m_factor": 1, "index_sd": 0.1, "catch_sd": 0.05, "survival_sd": 0.05}
    model = build_model(stock.replace(indices=[survey]), priors=priors, **PLAIN)
    result = fit(model, quick=True, progress=False)
    found = retrospective(result, peels=2, batch=here)

    ssb = found.peels.pivot(index="year", columns="peel", values="ssb")
    by_hand = (ssb[1][2004] / ssb[0][2004] + ssb[2][2003] / ssb[0][2003]) / 2 - 1
    rho = found.mohn.set_index("quantity")["rho"]
    assert list(rho.index) == ["ssb", "fbar", "recruits", "fbar_last_catch_year"]
    assert rho["ssb"] == pytest.approx(by_hand)
    assert rho["ssb"] > 0.2
    assert found.status == "warn"


@pytest.mark.parametrize(("peels", "message"), [(0, "at least 1"), (1.5, "whole"), (8, "left")])
def test_impossible_peels_are_refused(tiny_fit, peels, message):
    with pytest.raises(InputError, match=message):
        retrospective(tiny_fit, peels=peels)


def test_leaving_out_finds_the_index_that_carries_the_fit(here, production_fit):
    stock, _ = simulate_production(years=15)
    (cpue,) = stock.indices
    rising = cpue.values.mul(np.exp(0.15 * np.arange(15)), axis=0)
    stock = stock.replace(indices=[cpue, Index("rising", rising, kind="total_biomass")])
    priors = {"index_sd[cpue]": 0.1, "index_sd[rising]": 1.0}
    model = build_model(stock, production="schaefer", priors=priors)
    found = leave_out(fit(model, quick=True, progress=False), batch=here)
    assert found.status == "warn"
    assert "Without cpue" in found.finding
    assert "Without rising" not in found.finding
    assert leave_out(production_fit).status == "not run"


def awkward_stocks():
    """Stocks in which an observation is not simply one cell of a table."""
    stock, _ = simulate_stock(years=10, ages=4, zeros=0.05)
    values = stock.indices[0].values
    older = values.join(values.set_axis([4, 5, 6], axis=1) / 3)
    biomass = Index("biomass", values.sum(axis=1).to_frame(), kind="spawning_biomass")
    fleets = {"a": stock.catch_numbers * 0.3, "b": stock.catch_numbers * 0.7}
    production, _ = simulate_production(years=10)
    landings = production.landings["total"]
    return [
        stock.replace(indices=[Index("older", older), biomass]),
        stock.replace(fleet_catch_numbers=fleets),
        production.replace(landings=pd.DataFrame({"a": landings / 3, "b": landings})),
        load_stock("arctic-cod"),
    ]


@pytest.mark.parametrize("stock", awkward_stocks(), ids=["pooled", "fleets", "landings", "cod"])
def test_simulated_observations_come_back_from_the_tables(stock):
    data = build_model(stock)._assembly.labels.rename(columns={"value": "observed"})
    wanted = data["observed"].to_numpy() + np.random.default_rng(1).normal(0, 0.3, len(data))
    back = build_model(with_observations(build_model(stock), wanted))._assembly.labels
    back = back.rename(columns={"value": "observed"})
    pd.testing.assert_frame_equal(back.drop(columns="observed"), data.drop(columns="observed"))
    error = back["observed"] - wanted
    # Apparent mortality holds each year class's catches only up to a scale.
    scaled = data["kind"] == "apparent_mortality"
    error[scaled] -= error[scaled].groupby(data["year"] - data["age"]).transform("mean")
    assert_allclose(error, 0, atol=1e-9)


def test_the_self_test_recovers_its_truth(tiny_fit, here):
    tables = self_test(tiny_fit, runs=3, batch=here).tables()
    table = tables["self_test"].query("quantity == 'recruits'")
    truths = table.pivot(index="run", columns="year", values="truth").to_numpy()
    assert len({tuple(row) for row in truths} & set(map(tuple, tiny_fit.draws("recruits")))) == 3
    assert np.corrcoef(np.log(table[["truth", "estimate"]]).T)[0, 1] > 0.8
    summary = tables["self_test_summary"]
    assert (summary["bias"].abs() < 0.25).all()
    assert (summary["coverage"] > 0.7).all()


def test_the_rank_test_finds_a_bias_and_intervals_that_are_too_narrow():
    rng = np.random.default_rng(1)
    posteriors = {"right": (0, 1), "biased": (0.5, 1), "narrow": (0, 0.4)}
    rows = [
        (name, (rng.normal(mean, sd, 99) < rng.normal()).sum(), 99)
        for name, (mean, sd) in posteriors.items()
        for _ in range(200)
    ]
    summary = uniformity(pd.DataFrame(rows, columns=["quantity", "rank", "draws"]), rng)
    assert summary["flagged"].tolist() == [False, True, True]
    assert summary["coverage_90"][0] == pytest.approx(0.9, abs=0.06)
