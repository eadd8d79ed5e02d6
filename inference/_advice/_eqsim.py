"""Set up the long simulations (EqSim) on a posterior, and tabulate them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models import Floats
from ...models._arrays import Indices
from ...models.deterministic._eqsim import EqSim, Risks
from ...models.processes._dynamics import AR1
from ...models.processes._shocks import DRAWS
from ._intermediate_year import forecast_start
from ._limits import Limits
from ._posterior import PooledPosterior
from ._summaries import interval_columns


def cuts_below_limit(posterior: PooledPosterior, limits: Limits) -> bool:
    """Whether the simulated advice rule has its cut below Blim."""
    return limits.known and posterior.settings._preset.simulates_cut


def assessment_error(posterior: PooledPosterior, years: int) -> Floats:
    """Assessed over true stock size, by year and draw. Its median is 1."""
    shocks, settings = posterior.shocks.normal("assessment", years + 1, DRAWS), posterior.settings
    error = AR1(settings.assessment_sd, settings.assessment_autocorrelation)
    return np.exp(error._simulate(error.sd * shocks[0], shocks[1:]))


@dataclass(frozen=True, eq=False)
class LongRun:
    """The simulations of evenly spaced draws, with process and assessment error."""

    posterior: PooledPosterior
    keep: Indices
    eqsim: EqSim

    @classmethod
    def of(cls, posterior: PooledPosterior) -> "LongRun":
        settings = posterior.settings
        few, keep = posterior.thinned(settings.simulation_draws)
        start = forecast_start(few, settings.simulation_years, long_term=True)
        error = assessment_error(few, settings.simulation_years)
        eqsim = EqSim(start=start.population, noise=start.future, error=error, max_f=settings.max_f)
        return cls(posterior, keep, eqsim)

    def f_lim(self, limits: Limits, up_to: float) -> float:
        return self.eqsim.f_lim(limits.b_lim[self.keep], up_to)

    def risks(self, limits: Limits, up_to: float) -> Risks:
        return self.eqsim.risks(
            limits.b_lim[self.keep],
            limits.b_trigger[self.keep],
            self.posterior.settings.risk,
            cuts=cuts_below_limit(self.posterior, limits),
            up_to=up_to,
        )

    def table(self, limits: Limits, risks: Risks) -> pd.DataFrame:
        """``simulated_yield`` of `Advice`."""
        grid, (landings, ssb) = self.eqsim.fbar, self.eqsim.at_constant_f
        return pd.DataFrame(
            {"fbar": grid}
            | interval_columns("landings", landings.reshape(len(grid), -1))
            | interval_columns("ssb", ssb.reshape(len(grid), -1))
            | {"p_below_blim": np.mean(ssb < limits.b_lim[self.keep], axis=(1, 2))}
            | {"p_below_blim_with_rule": risks.p_below_blim}
        )
