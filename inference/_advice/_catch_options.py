"""The short-term forecast: the advice rule, and the other catch options."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models import Floats
from ...models._roots import bisect_decreasing
from ...models.deterministic import f_for_catch
from ...models.deterministic._eqsim import EqSim
from ...models.deterministic._rules import advice_rule_f
from ._intermediate_year import ForecastStart
from ._limits import Limits
from ._posterior import PooledPosterior
from ._summaries import interval_columns, rate_text

ADVISED = "advice rule"


@dataclass(frozen=True, eq=False)
class Forecast:
    """The table of options, each draw's catch under the advice rule, and what the rule did."""

    table: pd.DataFrame
    advised_catch: Floats
    notes: list[str]


def catch_options(
    posterior: PooledPosterior,
    start: ForecastStart,
    limits: Limits,
    long_term: EqSim,
    f_target: float,
) -> Forecast:
    """Apply each option, an F or a catch, to every draw."""
    settings, population = posterior.settings, start.population

    def next_ssb(f: Floats | float) -> Floats:
        return population.fish(f, start.noise[0])[1].ssb(f)

    def at_f(f: Floats | float, shortfall: float = 0.0) -> dict[str, Any]:
        outcome, ssb = population.fish(f)[0], next_ssb(f)
        row = interval_columns("fbar", outcome.fbar) | interval_columns("catch", outcome.catch)
        row |= interval_columns("landings", outcome.landings) | interval_columns("ssb", ssb)
        return row | {"p_below_blim": (ssb < limits.b_lim).mean(), "p_shortfall": shortfall}

    def at_catch(catch: float) -> dict[str, Any]:
        f, shortfall = f_for_catch(population.catch, catch, max_f=settings.max_f)
        return at_f(f, shortfall.mean())

    # The most that each draw can be fished and still end at B lim.
    f_to_blim = bisect_decreasing(lambda f: next_ssb(f) - limits.b_lim, 0, settings.max_f)
    f_to_blim = np.where(next_ssb(0.0) > limits.b_lim, f_to_blim, 0.0)
    advised_f, note = _advice_rule(start, limits, f_target, float(np.median(f_to_blim)))
    advised_catch = population.catch(advised_f)
    # Exactly the tolerated number of draws can bear less than this one. The margin keeps the
    # solver's tolerance from tipping it over as well.
    tolerated = int(settings.risk * posterior.size)
    safe_catch = float(np.sort(population.catch(f_to_blim))[tolerated]) * (1 - 1e-6)

    rows = {
        ADVISED: at_f(advised_f),
        "advice as a quota": at_catch(float(np.median(advised_catch))),
    }
    rates = {
        "F msy": long_term.f_msy,
        "F msy lower": long_term.f_msy_lower,
        "F msy upper": long_term.f_msy_upper,
        "F p05": long_term.f_p05,
    }
    if f_target not in rates.values():
        rates["F target"] = f_target
    rows |= {name: at_f(f) for name, f in rates.items() if not np.isnan(f)}
    rows |= {"zero": at_f(0.0), "status quo": at_f(posterior.status_quo_f)}
    rows[f"{settings.risk * 100:g}% risk"] = at_catch(safe_catch)
    rows |= {f"F {f:g}": at_f(f) for f in settings.fbars}
    rows |= {f"catch {catch:.10g}": at_catch(catch) for catch in settings.catches}

    notes = [note]
    if (least := rows["zero"]["p_below_blim"]) > settings.risk:
        notes.append(
            f"No catch in {start.year} keeps the risk of SSB below B lim in {start.year + 1} "
            f"within {settings.risk:.0%}: without fishing it is {least:.0%}."
        )
    table = pd.DataFrame([{"option": name} | row for name, row in rows.items()])
    return Forecast(table, advised_catch, notes)


def _advice_rule(
    start: ForecastStart, limits: Limits, f_target: float, f_to_blim: float
) -> tuple[float, str]:
    """ICES's advice rule on the median draw, and a sentence on which of its parts applied."""

    def relative(f: Floats | float, point: Floats) -> float:
        return float(np.median(start.population.ssb(f) / point))

    # SSB depends on F where fishing comes before spawning, so the two are solved together.
    f = f_target
    if relative(f, limits.b_trigger) < 1:
        rule = lambda f: advice_rule_f(f_target, relative(f, limits.b_trigger)) - f  # noqa: E731
        f = float(bisect_decreasing(rule, 0, f_target))
    ssb = f"Median SSB in {start.year} is"
    if relative(f, limits.b_lim) < 1 and f_to_blim < f:
        if f_to_blim == 0:
            return 0.0, f"{ssb} below B lim and stays there even unfished, so the advice is zero."
        return f_to_blim, (
            f"{ssb} below B lim, so F is cut to {rate_text(f_to_blim)}, which gives an even chance "
            f"of being above it in {start.year + 1}."
        )
    share = relative(f, limits.b_trigger)
    if share >= 1:
        return f, f"{ssb} at or above B trigger, so the advice rule applies the target F in full."
    return (
        f,
        f"{ssb} {share:.0%} of B trigger, so the advice rule applies that share of the target F.",
    )
