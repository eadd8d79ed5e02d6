"""Catch options that are followed for several years, and paths that rebuild the stock."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...models import Floats
from ...models.deterministic import f_for_catch
from ...models.population._projection import Population
from ._catch_options import QUOTA, Advised
from ._intermediate_year import ForecastStart
from ._rule import ADVISED
from ._summaries import interval_columns

# From the year, counted from 0, and its stock: F, and the share of draws short of their catch.
Option = Callable[[int, Population], tuple[Floats | float, float]]


def catch_paths(advised: Advised, start: ForecastStart) -> pd.DataFrame:
    """``catch_paths`` of `Advice`. The options are followed for the years of the noise."""
    rule = advised.rule
    posterior, limits, noise = rule.posterior, rule.limits, start.noise
    settings = posterior.settings

    def at_f(f: Floats | float) -> Option:
        return lambda year, population: (f, 0.0)

    def at_catches(catches: Sequence[float]) -> Option:
        def option(year: int, population: Population) -> tuple[Floats, float]:
            catch = catches[min(year, len(catches) - 1)]
            f, shortfall = f_for_catch(population.catch, catch, max_f=settings.max_f)
            return f, float(shortfall.mean())

        return option

    def by_rule(year: int, population: Population) -> tuple[float, float]:
        return rule.lowered(population, rule.full_f(population, noise[year])), 0.0

    options: dict[str, Option] = {ADVISED: by_rule, QUOTA: at_catches([advised.catch])}
    options |= {"zero": at_f(0.0), "status quo": at_f(posterior.status_quo_f)}
    goals = {"B trigger": (limits.b_trigger, 0.5), "B lim": (limits.b_lim, settings.risk)}
    for name, (point, risk) in goals.items():
        if np.median(start.population.ssb(advised.f) / point) < 1:
            rate = _rebuilding_f(start.population, noise, point, risk, settings.max_f)
            options |= {} if rate is None else {f"rebuild to {name}": at_f(rate)}
    options |= {f"F {f:g}": at_f(f) for f in settings.fbars}
    options |= {f"catch {catch:.10g}": at_catches([catch]) for catch in settings.catches}
    if settings.catch_path:
        options["catch path"] = at_catches(settings.catch_path)

    rows = []
    for name, option in options.items():
        population = start.population
        for year, factors in enumerate(noise):
            f, shortfall = option(year, population)
            outcome, population = population.fish(f, factors)
            row: dict[str, Any] = {"option": name, "year": start.year + year}
            for column in ("fbar", "catch", "landings"):
                row |= interval_columns(column, getattr(outcome, column))
            ssb = population.ssb(f)
            row |= interval_columns("ssb", ssb) | {"p_below_blim": (ssb < limits.b_lim).mean()}
            row["p_below_btrigger"] = (ssb < limits.b_trigger).mean()
            rows.append(row | {"p_shortfall": shortfall})
    return pd.DataFrame(rows)


def _rebuilding_f(
    start: Population, noise: Floats, point: Floats, risk: float, max_f: float
) -> float | None:
    """The constant F that ends below ``point`` with probability ``risk``; None if none can."""

    def margin(f: float) -> float:
        population = start
        for factors in noise:
            population = population.fish(f, factors)[1]
        return float(np.quantile(population.ssb(f) / point, risk)) - 1

    if margin(0.0) <= 0:
        return None
    return max_f if margin(max_f) >= 0 else float(brentq(margin, 0, max_f, rtol=1e-4))
