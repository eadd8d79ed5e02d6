"""Run the long simulations (EqSim) on a posterior, and tabulate them."""

import pandas as pd

from ...models.deterministic._eqsim import EqSim, eqsim
from ._intermediate_year import forecast_start
from ._limits import Limits
from ._noise import assessment_error
from ._posterior import PooledPosterior
from ._summaries import interval_columns


def run_eqsim(posterior: PooledPosterior, limits: Limits) -> EqSim:
    """Simulate evenly spaced draws, with process and assessment error."""
    settings = posterior.settings
    few, keep = posterior.thinned(settings.simulation_draws)
    start = forecast_start(few, settings.simulation_years, long_term=True)
    return eqsim(
        start.population,
        noise=start.noise,
        error=assessment_error(few, settings.simulation_years),
        b_lim=limits.b_lim[keep],
        b_trigger=limits.b_trigger[keep],
        risk=settings.risk,
        max_f=settings.max_f,
    )


def simulated_yield(simulated: EqSim) -> pd.DataFrame:
    """The table of that name in `Advice`."""
    return pd.DataFrame(
        {"fbar": simulated.fbar}
        | interval_columns("landings", simulated.landings)
        | interval_columns("ssb", simulated.ssb)
        | {"p_below_blim": simulated.p_below_blim}
        | {"p_below_blim_with_rule": simulated.p_below_blim_with_rule}
    )
