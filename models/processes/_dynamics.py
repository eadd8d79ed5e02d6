"""How a deviation moves from one year to the next. The fit and the future both use `_step`."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._arrays import Floats, Tensor, namespace


class Dynamics:
    """A normal series in which each value depends only on the one before it."""

    # Whether it has a mean to return to. If not, it is held at zero in its first year.
    _is_stationary: ClassVar[bool]
    sd: Tensor

    def _step(self, before: Tensor) -> tuple[Tensor, Tensor]:
        """The mean and sd of a value, given the one before it."""
        raise NotImplementedError

    def _simulate(self, last: Tensor, shocks: Floats) -> Floats:
        """The values after ``last``, from standard normal shocks with years on the first axis."""
        path = np.empty(shocks.shape)
        for year, shock in enumerate(shocks):
            mean, sd = self._step(last)
            path[year] = last = mean + sd * shock
        return path


@dataclass(frozen=True, eq=False)
class AR1(Dynamics):
    """A first-order autoregressive series about zero.

    Attributes
    ----------
    sd
        Of the series itself. Its yearly innovations have sd x sqrt(1 - autocorrelation^2).
    autocorrelation
        Between -1 and 1. At 0 the years are independent.
    """

    sd: Tensor
    autocorrelation: Tensor = 0.0
    _is_stationary: ClassVar[bool] = True

    def _step(self, before: Tensor) -> tuple[Tensor, Tensor]:
        return self.autocorrelation * before, self.sd * np.sqrt(1 - self.autocorrelation**2)


class Bridge:
    """``count`` successive values of an AR(1), given that they add up to zero.

    The last follows from the others. With ``afresh``, no value comes before the first.
    """

    def __init__(self, series: AR1, count: int, *, afresh: bool = False) -> None:
        rho, own_sd = series.autocorrelation, series._step(0.0)[1]
        xp, is_first = namespace(rho, own_sd), (np.arange(count - 1) == 0) * float(afresh)
        sd = is_first * series.sd + (1 - is_first) * own_sd
        # What a unit in a value adds to the expected sum of 1, 2, ... values that start with it.
        powers = [1 + 0 * rho * np.ones(1), rho ** np.arange(1.0, count)]
        reach = xp.cumsum(xp.concatenate(powers, axis=-1), axis=-1)
        later = own_sd**2 * xp.cumsum(reach**2, axis=-1)[..., -2::-1]
        self._series, self._count, self._reach = series, count, reach[..., :0:-1]
        variance = (sd * self._reach) ** 2 + later
        self._gain, self._sd = sd**2 * self._reach / variance, sd * np.sqrt(later / variance)

    def _step(
        self, before: Tensor, so_far: Tensor, at: slice = slice(None)
    ) -> tuple[Tensor, Tensor]:
        """The mean and sd of the values ``at``, given the value and the sum before each."""
        mean = self._series._step(before)[0]
        return mean - self._gain[..., at] * (so_far + self._reach[..., at] * mean), self._sd[
            ..., at
        ]

    def _simulate(self, last: Tensor, shocks: Floats) -> Floats:
        """As `Dynamics._simulate`, for one such run of values after another."""
        path, so_far = np.empty(shocks.shape), 0.0
        for year, shock in enumerate(shocks):
            if (place := year % self._count) == self._count - 1:
                last = -so_far
            else:
                mean, sd = self._step(last, so_far, slice(place, place + 1))
                last = mean + sd * shock
            path[year], so_far = last, so_far + last
        return path


@dataclass(frozen=True, eq=False)
class RandomWalk(Dynamics):
    """A random walk that is zero in its first year.

    Attributes
    ----------
    sd
        Of its yearly steps.
    """

    sd: Tensor
    _is_stationary: ClassVar[bool] = False

    def _step(self, before: Tensor) -> tuple[Tensor, Tensor]:
        return before, self.sd
