"""Forms of natural mortality (M, per year) by year and age."""

import numpy as np

from ...data import InputError, Stock
from .._arrays import Tensor, Values
from .._priors import Prior
from ._forms import Form
from ._tretyak import mean_mortality

# Hamel and Cope (2022): M times the greatest age has this median, and this log sd.
_TIMES_LONGEVITY = 5.4, 0.31


class NaturalMortality(Form, family="natural mortality form"):
    """A model of M. Subclass it, with a ``name``, to add one.

    ``rate`` is called with PyMC variables, so write it with operators, ``np.exp`` and ``np.log``.
    """

    def priors(self, stock: Stock) -> dict[str, Prior]:
        """Default priors by parameter name.

        Parameters
        ----------
        stock
            The data, to centre priors on.
        """
        raise NotImplementedError

    def rate(self, stock: Stock, parameters: Values) -> Tensor:
        """M as one number, one for each age, or a table of ``stock.assessment_years`` by age.

        Parameters
        ----------
        stock
            The data.
        parameters
            Their values or draws, by the names that the priors have.

        Returns
        -------
        M, per year.
        """
        raise NotImplementedError


class FixedMortality(NaturalMortality):
    """The stock's table, taken as known."""

    name = "fixed"

    def priors(self, stock: Stock) -> dict[str, Prior]:
        return {}

    def rate(self, stock: Stock, parameters: Values) -> Tensor:
        return stock.at_age("natural_mortality")


class EstimatedMortality(NaturalMortality):
    """The stock's table times one estimated factor."""

    name = "estimated"

    def priors(self, stock: Stock) -> dict[str, Prior]:
        return {"m_factor": Prior.lognormal(1.0, 0.2)}

    def rate(self, stock: Stock, parameters: Values) -> Tensor:
        return parameters["m_factor"] * stock.at_age("natural_mortality")


class ConstantMortality(NaturalMortality):
    """One M for all years and ages."""

    name = "constant"

    def priors(self, stock: Stock) -> dict[str, Prior]:
        return {"m": _adult_prior(stock)}

    def rate(self, stock: Stock, parameters: Values) -> Tensor:
        return parameters["m"]


class LorenzenMortality(NaturalMortality):
    """M as a power of body weight; ``m`` is M at the typical weight of the older ages."""

    name = "lorenzen"

    def priors(self, stock: Stock) -> dict[str, Prior]:
        return {"m": _adult_prior(stock), "m_exponent": Prior.normal(-0.3, 0.05)}

    def rate(self, stock: Stock, parameters: Values) -> Tensor:
        weights = stock.at_age("stock_weights")
        weights = np.where(weights > 0, weights, stock.at_age("catch_weights"))
        if not (weights > 0).all():
            year, age = np.argwhere(weights <= 0)[0]
            raise InputError(
                f"Lorenzen's M needs a weight above zero at age {stock.ages[age]} in "
                f"{stock.assessment_years[year]}",
                remedy="Fill in the stock weight, or choose another form of M",
            )
        logs = np.log(weights)
        return parameters["m"] * np.exp(parameters["m_exponent"] * (logs - _older(logs).mean()))


class TretyakMortality(NaturalMortality):
    """Tretyak's (2000) U-shaped curve, eq. 9; ``m`` is its minimum, at the age of maturity."""

    name = "tretyak"

    def priors(self, stock: Stock) -> dict[str, Prior]:
        ages = np.array(stock.ages, dtype=float)
        # Each immature year of age delays the mean age at maturity by a year.
        maturity_age = max(1.0, ages[0] + float((1 - stock.at_age("maturity").mean(axis=0)).sum()))
        lifespan = max(3 * maturity_age, ages[-1] + 5)
        depth = mean_mortality(ages, maturity_age=maturity_age, lifespan=lifespan, a1=1, minimum=0)
        least = _adult_prior(stock)
        return {
            "m": least,
            # Centred where the highest M at any age is twice the least.
            "m_depth": Prior.lognormal(least._centre / float(depth.max()), 0.7),
            "maturity_age": Prior.fixed(maturity_age),
            "lifespan": Prior.fixed(lifespan),
        }

    def rate(self, stock: Stock, parameters: Values) -> Tensor:
        return mean_mortality(
            np.array(stock.ages),
            maturity_age=parameters["maturity_age"],
            lifespan=parameters["lifespan"],
            a1=parameters["m_depth"],
            minimum=parameters["m"],
        )


def longevity_priors(stock: Stock, longevity: float) -> dict[str, Prior]:
    """The priors of the level of M, in whichever of the two ways a form states it."""
    product, sd = _TIMES_LONGEVITY
    m, given = product / longevity, _adult_prior(stock)._centre
    return {"m": Prior.lognormal(m, sd), "m_factor": Prior.lognormal(m / given, sd)}


def _older(table: Tensor) -> Tensor:
    return table[:, table.shape[1] // 2 :]


def _adult_prior(stock: Stock) -> Prior:
    return Prior.lognormal(float(_older(stock.at_age("natural_mortality")).mean()), 0.3)
