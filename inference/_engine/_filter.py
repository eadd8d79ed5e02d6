"""A Kalman filter for any linear model whose states each have one equation."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ...models import Floats

# The slope of a residual by each state that it depends on.
Slopes = Mapping[int, float]


class Filter:
    """The mean and covariance of the states that are still needed, given the observations so far.

    A state enters when an observation first needs it, and leaves after its last use, so the work
    grows in proportion to the number of years.

    Parameters
    ----------
    equations
        By state: the value at zero and the slopes of its residual, which is standard normal.
    observed
        The slopes of each observation that will be given to `observe`.
    columns
        How many sets of values are filtered at once. Only the first takes the equations' values.
    """

    def __init__(
        self,
        equations: Mapping[int, tuple[float, Slopes]],
        observed: Sequence[Slopes],
        columns: int,
    ) -> None:
        self._equations = equations
        self._uses = Counter(state for slopes in observed for state in slopes)
        self._uses.update(s for own, (_, row) in equations.items() for s in row if s != own)
        self._slots: dict[int, int] = {}
        self._free: list[int] = []
        self._mean, self._covariance = np.zeros((0, columns)), np.zeros((0, 0))

    def observe(self, values: Floats, slopes: Slopes, precision: float) -> tuple[Floats, float]:
        """Take in an observation whose error, ``values`` plus slopes times states, has mean zero.

        Returns the mean and the variance that the second term had before.
        """
        for state in slopes:
            self._enter(state)
        mean, shared, variance = self._moments(slopes)
        gain = shared * (precision / (1 + precision * variance))
        self._mean -= gain[:, None] * (values + mean)
        self._covariance -= gain[:, None] * shared
        self._release(slopes)
        return mean, variance

    def _moments(self, slopes: Slopes) -> tuple[Floats, Floats, float]:
        """Of a weighted sum of states: its mean, its covariance with each, and its variance."""
        slots, weights = [self._slots[state] for state in slopes], np.array([*slopes.values()])
        shared = weights @ self._covariance[slots]
        return weights @ self._mean[slots], shared, max(float(shared[slots] @ weights), 0.0)

    def _enter(self, wanted: int) -> None:
        pending = [wanted]
        while pending:
            if (state := pending[-1]) in self._slots:
                pending.pop()
                continue
            value, slopes = self._equations[state]
            if absent := [one for one in slopes if one != state and one not in self._slots]:
                pending += absent
                continue
            slot, own = self._slot(), slopes[state]
            parents = {one: -slope / own for one, slope in slopes.items() if one != state}
            self._mean[slot], shared, variance = self._moments(parents)
            self._mean[slot, 0] -= value / own
            self._covariance[slot] = self._covariance[:, slot] = shared
            self._covariance[slot, slot] = variance + own**-2
            self._slots[state] = slot
            self._release(parents)

    def _slot(self) -> int:
        if not self._free:
            self._free += range(len(self._mean), len(self._mean) + 16)
            self._mean = np.pad(self._mean, ((0, 16), (0, 0)))
            self._covariance = np.pad(self._covariance, (0, 16))
        return self._free.pop()

    def _release(self, states: Slopes) -> None:
        for state in states:
            self._uses[state] -= 1
            if not self._uses[state]:
                self._free.append(self._slots.pop(state))
