"""Each form recovers what was simulated. The data are precise, so quick fits suffice."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from models.recruiting import simulate_recruiting
from scipy import optimize
from support import PLAIN, simulate_production, simulate_stock

from skrei.data import Fleet, Index, InputError
from skrei.inference import fit, load_fit, refit
from skrei.models import NaturalMortality, Prior, Recruitment, build_model
from skrei.models.processes import Ricker

pytestmark = pytest.mark.validation

PRECISE = {"years": 40, "catch_sd": 0.04, "index_sd": 0.06, "survival_sd": 0.03}


def quick(stock, **settings):
    result = fit(build_model(stock, **settings), quick=True, progress=False)
    assert result.diagnostics.converged
    return result


def median(result, name):
    return np.median(result.draws(name), axis=0)


def assert_tracks(result, truth, tolerance=0.1):
    assert np.median(np.abs(median(result, "ssb") / truth.ssb - 1)) < tolerance


@pytest.mark.parametrize("form", ["beverton-holt", "ricker", "hockey-stick", "mean", "random-walk"])
def test_recruitment_forms(form):
    stock, truth = simulate_stock(**PRECISE)
    result = quick(stock, recruitment=form, natural_mortality="fixed")
    assert_tracks(result, truth)
    curve = result.recruitment.expected(truth.ssb[:-1, None], result.recruitment_parameters())
    assert np.median(curve.mean(axis=0)) == pytest.approx(truth.numbers[1:, 0].mean(), rel=0.15)


def beverton_holt(ssb):
    return 2.0 * ssb / (1 + ssb / 5e4)


def ricker(ssb):
    return 2.0 * ssb * np.exp(-ssb / 1.2e5)


def hockey_stick(ssb):
    return 1e5 * np.minimum(ssb / 9e4, 1)


def steepness(curve, ssb_per_recruit):
    """By its definition: the share of unfished recruitment that a fifth of that stock gives."""
    unfished = optimize.brentq(lambda ssb: curve(ssb) * ssb_per_recruit - ssb, 1, 1e9)
    return curve(unfished / 5) / curve(unfished)


@pytest.mark.parametrize(
    ("form", "curve", "parameters"),
    [
        ("beverton-holt", beverton_holt, {"half_saturation_ssb": 5e4}),
        ("ricker", ricker, {"peak_ssb": 1.2e5}),
        ("hockey-stick", hockey_stick, {"plateau_recruits": 1e5, "breakpoint_ssb": 9e4}),
    ],
    ids=["beverton-holt", "ricker", "hockey-stick"],
)
def test_a_recruitment_curve_is_recovered(form, curve, parameters):
    stock, ssb, ssb_per_recruit = simulate_recruiting(curve)
    if form != "hockey-stick":
        parameters = parameters | {"steepness": steepness(curve, ssb_per_recruit)}
    result = quick(stock, recruitment=form, natural_mortality="fixed")
    found = {name: median(result, name) for name in parameters}
    fitted = result.recruitment.expected(ssb[:, None], result.recruitment_parameters())
    assert found == pytest.approx(parameters, rel=0.1)
    np.testing.assert_allclose(np.median(fitted, axis=1), curve(ssb), rtol=0.1)


def test_constant_m_and_lorenzen():
    stock, _ = simulate_stock(**PRECISE, true_m=0.35, effort=True, f_sd=0.03)
    assert median(quick(stock, natural_mortality="constant"), "m") == pytest.approx(0.35, rel=0.2)
    result = quick(stock, natural_mortality="lorenzen", priors={"m_exponent": -0.3})
    rates, weights = median(result, "natural_mortality")[0], stock.at_age("stock_weights")[0]
    np.testing.assert_allclose(rates / rates[0], (weights / weights[0]) ** -0.3, rtol=1e-5)


def test_tretyak_m_is_the_published_curve():
    # The 1950 year class of Arctic cod, at ages 3, 9 and 15 (Tretyak 2000, Table).
    stock = simulate_stock(years=10, ages=13, first_age=3)[0]
    priors = {"maturity_age": 9.70, "lifespan": 27.8, "m_depth": 0.102, "m": 0.220}
    rates = median(quick(stock, natural_mortality="tretyak", priors=priors), "natural_mortality")
    np.testing.assert_allclose(rates[0, [0, 6, 12]], [0.387, 0.221, 0.328], atol=0.002)
    assert quick(stock, natural_mortality="tretyak").draws("m_depth").std() > 0


def test_m_follows_a_covariate_and_a_trend():
    years = np.arange(40)
    warmth = np.sin(years * 1.3)
    factor = np.exp(0.3 * (warmth - warmth.mean()) / warmth.std(ddof=1) + 0.015 * (years - 19.5))
    stock, _ = simulate_stock(**PRECISE, m=0.4, true_m=0.4 * factor[:, None])
    stock = stock.replace(covariates=pd.DataFrame({"warmth": warmth}, index=stock.years))
    result = quick(stock, natural_mortality="fixed", m_trend=True, m_covariates=["warmth"])
    assert median(result, "m_covariate")[0] == pytest.approx(0.3, abs=0.05)
    assert median(result, "m_trend") == pytest.approx(0.015, abs=0.006)


def test_catchability_drift_and_density_dependence():
    stock, truth = simulate_stock(**PRECISE, drift=0.03)
    result = quick(stock, natural_mortality="fixed", catchability_drift=["survey"], **PLAIN)
    assert median(result, "catchability_drift")[0] == pytest.approx(0.03, abs=0.006)
    stable = pd.DataFrame({"ssb": truth.ssb**0.6}, index=stock.years)
    indices = (
        *simulate_stock(**PRECISE)[0].indices,
        Index("cpue", stable, kind="spawning_biomass"),
    )
    result = quick(stock.replace(indices=indices), density_dependence=["cpue"])
    assert median(result, "density_dependence")[0] == pytest.approx(-0.4, abs=0.05)


def test_student_t_ignores_an_outlier():
    stock, truth = simulate_stock(**PRECISE)
    values = stock.indices[0].values.copy()
    values.iloc[-1, 0] *= 200
    stock = stock.replace(indices=[replace(stock.indices[0], values=values)])
    robust = quick(stock, natural_mortality="fixed", observation_errors="student-t")
    assert median(robust, "index_sd")[0] < 0.1 < median(quick(stock, **PLAIN), "index_sd")[0]
    assert_tracks(robust, truth)


def test_year_effects_show_as_age_correlation():
    stock, _ = simulate_stock(**PRECISE)
    effects = np.exp(np.random.default_rng(2).normal(0, 0.2, (40, 1)))
    index = replace(stock.indices[0], values=stock.indices[0].values * effects)
    result = quick(stock.replace(indices=[index]), age_correlation=True)
    assert (
        median(result, "index_correlation")[0] > 0.75 > 0.5 > median(result, "catch_correlation")[0]
    )
    errors = (
        result.data["posterior_predictive"]["log_observation"] - result.data["residuals"]["fitted"]
    )
    one, two = errors.values[..., np.flatnonzero(errors["kind"] == "index")[:2]].reshape(-1, 2).T
    assert np.corrcoef(one, two)[0, 1] > 0.7


@pytest.mark.parametrize("aged", [True, False])
def test_two_fleets_share_the_mortality(aged):
    stock, truth = simulate_stock(**PRECISE)
    share = np.linspace(0.2, 0.6, 40)[:, None]
    noise = np.exp(np.random.default_rng(3).normal(0, 0.04, truth.f.shape))
    parts = {
        "nets": share * noise * stock.catch_numbers,
        "trawl": (1 - share) * stock.catch_numbers,
    }
    landings = pd.DataFrame(
        {name: (c * stock.catch_weights).sum(axis=1) for name, c in parts.items()}
    )
    split = stock.replace(fleet_catch_numbers=parts) if aged else stock.replace(landings=landings)
    result = quick(split, natural_mortality="fixed")
    assert result.fleets == ("nets", "trawl")
    nets, trawl = median(result, "fishing_mortality")[..., 2]
    np.testing.assert_allclose(nets / (nets + trawl), share[:, 0], atol=0.08)
    assert_tracks(result, truth)


def test_effort_may_cover_only_the_middle_years():
    stock, truth = simulate_stock(**PRECISE, effort=True)
    result = quick(stock.replace(effort=stock.effort.loc[2000:2015]), natural_mortality="fixed")
    assert median(result, "fleet_catchability")[0] == pytest.approx(
        truth.fleet_catchability, rel=0.15
    )
    assert_tracks(result, truth)


def test_survey_plus_group_biomass_index_spawning_time_and_discards():
    stock, truth = simulate_stock(**PRECISE, ages=8)
    alive = truth.numbers * np.exp(-0.25 * (truth.f + 0.2))
    pooled = pd.DataFrame(np.c_[alive[:, :4], alive[:, 4:].sum(axis=1)], stock.years, range(1, 6))
    weight = pd.DataFrame({"b": (alive * stock.at_age("stock_weights")).sum(axis=1)}, stock.years)
    half = stock.maturity * 0 + 0.5
    indices = (
        Index("pooled", pooled, timing=0.25, plus_group=True),
        Index("biomass", 3 * weight, timing=0.25, kind="total_biomass"),
    )
    stock = stock.replace(
        indices=indices, f_before_spawning=half, m_before_spawning=half, landed_fraction=half * 1.5
    )
    result = quick(stock, natural_mortality="fixed", priors={"index_sd": 0.03})
    np.testing.assert_allclose(median(result, "index_catchability"), [1, 1, 1, 1, 3], rtol=0.05)
    spawners = truth.numbers * np.exp(-(truth.f + 0.2) / 2) * stock.at_age("maturity")
    expected = (spawners * stock.at_age("stock_weights")).sum(axis=1)
    np.testing.assert_allclose(median(result, "ssb"), expected, rtol=0.1)
    np.testing.assert_allclose(result.draws("discards"), 0.25 * result.draws("catch"), rtol=1e-6)


def test_gaps_zeros_and_an_early_index_change_little():
    stock, truth = simulate_stock(**PRECISE)
    catch, survey = stock.catch_numbers.copy(), stock.indices[0].values.copy()
    catch.loc[2000], catch.loc[2010, 2], survey.loc[2011, 3] = np.nan, 0.0, 0.0
    survey.loc[1985] = 1.0
    index = replace(stock.indices[0], values=survey)
    result = quick(stock.replace(catch_numbers=catch, indices=[index]), natural_mortality="fixed")
    assert result.data["observed_data"].sizes["observation"] == 40 * 9 - 7
    assert any("4 values of survey lie outside" in note for note in result.assumptions)
    assert_tracks(result, truth)


def test_a_year_with_no_landings_has_no_f():
    stock, _ = simulate_production()
    landings = stock.landings.copy()
    landings.loc[2012] = 0.0
    f = quick(stock.replace(landings=landings)).draws("fbar")
    assert (f == 0).all(axis=0).tolist() == [year == 2012 for year in stock.years]


def test_zero_effort_does_not_hide_landings():
    stock, biomass = simulate_production()
    effort = (stock.landings["total"] / biomass).to_frame("boats")
    effort.loc[2012] = 0.0
    result = quick(stock.replace(effort=effort))
    assert median(result, "catch")[22] == pytest.approx(stock.landings.loc[2012, "total"], rel=0.1)


def test_a_catch_that_no_fleet_can_take_is_refused():
    stock, _ = simulate_stock(years=8)
    landings = pd.DataFrame({"nets": 1000.0, "trawl": 2000.0}, index=stock.years)
    fleets = {"nets": Fleet(ages=(2, 5)), "trawl": Fleet(ages=(3, 5))}
    with pytest.raises(InputError, match="above zero in 1990 at age 1"):
        quick(stock.replace(landings=landings, fleets=fleets))


def test_production_from_effort_with_drift():
    stock, _ = simulate_production(years=50, index_sd=0.04, drift=0.02)
    effort = (stock.landings["total"] / stock.indices[0].values["index"]).to_frame("boats")
    survey = simulate_production(years=50, index_sd=0.04)[0].indices
    result = quick(
        stock.replace(effort=effort, indices=survey), production="fox", catchability_drift=["boats"]
    )
    assert median(result, "catchability_drift")[0] == pytest.approx(0.02, abs=0.004)
    assert median(result, "shape") == 1


def test_a_users_own_forms():
    class Cushing(Recruitment):
        name = "test-cushing"

        def priors(self, recruits, ssb):
            return {"scale": Prior.lognormal(recruits / ssb**0.5, 3), "power": Prior.beta(0.5, 0.2)}

        def expected(self, ssb, parameters):
            return parameters["scale"] * ssb ** parameters["power"]

    class Senescent(NaturalMortality):
        name = "test-senescent"

        def priors(self, stock):
            return {"ageing": Prior.normal(0, 0.2)}

        def rate(self, stock, parameters):
            return 0.2 * np.exp(parameters["ageing"] * np.array(stock.ages))

    true_m = 0.2 * np.exp(0.2 * np.arange(1, 6))
    stock, _ = simulate_stock(**PRECISE, true_m=true_m, effort=True, f_sd=0.03)
    result = quick(stock, recruitment=Cushing.name, natural_mortality=Senescent.name)
    assert median(result, "ageing") == pytest.approx(0.2, abs=0.05)
    draws = result.recruitment_parameters()
    exact = (draws["scale"] * 2.0 ** draws["power"]) ** (1 / (1 - draws["power"]))
    usable = exact < 1e20
    np.testing.assert_allclose(result.recruitment.equilibrium(2.0, draws)[usable], exact[usable])


def test_a_form_may_be_a_class_or_an_instance(tmp_path):
    class Level(NaturalMortality):
        name = "test-level"

        def __init__(self, m):
            self.m = m

        def priors(self, stock):
            return {}

        def rate(self, stock, parameters):
            return np.full(len(stock.ages), self.m)

    stock, _ = simulate_stock(years=8, ages=3)
    quick(stock, recruitment=Ricker, natural_mortality=Level(0.37)).save(tmp_path / "fit.nc")
    again = refit(load_fit(tmp_path / "fit.nc"), progress=False)
    assert again.settings.recruitment == "ricker"
    np.testing.assert_allclose(again.draws("natural_mortality"), 0.37)
    with pytest.raises(InputError, match="cannot be stored"):
        build_model(stock, natural_mortality=Level(np.ones(3)))


def test_a_term_added_in_pymc_takes_part():
    model = build_model(simulate_stock()[0])
    with model.pymc:
        pm.Normal("tagging", model.pymc["m_factor"] * 0.2, 0.001, observed=0.26)
    result = fit(model, quick=True, progress=False)
    assert median(result, "m_factor") == pytest.approx(1.3, abs=0.01)
