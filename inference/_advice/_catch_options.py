"""The short-term forecast: the advice rule, and the other catch options."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models import Floats
from ...models._roots import bisect_decreasing
from ...models.deterministic import f_for_catch
from ...models.population._projector import Decision, fished, next_ssb
from ...models.population._quota import Quota
from ...models.population._year import FishedYear
from ._intermediate_year import ForecastStart
from ._rule import ADVISED, AdviceRule
from ._summaries import interval_columns
from ._target import Rates

QUOTA = "advice as a quota"


@dataclass(frozen=True, eq=False)
class Advised:
    """What the rule advises, and what comes of taking just that catch.

    Attributes
    ----------
    full_f, f
        Of ICES's rule, and after any fractile or ceiling on the catch.
    catches
        Each draw's catch at ``f``. Their median, ``catch``, is the advice.
    ssb_left
        By draw, in the year by which the catch is judged, if ``catch`` is taken.
    """

    rule: AdviceRule
    full_f: float
    f: float
    catches: Floats
    catch: float
    ssb_left: Floats

    @property
    def risk(self) -> float:
        return float((self.ssb_left < self.rule.limits.b_lim).mean())


def apply_rule(rule: AdviceRule, start: ForecastStart) -> Advised:
    """Give the advice for the first year of the forecast."""
    population, noise = start.population, start.future[0]
    full_f = rule.full_f(population, noise)
    f = rule.lowered(population, full_f)
    catches = population.catch(f)
    catch = float(np.median(catches))
    taking = f_for_catch(population.catch, catch, max_f=rule.posterior.settings.max_f, guess=f)[0]
    return Advised(rule, full_f, f, catches, catch, rule.ssb_left(population, noise, taking))


def outcome_columns(year: FishedYear, limits: Mapping[str, Floats]) -> dict[str, Any]:
    """A year's F, catch and landings; and the next year's SSB, with its risk at each limit."""
    columns: dict[str, Any] = {}
    ssb = next_ssb(year)
    for name in ("fbar", "catch", "landings"):
        columns |= interval_columns(name, getattr(year.outcome, name))
    columns |= interval_columns("ssb", ssb)
    columns |= {name: (ssb < limit).mean() for name, limit in limits.items()}
    return columns | {"p_shortfall": np.mean(year.shortfall)}


def catch_options(advised: Advised, start: ForecastStart, rates: Rates) -> pd.DataFrame:
    """Apply each option, an F or a catch, to every draw."""
    rule, population = advised.rule, start.population
    posterior, b_lim = rule.posterior, rule.limits.b_lim
    settings = posterior.settings

    def row(decision: Decision) -> dict[str, Any]:
        year = fished(population, decision, start.future[0])
        ssb = year.outcome.ssb
        columns = outcome_columns(year, {"p_below_blim": b_lim})
        columns |= interval_columns("advice_year_ssb", ssb)
        return columns | {"p_below_blim_in_advice_year": (ssb < b_lim).mean()}

    def at_catch(catch: float) -> dict[str, Any]:
        return row(Quota(catch, settings.max_f))

    rows = {ADVISED: row(advised.f), QUOTA: at_catch(advised.catch)}
    if advised.f != advised.full_f:
        rows["the rule's median catch"] = row(advised.full_f)
    options = {"F msy": rates.msy, "F msy lower": rates.lower, "F msy upper": rates.upper}
    if settings._preset.precautionary_f:
        for name in ("F msy lower", "F msy upper"):
            if not np.isnan(options[name]):
                options[name] = rule.sloped(population, options[name])
    options |= {"F p05": rates.risks.f_p05}
    if rates.target not in options.values():
        options["F target"] = rates.target
    if settings._preset.precautionary_f:
        options |= {"F pa": rates.pa, "F lim": rates.lim}
    rows |= {name: row(f) for name, f in options.items() if not np.isnan(f)}
    rows |= {"zero": row(0.0), "status quo": row(posterior.status_quo_f)}
    rows[f"{settings.risk * 100:g}% risk"] = at_catch(_safe_catch(rule, start))
    rows |= {f"F {f:g}": row(f) for f in settings.fbars}
    rows |= {f"catch {catch:.10g}": at_catch(catch) for catch in settings.catches}
    return pd.DataFrame([{"option": name} | columns for name, columns in rows.items()])


def _safe_catch(rule: AdviceRule, start: ForecastStart) -> float:
    """The largest catch that leaves no more than the tolerated share of draws below Blim."""
    posterior, population = rule.posterior, start.population

    def margin(f: Floats | float) -> Floats:
        return rule.ssb_left(population, start.future[0], f) - rule.limits.b_lim

    # The most that each draw can be fished and still end at Blim.
    most = np.where(margin(0.0) > 0, bisect_decreasing(margin, 0, posterior.settings.max_f), 0.0)
    # Exactly the tolerated number of draws can bear less than this one. The margin keeps the
    # solver's tolerance from tipping it over as well.
    tolerated = int(posterior.settings.risk * posterior.size)
    return float(np.sort(population.catch(most))[tolerated]) * (1 - 1e-6)


def unfished_risk_notes(rule: AdviceRule, start: ForecastStart) -> list[str]:
    """Say so if not even a closure keeps the risk within what is tolerated."""
    risk = rule.posterior.settings.risk
    least = (rule.ssb_left(start.population, start.future[0], 0.0) < rule.limits.b_lim).mean()
    note = (
        f"No catch in {start.year} keeps the risk of SSB below Blim in "
        f"{rule.judged_year(start)} within {risk:.0%}: without fishing it is {least:.0%}."
    )
    return [note] if least > risk else []
