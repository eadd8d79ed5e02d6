"""Priors as plain, validated data."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import model_validator

from ..data._common import Validated

_ARGUMENTS = {
    "fixed": ("value",),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sd"),
    "halfnormal": ("sd",),
    "gamma": ("mean", "sd"),
    "uniform": ("lower", "upper"),
    "beta": ("mean", "sd", "lower", "upper"),
}


class Prior(Validated):
    """What is believed of one parameter before the data are seen.

    A fixed value is a prior too, so any parameter can be fixed or estimated. Wherever a prior is
    expected, a number means a fixed value and a mapping holds the fields below.

    Attributes
    ----------
    distribution
        ``fixed``, ``normal``, ``lognormal``, ``halfnormal``, ``gamma``, ``uniform`` or ``beta``.
    value, mean, median, sd, lower, upper
        Those that the method of that name takes, in the parameter's own unit.

    Examples
    --------
    >>> print(Prior.lognormal(median=1, sd=0.2))
    lognormal(median=1, sd=0.2)
    """

    distribution: Literal["fixed", "normal", "lognormal", "halfnormal", "gamma", "uniform", "beta"]
    value: float | None = None
    mean: float | None = None
    median: float | None = None
    sd: float | None = None
    lower: float | None = None
    upper: float | None = None

    @classmethod
    def fixed(cls, value: float) -> Self:
        """A known value."""
        return cls(distribution="fixed", value=value)

    @classmethod
    def normal(cls, mean: float, sd: float) -> Self:
        """A normal distribution."""
        return cls(distribution="normal", mean=mean, sd=sd)

    @classmethod
    def lognormal(cls, median: float, sd: float, upper: float | None = None) -> Self:
        """A lognormal distribution; ``sd`` is that of the logarithm.

        Parameters
        ----------
        median
            In the parameter's unit.
        sd
            Of the logarithm, so near the CV if it is small.
        upper
            Where it is cut off, if anywhere. The median and sd are those before that.
        """
        return cls(distribution="lognormal", median=median, sd=sd, upper=upper)

    @classmethod
    def halfnormal(cls, sd: float) -> Self:
        """The positive half of a normal distribution centred on zero."""
        return cls(distribution="halfnormal", sd=sd)

    @classmethod
    def gamma(cls, mean: float, sd: float) -> Self:
        """A gamma distribution."""
        return cls(distribution="gamma", mean=mean, sd=sd)

    @classmethod
    def uniform(cls, lower: float, upper: float) -> Self:
        """A uniform distribution."""
        return cls(distribution="uniform", lower=lower, upper=upper)

    @classmethod
    def beta(cls, mean: float, sd: float, lower: float = 0.0, upper: float = 1.0) -> Self:
        """A beta distribution stretched over ``lower`` to ``upper``, with that mean and sd.

        Parameters
        ----------
        mean
            On the stretched scale.
        sd
            On the stretched scale.
        lower
            The least value.
        upper
            The greatest value.
        """
        return cls(distribution="beta", mean=mean, sd=sd, lower=lower, upper=upper)

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, int | float) and not isinstance(given, bool):
            return {"distribution": "fixed", "value": given}
        if isinstance(given, Mapping) and given.get("distribution") == "beta":
            return {"lower": 0.0, "upper": 1.0, **given}
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed, given = _ARGUMENTS[self.distribution], self._arguments
        if set(given) - ({"upper"} if self.distribution == "lognormal" else set()) != set(needed):
            raise ValueError(f"a {self.distribution} prior takes {' and '.join(needed)}")
        positive = ["sd", "median", *(["mean"] if self.distribution == "gamma" else [])]
        for name in positive:
            if given.get(name, 1.0) <= 0:
                raise ValueError(f"the {name} of a {self.distribution} prior must be above zero")
        if given.get("lower", 0.0) >= given.get("upper", 1.0):
            raise ValueError("lower must be below upper")
        if self.distribution == "beta":
            room = (given["mean"] - given["lower"]) * (given["upper"] - given["mean"])
            if given["sd"] ** 2 >= room:
                raise ValueError("a beta prior needs sd^2 below (mean - lower) x (upper - mean)")
        return self

    @property
    def _arguments(self) -> dict[str, float]:
        return self.model_dump(exclude_none=True, exclude={"distribution"})

    @property
    def _support(self) -> tuple[float, float]:
        given = self._arguments
        if "value" in given:
            return given["value"], given["value"]
        lower = -math.inf if self.distribution == "normal" else 0.0
        return given.get("lower", lower), given.get("upper", math.inf)

    @property
    def _centre(self) -> float:
        """A typical value, where a search can start."""
        given = self._arguments
        if self.distribution == "uniform":
            return (given["lower"] + given["upper"]) / 2
        if self.distribution == "lognormal" and "upper" in given:
            return min(given["median"], given["upper"] * math.exp(-min(given["sd"], 1.0) / 2))
        return next(given[name] for name in ("value", "mean", "median", "sd") if name in given)

    def __str__(self) -> str:
        arguments = ", ".join(f"{name}={value:.4g}" for name, value in self._arguments.items())
        return f"{self.distribution}({arguments})"
