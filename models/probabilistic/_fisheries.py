"""Which parts of a fishery the data can tell apart, and the ages and years in which they fish."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...data import TOTAL, InputError, Samples, Stock
from ...data._parts._closures import closures
from ...data._parts._frames import runs
from .._arrays import Tensor
from .._sharing import EACH, AgeGroup, Block, group_of
from .._tables import on_years
from ..observations._sampling import catch_samples, counted_ages, known_block, selectivity_of
from ..processes._curves import Blocks
from ..processes._selectivity import Selectivity, SelectivityByAge
from ._assembly import Assembly

# A fleet needs catch numbers in this share of its years and ages to have its own F at age.
_LEAST_COVERAGE = 0.3
# One that has samples needs a composition in this share of its years.
_LEAST_SAMPLED = 0.5


@dataclass(frozen=True)
class Fishery:
    """A fleet whose catch is known apart from the others', or all fleets together.

    Attributes
    ----------
    columns
        For each of the stock's ages, its column among the fishery's values of F; -1 if it is not
        caught. The ages that share F share a column.
    effort
        The effort series that drive it, by year of the assessment.
    fishes
        For each year, False in a closure: its effort, landings or whole catch are given as zero.
    is_aged
        Whether it has enough catch at age to show how its selectivity varies from year to year.
    selectivities
        By fleet, where F is a level times a selectivity. A random walk of F at age needs none.
    curve, released
        The selectivity that the settings or its samples give it, in place of all those; and the
        samples that say what share of its catch it puts back.
    """

    name: str
    columns: Tensor
    effort: pd.DataFrame
    fishes: Tensor
    is_aged: bool
    selectivities: Mapping[str, Selectivity] = field(default_factory=dict)
    curve: Blocks | None = None
    released: Samples | None = None

    @property
    def efforts(self) -> dict[str, Tensor]:
        """Each fleet's effort, in the years in which F follows it."""
        known = self.effort[self.has_effort]
        return {str(name): own.to_numpy() for name, own in known.items() if (own > 0).any()}

    @property
    def has_effort(self) -> Tensor:
        """The years in which F follows effort."""
        return (self.effort.sum(axis=1, skipna=False) > 0).to_numpy()

    @property
    def firsts(self) -> Tensor:
        """For each column, the position of its first age among the stock's."""
        return np.flatnonzero(np.diff(self.columns, prepend=-1) > 0)

    @property
    def mask(self) -> Tensor:
        """By year and age, 1 where it fishes and 0 elsewhere."""
        return np.outer(self.fishes, self.columns >= 0).astype(float)


def fisheries(assembly: Assembly, stock: Stock) -> list[Fishery]:
    """One fishery for each fleet if the catch is split among them, else one for all."""
    parts = [
        _with_curve(assembly, stock, _sampled(assembly, stock, one))
        for one in _parts(assembly, stock)
    ]
    pooled = are_pooled([one for one in parts if one.curve is None])
    return [
        one if one.curve else _selective(stock, one, [one.name] if pooled else list(one.efforts))
        for one in parts
    ]


def _sampled(assembly: Assembly, stock: Stock, part: Fishery) -> Fishery:
    """The fishery as its samples show it, if it has any."""
    if not (samples := catch_samples(stock, assembly.settings, part.name)):
        return part
    totals = pd.concat([on_years(stock, own._seen) for own in samples], axis=1)
    kept = totals.iloc[:, [own.of != "discards" for own in samples].index(True)]
    fishes = (totals > 0).any(axis=1).to_numpy() | (part.fishes & (kept != 0).to_numpy())
    aged = np.isin(stock.assessment_years, [y for own in samples for y in own._shares.index])
    ages, oldest = model_ages(stock), max(counted_ages(stock, own)[-1] for own in samples)
    caught = caught_ages(stock, part.name) & (
        ages >= min(counted_ages(stock, own)[0] for own in samples)
    )
    first, last = assembly.settings._catch(part.name).fished_ages or ages[[0, -1]]
    caught &= (first <= ages) & (ages <= last)
    columns = age_columns(assembly, stock, caught, part.name)
    if oldest < ages[-1] and assembly.settings._catch(part.name).f is None:
        # Fish that are older than any that it counts are taken to be fished like the oldest.
        columns = np.minimum(columns, columns[oldest - ages[0]])
    is_aged = bool(aged[fishes].sum() >= _LEAST_SAMPLED * fishes.sum())
    released = next((own for own in samples if own.released is not None), None)
    return replace(part, columns=columns, fishes=fishes, is_aged=is_aged, released=released)


def _with_curve(assembly: Assembly, stock: Stock, part: Fishery) -> Fishery:
    """Samples that seldom have ages cannot show how F at age wanders, so their F is separable."""
    chosen, ages = assembly.settings._catch(part.name), model_ages(stock)
    blocks, fished = chosen.selectivity, part.columns >= 0
    if blocks and part.has_effort.any():
        raise InputError(
            f"{part.name} has effort, so it cannot be given a selectivity",
            remedy="Give its catch per unit effort as an index of that fleet",
        )
    samples, selection = catch_samples(stock, assembly.settings, part.name), assembly.selection
    is_by_age = part.is_aged or part.has_effort.any() or chosen.f or chosen.f_sd
    # A curve holds at every age that the fleet can catch, whatever its data have.
    first, last = chosen.fished_ages or ages[[0, -1]]
    catchable = caught_ages(stock, part.name) & (first <= ages) & (ages <= last)
    if selection and selection.drives(part.name) and (blocks or not is_by_age):
        return replace(part, curve=selection.curves[part.name], columns=np.where(catchable, 0, -1))
    if blocks:
        fished = catchable
    elif samples and not is_by_age:
        is_known = samples[0].selectivity and not any(len(own._shares) for own in samples)
        known = known_block(samples[0], counted_ages(stock, samples[0]))
        blocks = (known if is_known else Block(form="by-age"),)
        assembly.assumptions.append(
            f"Most years of the {part.name} catch have no ages, so its selectivity is taken to be "
            "the same in all."
        )
    else:
        return part
    plateau = ages[part.firsts[-1]]
    curve = selectivity_of(stock, part.name, blocks, ages[fished], plateau)
    return replace(part, curve=curve, columns=np.where(fished, 0, -1))


