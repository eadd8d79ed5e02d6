"""Catch options that aim at something: landings, a change of quota, an SSB, or fleets' limits."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...models import Floats
from ...models._roots import bisect_decreasing
from ...models.population._projector import Decision
from ...models.population._quota import Quota
from ._intermediate_year import ForecastStart, by_fleet
from ._rule import AdviceRule
from ._summaries import chance, weight_text

# SSB less its target, by draw, at an F.
Margin = Callable[[Floats | float], Floats]
_NAMES = {f"b_{name}": f"SSB = B {name}" for name in ("lim", "pa", "trigger")}
_NAMES["unchanged"] = "SSB unchanged"


class Option(NamedTuple):
    """``failure`` says why the target is out of reach, if it is."""

    name: str
    decision: Decision
    failure: str | None = None


def margin_over(rule: AdviceRule, start: ForecastStart, target: Floats | float) -> Margin:
    """For the SSB by which the advice year's catch is judged."""
    return lambda f: rule.ssb_left(start.population, start.future[0], f) - target


def most_f(margin: Margin, max_f: float) -> Floats:
    """The most that each draw can be fished and still reach its target; 0 if it never does."""
    return np.where(margin(0.0) > 0, bisect_decreasing(margin, 0, max_f), 0.0)


def borne(catches: Floats, risk: float) -> float:
    """The largest catch that is above no more than the share ``risk`` of the draws' own."""
    # The last factor keeps the solver's tolerance from tipping one more draw over.
    return float(np.sort(catches)[int(round(risk * len(catches), 9))]) * (1 - 1e-6)


def ssb_option(
    rule: AdviceRule,
    start: ForecastStart,
    target: float | str,
    probability: float = 0.5,
    f_cap: float | None = None,
) -> Option:
    """The largest quota that leaves SSB at or above a ``target`` with some ``probability``."""
    population, max_f = start.population, rule.posterior.settings.max_f
    name = f"SSB = {target:.10g}" if isinstance(target, float) else _NAMES[target]

    def margin(f: Floats | float) -> Floats:
        if target != "unchanged":
            wanted = target if isinstance(target, float) else getattr(rule.limits, target)
        elif rule.is_judged_late(population):
            wanted = np.median(start.intermediate.ssb)
        else:
            wanted = np.median(population.ssb(f))
        return margin_over(rule, start, wanted)(f)

    name += f" with {probability * 100:g}%" * (probability != 0.5)
    name += f", F at most {f_cap:g}" if f_cap else ""
    year = rule.judged_year(start)
    if (unfished := float(np.mean(margin(0.0) > 0))) < probability:
        failure = f"even without fishing, the probability of that SSB in {year} is"
        return Option(name, 0.0, f"{failure} {chance(unfished)}. Its row is that of no catch")
    # A draw that stays above the target at any F bears any quota.
    catches = np.where(margin(max_f) > 0, np.inf, population.catch(most_f(margin, max_f)))
    catch = borne(catches, 1 - probability)
    if f_cap and (capped := float(np.median(population.catch(f_cap)))) < catch:
        return Option(name, Quota(capped, max_f))
    if np.isinf(catch):
        return Option(name, max_f, f"SSB in {year} stays above it even at F = {max_f:g}")
    return Option(name, Quota(catch, max_f))


def asked_for(rule: AdviceRule, start: ForecastStart) -> Iterator[Option]:
    """The options of the settings."""
    settings = rule.posterior.settings
    for f in settings.fbars:
        yield Option(f"F {f:g}", f)
    for catch in settings.catches:
        yield Option(f"catch {catch:.10g}", Quota(catch, settings.max_f))
    for landings in settings.landings:
        yield Option(f"landings {landings:.10g}", Quota(landings, settings.max_f, is_landings=True))
    for what, last, changes in (
        ("quota", settings.last_quota, (0.0, *settings.quota_changes)),
        ("advice", settings.last_advice, (0.0, *settings.advice_changes)),
    ):
        for change in dict.fromkeys(changes) if last else ():
            name = f"last {what} {change * 100:+g}%" if change else f"last {what}"
            yield Option(name, Quota((last or 0) * (1 + change), settings.max_f))
    for target in settings.ssb_targets:
        yield ssb_option(rule, start, target, settings.ssb_probability, settings.f_cap)
    for name, limits in settings.fleet_options.items():
        yield Option(f"by fleet: {name}", by_fleet(rule.posterior, start.population, limits))


def usual_ssb_options(rule: AdviceRule, start: ForecastStart) -> Iterator[Option]:
    """Those of an ICES advice sheet."""
    yield ssb_option(rule, start, "b_lim")
    yield (at_b_pa := ssb_option(rule, start, "b_pa"))
    if np.array_equal(rule.limits.b_trigger, rule.limits.b_pa):
        yield at_b_pa._replace(name="SSB = B trigger")
    else:
        yield ssb_option(rule, start, "b_trigger")
    yield ssb_option(rule, start, "unchanged")


def shortfall_failure(shortfall: float, catch: float) -> str | None:
    """For a catch that most draws cannot give."""
    failure = f"the stock is too small in {shortfall:.0%} of draws, and the median catch is"
    return f"{failure} {weight_text(catch)}" if shortfall > 0.5 else None
