"""The decision table: harvest rules simulated over the posterior."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data import InputError
from ...models import Floats
from ...models.deterministic import HarvestRule, capped_change, constant_catch, constant_f
from ...models.deterministic._rules import RuleSimulation, risks, simulate_rule
from ._eqsim import assessment_error, cuts_below_limit
from ._intermediate_year import forecast_start
from ._limits import Limits
from ._posterior import PooledPosterior
from ._relative_f import scaled_rule
from ._rule import ADVISED, AdviceRule
from ._summaries import interval_columns, rate_text

# Years from the start of the advice year. The long term runs to the end of the simulation.
_PERIODS = {"short": (0, 5), "medium": (5, 15), "long": (15, None)}


def standard_rules(posterior: PooledPosterior, advised: AdviceRule) -> dict[str, HarvestRule]:
    """The rules that are tried unless the user names others."""
    limit = posterior.settings.change_limit
    f_now = float(np.median(posterior.status_quo_f))
    catch_now = float(np.median(posterior.in_year("catch", posterior.status_year)))
    rule, f_target = advised.simulated(), advised.f_target
    capped = capped_change(rule, limit, lift_below_trigger=True)
    return {
        ADVISED: rule,
        f"{ADVISED}, change within {limit:.0%}": capped,
        f"constant F {rate_text(f_target)} (target)": scaled_rule(posterior, constant_f(f_target)),
        f"constant F {rate_text(f_now)} (status quo)": constant_f(f_now),
        f"constant catch {_in_full(catch_now)}": constant_catch(catch_now),
        "no fishing": constant_catch(0.0),
    }


def _in_full(weight: float) -> str:
    """A rule's name is its key in the table, so it is not rounded as prose is."""
    return f"{weight:,.0f}" if weight >= 1000 else f"{weight:.4g}"


def decision_table(
    posterior: PooledPosterior, limits: Limits, rules: Mapping[str, HarvestRule], sd: float
) -> pd.DataFrame:
    """Run each rule with common random numbers, and an assessment error of that ``sd``."""
    if not isinstance(rules, Mapping) or not rules or not all(map(callable, rules.values())):
        raise InputError(
            "rules must map at least one name to a harvest rule",
            remedy='For example, {"F 0.3": constant_f(0.3)}',
        )
    settings = posterior.settings
    few, keep = posterior.thinned(settings.rule_draws)
    start = forecast_start(few, settings.rule_years, long_term=True)
    error = assessment_error(few, settings.rule_years, sd)
    b_lim = limits.b_lim[keep]
    rows = []
    for name, rule in rules.items():
        simulated = simulate_rule(
            start.population,
            rule,
            previous=start.intermediate.outcome,
            first_year=start.year,
            noise=start.future,
            assessment_error=error,
            b_lim=b_lim,
            b_trigger=limits.b_trigger[keep],
            max_f=settings.max_f,
            cuts=cuts_below_limit(posterior, limits),
        )
        years = range(start.year, start.year + settings.rule_years)
        rows += by_period(name, simulated, start.intermediate.catch, b_lim, years)
    return pd.DataFrame(rows)


def by_period(
    rule: str, simulated: RuleSimulation, before: Floats, b_lim: Floats, years: range
) -> list[dict[str, Any]]:
    """A rule's rows of the table. ``before`` is the catch of the year before the first."""
    change = np.abs(np.diff(simulated.outcome.catch, axis=0, prepend=[before]))
    return [
        {"rule": rule, "period": period, "first_year": own[0], "last_year": own[-1]}
        | _performance(simulated, change, b_lim, slice(*span))
        for period, span in _PERIODS.items()
        if (own := years[slice(*span)])
    ]


def _performance(
    simulated: RuleSimulation, change: Floats, b_lim: Floats, years: slice
) -> dict[str, Any]:
    outcome = simulated.outcome
    row: dict[str, Any] = {}
    for name in ("catch", "landings", "ssb", "fbar"):
        row |= interval_columns(name, getattr(outcome, name)[years].mean(axis=0))
    catch = outcome.catch[years].mean(axis=0)
    # A closed fishery has no catch to vary.
    variability = change[years].mean(axis=0) / np.where(catch > 0, catch, np.inf)
    row["catch_variability"] = np.median(variability)
    row |= zip(("prob1", "prob2", "prob3"), risks(outcome.ssb[years] < b_lim), strict=True)
    return row | {"p_shortfall": simulated.shortfall[years].mean()}
