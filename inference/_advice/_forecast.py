"""All the tables of the short-term forecast."""

from typing import Any

from ._advice_table import advice_tables
from ._catch_options import Advised, applied, catch_options, standard_options
from ._catch_paths import catch_paths
from ._forecast_tables import (
    advised_years,
    assumptions_table,
    forecast_notes,
    inputs_table,
    numbers_table,
)
from ._intermediate_year import ForecastStart
from ._rebuilding import rebuilding
from ._target import Rates
from ._targets import asked_for, usual_ssb_options


def forecast(
    advised: Advised, start: ForecastStart, rates: Rates
) -> tuple[dict[str, Any], list[str]]:
    """Those fields of `Advice`, and their notes."""
    rule, posterior = advised.rule, advised.rule.posterior
    standard = applied(rule, start, standard_options(advised, start, rates))
    asked = applied(rule, start, asked_for(rule, start))
    names = {one.name for one in asked}
    usual = applied(rule, start, (o for o in usual_ssb_options(rule, start) if o.name not in names))
    table, by_fleet = advice_tables(posterior, start, [*standard, *usual, *asked])
    years, rebuilt = advised_years(posterior, start, standard[0].year), rebuilding(advised)
    fields = {
        "catch_options": catch_options([*standard, *asked]),
        "catch_paths": catch_paths(advised, start),
        "advice_table": table,
        "advice_by_fleet": by_fleet,
        "forecast_assumptions": assumptions_table(posterior, years),
        "forecast_inputs": inputs_table(posterior, years),
        "forecast_numbers": numbers_table(posterior, years),
        "rebuilding": rebuilt.path,
        "rebuilding_goals": rebuilt.goals,
        "rebuilding_sentence": rebuilt.sentence,
    }
    failures = [
        f"The option {o.name!r} cannot be reached: {o.failure}." for o in asked if o.failure
    ]
    return fields, [*failures, *forecast_notes(posterior, years)]
