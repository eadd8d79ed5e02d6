"""The short-term forecast: the advice rule, and the other catch options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.deterministic import f_for_catch
from ...models.population._projector import Decision, fished, next_ssb
from ...models.population._quota import Quota
from ...models.population._year import FishedYear
from ._intermediate_year import ForecastStart
from ._rule import ADVISED, AdviceRule
from ._summaries import interval_columns
from ._target import Rates
from ._targets import Option, borne, margin_over, most_f, shortfall_failure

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
    catches = population.catch(rule.by_draw(f))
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


@dataclass(frozen=True, eq=False)
class Outcome:
    """An option's year, its ``columns`` of ``catch_options``, and why it fails, if it does."""

    name: str
    year: FishedYear
    columns: dict[str, Any]
    failure: str | None

    @property
    def label(self) -> str:
        return f"{self.name} (not reached)" if self.failure else self.name


def applied(rule: AdviceRule, start: ForecastStart, options: Iterable[Option]) -> list[Outcome]:
    """Apply each option to every draw. Of those with one name, the last is kept."""
    b_lim, outcomes = rule.limits.b_lim, []
    for name, decision, failure in {one.name: one for one in options}.values():
        year = fished(start.population, decision, start.future[0])
        columns, ssb = outcome_columns(year, {"p_below_blim": b_lim}), year.outcome.ssb
        columns |= interval_columns("advice_year_ssb", ssb)
        columns["p_below_blim_in_advice_year"] = (ssb < b_lim).mean()
        failure = failure or shortfall_failure(columns["p_shortfall"], columns["catch"])
        outcomes.append(Outcome(name, year, columns, failure))
    return outcomes


def standard_options(advised: Advised, start: ForecastStart, rates: Rates) -> list[Option]:
    """Those that every stock has, the advice first."""
    rule, population = advised.rule, start.population
    settings = rule.posterior.settings
    decisions: dict[str, Decision] = {
        ADVISED: rule.by_draw(advised.f),
        QUOTA: Quota(advised.catch, settings.max_f),
    }
    if advised.f != advised.full_f:
        decisions["the rule's median catch"] = rule.by_draw(advised.full_f)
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
    decisions |= {name: rule.by_draw(f) for name, f in options.items() if not np.isnan(f)}
    decisions |= {"zero": 0.0, "status quo": rule.posterior.status_quo_f}
    return [*(Option(*one) for one in decisions.items()), _within_the_risk(rule, start)]


def _within_the_risk(rule: AdviceRule, start: ForecastStart) -> Option:
    """The largest catch that leaves no more than the tolerated share of draws below Blim."""
    settings = rule.posterior.settings
    most = most_f(margin_over(rule, start, rule.limits.b_lim), settings.max_f)
    quota = Quota(borne(start.population.catch(most), settings.risk), settings.max_f)
    failure = next(iter(unfished_risk_notes(rule, start)), None)
    return Option(f"{settings.risk * 100:g}% risk", quota, failure)


def catch_options(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """``catch_options`` of `Advice`."""
    return pd.DataFrame([{"option": one.name} | one.columns for one in outcomes])


def unfished_risk_notes(rule: AdviceRule, start: ForecastStart) -> list[str]:
    """Say so if not even a closure keeps the risk within what is tolerated."""
    risk = rule.posterior.settings.risk
    least = (rule.ssb_left(start.population, start.future[0], 0.0) < rule.limits.b_lim).mean()
    note = (
        f"No catch in {start.year} keeps the risk of SSB below Blim in "
        f"{rule.judged_year(start)} within {risk:.0%}: without fishing it is {least:.0%}."
    )
    return [note] if least > risk else []
