"""Set up the long simulations (EqSim) on a posterior, and tabulate them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models import Floats
from ...models._arrays import Indices, floored_log
from ...models.deterministic._eqsim import EqSim, Risks
from ...models.processes._dynamics import AR1
from ...models.processes._shocks import DRAWS
from ._intermediate_year import forecast_start
from ._limits import Limits
from ._posterior import PooledPosterior
from ._relative_f import f_scale
from ._summaries import interval_columns

# Beyond this sd a stock is undetermined, and its advice is capped in another way.
_MOST_ERROR = 0.6


def cuts_below_limit(posterior: PooledPosterior, limits: Limits) -> bool:
    """Whether the simulated advice rule has its cut below Blim."""
    return limits.known and posterior.settings._preset.simulates_cut


def assessment_sd(posterior: PooledPosterior) -> float:
    """The sd of the log assessment error: as given, or else as the posterior has it.

    That is the sd of the advice year's log catch at a known F, which is also about how far the F
    that a quota brings is from the one intended.
    """
    settings = posterior.settings
    if "assessment_sd" in settings.model_fields_set or not settings._preset.own_assessment_error:
        return settings.assessment_sd
    population = forecast_start(posterior, 0, long_term=True).population
    scale = f_scale(posterior)
    f = scale * np.median(posterior.in_year("fbar", posterior.fished_year) / scale)
    return min(float(floored_log(population.catch(f)).std()), _MOST_ERROR)


def assessment_error(posterior: PooledPosterior, years: int, sd: float) -> Floats:
    """Assessed over true stock size, by year and draw. Its median is 1."""
    shocks = posterior.shocks.normal("assessment", years + 1, DRAWS)
    error = AR1(sd, posterior.settings.assessment_autocorrelation)
    return np.exp(error._simulate(sd * shocks[0], shocks[1:]))


@dataclass(frozen=True, eq=False)
class LongRun:
    """The simulations of evenly spaced draws, with process and assessment error."""

    posterior: PooledPosterior
    keep: Indices
    eqsim: EqSim
    assessment_sd: float

    @classmethod
    def of(cls, posterior: PooledPosterior) -> LongRun:
        settings = posterior.settings
        few, keep = posterior.thinned(settings.simulation_draws)
        start = forecast_start(few, settings.simulation_years, long_term=True)
        sd = assessment_sd(posterior)
        eqsim = EqSim(
            start=start.population,
            noise=start.future,
            error=assessment_error(few, settings.simulation_years, sd),
            max_f=settings.max_f,
            f_scale=scale[keep] if isinstance(scale := f_scale(posterior), np.ndarray) else scale,
        )
        return cls(posterior, keep, eqsim, sd)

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
