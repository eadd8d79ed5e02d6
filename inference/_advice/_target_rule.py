"""The advice rule alone, without the tables that `advise` makes on the way to it."""

from dataclasses import replace

from ...models.deterministic import reference_points
from ._eqsim import LongRun
from ._intermediate_year import forecast_start
from ._limits import Limits
from ._posterior import PooledPosterior
from ._rule import AdviceRule
from ._target import Rates, choose_rates


def rates_of(posterior: PooledPosterior, limits: Limits, *, target_only: bool = False) -> Rates:
    """Those of `advise`, from the long simulations, which follow no stated forecast."""
    settings = posterior.settings
    points = reference_points(posterior.long_term, spr=settings.spr, max_f=settings.max_f)
    run = LongRun.of(replace(posterior, is_stated=False))
    return choose_rates(run, limits, points, target_only=target_only)


def target_rule(
    posterior: PooledPosterior, limits: Limits, rates: Rates | None = None
) -> AdviceRule:
    """The rule of `advise`. The long simulations are run only if its target is not yet known."""
    if (target := posterior.settings.f_target) is None:
        target = (rates or rates_of(posterior, limits, target_only=True)).target
    return AdviceRule.of(posterior, forecast_start(posterior, 1, long_term=False), limits, target)
