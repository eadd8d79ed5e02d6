"""Common random numbers: a draw meets the same future under every option and harvest rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Floats

# Marks the axis of draws in a shape.
DRAWS = -1


def generator(seed: int, purpose: str) -> np.random.Generator:
    """Random numbers that depend only on a fit's seed and on what they are for."""
    return np.random.default_rng([seed, *purpose.encode()])


class Shocks(NamedTuple):
    """The standard normal shocks of the draws ``own``, which are some of ``size`` in all.

    With no ``seed`` the shocks are zero, which gives each process its median path.
    """

    seed: int | None
    size: int
    own: range

    def normal(self, purpose: str, *shape: int) -> Floats:
        """Years must be the first axis, so that asking for more leaves the first as they were."""
        whole = [self.size if length == DRAWS else length for length in shape]
        shocks = np.zeros(whole)
        if self.seed is not None:
            generator(self.seed, purpose).standard_normal(out=shocks)
        return shocks.take(np.array(self.own, dtype=int), axis=shape.index(DRAWS))

    def split(self, sizes: Sequence[int]) -> list[Shocks]:
        """Those of successive runs of the draws."""
        ends = np.cumsum(sizes)
        return [self._replace(own=self.own[e - n : e]) for n, e in zip(sizes, ends, strict=True)]
