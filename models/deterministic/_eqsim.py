"""F msy, its range and F p05, from long simulations after the outline of ICES's EqSim."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from .._arrays import Floats
from ._projection import Population, project
from ._rules import advice_rule_f

_RANGE_SHARE = 0.95
_COARSE, _FINE = 15, 7


@dataclass(frozen=True, eq=False)
class EqSim:
    """The points, which are NaN where they lie beyond ``max_f``, and the curves behind them.

    The curves have ``fbar`` on their first axis. ``landings`` and ``ssb`` are at constant F, with
    years and draws pooled on the second.
    """

    f_msy: float
    f_msy_lower: float
    f_msy_upper: float
    f_p05: float
    fbar: Floats
    landings: Floats
    ssb: Floats
    p_below_blim: Floats
    p_below_blim_with_rule: Floats


def eqsim(
    start: Population,
    *,
    noise: Floats,
    error: Floats,
    b_lim: Floats,
    b_trigger: Floats,
    risk: float,
    max_f: float,
) -> EqSim:
    """Simulate a grid of F, refine it near each answer, and keep the last half of the years.

    ``noise`` is as in `project`, and ``error`` is assessed over true stock size, by year and draw.
    ``risk`` is the probability of SSB below B lim that defines F p05.
    """

    def simulate(grid: Floats, *, rule: bool) -> tuple[Floats, Floats, Floats]:
        """Landings, SSB and SSB / B lim, by F and with years and draws pooled."""

        def choose_f(year: int, population: Population) -> Floats:
            f = grid[:, None]
            if rule:
                f = advice_rule_f(f, error[year] * population.ssb(f) / b_trigger)
            return np.asarray(np.minimum(f * error[year], max_f))

        path = project(start, choose_f, noise)
        landings, ssb, margin = (
            np.moveaxis(values[len(noise) // 2 :], 1, 0).reshape(len(grid), -1)
            for values in (path.landings, path.ssb, path.ssb / b_lim)
        )
        return landings, ssb, margin

    grid = np.concatenate([[0.0], np.geomspace(max_f / 250, max_f, _COARSE)])
    landings, ssb, margin = simulate(grid, rule=False)
    ruled = simulate(grid, rule=True)[2]

    f_msy = lower = upper = np.nan
    heights = np.quantile(landings, 0.5, axis=1)
    if 0 < (best := int(heights.argmax())) < _COARSE:
        fine = _between(grid[best - 1], grid[best], grid[best + 1])
        more = np.median(simulate(fine, rule=False)[0], axis=1)
        f_msy, lower, upper = _msy_range(np.append(grid, fine), np.append(heights, more))

    # Risk moves in steps from draw to draw, but this quantile of SSB / B lim is continuous in F.
    safety = np.quantile(ruled, risk, axis=1)
    f_p05 = 0.0 if safety[0] < 1 else np.nan
    if (unsafe := int((safety >= 1).argmin())) > 0:
        fine = _between(grid[unsafe - 1], grid[unsafe])
        more = np.quantile(simulate(fine, rule=True)[2], risk, axis=1)
        f_p05 = _curve(np.append(grid, fine), np.append(safety, more)).solve(1.0)[0]
    risks = (margin < 1).mean(axis=1), (ruled < 1).mean(axis=1)
    points = float(f_msy), float(lower), float(upper), float(f_p05)
    return EqSim(*points, grid, landings, ssb, *risks)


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
    return np.clip(f_msy, lower, upper if above.size else np.inf), lower, upper
