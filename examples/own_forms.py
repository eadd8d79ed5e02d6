"""Add a recruitment curve and a form of M of your own, and set them against the built-in ones.

python examples/own_forms.py [--quick]
"""

import sys

import numpy as np

from skrei.data import load_stock
from skrei.inference import compare
from skrei.models import NaturalMortality, Prior, Recruitment


class Power(Recruitment):
    """Recruits rise as a power of SSB, below 1."""

    name = "power"

    def priors(self, recruits, ssb):
        return {
            "typical_recruits": Prior.lognormal(recruits, 1.0),
            "typical_ssb": Prior.fixed(ssb),
            "power": Prior.beta(0.3, 0.15),
        }

    def expected(self, ssb, parameters):
        relative = ssb / parameters["typical_ssb"]
        return parameters["typical_recruits"] * relative ** parameters["power"]


class SpawningCost(NaturalMortality):
    """Mature fish die faster than immature ones."""

    name = "spawning-cost"

    def priors(self, stock):
        return {"m": Prior.lognormal(0.2, 0.3), "spawning_cost": Prior.normal(0.2, 0.2)}

    def rate(self, stock, parameters):
        return parameters["m"] * np.exp(parameters["spawning_cost"] * stock.at_age("maturity"))


def main() -> None:
    models = {
        "built in": {},
        "own forms": {"recruitment": "power", "natural_mortality": "spawning-cost"},
    }
    sampler = {"quick": True, "draws": 50} if "--quick" in sys.argv else {}
    found = compare(load_stock("arctic-cod"), models, forecast_years=0, **sampler)
    parameters = found.fits["own forms"].parameters().set_index("name")
    print(parameters.loc[["m", "spawning_cost", "power"]].round(2), end="\n\n")
    print(found.headline, *found.notes, sep="\n")


if __name__ == "__main__":
    main()
