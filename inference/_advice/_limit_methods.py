"""The advice under each way of setting Blim."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models import Floats
from ._catch_options import Advised, apply_rule
from ._eqsim import LongRun
from ._intermediate_year import ForecastStart
from ._limits import other_limits
from ._rule import AdviceRule
from ._summaries import interval_columns
from ._target import choose_rates


def limit_methods(
    advised: Advised, start: ForecastStart, run: LongRun, points: Mapping[str, Floats]
) -> pd.DataFrame:
    """``limit_methods`` of `Advice`. The first row is the advice."""
    posterior, found = run.posterior, [advised]
    for limits in other_limits(posterior, advised.rule.limits):
        target = posterior.settings.f_target
        if target is None:
            target = choose_rates(run, limits, points, target_only=True).target
        found.append(apply_rule(AdviceRule.of(posterior, start, limits, target), start))
    ssb = posterior.in_year("ssb", posterior.status_year)
    return pd.DataFrame(
        {"method": limits.method}
        | interval_columns("b_lim", limits.b_lim)
        | {
            "b_trigger": np.median(limits.b_trigger),
            "p_below_blim_now": (ssb < limits.b_lim).mean(),
        }
        | {"f_target": one.rule.f_target, "fbar": one.f, "catch": one.catch}
        | {"p_below_blim": one.risk}
        for one in found
        for limits in [one.rule.limits]
    )
