"""Length at age and its spread, as parameters: the key from a stock's ages to its lengths."""

import numpy as np

from ...data import Stock
from ...data._parts._growth import grown_share
from .._arrays import Floats, Tensor, Values, namespace, normal_cdf
from .._priors import Prior

# The grid's classes are at most this share of L-infinity wide, up to so many L-infinities.
FINEST, _REACH = 1 / 40, 1.3
# Keeps the length of the youngest fish, and so its sd, above zero.
_LEAST_SHARE = 0.005


class LengthAtAge:
    """Of one stock. Length at age is normal about the curve, and is drawn anew in every year.

    Each parameter is one PyMC variable, or draws with the shape (draws, 1). Those come first in
    every result, and then ages and classes.

    Attributes
    ----------
    edges, middles
        Of the classes of a grid. It has all of ``measured`` among its edges, but for the outermost.
    """

    def __init__(self, stock: Stock, measured: Floats) -> None:
        assert stock.growth is not None
        self.growth, self.ages = stock.growth, np.array(stock.ages, dtype=float)
        step = FINEST * self.growth.l_infinity
        end = max(_REACH * self.growth.l_infinity, measured.max(initial=0.0) + step)
        knots = np.union1d(measured, [0.0, end])
        parts = np.ceil(np.diff(knots) / step - 1e-9).astype(int)
        spans = zip(knots[:-1], knots[1:], parts, strict=True)
        edges = np.concatenate(
            [*(np.linspace(a, b, n, endpoint=False) for a, b, n in spans), [end]]
        )
        self.edges, self.middles = edges[1:-1], (edges[1:] + edges[:-1]) / 2
        self._is_plus = (self.ages == self.ages[-1]) * float(stock.plus_group)
        # The plus group's fish go on growing, and thin out as they do at an F as great as M.
        self._thinning = float(np.exp(-2 * max(stock.at_age("natural_mortality")[-1, -1], 1e-3)))

    def priors(self) -> dict[str, Prior]:
        """About the stated curve, as closely as a published one tends to hold."""
        growth = self.growth
        return {
            "growth_l_infinity": Prior.lognormal(growth.l_infinity, 0.05),
            "growth_k": Prior.lognormal(growth.k, 0.1),
            "growth_t0": Prior.normal(growth.t0, 0.05 / growth.k),
            "growth_shape": Prior.fixed(growth.shape),
            "growth_cv": Prior.lognormal(growth.cv, 0.25),
            "growth_cv_young": Prior.lognormal(growth.cv_young or growth.cv, 0.25),
        }

    def at_any(self, parameters: Values, ages: Tensor) -> Tensor:
        """The mean length at any ages, in cm."""
        k, t0, shape = (parameters[f"growth_{name}"] for name in ("k", "t0", "shape"))
        return parameters["growth_l_infinity"] * grown_share(ages, k, t0, shape, _LEAST_SHARE)

    def mean(self, parameters: Values, elapsed: Tensor) -> Tensor:
        """That of each of the stock's ages, when a share of the year has ``elapsed``."""
        k, thinning = parameters["growth_k"], self._thinning
        later = np.log((1 - thinning * np.exp(-k)) / (1 - thinning)) / k
        return self.at_any(parameters, self.ages + elapsed + later * self._is_plus)

    def cv(self, parameters: Values, mean: Tensor) -> Tensor:
        """Of fish with that mean length. It is linear from the first age to L-infinity."""
        young, most = self.at_any(parameters, self.ages[:1]), parameters["growth_l_infinity"]
        grown = namespace(mean).maximum(mean - young, 0) / (1.000001 * most - young)
        return parameters["growth_cv_young"] * (1 - grown) + parameters["growth_cv"] * grown

    def key(self, parameters: Values, elapsed: float) -> Tensor:
        """The share of each age in each class. The outermost hold all that lie beyond."""
        mean = self.mean(parameters, elapsed)
        sd, xp = mean * self.cv(parameters, mean), namespace(mean)
        below = normal_cdf((self.edges - mean[..., None]) / sd[..., None])
        ends = xp.zeros_like(below[..., :1])
        return xp.diff(xp.concatenate([ends, below, ends + 1], axis=-1), axis=-1)

    @property
    def weights(self) -> Floats:
        """Of a fish in each class. Weight at length stays as stated, whatever growth is."""
        return self.growth._weight_of(self.middles)


def over_lengths(shares: Tensor, values: Tensor) -> Tensor:
    """The mean of ``values`` by class, for each age, among fish that have those ``shares``."""
    # An age that no class selects takes the plain mean.
    shares = shares + 1e-15
    return (shares * values).sum(axis=-1) / shares.sum(axis=-1)
