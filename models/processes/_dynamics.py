"""How a deviation moves from one year to the next. The fit and the future both use `_step`."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._arrays import Floats, Tensor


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
