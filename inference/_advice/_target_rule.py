"""The advice rule alone, without the tables that `advise` makes on the way to it."""

from ...models.deterministic import reference_points
from ._eqsim import LongRun
from ._intermediate_year import forecast_start
from ._limits import Limits
from ._posterior import PooledPosterior
from ._rule import AdviceRule
from ._target import choose_rates


def target_rule(posterior: PooledPosterior, limits: Limits) -> AdviceRule:
    """The rule of `advise`. The long simulations are run only if no target F is given."""
    settings = posterior.settings
    if (target := settings.f_target) is None:
        points = reference_points(posterior.long_term, spr=settings.spr, max_f=settings.max_f)
        target = choose_rates(LongRun.of(posterior), limits, points, target_only=True).target
    return AdviceRule.of(posterior, forecast_start(posterior, 1, long_term=False), limits, target)
