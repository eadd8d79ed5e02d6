"""Numbers at age as a total and a composition, each with an error of its own.

The composition is logistic-normal (Schnute and Richards 1995): its log errors are those of the
series, less whatever they have in common. So a year's first observation stands for the error of
the total, and each later one is predicted from those before it, with their common level unknown.
The change from log numbers to their total and log ratios has a Jacobian determinant of 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Floats, Indices, Tensor, floored_log, namespace


@dataclass(frozen=True, eq=False)
class Totals:
    """Which log observations add up to a total, and with which ``weights``.

    Neighbours that have the same one of ``groups`` make a total; -1 is part of none. Observations
    are on the last axis of every argument.
    """

    groups: Indices
    weights: Floats

    @classmethod
    def joined(cls, parts: list[Totals | None], sizes: list[int]) -> Totals:
        """Those of several series, end to end."""
        whole = [p or cls(np.full(n, -1), np.zeros(n)) for p, n in zip(parts, sizes, strict=True)]
        groups = [
            np.where(p.groups < 0, -1, p.groups * len(whole) + k) for k, p in enumerate(whole)
        ]
        return cls(np.concatenate(groups), np.concatenate([p.weights for p in whole]))

    @cached_property
    def first(self) -> Any:
        """Whether each observation is the first of a total."""
        return (self.groups >= 0) & (np.diff(self.groups, prepend=-1) != 0)

    @cached_property
    def _layout(self) -> tuple[Indices, Indices, Indices]:
        """A table of the observations' positions, a row a total; and each one's row and column.

        An empty cell points past the last observation. One that is in no total has the last row.
        """
        size, members, starts = self.groups.size, self.groups >= 0, np.flatnonzero(self.first)
        rows = np.where(members, np.cumsum(self.first) - 1, starts.size)
        columns = np.where(members, np.arange(size) - np.append(starts, 0)[rows], 0)
        table = np.full((starts.size + 1, columns.max() + 1), size)
        table[rows[members], columns[members]] = np.flatnonzero(members)
        return table, rows, columns

    def _by_total(self, values: Tensor) -> Tensor:
        xp = namespace(values)
        padded = xp.concatenate([values, xp.zeros_like(values[..., :1])], axis=-1)
        return padded[..., self._layout[0]]

    def _before(self, values: Tensor) -> Tensor:
        """For each observation, the sum of the values of those before it in its total."""
        xp, table, (_, rows, columns) = namespace(values), self._by_total(values), self._layout
        shifted = xp.concatenate([xp.zeros_like(table[..., :1]), table[..., :-1]], axis=-1)
        return xp.cumsum(shifted, axis=-1)[..., rows, columns]

    @property
    def rows(self) -> Indices:
        """The number of each observation's total."""
        return self._layout[1]

    @property
    def table(self) -> Indices:
        """The positions of each total's observations, a row a total; -1 where it has no more."""
        table = self._layout[0][:-1]
        return np.where(table < self.groups.size, table, -1)

    def by_rank(self) -> list[Indices]:
        """The positions of the first observation of each total, of the second, and so on."""
        return [column[column >= 0] for column in self.table.T]

    @cached_property
    def _reversed(self) -> Totals:
        return Totals(self.groups[::-1], self.weights[::-1])

    def after(self, values: Tensor) -> Tensor:
        """For each observation, the sum of the values of those after it in its total."""
        return self._reversed._before(values[..., ::-1])[..., ::-1]

    def summed(self, values: Tensor) -> Tensor:
        """For each observation, the sum of the values of its total."""
        return self._by_total(values).sum(axis=-1)[..., self.rows]

    def error(self, observed: Tensor, expected: Tensor) -> Tensor:
        """The log error of each observation's total; 0 if it has none."""
        members = (self.groups >= 0).astype(float)
        seen, fitted = (
            floored_log(self._by_total(np.exp(logs * members) * self.weights).sum(axis=-1))
            for logs in (observed, expected)
        )
        return (seen - fitted)[..., self._layout[1]]

    def common_level(self, innovations: Tensor, loads: Tensor, sd: Tensor) -> tuple[Tensor, Tensor]:
        """What the level that the errors share adds to each innovation's mean and variance.

        The ``innovations`` are independent with that ``sd``, but for ``loads`` times that level.
        It is estimated from the earlier ones by least squares.
        """
        later = ((self.groups >= 0) & ~self.first).astype(float)
        information = self._before((loads / sd) ** 2) + (1 - later)
        level = self._before(loads * innovations / sd**2) / information
        return later * loads * level, later * loads**2 / information
