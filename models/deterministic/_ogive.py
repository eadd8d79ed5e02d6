"""A gear's retention at length, draw by draw: what the mesh results need to know of a gear."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from ..processes._gear import mean_retention, retention

# The lengths at which a shape is held, in selection ranges from L50.
KNOTS = np.linspace(-4, 4, 65)
_UNIT_RANGE = np.log(9)


class Ogive(NamedTuple):
    """L50 and the selection range, each by draw or one for all.

    ``shape`` has the log odds of retention by draw and at `KNOTS`, and is None for the logistic
    curve. It keeps its form when either of the other two is replaced.
    """

    l50: Floats
    selection_range: Floats | float
    shape: Floats | None = None

    @classmethod
    def through(cls, lengths: Floats, odds: Floats) -> Ogive:
        """The curve with these rising log odds at these lengths, both by draw and length."""
        quartiles, rows = np.log([1 / 3, 1, 3]), list(zip(lengths, odds, strict=True))
        low, l50, high = np.transpose([np.interp(quartiles, y, x) for x, y in rows])
        wanted = l50[:, None] + (high - low)[:, None] * KNOTS
        step = lengths[:, 1:2] - lengths[:, :1]
        return cls(l50, high - low, _interpolated(odds, (wanted - lengths[:, :1]) / step))

    def at(self, lengths: Floats) -> Floats:
        """The share retained, by draw and then the axes of ``lengths``."""
        if self.shape is None:
            l50, spread = (np.reshape(x, (-1, *[1] * lengths.ndim)) for x in self[:2])
            return np.asarray(retention(lengths, l50, spread))
        odds = self._odds(lengths.reshape(1, -1)).reshape(-1, *lengths.shape)
        return np.asarray(retention(odds, 0.0, _UNIT_RANGE))

    def between(self, edges: Floats) -> Floats:
        """The mean share retained between each two lengths on the first axis of ``edges``.

        The result has the draws on its last axis but one, where ``edges`` has a length of 1.
        """
        if self.shape is None:
            l50, spread = (np.reshape(x, (-1, 1)) for x in self[:2])
            return np.asarray(mean_retention(edges, l50, spread))
        return np.asarray(mean_retention(self._odds(edges), 0.0, _UNIT_RANGE))

    def _odds(self, lengths: Floats) -> Floats:
        assert self.shape is not None
        l50, spread = (np.reshape(x, (-1, 1)) for x in self[:2])
        places = ((lengths - l50) / spread - KNOTS[0]) / (KNOTS[1] - KNOTS[0])
        return _interpolated(self.shape, places)


def _interpolated(values: Floats, places: Floats) -> Floats:
    """Each row of ``values`` at fractional places, along straight lines that go on past its ends.

    The last axis but one of ``places`` matches the rows.
    """
    left = np.clip(np.floor(places), 0, values.shape[1] - 2).astype(int)
    rows = np.arange(len(values))[:, None]
    before, after = values[rows, left], values[rows, left + 1]
    return np.asarray(before + (places - left) * (after - before))
