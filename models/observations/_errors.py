"""How observations scatter about their expected values."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, final

import numpy as np

from ...data import InputError
from .._arrays import FLOOR, Floats, Tensor, log_gamma, namespace
from ._totals import Totals

_LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
# NumPy's Poisson generator refuses a larger mean; only a draw from a vague prior gives one.
_MOST_COUNTS = 1e15


class ErrorModel:
    """The distribution of independent observations. Subclass it to add one.

    Its attributes are numbers, parameters, or arrays with a value for each observation. While
    fitting they are PyMC variables; for `simulate` they are replaced by arrays of draws, which
    broadcast against ``expected``.

    Attributes
    ----------
    positive
        Whether the expected value must be above zero.
    """

    positive: ClassVar[bool] = True

    def logp(self, observed: Tensor, expected: Tensor) -> Tensor:
        """The log density of each observation. It may be written with ``pm.logp``.

        Parameters
        ----------
        observed
            A value for each observation.
        expected
            A value for each observation, on the last axis.
        """
        raise NotImplementedError

    def simulate(self, expected: Floats, rng: np.random.Generator) -> Floats:
        """New observations, in the shape of ``expected``.

        Parameters
        ----------
        expected
            A value for each observation, on the last axis.
        rng
            The source of random numbers.
        """
        raise NotImplementedError

    def spread(self, expected: Tensor) -> Tensor:
        """The standard deviation of each observation.

        It scales the residuals, and the working residuals by which the sampler whitens the
        states. So an approximate one changes a quick fit, and not a sampled posterior.

        Parameters
        ----------
        expected
            A value for each observation, on the last axis.
        """
        raise NotImplementedError

    def residual(self, observed: Tensor, expected: Tensor) -> Tensor:
        """Observed less expected, in standard deviations.

        Parameters
        ----------
        observed
            A value for each observation.
        expected
            A value for each observation, on the last axis.
        """
        return (observed - expected) / self.spread(expected)

    def _impossible(self, values: Floats) -> tuple[Any, str]:
        """The observed values that it cannot give, and what it needs."""
        return np.zeros(values.shape, dtype=bool), ""

    def _variables(self) -> dict[str, Tensor]:
        return {name: value for name, value in vars(self).items() if namespace(value) is not np}

    def _with(self, values: Mapping[str, Floats]) -> Self:
        changed = copy.copy(self)
        vars(changed).update(values)
        return changed


@dataclass(frozen=True)
class Normal(ErrorModel):
    """Normal errors with standard deviation ``sd``, in the unit of the observations."""

    sd: Tensor
    positive = False

    def logp(self, observed: Tensor, expected: Tensor) -> Tensor:
        return normal_logp(self.residual(observed, expected), self.sd)

    def simulate(self, expected: Floats, rng: np.random.Generator) -> Floats:
        return np.asarray(expected + self.sd * rng.standard_normal(np.shape(expected)))

    def spread(self, expected: Tensor) -> Tensor:
        return self.sd + 0 * expected


@dataclass(frozen=True)
class NegativeBinomial(ErrorModel):
    """Counts whose variance is their mean times 1 + ``overdispersion``, which is above zero."""

    overdispersion: Tensor

    def logp(self, observed: Tensor, expected: Tensor) -> Tensor:
        extra = self.overdispersion
        size = (expected + FLOOR) / extra
        ways = log_gamma(observed + size) - log_gamma(size) - log_gamma(observed + 1.0)
        return ways + observed * np.log(extra) - (observed + size) * np.log1p(extra)

    def simulate(self, expected: Floats, rng: np.random.Generator) -> Floats:
        size = np.fmin(expected, _MOST_COUNTS).astype(float) / self.overdispersion
        rates = np.minimum(rng.gamma(size, self.overdispersion), _MOST_COUNTS)
        return np.asarray(rng.poisson(rates), dtype=float)

    def spread(self, expected: Tensor) -> Tensor:
        return np.sqrt((expected + FLOOR) * (1 + self.overdispersion))

    def _impossible(self, values: Floats) -> tuple[Any, str]:
        return (values < 0) | (values % 1 != 0), "negative binomial errors need whole counts"


@final
@dataclass(frozen=True)
class Lognormal(ErrorModel):
    """Normal errors in the logarithm, about a median that is the expected value.

    Unlike other error models, its methods take and give logarithms. The model's setting
    ``observation_errors = "student-t"`` gives all such series heavier tails.

    Attributes
    ----------
    sd
        Of the logarithm.
    correlation
        Of each observation's error with that of the one before it, 0 for the first; or None.
    """

    sd: Tensor
    correlation: Tensor | None = None
    _freedom: Tensor | None = field(default=None, repr=False)
    # In place of a correlation: the regression of each standardised error on the ``_reach`` before
    # it, by lag and observation, and the share of its sd that is then left.
    _chain: Tensor | None = field(default=None, repr=False)
    _left: Tensor | None = field(default=None, repr=False)
    _reach: int = field(default=0, repr=False)
    # Where some observations are a total and its composition; and the log sd of each one's total.
    _totals: Totals | None = field(default=None, repr=False)
    _total_sd: Tensor = field(default=0.0, repr=False)

    def __init_subclass__(cls) -> None:
        raise InputError("Lognormal cannot be subclassed", remedy="Subclass ErrorModel")

    def logp(self, observed: Tensor, expected: Tensor) -> Tensor:
        error, sd, nu = self.residual(observed, expected), self.spread(expected), self._freedom
        if nu is None:
            return normal_logp(error, sd)
        height = log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - np.log(nu * np.pi) / 2
        return height - np.log(sd) - (nu + 1) / 2 * np.log1p(error**2 / nu)

    def simulate(self, expected: Floats, rng: np.random.Generator) -> Floats:
        errors: Any
        if self._freedom is None:
            errors = rng.standard_normal(expected.shape, dtype=expected.dtype)
        else:
            errors = rng.standard_t(self._freedom, expected.shape).astype(expected.dtype)
        errors *= self._innovation_sd()
        carries = [np.broadcast_to(carry, errors.shape) for carry in self._carries()]
        for i in range(1, errors.shape[-1] if carries else 0):
            for lag, carry in enumerate(carries[:i], 1):
                errors[..., i] += carry[..., i] * errors[..., i - lag]
        errors += expected
        if (totals := self._totals) is not None:
            members = totals.groups >= 0
            own = rng.standard_normal(errors.shape)[..., np.flatnonzero(totals.first)]
            wanted = self._total_sd * members * own[..., np.cumsum(totals.first) - 1]
            errors += wanted - totals.error(errors.astype(float), expected.astype(float))
        return np.asarray(errors)

    def spread(self, expected: Tensor) -> Tensor:
        """The scale of the part of each error that is not inherited from those before."""
        sd = self._innovation_sd()
        if (totals := self._totals) is None:
            return sd
        added = totals.common_level(0.0, self._loads(), sd)[1]
        first = totals.first.astype(float)
        return first * self._total_sd + (1 - first) * np.sqrt(sd**2 + added)

    def _innovation_sd(self) -> Tensor:
        return self.sd if not self._slopes() else self.sd * self._own_share()

    def _loads(self) -> Tensor:
        """How much of a shift in all the errors is left in each innovation."""
        assert self._totals is not None
        return np.ones(self._totals.groups.size) - sum(self._carries())

    def _own_share(self) -> Tensor:
        if self._left is not None:
            return self._left
        return 1.0 if self.correlation is None else np.sqrt(1 - self.correlation**2)

    def _slopes(self) -> list[Tensor]:
        if self._chain is not None:
            return [self._chain[..., lag, :] for lag in range(self._reach)]
        return [] if self.correlation is None else [self.correlation]

    def residual(self, observed: Tensor, expected: Tensor) -> Tensor:
        return (observed - self._mean(observed, expected)) / self.spread(expected)

    def _carries(self) -> list[Tensor]:
        """The share that each observation inherits of the error one before it, two, and so on."""
        if np.ndim(self.sd) == 0:
            return self._slopes()
        lags = enumerate(self._slopes(), 1)
        return [slope * (self.sd / _previous(self.sd, lag)) for lag, slope in lags]

    def _mean(self, observed: Tensor, expected: Tensor) -> Tensor:
        """Of each observation, given those before it."""
        mean = expected
        for lag, carry in enumerate(self._carries(), 1):
            mean = mean + carry * _previous(observed - expected, lag)
        if (totals := self._totals) is None:
            return mean
        mean = mean + totals.common_level(observed - mean, self._loads(), self._innovation_sd())[0]
        first = totals.first.astype(float)
        return first * (observed - totals.error(observed, expected)) + (1 - first) * mean

    def _working(self, observed: Tensor, expected: Tensor) -> Tensor:
        """Residuals of which minus half the sum of squares is the log density, bar a constant."""
        errors, freedom = self.residual(observed, expected), self._freedom
        if freedom is None:
            return errors
        # The offset keeps the ratio defined at zero.
        size = errors**2 / freedom + 1e-8
        return errors * np.sqrt((freedom + 1) / freedom * np.log1p(size) / size)

    def _impossible(self, values: Floats) -> tuple[Any, str]:
        return values <= 0, "lognormal errors need values above zero"

    @classmethod
    def _joined(cls, models: Sequence[Self], sizes: Sequence[int], freedom: Tensor | None) -> Self:
        """One model for several series, end to end."""
        import pytensor.tensor as pt

        joined = cls._chained(models, sizes, freedom)
        if all(model._totals is None for model in models):
            return joined
        sds = [model._total_sd * pt.ones(size) for model, size in zip(models, sizes, strict=True)]
        totals = Totals.joined([model._totals for model in models], list(sizes))
        return replace(joined, _totals=totals, _total_sd=pt.concatenate(sds))

    @classmethod
    def _chained(cls, models: Sequence[Self], sizes: Sequence[int], freedom: Tensor | None) -> Self:
        import pytensor.tensor as pt

        pairs = list(zip(models, sizes, strict=True))
        sd = pt.concatenate([model.sd * pt.ones(size) for model, size in pairs])
        if reach := max(model._reach for model in models):
            chain = [
                pt.stack(
                    [
                        slope * pt.as_tensor((np.arange(size) > 0).astype(float))
                        for slope in (model._slopes() + [0.0] * reach)[:reach]
                    ]
                )
                for model, size in pairs
            ]
            left = pt.concatenate([model._own_share() * pt.ones(size) for model, size in pairs])
            return cls(sd, None, freedom, pt.concatenate(chain, axis=1), left, reach)
        if all(model.correlation is None for model in models):
            return cls(sd, None, freedom)
        correlations = [
            (0.0 if model.correlation is None else model.correlation)
            * pt.as_tensor((np.arange(size) > 0).astype(float))
            for model, size in pairs
        ]
        return cls(sd, pt.concatenate(correlations), freedom)


def normal_logp(error: Tensor, sd: Tensor) -> Tensor:
    """The log density of a value that lies ``error`` times ``sd`` from its mean."""
    return -(error**2) / 2 - np.log(sd) - _LOG_ROOT_TWO_PI


def _previous(values: Tensor, lag: int) -> Tensor:
    return namespace(values).roll(values, lag, axis=-1)