def are_pooled(parts: list[Fishery]) -> bool:
    """Whether the data show F at age only for the fisheries together."""
    return len(parts) > 1 and not all(part.is_aged for part in parts)


def _selective(stock: Stock, part: Fishery, fleets: list[str]) -> Fishery:
    """The fishery with a selectivity for each of ``fleets``."""
    ages = model_ages(stock)
    fished = {name: caught_ages(stock, name) & (part.columns >= 0) for name in fleets}
    for first in part.firsts if fleets else ():
        if not any(own[first] for own in fished.values()):
            raise InputError(
                f"age {ages[first]} is caught by none of the fleets that have effort",
                remedy="Widen the fleets' ages in stock.toml",
            )
    own = {name: SelectivityByAge(name, ages[at], part.columns[at]) for name, at in fished.items()}
    return replace(part, selectivities=own)


def _parts(assembly: Assembly, stock: Stock) -> list[Fishery]:
    empty = pd.DataFrame(index=list(stock.assessment_years))
    landings = empty if stock.landings is None else on_years(stock, stock.landings)
    effort = empty if stock.effort is None else on_years(stock, stock.effort)
    names = stock._apart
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
    ages, caught = model_ages(stock), caught_ages(stock, name)
    first, last = assembly.settings._catch(name).fished_ages or ages[[0, -1]]
    if not (caught := caught & (first <= ages) & (ages <= last)).any():
        raise InputError(f"fished_ages {first}-{last} holds no age of fleet {name!r}")
    fishes, is_aged = np.ones(len(effort), dtype=bool), False
    for table in (landings, effort):
        if table.shape[1]:
            fishes &= ~(table == 0).all(axis=1).to_numpy()
    fishes |= (landings > 0).any(axis=1).to_numpy()
    if catch is not None and stock.has_ages:
        cells = on_years(stock, catch).reindex(columns=ages).to_numpy()
        taken = (cells > 0).any(axis=0)
        if (taken & ~caught).any():
            raise InputError(
                f"fleet {name!r} has catches at age {ages[taken & ~caught][0]}, outside its ages",
                remedy="Widen the fleet's ages in stock.toml",
            )
        # A young age that is only ever recorded as zero gives F nothing to hold it down.
        never = ((cells == 0).sum(axis=0) > len(cells) / 2) & ~taken
        if taken.any():
            caught &= ~np.logical_and.accumulate(never | ~caught)
        fishes |= (cells > 0).any(axis=1)
        closed = closures(stock, catch, name if len(stock._apart) > 1 else TOTAL)
        if assembly.settings._preset.zero_catch_is_closure:
            fishes &= ~np.isin(stock.assessment_years, closed)
        elif unseen := set(closed) & set(np.array(stock.assessment_years)[fishes].tolist()):
            assembly.assumptions.append(
                f"With the defaults of {assembly.settings.defaults}, the zeros of {runs(unseen)} "
                "are missing and no closure."
            )
        is_aged = bool((cells[fishes][:, caught] > 0).mean() >= _LEAST_COVERAGE)
    fishery = Fishery(name, age_columns(assembly, stock, caught, name), effort, fishes, is_aged)
    partial = effort.index[(effort > 0).any(axis=1) & ~fishery.has_effort]
    if partial.size:
        assembly.assumptions.append(
            f"Effort is not used in {', '.join(map(str, partial))}, where some fleet lacks it."
        )
    return fishery


def model_ages(stock: Stock) -> Tensor:
    """The stock's ages. A production model is fished as a single age."""
    return np.array(stock.ages or [0])


def caught_ages(stock: Stock, fleet: str) -> Tensor:
    """For each of the stock's ages, whether it lies within the fleet's."""
    ages = model_ages(stock)
    limits = stock.fleets[fleet].ages if fleet in stock.fleets and stock.has_ages else None
    return np.ones(ages.size, bool) if limits is None else (ages >= limits[0]) & (ages <= limits[1])


def age_columns(assembly: Assembly, stock: Stock, caught: Tensor, fleet: str) -> Tensor:
    """The ``columns`` of a fishery that catches these ages."""
    ages, plateau = model_ages(stock), assembly.settings.f_plateau_age
    if (groups := assembly.settings._catch(fleet).f) is not None:
        labels = [
            (group_of(groups, age) or AgeGroup(ages=EACH)).label("", age) for age in ages[caught]
        ]
        columns = np.full(ages.size, -1)
        columns[caught] = pd.factorize(np.array(labels))[0]
        if (np.diff(columns[caught]) < 0).any():
            raise InputError(f"ages that share F must be neighbours; those of {fleet} are not")
        return columns
    first, last = ages[caught][[0, -1]]
    plateau = np.clip(ages[-1] - 1 if plateau is None else plateau, first, last)
    return np.where(caught, np.minimum(ages, plateau) - first, -1)
