"""Roots and maxima of one curve a draw, found for all draws at once."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats
from .._roots import bisect_decreasing, maximiser

Curve = Callable[[Floats], Floats]


def _on_grid(curve: Curve, max_f: float) -> tuple[Floats, Floats]:
    """F from 0 to ``max_f``, closer together where curves bend most, and the curve there."""
    grid = np.concatenate([[0.0], np.geomspace(max_f / 500, max_f, 24)])
    return grid, np.stack([curve(np.asarray(f)) for f in grid])


def first_zero(curve: Curve, max_f: float) -> Floats:
    """The least F at which a curve that starts positive no longer is; NaN if there is none."""
    grid, heights = _on_grid(curve, max_f)
    crossing = (heights > 0).argmin(axis=0)
    f = bisect_decreasing(curve, grid[np.maximum(crossing - 1, 0)], grid[crossing])
    return np.where(crossing > 0, f, np.nan)


def highest(curve: Curve, max_f: float) -> Floats:
    """The F at which a curve is highest; NaN if that is at ``max_f`` or the curve is nil."""
    grid, heights = _on_grid(curve, max_f)
    best = heights.argmax(axis=0)
    f = maximiser(curve, grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)])
    return np.where((curve(f) > 0) & (f < max_f * (1 - 1e-6)), f, np.nan)
