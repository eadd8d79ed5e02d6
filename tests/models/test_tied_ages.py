"""Which ages share an F or a catchability by default."""

import dataclasses

import numpy as np
import pytest
from support import simulate_stock

from skrei.data import load_stock
from skrei.inference import fit
from skrei.models import Prior, build_model
from skrei.models.probabilistic._model import model_from


def surveyed_to(age, **options):
    stock = simulate_stock(**options)[0]
    (survey,) = stock.indices
    return stock.replace(indices=[dataclasses.replace(survey, values=survey.values.loc[:, :age])])


def catchabilities(model):
    return [name[19:-1] for name in model.priors if name.startswith("index_catchability[")]


def nine_tenths(stock):
    weight = stock.catch_numbers * stock.at_age("catch_weights")
    return weight.div(weight.sum(axis=1), axis=0).mean().cumsum().ge(0.9).idxmax()


HEAVY = {"ages": 14, "years": 12, "f_path": (0.7, 0.8)}


def test_f_is_level_beyond_the_ages_that_a_survey_sees_and_the_fishery_takes():
    stock = surveyed_to(11, **HEAVY)
    assert nine_tenths(stock) < 11
    model = build_model(stock)
    assert model.settings.f_plateau_age == 11
    assert "F is level from age 11" in " ".join(model.assumptions)
    assert build_model(surveyed_to(3, **HEAVY)).settings.f_plateau_age == nine_tenths(stock)
    assert build_model(surveyed_to(13, **HEAVY)).settings.f_plateau_age is None
    assert build_model(load_stock("arctic-cod")).settings.f_plateau_age is None
    # A refit to other data is the same model.
    again = model_from(surveyed_to(13, **HEAVY), model.settings, inherited=True)
    assert again.settings.f_plateau_age == 11


@pytest.mark.parametrize(
    "settings",
    [
        {"defaults": "0.2"},
        {"natural_mortality": "fixed", "recruitment": "random-walk"},
        {"survival_year_effect": False},
    ],
)
def test_other_models_tie_the_two_oldest_ages(settings):
    model = build_model(surveyed_to(2, **HEAVY), **settings)
    assert model.settings.f_plateau_age is None
    assert catchabilities(model) == ["survey ages 1-2"]


def test_what_is_stated_is_kept():
    stock, prior = surveyed_to(2, **HEAVY), Prior.lognormal(1e-3, 1)
    assert catchabilities(build_model(stock)) == ["survey age 1", "survey age 2"]
    model = build_model(
        stock, f_plateau_age=13, priors={"index_catchability[survey ages 1-2]": prior}
    )
    assert (model.settings.f_plateau_age, catchabilities(model)) == (13, ["survey ages 1-2"])
    grouped = build_model(stock, catches={"total": {"f": ["12+"]}})
    assert grouped.settings.f_plateau_age is None


@pytest.mark.validation
def test_a_survey_that_catches_recruits_best_does_not_raise_m():
    stock = surveyed_to(2, years=35, ages=6, m=0.5)
    (survey,) = stock.indices
    stock = stock.replace(indices=[dataclasses.replace(survey, values=survey.values * [1, 0.5])])
    tied = {"indices": {"survey": {"catchability": ["1-2"]}}}
    free, biased = (
        np.quantile(fit(model, quick=True, progress=False).draws("m_factor"), [0.025, 0.975])
        for model in (build_model(stock), build_model(stock, **tied))
    )
    assert free[0] < 1 < free[1]
    assert biased[0] > 1
