"""The catch options as an advice sheet has them, for all fleets together and for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models import Floats
from ...models.population._ages import FishedAges
from ...models.population._fleets import CAUGHT, LANDED, fleet_weight
from ...models.population._year import FishedYear
from ._catch_options import Outcome
from ._history import catch_history
from ._intermediate_year import ForecastStart
from ._posterior import PooledPosterior
from ._selectivity import fbar_ages
from ._summaries import interval_columns

_COMPARED = [f"{name}{end}" for name in ("fbar", "catch", "ssb") for end in ("", "_low", "_high")]
# Finer than any figure is shown, and coarser than the root finders.
_SAME = 1e-3


def alike(table: pd.DataFrame) -> dict[str, str]:
    """For the first of each set of options with the same figures in all their rows, all names."""
    groups: list[tuple[Floats, list[str]]] = []
    for name, rows in table.groupby("option", sort=False):
        own = rows[_COMPARED].to_numpy()
        same = (names for first, names in groups if np.allclose(own, first, _SAME, 1e-12))
        if (names := next(same, None)) is None:
            groups.append((own, [str(name)]))
        else:
            names.append(str(name))
    return {names[0]: "; ".join(names) for _, names in groups}


def merged(table: pd.DataFrame) -> pd.DataFrame:
    """A table of options in which those that are the same share their rows."""
    return renamed(table, alike(table))


def renamed(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    """The rows of the options in ``names``, under their new names."""
    kept = table[table["option"].isin(names)]
    return kept.assign(option=kept["option"].map(names)).reset_index(drop=True)


def _share_of_fbar(posterior: PooledPosterior, year: FishedAges, part: Floats) -> Floats:
    """The Fbar of a ``part`` of the selectivity."""
    ages, whole = fbar_ages(posterior.parts[0]), year.population.structure.selectivity
    return np.asarray(year.fbar * part[:, ages].sum(axis=1) / (whole[:, ages].sum(axis=1) + 1e-300))


def catch_parts(catch: Floats, landings: Floats) -> dict[str, Floats]:
    """The catch, the landings and the discards."""
    discards = np.where(catch - landings > 1e-9 * catch, catch - landings, 0.0)
    return {"catch": catch, "landings": landings, "discards": discards}


def _intervals(draws: dict[str, Floats]) -> dict[str, Any]:
    return {k: v for name, one in draws.items() for k, v in interval_columns(name, one).items()}


def _row(posterior: PooledPosterior, outcome: Outcome, last_catch: float) -> dict[str, Any]:
    year, known, settings = outcome.year, outcome.columns, posterior.settings

    def with_limits(name: str) -> dict[str, Any]:
        return {key: known[key] for key in (name, f"{name}_low", f"{name}_high")}

    discarded: Floats | float = 0.0
    if isinstance(year, FishedAges):
        lost = year.population.structure.selectivity * (1 - year.at_age("landed_fraction"))
        discarded = _share_of_fbar(posterior, year, lost)
    row = {"option": outcome.label} | _intervals(catch_parts(year.catch, year.landed))
    row |= with_limits("fbar") | {"f_landings": np.median(year.fbar - discarded)}
    row |= {"f_discards": np.median(discarded)} | with_limits("ssb")
    row["ssb_change_pct"] = 100 * (known["ssb"] / known["advice_year_ssb"] - 1)
    lasts = {"quota": settings.last_quota, "advice": settings.last_advice}
    for name, last in (lasts | {"catch": last_catch}).items():
        if last:
            row[f"{name}_change_pct"] = 100 * (known["catch"] / last - 1)
    return row | {key: value for key, value in known.items() if key not in row}


def advice_tables(
    posterior: PooledPosterior, start: ForecastStart, outcomes: Sequence[Outcome]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """``advice_table`` and ``advice_by_fleet`` of `Advice`."""
    names = alike(pd.DataFrame({"option": one.label} | one.columns for one in outcomes))
    shown = [one for one in outcomes if one.label in names]
    last_catch = catch_history(posterior).iloc[-1]
    table = renamed(pd.DataFrame(_row(posterior, one, last_catch) for one in shown), names)
    if not posterior.has_ages or len(posterior.fleets) < 2:
        return table, None
    years: list[tuple[str, int, FishedYear]] = [(names[o.label], start.year, o.year) for o in shown]
    if start.year > posterior.intermediate_year:
        years.insert(0, ("intermediate year", start.year - 1, start.intermediate))
    return table, pd.DataFrame(
        {"option": name, "year": when, "fleet": fleet} | _of_fleet(posterior, year, fleet)
        for name, when, year in years
        for fleet in posterior.fleets
    )


def _of_fleet(posterior: PooledPosterior, year: FishedYear, fleet: str) -> dict[str, Any]:
    assert isinstance(year, FishedAges)
    parts = catch_parts(*(fleet_weight(year, fleet, names) for names in (CAUGHT, LANDED)))
    fbar = _share_of_fbar(posterior, year, year.population.structure._fleets[fleet])
    return _intervals(parts | {"fbar": fbar})
