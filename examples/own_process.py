"""Add a process of your own: a random walk in M. It acts in the fit and in every future."""

import sys

from skrei.data import load_stock
from skrei.inference import advise, fit, hindcast, mse
from skrei.models import Prior, Process, RandomWalk, build_model


class WanderingM(Process):
    name = "m_walk"
    acts_on = "natural_mortality"

    def priors(self, stock):
        return {"m_walk_sd": Prior.lognormal(0.05, 0.5)}

    def dynamics(self, parameters):
        return RandomWalk(parameters["m_walk_sd"])


if __name__ == "__main__":
    model = build_model(load_stock("arctic-cod"), processes=[WanderingM])
    result = fit(model, quick="--quick" in sys.argv)
    print("M by year:", result.draws("natural_mortality").mean(axis=(0, 2)).round(2))
    print(result.parameters().set_index("name").loc[["m_walk_sd"]].round(3))
    advice = advise(result)
    print(advice.headline, advice.catch_options[["option", "catch", "ssb"]].round(), sep="\n")
    print(hindcast(result, cuts=2).finding)
    print(mse(result, ["advice", "status-quo"], replicates=4, years=3).headline)
