"""A fleet's or a survey's selectivity is a part that another form can replace."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import PLAIN, simulate_stock

from skrei.inference import fit
from skrei.models import Prior, build_model
from skrei.models.observations import _indices
from skrei.models.probabilistic import _fisheries
from skrei.models.processes._selectivity import Selectivity, SelectivityByAge


def test_a_fleets_steps_lead_up_to_one_and_it_takes_no_other_age():
    own = SelectivityByAge("trawl", np.array([2, 3, 4, 5]), np.array([1, 2, 3, 3]))
    steps = dict(zip(own.priors(), np.log([[[4.0], [2.0]], [[2.0], [1.0]]]), strict=True))
    expected = [[0, 1 / 8, 1 / 2, 1, 1, 0], [0, 1 / 2, 1, 1, 1, 0]]
    assert_allclose(own.at(np.arange(1, 7), steps), expected)


class Logistic(Selectivity):
    def __init__(self, owner, *_):
        self._names = [f"{owner}_{name}" for name in ("a50", "slope", "scale")]

    def priors(self):
        scale = Prior.lognormal(1e-3, 3) if "survey" in self._names[2] else Prior.fixed(1)
        priors = Prior.normal(1, 2), Prior.lognormal(1, 1), scale
        return dict(zip(self._names, priors, strict=True))

    def at(self, ages, parameters, years=None):
        a50, slope, scale = (parameters[name] for name in self._names)
        return scale / (1 + np.exp(-slope * (ages - a50)))


@pytest.mark.validation
def test_a_logistic_curve_in_their_place_is_recovered(monkeypatch):
    monkeypatch.setattr(_fisheries, "SelectivityByAge", Logistic)
    monkeypatch.setattr(_indices, "CatchabilityByAge", Logistic)
    stock = simulate_stock(ages=8, effort=True, f_sd=0.03, catch_sd=0.05, index_sd=0.05)[0]
    (survey,) = stock.indices
    selected = survey.values / (1 + np.exp(-2.0 * (survey.values.columns.to_numpy() - 3)))
    stock = stock.replace(indices=[type(survey)("survey", selected, timing=0.5)])
    model = build_model(stock, natural_mortality="fixed", **PLAIN)
    found = fit(model, quick=True, progress=False).parameters().set_index("name")["median"]
    # The simulated fleet is half selected at age 1 + 8 / 5, with a slope of 1.5.
    expected = {"trawl_a50": 2.6, "survey_a50": 3, "trawl_slope": 1.5}
    expected |= {"survey_slope": 2}
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.1)
