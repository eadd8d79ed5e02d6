"""A Kalman filter for any linear model whose states each have one equation."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ....models import Floats

# A sparse row of the Jacobian: a linear residual's coefficient on each state that it depends on.
Coefficients = Mapping[int, float]


class KalmanFilter:
    """The mean and covariance of the states that are still needed, given the observations so far.

    A state enters when an observation first needs it, and leaves after its last use, so the work
    grows in proportion to the number of years.

    Parameters
    ----------
    equations
        By state, the intercept and coefficients of its process residual, which is standard normal.
    observed
        The coefficients of each observation that will be given to `observe`.
    columns
        How many data vectors are filtered at once. The intercepts apply only to the first.
    """

    def __init__(
        self,
        equations: Mapping[int, tuple[float, Coefficients]],
        observed: Sequence[Coefficients],
        columns: int,
    ) -> None:
        self._equations = equations
        self._uses = Counter(state for row in observed for state in row)
        self._uses.update(s for own, (_, row) in equations.items() for s in row if s != own)
        self._slots: dict[int, int] = {}
        self._free: list[int] = []
        self._mean, self._covariance = np.zeros((0, columns)), np.zeros((0, 0))

    def observe(self, values: Floats, row: Coefficients, precision: float) -> tuple[Floats, float]:
        """Update on an observation whose error, ``values + row @ states``, has mean zero.

        Returns the predicted mean and variance of ``row @ states``, from before the update.
        """
        for state in row:
            self._enter(state)
        mean, covariances, variance = self._moments(row)
        gain = covariances * (precision / (1 + precision * variance))
        self._mean -= gain[:, None] * (values + mean)
        self._covariance -= gain[:, None] * covariances
        self._release(row)
        return mean, variance

    def _moments(self, row: Coefficients) -> tuple[Floats, Floats, float]:
        """The mean of ``row @ states``, its covariance with each state, and its variance."""
        slots, weights = [self._slots[state] for state in row], np.array([*row.values()])
        covariances = weights @ self._covariance[slots]
        return (
            weights @ self._mean[slots],
            covariances,
            max(float(covariances[slots] @ weights), 0.0),
        )

    def _enter(self, wanted: int) -> None:
        pending = [wanted]
        while pending:
            if (state := pending[-1]) in self._slots:
                pending.pop()
                continue
            value, row = self._equations[state]
            if absent := [one for one in row if one != state and one not in self._slots]:
                pending += absent
                continue
            slot, own = self._slot(), row[state]
            parents = {one: -weight / own for one, weight in row.items() if one != state}
            self._mean[slot], covariances, variance = self._moments(parents)
            self._mean[slot, 0] -= value / own
            self._covariance[slot] = self._covariance[:, slot] = covariances
            self._covariance[slot, slot] = variance + own**-2
            self._slots[state] = slot
            self._release(parents)

    def _slot(self) -> int:
        if not self._free:
            self._free += range(len(self._mean), len(self._mean) + 16)
            self._mean = np.pad(self._mean, ((0, 16), (0, 0)))
            self._covariance = np.pad(self._covariance, (0, 16))
        return self._free.pop()

    def _release(self, states: Coefficients) -> None:
        for state in states:
            self._uses[state] -= 1
            if not self._uses[state]:
                self._free.append(self._slots.pop(state))
