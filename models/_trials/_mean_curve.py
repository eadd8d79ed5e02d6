"""The retention of a fishery, which is the mean over its hauls and flatter than a haul's."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from .._arrays import Floats
from ..deterministic._ogive import Ogive
from ._curves import line, log_retention, logit

# Gauss-Hermite nodes for log L50, and for the log range given it.
_NODES = (21, 5)
# The lengths at which the mean is computed, in rough selection ranges from the typical L50.
_GRID = np.linspace(-4, 4, 81)
_NEAREST = 1e-12


class Curves(NamedTuple):
    """A gear's curves, by draw.

    ``l50`` and ``selection_range`` are the typical haul's. ``covariance`` is that of their
    logarithms between hauls, by draw, 2 and 2. ``delta`` is None for the logistic curve.
    """

    l50: Floats
    selection_range: Floats
    covariance: Floats
    delta: Floats | None

    def typical(self, lengths: Floats) -> Floats:
        """The share that the typical haul retains, by draw and length."""
        delta = None if self.delta is None else self.delta[:, None]
        intercept, slope = line(self.l50[:, None], self.selection_range[:, None], delta)
        return np.asarray(np.exp(log_retention(intercept + slope * lengths, delta)))

    def mean(self) -> Ogive:
        """The mean over hauls of the share retained."""
        if self.delta is None and not self.covariance.any():
            return Ogive(self.l50, self.selection_range)
        sd = np.sqrt(self.covariance[:, 0, 0])
        shared = self.covariance[:, 0, 1] / np.where(sd > 0, sd, 1)
        own = np.sqrt(np.maximum(self.covariance[:, 1, 1] - shared**2, 0))
        # A normal distribution's quartiles are 1.35 sds apart.
        width = np.hypot(self.selection_range, 1.35 * sd * self.l50)
        lengths = self.l50[:, None] + width[:, None] * _GRID
        mean = np.zeros_like(lengths)
        first, second = (list(zip(*hermegauss(count), strict=True)) for count in _NODES)
        for x, weight in first:
            for y, other in second:
                haul = self._replace(
                    l50=self.l50 * np.exp(sd * x),
                    selection_range=self.selection_range * np.exp(shared * x + own * y),
                )
                mean += weight * other / (2 * np.pi) * haul.typical(lengths)
        return Ogive.through(lengths, logit(np.clip(mean, _NEAREST, 1 - _NEAREST)))
