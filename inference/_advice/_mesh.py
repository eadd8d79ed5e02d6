"""The tables of mesh and effort change."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...data import TOTAL, InputError
from ...models import Floats
from ...models.deterministic import AgePopulation, AgeStructure
from ...models.deterministic._growth_groups import GroupedScenario
from ...models.deterministic._mesh import FishingScenario, juvenile_adult_pattern
from ._gear import gear_scenarios
from ._intermediate_year import forecast_start
from ._mesh_settings import MeshSettings
from ._posterior import PooledPosterior
from ._result import MeshScenarios
from ._summaries import interval_columns, named_intervals, share_missing

# A relative change smaller than this is rounding error, and neither gain nor loss.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class MeshResult:
    """The tables, and for the variance shares the draws used, their gear and its largest step."""

    scenarios: MeshScenarios
    posterior: PooledPosterior
    gear: Floats | None
    gain: Floats


def mesh_tables(posterior: PooledPosterior, settings: MeshSettings) -> MeshResult:
    """Compare each scenario with fishing as in the last catch year, draw by draw."""
    most = settings.draws or posterior.settings._preset.mesh_draws or posterior.size
    posterior = posterior.thinned(most)[0] if most < posterior.size else posterior
    start = forecast_start(posterior, 0, long_term=True)
    population, stock, fleets = start.population, posterior.long_term, posterior.fleets
    if not (isinstance(population, AgePopulation) and isinstance(stock, AgeStructure)):
        raise InputError("a production model has no ages or sizes, so a mesh cannot be changed")
    population = replace(population, structure=stock)
    gears = gear_scenarios(posterior, settings, grouped=posterior.settings._preset.growth_groups)
    # With one fleet, the total is all there is to report.
    names = [TOTAL, *fleets] if len(fleets) > 1 else [TOTAL]

    def fishery(
        effects: list[Any], effort: float, of: list[bool]
    ) -> FishingScenario | GroupedScenario:
        return gears.fishery(effects, [effort if one else 1.0 for one in of])

    def with_total(landings: Floats) -> Floats:
        return np.concatenate([landings.sum(axis=0, keepdims=True), landings])[: len(names)]

    def settled(fishing: FishingScenario | GroupedScenario) -> Floats:
        """Four rows by name and draw: see `_long_term`."""
        landings, ssb = fishing.long_term(stock)
        landings, recruits = with_total(landings), stock.recruitment.equilibrium(ssb)
        unseen = posterior.is_unseen(recruits * ssb)
        return np.stack(np.broadcast_arrays(landings, landings * recruits, ssb, unseen))

    unchanged = fishery(gears.present, 1.0, gears.changing)
    before, path_before = settled(unchanged), with_total(unchanged.path(population, settings.years))
    years = start.year + np.arange(settings.years)

    changes, paths = [], []
    for l50, effects in gears.new.items():
        fishing = fishery(effects, 1.0, gears.changing)
        after, path = settled(fishing), with_total(fishing.path(population, settings.years))
        change = _percent(path, path_before)
        labels = {"l50": l50, "unit": gears.unit, "fleet": names}
        labels |= {"gear": gears.names[l50]} if gears.names else {}
        labels["changes_gear"] = [True, *gears.changing][: len(names)]
        columns = interval_columns("immediate_pct", change[:, 0]) | _long_term(after, before)
        changes.append(pd.DataFrame(labels | columns | _break_even(change)))
        for name, yearly in zip(names, change, strict=True):
            columns = interval_columns("change_pct", yearly) | {
                "p_gain": (yearly > 0).mean(axis=-1)
            }
            paths.append(pd.DataFrame({"l50": l50, "fleet": name, "year": years} | columns))
    by_fleet = pd.concat(changes, ignore_index=True)
    total = by_fleet.index % len(names) == 0

    efforts = sorted(set(settings.effort))
    grid = {float(np.median(gears.present_l50)): gears.present} | gears.new
    surface = [
        {"l50": l50, "effort": effort}
        | _long_term(settled(fishery(grid[l50], effort, gears.changing))[:, 0], before[:, 0])
        for l50 in sorted(grid)
        for effort in efforts
    ]
    by_effort = [
        pd.DataFrame(
            {"changed_fleet": changed, "effort": effort, "fleet": names}
            | _long_term(settled(fishery(gears.present, effort, among)), before)
        )
        for changed in names
        for among in [[changed in (TOTAL, fleet) for fleet in fleets]]
        for effort in efforts
    ]

    plane, now = _juvenile_adult(stock, posterior.fleet_f.sum(axis=0))
    fbar = posterior.in_year("fbar", posterior.fished_year)
    changed = tuple(name for name, one in zip(fleets, gears.changing, strict=True) if one)
    who = "The whole fishery" if all(gears.changing) else f"Only {' and '.join(changed)}"
    note = (
        f"{who} changes gear, on 1 January {start.year}. Changes are in landings, against "
        f"fishing on at the F of {posterior.fished_year}. The long-term gain is per recruit; the "
        "gain with recruitment, and the path, follow each draw's recruitment curve."
    )
    scenarios = MeshScenarios(
        unit=gears.unit,
        changed_fleets=changed,
        present=named_intervals({"l50": gears.present_l50, "fbar": fbar} | now),
        mesh_change=by_fleet[total].drop(columns=["fleet", "changes_gear"]).reset_index(drop=True),
        mesh_by_fleet=None if total.all() else by_fleet[~total].reset_index(drop=True),
        mesh_path=pd.concat(paths, ignore_index=True),
        mesh_effort=pd.DataFrame(surface),
        effort_change=pd.concat(by_effort, ignore_index=True),
        juvenile_adult=plane,
        notes=(note, *gears.notes),
    )
    gain = 1 + _percent(after[0, 0], before[0, 0]) / 100
    return MeshResult(scenarios, posterior, gears.parameters, gain)


def _percent(after: Floats, before: Floats) -> Floats:
    """The change; none for a fleet that lands nothing either way."""
    change = np.divide(after - before, before, out=np.zeros_like(after), where=before > 0)
    return np.where(np.abs(change) < _ROUNDING, 0.0, 100 * change)


def _long_term(after: Floats, before: Floats) -> dict[str, Any]:
    """Columns from four rows of draws.

    They are landings per recruit and at equilibrium, SSB per recruit, and 1 where the equilibrium
    lies outside the SSB that has been seen.
    """
    per_recruit, at_equilibrium, spawners = _percent(after[:3], before[:3])
    collapsed = (before[1] <= 0) & (before[0] > 0)
    # A stock that is being lost lands more in the end if it recovers or declines more slowly.
    gains = np.where(collapsed, (spawners > 0) & (after[0] > 0), at_equilibrium > 0)
    return (
        interval_columns("long_term_pct", per_recruit)
        | {"p_gain": (per_recruit > 0).mean(axis=-1)}
        | interval_columns("with_recruitment_pct", np.where(collapsed, np.nan, at_equilibrium))
        | {"p_gain_with_recruitment": gains.mean(axis=-1)}
        | {"share_collapsed": collapsed.mean(axis=-1)}
        | {"p_extrapolated": np.maximum(after[3], before[3]).mean(axis=-1)}
    )


def _break_even(change: Floats) -> dict[str, Any]:
    """The number of years after which landings are never again down."""
    even = np.logical_and.accumulate(change[:, ::-1] >= 0, axis=1)[:, ::-1]
    years = np.where(even.any(axis=1), even.argmax(axis=1), np.nan)
    return interval_columns("break_even_years", years) | {
        "share_no_break_even": share_missing(years)
    }


def _juvenile_adult(
    stock: AgeStructure, f_at_age: Floats
) -> tuple[pd.DataFrame | None, dict[str, Floats]]:
    """Ulltang's plane, and where the present fishery lies on it."""
    adult = np.maximum.accumulate(np.atleast_2d(stock.maturity).mean(axis=0) >= 0.5)
    if adult.all() or not adult.any():
        return None, {}
    now = {
        "f_juvenile": f_at_age[:, ~adult].mean(axis=1),
        "f_adult": f_at_age[:, adult].mean(axis=1),
    }
    young, old = juvenile_adult_pattern(f_at_age, adult.astype(float))
    floor = 0.1 * f_at_age.mean()
    juvenile_grid, adult_grid = (
        np.linspace(0, 2 * max(np.median(f), floor), 13) for f in now.values()
    )
    rows = []
    for f_juvenile in juvenile_grid:
        patterns = f_juvenile * young + adult_grid[:, None, None] * old
        landings, ssb = np.stack(
            [replace(stock, selectivity=p).equilibrium(1.0) for p in patterns], 1
        )
        columns = {"f_juvenile": f_juvenile, "f_adult": adult_grid}
        columns |= interval_columns("equilibrium_yield", landings) | {
            "p_collapse": (ssb <= 0).mean(axis=1)
        }
        rows.append(pd.DataFrame(columns))
    return pd.concat(rows, ignore_index=True), now
