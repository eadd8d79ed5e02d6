"""Changes in catchability over time and with abundance, for indices and effort alike."""

from typing import TYPE_CHECKING

import numpy as np

from ...data import Stock
from .._arrays import Floats, Tensor, Values
from .._priors import Prior
from .._tables import abundance_tables, first_seen
from ._dynamics import RandomWalk
from ._process import Names, Process, declare_processes
from ._shocks import DRAWS, Shocks

if TYPE_CHECKING:
    from ..probabilistic._assembly import Assembly


class CatchabilityWalk(Process):
    """A random walk in one series' log catchability. It is zero up to the series' first year."""

    acts_on = "catchability"

    def __init__(self, series: str, row: int) -> None:
        self.series, self._sd, self._row = (series,), f"catchability_walk_sd[{series}]", row

    def priors(self, stock: Stock) -> dict[str, Prior]:
        return {self._sd: Prior.lognormal(0.05, 0.6)}

    def dynamics(self, parameters: Values) -> RandomWalk:
        return RandomWalk(parameters[self._sd])

    @property
    def _names(self) -> Names:
        titles = f"catchability_walk_{self._row}", f"catchability ({self.series[0]})"
        return Names(*titles, "catchability_deviation", "catchability_walk_sd_label", self._row)

    def _first_year(self, stock: Stock) -> int:
        return first_seen(stock, abundance_tables(stock)[self.series[0]])

    def _shocks(self, shocks: Shocks, years: int) -> Floats:
        return shocks.normal(f"catchability {self.series[0]}", years, DRAWS)


def deviation_name(series: str) -> str:
    """The name, among the parameters, of the processes' effect on a series by year."""
    return f"catchability_deviation[{series}]"


def declare_catchability(assembly: Assembly, stock: Stock) -> None:
    """Add the parameters and states that `log_catchability_change` reads."""
    for setting, sd in (("catchability_drift", 0.03), ("density_dependence", 0.2)):
        priors = dict.fromkeys(getattr(assembly.settings, setting), Prior.normal(0, sd))
        assembly.parameters.vector(setting, priors)
    effects = declare_processes(assembly, stock, "catchability")
    for series in abundance_tables(stock):
        if own := [effect[:, 0] for process, effect in effects.items() if process._moves(series)]:
            assembly.parameters.values[deviation_name(series)] = sum(own)


def middle_year(years: Tensor) -> float:
    """The year in which a drifting catchability has its stated value."""
    return float(np.min(years) + np.max(years)) / 2


def log_catchability_change(
    parameters: Values, series: str, rows: Tensor, elapsed: Tensor, log_abundance: Tensor
) -> Tensor:
    """The sum of a series' drift, its density dependence and the effect of any processes.

    ``rows`` are the positions of the years, and ``elapsed`` their distances from the middle year.
    """
    drift = parameters.get(f"catchability_drift[{series}]", 0.0) * elapsed
    change = drift + parameters.get(f"density_dependence[{series}]", 0.0) * log_abundance
    moved = parameters.get(deviation_name(series))
    return change if moved is None else change + moved[..., rows]
