"""How F departs from catchability times effort: by deviations that persist from year to year."""

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats, Tensor, Values
from ._catchability import deviation_name, log_catchability_change, middle_year
from ._dynamics import AR1
from ._process import Effects

if TYPE_CHECKING:
    from ..population._draws import Draws
    from ..probabilistic._assembly import Assembly

# A fleet keeps the share of Fbar that it had in so many of its last years.
_RECENT = 3


def _parameter(parameters: Values, owner: str, what: str) -> Tensor:
    """Such as ``effort_sd[trawl]``, for the ``sd`` of ``effort[trawl]``; 0 if there is none."""
    family, bracket, label = owner.partition("[")
    return parameters.get(f"{family}_{what}{bracket}{label}", 0.0)


def _dynamics(parameters: Values, owner: str) -> AR1:
    innovation, persistence = (_parameter(parameters, owner, x) for x in ("sd", "persistence"))
    return AR1(innovation / np.sqrt(1 - persistence**2), persistence)


def declare_deviations(
    assembly: Assembly, log_f: Tensor, mean: Tensor, owner: str, title: str
) -> None:
    """Log F by year and age departs from ``mean`` by an AR(1) over the years and over the ages."""
    dynamics = _dynamics(assembly.parameters.values, owner)
    by_age = _parameter(assembly.parameters.values, owner, "correlation")
    assembly.correlated_process(log_f[:1], mean[:1], dynamics.sd, by_age, title)
    inherited, sd = dynamics._step((log_f - mean)[:-1])
    assembly.correlated_process(log_f[1:], mean[1:] + inherited, sd, by_age, title)


class FutureEffort:
    """The effort that one series will report, for one draw. ``shocks`` are by year.

    The ratio of Fbar to effort keeps its fitted level, and its deviation goes on from the last.
    """

    def __init__(self, draw: Draws, series: str, fishery: str, shocks: Floats) -> None:
        stock = draw.stock
        assert stock.effort is not None
        effort = stock.effort[series].reindex(stock.years).to_numpy()
        rows = np.flatnonzero(effort > 0)
        self._series, self._middle = series, middle_year(rows) + stock.years[0]
        moved = Effects(draw, "catchability", series).fitted()[rows, :, 0].T
        fitted = draw.parameters | {deviation_name(series): moved}
        change = self._change(fitted, rows + stock.years[0], draw.get("biomass", rows))
        fbar = f = draw.get("fbar", rows)[0]
        if stock.has_ages:
            own = draw.get("fishing_mortality", draw.fleets.index(fishery))[0, rows].mean(axis=-1)
            f = own * fbar[-_RECENT:].sum() / own[-_RECENT:].sum()
        ratios = np.log(f / effort[rows]) - change[0]
        dynamics = _dynamics(draw.parameters, f"effort[{fishery}]")
        deviations = dynamics._simulate(ratios[-1] - ratios.mean(), shocks[:, None, None])
        self._log_ratios = ratios.mean() + deviations.ravel()

    def _change(self, parameters: Values, years: Tensor, biomass: Floats) -> Tensor:
        rows, elapsed = np.arange(len(years)), years - self._middle
        return log_catchability_change(parameters, self._series, rows, elapsed, np.log(biomass))

    def log_ratio(self, step: int, year: int, parameters: Values, biomass: Floats) -> float:
        """Of Fbar to effort in ``year``, which has the shock numbered ``step``."""
        change = self._change(parameters, np.array([year]), biomass)
        return float(self._log_ratios[step] + change.item())
