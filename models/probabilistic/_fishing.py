"""Fishing mortality: catchability times effort where effort is known, else a random walk."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import InputError, Stock
from ...data._frames import TOTAL
from .._arrays import Floats, Tensor
from .._priors import Prior
from ._assembly import Assembly
from ._catchability import CatchabilityChange
from ._rough import TYPICAL_F, geometric_mean, on_years


@dataclass(frozen=True)
class Fishery:
    """A part of the fishery that has an F of its own.

    Attributes
    ----------
    columns
        For each of the stock's ages, its column among the fishery's states; -1 if not caught.
    effort
        The effort series that drive it, by year of the assessment.
    fishes
        For each year, False if its effort or landings are given as zero.
    """

    name: str
    columns: Tensor
    effort: pd.DataFrame
    fishes: Tensor

    @property
    def has_effort(self) -> Tensor:
        """The years in which F follows effort."""
        return (self.effort.sum(axis=1, skipna=False) > 0).to_numpy()


def fisheries(assembly: Assembly, stock: Stock) -> list[Fishery]:
    """One fishery for each fleet if the catch is split among them, else one for all."""
    empty = pd.DataFrame(index=list(stock.assessment_years))
    landings = empty if stock.landings is None else on_years(stock, stock.landings)
    effort = empty if stock.effort is None else on_years(stock, stock.effort)
    names = [n for n in dict.fromkeys([*stock.fleet_catch_numbers, *landings]) if n != TOTAL]
    if len(names) < 2 or not stock.has_ages:
        fleet = names[0] if names and stock.has_ages else TOTAL
        return [_fishery(assembly, stock, fleet, stock.catch_numbers, landings, effort)]
    for name in effort:
        if name not in names:
            raise InputError(
                f"fleet {name!r} has effort but no catch, while the catch is split among "
                f"{', '.join(names)}",
                remedy="Give its landings or catch numbers, or name the effort after one of those",
            )
    return [
        _fishery(
            assembly,
            stock,
            name,
            stock.fleet_catch_numbers.get(name),
            landings.filter([name]),
            effort.filter([name]),
        )
        for name in names
    ]


def _fishery(
    assembly: Assembly,
    stock: Stock,
    name: str,
    catch: pd.DataFrame | None,
    landings: pd.DataFrame,
    effort: pd.DataFrame,
) -> Fishery:
    ages = np.array(stock.ages or [0])
    caught = _caught_ages(stock, name)
    fishes = np.ones(len(effort), dtype=bool)
    for table in (landings, effort):
        if table.shape[1]:
            fishes &= ~(table == 0).all(axis=1).to_numpy()
    if catch is not None and stock.has_ages:
        cells = on_years(stock, catch).reindex(columns=ages).to_numpy()
        taken = (cells > 0).any(axis=0)
        if (taken & ~caught).any():
            raise InputError(
                f"fleet {name!r} has catches at age {ages[taken & ~caught][0]}, outside its ages",
                remedy="Widen the fleet's ages in stock.toml",
            )
        # An age that is recorded, but only ever as zero, gives F nothing to hold it down.
        never = (cells == 0).sum(axis=0) > len(cells) / 2
        if taken.any():
            caught &= ~np.logical_and.accumulate(never & ~taken)
        fishes |= (cells > 0).any(axis=1)
    first, last = ages[caught][[0, -1]]
    plateau = assembly.settings.f_plateau_age
    plateau = np.clip(last - 1 if plateau is None else plateau, first, last)
    fishery = Fishery(name, np.where(caught, np.minimum(ages, plateau) - first, -1), effort, fishes)
    partial = effort.index[(effort > 0).any(axis=1) & ~fishery.has_effort]
    if partial.size:
        assembly.assumptions.append(
            f"Effort is not used in {', '.join(map(str, partial))}, where some fleet lacks it."
        )
    return fishery


def _caught_ages(stock: Stock, name: str) -> Tensor:
    ages = np.array(stock.ages or [0])
    limits = stock.fleets[name].ages if name in stock.fleets and stock.has_ages else None
    return np.ones(ages.size, bool) if limits is None else (ages >= limits[0]) & (ages <= limits[1])


def fishing_mortality(
    assembly: Assembly,
    stock: Stock,
    parts: list[Fishery],
    change: CatchabilityChange,
    log_abundance: Tensor,
    start: Floats,
) -> dict[str, Tensor]:
    """F by year and age for each fishery.

    ``log_abundance`` is by year, relative to a typical level; ``start`` is a rough total F.
    """
    years = np.array(stock.assessment_years)
    driven = [part for part in parts if part.has_effort.any()]
    walking = [part for part in parts if not part.has_effort.all()]
    by_effort = _effort_mortality(assembly, stock, driven, geometric_mean(start) / len(parts))
    noise = {}
    for kind, members, sd in (("effort", driven, 0.2), ("f", walking, 0.2)):
        vector = assembly.parameters.vector
        sds = vector(f"{kind}_sd", {part.name: Prior.lognormal(sd, 0.7) for part in members})
        several = {part.name: Prior.beta(0.6, 0.2) for part in members if part.columns.max() > 0}
        correlations = vector(f"{kind}_correlation", several)
        noise[kind] = {name: (sds[name], correlations.get(name, 0.0)) for name in sds}
    if len(driven) < len(parts):
        initial = assembly.parameters.log_scale("initial_f", Prior.lognormal(TYPICAL_F, 1.5))

    rates = {}
    for number, part in enumerate(parts):
        firsts = [part.columns.tolist().index(column) for column in range(part.columns.max() + 1)]
        guess = np.log(start[:, firsts] / len(parts))
        log_f = assembly.state(f"log_f_{number}", guess, years[:, None] + 0.5)
        known = np.flatnonzero(part.has_effort)
        if known.size:
            expected = sum(
                by_effort[name]
                * pt.exp(change.log_factor(name, years[known], log_abundance[known]))[:, None]
                * part.effort[[name]].to_numpy()[known]
                for name in part.effort
                if name in by_effort
            )
            assembly.correlated_process(log_f[known], pt.log(expected), *noise["effort"][part.name])
        else:
            assembly.process(log_f[0, -1:], *initial)
            assembly.process(log_f[0, :-1], log_f[0, 1:], 1.0)
        # The walk leads away from the first year that has effort, backwards before it.
        anchor = known[0] if known.size else 0
        free = np.setdiff1d(np.flatnonzero(~part.has_effort), [anchor])
        if free.size:
            neighbours = log_f[free - np.sign(free - anchor)]
            assembly.correlated_process(log_f[free], neighbours, *noise["f"][part.name])
        mask = np.outer(part.fishes, part.columns >= 0).astype(float)
        rates[part.name] = pt.exp(log_f)[:, np.maximum(part.columns, 0)] * mask
    return rates


def _effort_mortality(
    assembly: Assembly, stock: Stock, parts: list[Fishery], typical_f: float
) -> dict[str, Tensor]:
    """F per unit of each effort series, for each column of its fishery's states."""
    levels, steps, layout = {}, {}, {}
    for part in parts:
        for name, series in part.effort[part.has_effort].items():
            if not (series > 0).any():
                continue
            level = typical_f / part.effort.shape[1] / geometric_mean(series.to_numpy())
            levels[str(name)] = Prior.lognormal(level, 2.0)
            fished = _caught_ages(stock, str(name)) & (part.columns >= 0)
            columns = np.unique(part.columns[fished])
            ages = np.array(stock.ages or [0])[fished][: columns.size - 1]
            # Selectivity changes fast over the first ages fished, and slowly among the old.
            own = {
                f"{name} {age}-{age + 1}": Prior.normal(0, max(1.5 * 0.7**rank, 0.2))
                for rank, age in enumerate(ages)
            }
            steps |= own
            layout[str(name)] = part, columns, list(own)
    level_of = assembly.parameters.vector("fleet_catchability", levels)
    step_of = assembly.parameters.vector("selectivity_step", steps)
    catchability, table = {}, []
    for name, (part, columns, labels) in layout.items():
        rises = pt.stack([*(step_of[label] for label in labels), pt.zeros(())])
        at_age = level_of[name] * pt.exp(-pt.cumsum(rises[::-1])[::-1])
        catchability[name] = pt.set_subtensor(pt.zeros(part.columns.max() + 1)[columns], at_age)
        fished = _caught_ages(stock, name) & (part.columns >= 0)
        table.append(catchability[name][part.columns] * fished.astype(float))
    for part in parts:
        covered = {c for other, columns, _ in layout.values() if other is part for c in columns}
        if len(covered) <= part.columns.max():
            raise InputError(
                "some ages are caught by none of the fleets that have effort",
                remedy="Widen the fleets' ages in stock.toml",
            )
    if table and stock.has_ages:
        dims = ("fleet_catchability_label", "age")
        pm.Deterministic("catchability_at_age", pt.stack(table), dims=dims)
    return catchability
