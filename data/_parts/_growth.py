"""Von Bertalanffy growth. The functions broadcast over ages and over parameters."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from .._common import InputError, Validated

Floats = NDArray[np.float64]


def length_at_age(age: ArrayLike, l_infinity: ArrayLike, k: ArrayLike, t0: ArrayLike) -> Floats:
    """Length, L-infinity (1 - exp(-K (age - t0))), in the unit of ``l_infinity``; 0 before t0."""
    grown = -np.expm1(-np.multiply(k, np.maximum(np.subtract(age, t0), 0.0)))
    return np.asarray(np.multiply(l_infinity, grown), dtype=float)


def weight_at_age(
    age: ArrayLike, w_infinity: ArrayLike, k: ArrayLike, t0: ArrayLike, exponent: ArrayLike = 3.0
) -> Floats:
    """Weight, W-infinity (L / L-infinity)^exponent, in the unit of ``w_infinity``."""
    share = np.power(length_at_age(age, 1.0, k, t0), exponent)
    return np.asarray(np.multiply(w_infinity, share), dtype=float)


def age_at_length(length: ArrayLike, l_infinity: ArrayLike, k: ArrayLike, t0: ArrayLike) -> Floats:
    """The inverse of `length_at_age`, in years; infinite from L-infinity on."""
    with np.errstate(divide="ignore"):
        elapsed = -np.log1p(-np.minimum(np.divide(length, l_infinity), 1.0))
    return np.asarray(np.add(t0, np.divide(elapsed, k)), dtype=float)


class Growth(Validated):
    """A von Bertalanffy growth curve.

    Attributes
    ----------
    l_infinity
        Asymptotic length, cm.
    k
        Growth coefficient, per year.
    t0
        Age at zero length, years.
    w_infinity
        Asymptotic weight, in the stock's unit of weight.
    exponent
        Of the length-weight relation.
    """

    l_infinity: Annotated[float, Field(gt=0)]
    k: Annotated[float, Field(gt=0)]
    t0: float = 0.0
    w_infinity: Annotated[float, Field(gt=0)] | None = None
    exponent: Annotated[float, Field(gt=0, le=5)] = 3.0

    def length(self, age: ArrayLike) -> Floats:
        """Length at ``age``, cm.

        Parameters
        ----------
        age
            In years.
        """
        return length_at_age(age, self.l_infinity, self.k, self.t0)

    def weight(self, age: ArrayLike) -> Floats:
        """Weight at ``age``, in the unit of ``w_infinity``.

        Parameters
        ----------
        age
            In years.
        """
        if self.w_infinity is None:
            raise InputError("the growth curve has no weight", remedy="Give w_infinity in [growth]")
        return weight_at_age(age, self.w_infinity, self.k, self.t0, self.exponent)
