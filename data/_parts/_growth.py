"""Von Bertalanffy and Richards growth. The functions broadcast over ages and over parameters."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from .._common import InputError, Validated

Floats = NDArray[np.float64]
# The keys that the first two releases lack.
LATER_KEYS = ("shape", "cv", "cv_young", "maturity_l50", "maturity_l95")
type Cv = Annotated[float, Field(gt=0, le=0.5)]


def grown_share(age: Any, k: Any, t0: Any, shape: Any = 1.0, least: float = 0.0) -> Any:
    """Length over L-infinity: (1 - shape exp(-K (age - t0)))^(1 / shape) (Richards 1959).

    The bracket stays above ``least``, with a rounded corner. PyMC variables may be given.
    """
    bracket = 1 - shape * np.exp(-k * (age - t0))
    return ((bracket + np.sqrt(bracket**2 + (2 * least) ** 2)) / 2) ** (1 / shape)


def length_at_age(age: ArrayLike, l_infinity: ArrayLike, k: ArrayLike, t0: ArrayLike) -> Floats:
    """Length, L-infinity (1 - exp(-K (age - t0))), in the unit of ``l_infinity``; 0 before t0."""
    grown = grown_share(np.maximum(np.subtract(age, t0), 0.0), np.asarray(k), 0.0)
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
    """A von Bertalanffy or Richards growth curve, and what follows from a fish's length.

    Attributes
    ----------
    l_infinity
        Asymptotic length, cm.
    k
        Growth coefficient, per year.
    t0
        Age at zero length, years. With another ``shape``, the age of fastest growth.
    w_infinity
        Asymptotic weight, in the stock's unit of weight. The keyword ``weight_at_1cm`` gives it
        from the factor a of the length-weight relation.
    exponent
        Of the length-weight relation.
    shape
        Richards's: 1 gives von Bertalanffy's curve, and -1 the logistic.
    cv, cv_young
        Of length at age, at L-infinity and at the first age. By default the two are alike.
    maturity_l50, maturity_l95
        The lengths at which 50% and 95% are mature, cm, in place of a table of maturity at age.
    """

    l_infinity: Annotated[float, Field(gt=0)]
    k: Annotated[float, Field(gt=0)]
    t0: float = 0.0
    w_infinity: Annotated[float, Field(gt=0)] | None = None
    exponent: Annotated[float, Field(gt=0, le=5)] = 3.0
    shape: Annotated[float, Field(ge=-5, le=5)] = 1.0
    cv: Cv = 0.1
    cv_young: Cv | None = None
    maturity_l50: Annotated[float, Field(gt=0)] | None = None
    maturity_l95: Annotated[float, Field(gt=0)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_factor(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "weight_at_1cm" not in given:
            return given
        rest = dict(given)
        figures = rest.pop("weight_at_1cm"), rest.get("l_infinity"), rest.get("exponent", 3.0)
        if "w_infinity" in rest:
            raise ValueError("give w_infinity or weight_at_1cm, not both")
        if not all(isinstance(one, int | float) and 0 < one < 1e6 for one in figures):
            raise ValueError("weight_at_1cm, l_infinity and exponent must be numbers above zero")
        return rest | {"w_infinity": figures[0] * figures[1] ** min(figures[2], 5)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(self.shape) < 0.01:
            raise ValueError("shape cannot be 0; 0.01 is as good as Gompertz's curve")
        half, most = self.maturity_l50, self.maturity_l95
        if (half or most) and not (half and most and half < most):
            raise ValueError("give both maturity_l50 and maturity_l95, the second the greater")
        if half and half > 1.5 * self.l_infinity:
            raise ValueError("maturity_l50 is far beyond l_infinity; give both in cm")
        return self

    @model_serializer(mode="wrap")
    def _as_released(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Earlier releases can open the fit of a stock that uses none of the later keys."""
        usual = {(key, type(self).model_fields[key].default) for key in LATER_KEYS}
        return {key: value for key, value in dump(self).items() if (key, value) not in usual}

    def length(self, age: ArrayLike) -> Floats:
        """Length at ``age``, cm.

        Parameters
        ----------
        age
            In years.
        """
        share = grown_share(np.asarray(age, dtype=float), self.k, self.t0, self.shape)
        return np.asarray(self.l_infinity * share)

    def weight(self, age: ArrayLike) -> Floats:
        """Weight at ``age``, in the unit of ``w_infinity``.

        Parameters
        ----------
        age
            In years.
        """
        return self._weight_of(self.length(age))

    def _weight_of(self, length: Floats) -> Floats:
        if self.w_infinity is None:
            raise InputError("the growth curve has no weight", remedy="Give w_infinity in [growth]")
        return np.asarray(self.w_infinity * (length / self.l_infinity) ** self.exponent)

    def _maturity_of(self, length: Floats) -> Floats:
        assert self.maturity_l50 is not None and self.maturity_l95 is not None
        odds = np.log(19) * (length - self.maturity_l50) / (self.maturity_l95 - self.maturity_l50)
        return np.asarray(np.exp(-np.logaddexp(0, -odds)))

    def _share_at_age(self, share_of: Any, ages: ArrayLike) -> Floats:
        """The mean by weight, over the fish of each age, of a function of their length."""
        scores = np.linspace(-4, 4, 81)
        spread = np.maximum(1 + self.cv * scores, 0)
        weights = np.exp(-(scores**2) / 2) * spread**self.exponent
        return np.asarray(share_of(self.length(ages)[:, None] * spread) @ weights / weights.sum())
