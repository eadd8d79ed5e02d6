"""Fmsy, its range, Flim and Fp05, from long simulations after the outline of ICES's EqSim."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from .._arrays import Floats
from ..population._projector import Population, projected, ssb_left
from ..population._year import FishedYear, Noise
from ._rules import cut_f, sloping_f

# Gives F from its target, the stock and the assessment error.
Rule = Callable[[Floats, Population, Floats], Floats]
_RANGE_SHARE = 0.95
_COARSE, _FINE, _NEAR = 15, 7, 5


class Risks(NamedTuple):
    """The F of the advice rule at some levels of risk, and the risk at each F of the grid.

    ``tolerated`` is the level asked for, unless the unfished stock alone runs over half of it. It
    is then twice that natural risk, but no more than the two added.
    """

    f_p05: float
    f_tolerated: float
    tolerated: float
    p_below_blim: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class EqSim:
    """Long runs of each draw at a grid of F, of which the last half of the years is kept.

    A point that lies beyond ``max_f`` is NaN. ``noise`` is as in `project`, and ``error`` is
    assessed over true stock size, by year and draw. Each draw is fished at ``f_scale`` times an F.
    """

    start: Population
    noise: Sequence[Noise]
    error: Floats
    max_f: float
    f_scale: Floats | float = 1.0

    @cached_property
    def fbar(self) -> Floats:
        return np.concatenate([[0.0], np.geomspace(self.max_f / 250, self.max_f, _COARSE)])

    def _kept_years(self, grid: Floats, rule: Rule | None = None) -> Iterator[FishedYear]:
        """Each is by F of the grid and draw. With a ``rule``, that F is its target."""

        def manager(year: int, population: Population, _: object) -> Floats:
            target = grid[:, None] * self.f_scale
            f = rule(target, population, self.error[year]) if rule else target
            return np.asarray(np.minimum(f * self.error[year], self.max_f))

        return islice(projected(self.start, manager, self.noise), len(self.noise) // 2, None)

    def _simulate(self, grid: Floats) -> tuple[Floats, Floats]:
        """Landings and SSB by constant F, year and draw."""
        years = [np.broadcast_arrays(year.landed, year.ssb) for year in self._kept_years(grid)]
        landings, ssb = np.stack(years, axis=2)
        return landings, ssb

    def _ssb(self, grid: Floats, rule: Rule | None = None) -> Floats:
        """SSB by F, year and draw."""
        years = self._kept_years(grid, rule)
        return np.stack([np.broadcast_to(one.ssb, np.shape(one.fbar)) for one in years], axis=1)

    @cached_property
    def at_constant_f(self) -> tuple[Floats, Floats]:
        """Landings and SSB by ``fbar``, year and draw."""
        return self._simulate(self.fbar)

    @cached_property
    def msy_range(self) -> tuple[float, float, float]:
        """The F of the largest median landings, and the least and most with 95% of them."""
        grid, heights = self.fbar, np.median(self.at_constant_f[0], axis=(1, 2))
        if not 0 < (best := int(heights.argmax())) < _COARSE:
            return np.nan, np.nan, np.nan
        fine = _between(grid[best - 1], grid[best], grid[best + 1])
        more = np.median(self._simulate(fine)[0], axis=(1, 2))
        return _msy_range(np.append(grid, fine), np.append(heights, more))

    def f_lim(self, b_lim: Floats, up_to: float = np.inf) -> float:
        """The constant F at which SSB is as often below Blim as not; NaN if past ``up_to``."""
        margins = self.at_constant_f[1] / b_lim
        return _crossing(self.fbar, margins, lambda f: self._ssb(f) / b_lim, 0.5, up_to)

    def risks(
        self, b_lim: Floats, b_trigger: Floats, risk: float, *, cuts: bool, up_to: float = np.inf
    ) -> Risks:
        """Simulate the advice rule, at every target of the grid or at those about ``up_to``.

        ``cuts`` says whether the rule has its cut below Blim.
        """

        def rule(target: Floats, population: Population, error: Floats) -> Floats:
            ssb, left = error * population.ssb(target), partial(ssb_left, population)
            f = sloping_f(target, ssb / b_trigger)
            return cut_f(f, ssb / b_lim, lambda f: error * left(f) / b_lim, 1) if cuts else f

        def simulate(grid: Floats) -> Floats:
            return self._ssb(grid, rule) / b_lim

        grid = self.fbar[: np.searchsorted(self.fbar, up_to) + 2]
        # Risk rises with F, so the lowest targets matter only if those above them are unsafe.
        lowest = grid[1:-_NEAR] if np.isfinite(up_to) else grid[:0]
        grid = np.setdiff1d(grid, lowest)
        margins = simulate(grid)
        natural = float((margins[0] < 1).mean())
        tolerated = min(max(risk, natural + min(natural, risk)), 1.0)
        # An unfished stock that runs more than the risk needs no search for it.
        level = tolerated if np.quantile(margins[0], risk) < 1 else risk
        if lowest.size and np.quantile(margins[2], level) < 1:
            grid, margins = np.insert(grid, 1, lowest), np.insert(margins, [1], simulate(lowest), 0)
        f_p05 = f = _crossing(grid, margins, simulate, risk, up_to)
        if tolerated > risk:
            f = _crossing(grid, margins, simulate, tolerated, up_to)
        return Risks(f_p05, f, tolerated, (margins < 1).mean(axis=(1, 2)))


def _crossing(
    grid: Floats, margins: Floats, simulate: Callable[[Floats], Floats], risk: float, up_to: float
) -> float:
    """The F at which a share ``risk`` of SSB / Blim is below 1, refined between the nodes."""
    # Risk moves in steps from draw to draw, but this quantile is continuous in F.
    safety = np.quantile(margins, risk, axis=(1, 2))
    if safety[0] < 1:
        return 0.0
    if (unsafe := int((safety >= 1).argmin())) == 0 or grid[unsafe - 1] > up_to:
        return np.nan
    fine = _between(grid[unsafe - 1], grid[unsafe])
    more = np.quantile(simulate(fine), risk, axis=(1, 2))
    return float(_curve(np.append(grid, fine), np.append(safety, more)).solve(1.0)[0])


def _between(*nodes: float) -> Floats:
    """Evenly spaced values inside each gap between nodes."""
    return np.linspace(nodes[:-1], nodes[1:], _FINE)[1:-1].T.ravel()


def _curve(f: Floats, values: Floats) -> PchipInterpolator:
    order = f.argsort()
    return PchipInterpolator(f[order], values[order], extrapolate=False)


def _msy_range(f: Floats, landings: Floats) -> tuple[float, float, float]:
    """The top of a parabola through the highest three points, and where 95% of it is reached."""
    f, landings = f[f.argsort()], landings[f.argsort()]
    best = int(landings.argmax())
    top = slice(best - 1, best + 2)
    curvature, slope, _ = np.polyfit(f[top], landings[top], 2)
    f_msy = -slope / (2 * curvature)
    ends = _curve(f, landings).solve(_RANGE_SHARE * landings[best])
    above = ends[ends > f[best]]
    lower, upper = ends[ends < f[best]].max(), above.min() if above.size else np.nan
    f_msy = np.clip(f_msy, lower, upper if above.size else np.inf)
    return float(f_msy), float(lower), float(upper)
