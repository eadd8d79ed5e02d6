"""Beside a deep cut in the catch: where the stock goes if it is made at once, or in steps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.population._projector import Decision, Manager, Population, projected
from ...models.population._quota import Quota
from ._catch_options import Advised
from ._catch_paths import followed, rule_f
from ._history import catch_history
from ._intermediate_year import ForecastStart, forecast_start
from ._summaries import chance, weight_text

AT_ONCE, IN_STEPS = "at once", "in steps"
_DEEP_CUT = 0.5


class Rebuilding(NamedTuple):
    """The fields of `Advice` that start with ``rebuilding``."""

    path: pd.DataFrame | None = None
    goals: pd.DataFrame | None = None
    sentence: str | None = None


def rebuilding(advised: Advised) -> Rebuilding:
    """Empty unless the advice is under half of the last year's catch."""
    posterior = advised.rule.posterior
    settings, recent = posterior.settings, float(catch_history(posterior).iloc[-1])
    if not advised.catch < (1 - _DEEP_CUT) * recent:
        return Rebuilding()
    start = forecast_start(posterior, settings.rebuilding_years, long_term=False)
    paths = []
    for name, steps in ((AT_ONCE, 1), (IN_STEPS, settings.rebuilding_steps)):
        years = projected(start.population, _stepping(advised, start, recent, steps), start.future)
        paths += [{"path": name} | row for row in followed(years, start, advised.rule.limits)]
    path = pd.DataFrame(paths)
    goals = _goals(path, settings.risk)
    return Rebuilding(path, goals, _sentence(advised, recent, path, goals))


def _stepping(advised: Advised, start: ForecastStart, recent: float, steps: int) -> Manager:
    """Quotas that close the gap from the ``recent`` catch to the rule's in equal ``steps``.

    After them the rule sets F, as it would from a new assessment each year.
    """
    rule = advised.rule

    def manager(year: int, population: Population, _: object) -> Decision:
        f = rule_f(rule, population, start.future[year])
        if year >= steps:
            return f
        catch = float(np.median(population.catch(f)))
        left = max(recent - catch, 0.0) * (1 - (year + 1) / steps)
        return Quota(catch + left, rule.posterior.settings.max_f)

    return manager


def _goals(path: pd.DataFrame, risk: float) -> pd.DataFrame:
    """For each path, the first year of SSB from which each goal holds to the end."""
    goals = {
        "year_above_blim": ("p_below_blim", 0.5),
        "year_within_risk": ("p_below_blim", risk),
        "year_above_btrigger": ("p_below_btrigger", 0.5),
    }
    rows = []
    for name, own in path.groupby("path", sort=False):
        row = {"path": name}
        for goal, (column, most) in goals.items():
            lasting = own[column][::-1].cummax() <= most
            row[goal] = own["year"][lasting].min() + 1
        sums = {"mean_catch": own["catch"].mean(), "most_p_below_blim": own["p_below_blim"].max()}
        rows.append(row | sums)
    return pd.DataFrame(rows).astype(dict.fromkeys(goals, "Int64"))


def _sentence(advised: Advised, recent: float, path: pd.DataFrame, goals: pd.DataFrame) -> str:
    posterior, limits = advised.rule.posterior, advised.rule.limits
    first, last = path["year"].min() + 1, path["year"].max() + 1
    steps = posterior.settings.rebuilding_steps
    stepped = weight_text(path["catch"][path["path"] == IN_STEPS].iloc[0], 2)
    cut = f"The advice cuts the catch of {posterior.status_year} "
    cut += f"by {chance(1 - advised.catch / recent)}" if advised.catch else "to nothing"
    slowly = f"in {steps} yearly steps, starting with {stepped} {posterior.stock.units.biomass}"
    points = {"Blim": "year_above_blim"} if limits.known else {}
    for point, goal in (points | {"Btrigger": "year_above_btrigger"}).items():
        if (goals[goal].fillna(last + 1) > first).any():
            now, later = (
                f"only after {last}, if at all," if pd.isna(year) else f"by {year}"
                for year in goals[goal]
            )
            return (
                f"{cut}: SSB is likely to be above {point} {now} if the cut is made at once, "
                f"and {later} if it is made {slowly}."
            )
    now, later = map(chance, goals["most_p_below_blim"])
    limit = "Blim" if limits.known else "the proxy for Blim"
    return (
        f"{cut}: up to {last}, the highest yearly risk of SSB below {limit} is {now} if the cut "
        f"is made at once, and {later} if it is made {slowly}."
    )
