"""Add a kind of data: the mean weight of landed fish. Its values here are invented."""

import sys

import pandas as pd

from skrei.data import Observations, load_stock
from skrei.inference import advise, checklist, fit, retrospective
from skrei.models import Prior, build_model
from skrei.models.observations import Lognormal, Series
from skrei.reports import write_report


class MeanWeight(Series):
    kind = "mean_weight"
    unit = "kg"

    def priors(self, guess):
        return {"mean_weight_bias": Prior.lognormal(1, 0.3)}

    def expected(self, state, parameters):
        weight = state.landings() / state.catch_numbers().sum(axis=-1)
        return parameters["mean_weight_bias"] * state.at(weight, self.years)

    def errors(self, parameters):
        return Lognormal(0.1)


if __name__ == "__main__":
    weights = pd.Series([2.4, 2.2, 2.5, 2.3, 2.0, 2.1, 1.8, 1.7], index=range(1956, 1964))
    stock = load_stock("arctic-cod").replace(observations=[Observations("mean_weight", weights)])
    result = fit(build_model(stock), quick="--quick" in sys.argv)
    checks = checklist(result, retrospective=(peels := retrospective(result, peels=3)))
    print(result.parameters().round(2).to_string(), peels.finding, sep="\n")
    print(write_report(result, advise(result), "results", checks=checks))
