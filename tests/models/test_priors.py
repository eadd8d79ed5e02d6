import numpy as np
import pytest
from scipy import stats
from support import simulate_production, simulate_stock

from skrei.data import InputError
from skrei.inference import fit
from skrei.models import Prior, build_model

STOCK = simulate_stock(years=10)[0]


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (Prior.lognormal(1.2, 0.3), stats.lognorm(0.3, scale=1.2)),
        (Prior.halfnormal(1.5), stats.halfnorm(scale=1.5)),
        (Prior.gamma(1.0, 0.5), stats.gamma(4, scale=0.25)),
        (Prior.uniform(0.5, 2.0), stats.uniform(0.5, 1.5)),
        (Prior.beta(1.0, 0.25, lower=0.5, upper=1.5), stats.beta(1.5, 1.5, loc=0.5)),
    ],
)
def test_a_prior_is_the_distribution_it_names(prior, reference):
    result = fit(build_model(STOCK, priors={"m_factor": prior}), quick=True, progress=False)
    assert stats.kstest(result.data["prior"]["m_factor"].values[0], reference.cdf).pvalue > 0.001


def test_python_adds_to_stock_toml_and_one_element_can_be_fixed():
    table = {"m_factor": 1.1, "steepness": {"distribution": "uniform", "lower": 0.3, "upper": 0.9}}
    stock = STOCK.replace(settings={"priors": table, "model": {"recruitment_ar1": True}})
    model = build_model(stock, priors={"m_factor": 1.5, "index_catchability[survey age 2]": 0.002})
    assert model.priors["steepness"] == Prior.uniform(0.3, 0.9)
    result = fit(model, quick=True, progress=False)
    np.testing.assert_allclose(result.draws("natural_mortality"), 0.3)
    spread = np.ptp(result.draws("index_catchability"), axis=0)
    assert (spread > 0).tolist() == [True, False, True]
    assert result.draws("recruitment_autocorrelation").std() > 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"priors": {"stepness": 0.7}}, "unknown prior 'stepness'. Did you mean 'steepness'"),
        ({"priors": {"index_sd[surevy]": 0.2}}, r"Did you mean 'index_sd\[survey\]'"),
        ({"priors": {"steepness": 1.0}}, "between 0.2 and 1"),
        ({"priors": {"survival_sd": 0}}, "lets survival_sd leave its range"),
        ({"priors": {"m_factor": Prior.normal(1, 0.2)}}, "lets m_factor leave its range"),
        ({"priors": {"m_factor": {"distribution": "lognormal", "mean": 1}}}, "median and sd"),
        ({"priors": {"m_factor": {"distribution": "gamma", "mean": 1, "sd": 0}}}, "above zero"),
        ({"priors": {"initial_f": 0}}, "leave its range"),
        ({"recruitment": "riker"}, "Did you mean 'ricker'"),
        ({"natural_mortalty": "fixed"}, "Did you mean 'natural_mortality'"),
        ({"fbar": (2, 9)}, "ages run from 1 to 5"),
        ({"catchability_drift": ["survy"]}, "Did you mean 'survey'"),
        ({"m_covariates": ["temperature"]}, "unknown covariate"),
        ({"production": "fox"}, "has age data"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        build_model(STOCK, **settings)


def test_a_stock_that_cannot_be_modelled_is_refused():
    production = simulate_production()[0]
    with pytest.raises(InputError, match="recruitment needs age data"):
        build_model(production, recruitment="ricker")
    with pytest.raises(InputError, match="catches alone"):
        build_model(production.replace(indices=()))
    with pytest.raises(InputError, match="at least 3 years"):
        build_model(STOCK.between(1990, 1991))
