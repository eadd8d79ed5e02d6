"""Catch options that are followed for several years, and paths that rebuild the stock."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...models import Floats
from ...models.population._projector import Decision, Manager, Population, next_ssb, projected
from ...models.population._quota import Quota
from ...models.population._year import FishedYear, Transition
from ._catch_options import QUOTA, Advised, outcome_columns
from ._intermediate_year import ForecastStart
from ._limits import Limits
from ._rule import ADVISED, AdviceRule


def catch_paths(advised: Advised, start: ForecastStart) -> pd.DataFrame:
    """``catch_paths`` of `Advice`. Each option is followed for all the years of the future."""
    rule = advised.rule
    posterior, limits, settings = rule.posterior, rule.limits, rule.posterior.settings

    def at_catches(catches: Sequence[float]) -> Manager:
        return lambda year, *_: Quota(catches[min(year, len(catches) - 1)], settings.max_f)

    def by_rule(year: int, population: Population, _: object) -> Floats | float:
        return rule_f(rule, population, start.future[year])

    options: dict[str, Manager | Decision] = {ADVISED: by_rule, QUOTA: at_catches([advised.catch])}
    options |= {"zero": 0.0, "status quo": posterior.status_quo_f}
    goals = {"B trigger": (limits.b_trigger, 0.5), "B lim": (limits.b_lim, settings.risk)}
    for name, (point, risk) in goals.items():
        if np.median(start.population.ssb(advised.f) / point) < 1:
            rate = _rebuilding_f(start, point, risk, settings.max_f)
            options |= {} if rate is None else {f"rebuild to {name}": rate}
    options |= {f"F {f:g}": f for f in settings.fbars}
    options |= {f"catch {catch:.10g}": at_catches([catch]) for catch in settings.catches}
    if settings.catch_path:
        options["catch path"] = at_catches(settings.catch_path)

    return pd.DataFrame(
        {"option": name} | row
        for name, option in options.items()
        for row in followed(projected(start.population, option, start.future), start, limits)
    )


def rule_f(rule: AdviceRule, population: Population, noise: Transition) -> Floats | float:
    """The F that the rule advises for a year."""
    return rule.by_draw(rule.lowered(population, rule.full_f(population, noise)))


def followed(
    years: Iterable[FishedYear], start: ForecastStart, limits: Limits
) -> Iterator[dict[str, Any]]:
    """The rows of a path, whose ``years`` are counted from the advice year."""
    points = {"p_below_blim": limits.b_lim, "p_below_btrigger": limits.b_trigger}
    return ({"year": start.year + one.year} | outcome_columns(one, points) for one in years)


def _rebuilding_f(start: ForecastStart, point: Floats, risk: float, max_f: float) -> float | None:
    """The constant F that ends below ``point`` with probability ``risk``; None if none can."""

    def margin(f: float) -> float:
        *_, last = projected(start.population, f, start.future)
        return float(np.quantile(next_ssb(last) / point, risk)) - 1

    if margin(0.0) <= 0:
        return None
    return max_f if margin(max_f) >= 0 else float(brentq(margin, 0, max_f, rtol=1e-4))
