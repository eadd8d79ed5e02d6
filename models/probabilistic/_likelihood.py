"""The distribution of some observations, as a PyMC variable and as the sampler needs it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import InputError
from .._arrays import Floats, Tensor
from ..observations import ErrorModel, Lognormal
from ..observations._compositions import LEAST, CompositionErrors
from ..observations._series import NO_AGE

# The one observed variable of all the series that have lognormal errors.
LOG_OBSERVATION = "log_observation"


class Working(NamedTuple):
    """Residuals r, and a row of J for each: ``scale`` times the gradient of ``predictor``.

    J'r is minus the gradient of the log density, and J'J is near its curvature.
    """

    residual: Tensor
    predictor: Tensor
    scale: Tensor


class Likelihood(NamedTuple):
    """Observations that share an error model.

    Attributes
    ----------
    name
        Of the PyMC variable.
    labels
        ``kind``, ``series``, ``year``, ``age`` and ``known_in`` of each, and its ``value``.
    expected
        Like the values, it is a logarithm if the errors are lognormal.
    seen
        1 where an observation is fitted, and 0 where it is withheld.
    given
        The values, where some are inputs and not constants.
    amounts
        Of a composition: values in proportion to ``expected``, each of which has fewer states.
    """

    name: str
    labels: pd.DataFrame
    expected: Tensor
    errors: ErrorModel
    seen: Tensor = 1.0
    given: Tensor | None = None
    amounts: Tensor | None = None

    @classmethod
    def of(cls, labels: pd.DataFrame, expected: Tensor, errors: ErrorModel) -> Likelihood:
        """The likelihood of one series, whose values are as observed."""
        name = f"{labels['kind'].iloc[0]} ({labels['series'].iloc[0]})"
        if not isinstance(errors, ErrorModel):
            raise InputError(f"the errors of {name} are not an ErrorModel")
        impossible, need = errors._impossible(labels["value"].to_numpy())
        for row in labels[impossible].itertuples():
            raise InputError(
                f"{name} is {row.value} in {place_of(row.year, row.age)}, but {need}",
                remedy="Give it as missing, or choose another error model",
            )
        if isinstance(errors, Lognormal):
            labels = labels.assign(value=np.log(labels["value"]))
        name, expected = name.replace("/", " "), pt.as_tensor(expected)
        if isinstance(errors, CompositionErrors):
            return cls(name, labels, errors.shares(expected), errors, amounts=expected)
        return cls(name, labels, expected, errors)

    @property
    def values(self) -> Floats:
        return self.labels["value"].to_numpy()

    @property
    def _observed(self) -> Tensor:
        return self.values if self.given is None else self.given

    def register(self) -> None:
        """Add the observed variable to the current PyMC model."""
        errors = self.errors
        if self.given is not None:
            # PyMC observes only constants.
            pm.Potential(self.name, self.logp() * self.seen)
            return
        if not isinstance(errors, Lognormal):
            variables = errors._variables()

            def logp(value: Tensor, expected: Tensor, *given: Tensor) -> Tensor:
                return errors._with(dict(zip(variables, given, strict=True))).logp(value, expected)

            def random(
                expected: Floats, *given: Floats, rng: np.random.Generator, size: object
            ) -> Floats:
                return errors._with(dict(zip(variables, given, strict=True))).simulate(
                    expected, rng
                )

            parts = self.expected, *variables.values()
            pm.CustomDist(self.name, *parts, logp=logp, random=random, observed=self.values)
            return
        pm.modelcontext(None).add_coord("observation", range(len(self.labels)))
        mean, sd = errors._mean(self.values, self.expected), errors.spread(self.expected)
        place = {"observed": self.values, "dims": "observation"}
        if errors._freedom is None:
            pm.Normal(self.name, mean, sd, **place)
        else:
            pm.StudentT(self.name, nu=errors._freedom, mu=mean, sigma=sd, **place)

    def logp(self, expected: Tensor | None = None) -> Tensor:
        """The log density of each observation, at its own or another expected value."""
        at = self.expected if expected is None else expected
        return self.errors.logp(pt.as_tensor(self._observed), at)

    def residual(self) -> Tensor:
        """Each observation's standardised residual."""
        return self.errors.residual(self.values, self.expected)

    def score(self) -> Tensor:
        """The gradient of each observation's log density with respect to its expected value."""
        expected = self.expected.copy()
        return pt.grad(self.logp(expected).sum(), expected)

    def working(self) -> Working:
        """The working residuals. For errors that are not lognormal, those of Fisher scoring."""
        if isinstance(self.errors, Lognormal):
            residual = self.errors._working(self._observed, self.expected) * self.seen
            return Working(residual, residual, pt.ones(len(self.labels)))
        if isinstance(self.errors, CompositionErrors):
            predictor, score, information = self.errors.working(self._observed, self.amounts)
            scale = pt.sqrt(information + LEAST**2)
            return Working(-score / scale, predictor, self.seen * scale)
        spread = self.errors.spread(self.expected) * pt.ones(len(self.labels))
        return Working(-self.score() * spread, self.expected, self.seen / spread)


def joined(parts: Sequence[Likelihood], freedom: Tensor | None) -> Likelihood:
    """Series with lognormal errors, end to end. ``freedom`` makes the errors Student's t."""
    models = [part.errors for part in parts if isinstance(part.errors, Lognormal)]
    return Likelihood(
        LOG_OBSERVATION,
        pd.concat([part.labels for part in parts], ignore_index=True),
        pt.concatenate([part.expected for part in parts]),
        Lognormal._joined(models, [len(part.labels) for part in parts], freedom),
    )


def place_of(year: object, age: object) -> str:
    """The year and any age of an observation, in a sentence."""
    return f"{year}" if age == NO_AGE else f"{year} at age {age}"
