"""A stock's tables from an ASAP file, which fits totals and proportions where skrei fits ages."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._formats._asap import AsapCatch, AsapFile, AsapIndex, read_asap
from .._formats._table import SourceTable
from .._parts._frames import TOTAL, runs
from .._parts._growth import Floats
from ._names import INDEX
from ._sources import Sources
from ._spreads import Spread, log_sd_of

# Rows whose weight is further than this from the total are proportions, or in another unit.
_NUMBERS_WITHIN = 2.0

Tabled = Callable[[Floats], SourceTable]


def add_asap(sources: Sources, path: Path) -> None:
    """Read the file. The tables that ``stock.toml`` names stay as they are."""
    file, first = read_asap(path, sources.reading), sources.first_age
    ages = list(range(first, first + file.maturity.shape[1]))

    def table(values: Floats) -> SourceTable:
        return SourceTable(pd.DataFrame(values, file.years, ages), path, plus_group=True)

    if first == 1:
        sources.reading.assumptions.append(
            "The ages are counted from 1, as in ASAP. If the first is another, set first_age."
        )
    with np.errstate(all="ignore"):
        tables = {role: table(values) for role, values in _biology(file, sources).items()}
        sources.fill(tables | _catch(file, table, sources))
        for index in file.indices:
            if not index.used:
                sources.reading.assumptions.append(
                    f"Index {index.name!r} is left out, as {path.name} asks."
                )
            elif index.name.casefold() not in map(str.casefold, sources.indices):
                _add_index(sources, index, file, table)
    sources.model["fbar"] = [age + first - 1 for age in file.fbar]


def _biology(file: AsapFile, sources: Sources) -> dict[str, Floats]:
    weights, maturity = file.spawning_weights, file.maturity
    if file.holds_fecundity:
        # SSB is then numbers times this table alone.
        weights = np.fmax(weights, maturity)
        maturity = np.where(weights > 0, maturity / weights, 0.0)
        sources.reading.assumptions.append("Maturity is the file's fecundity over its weights.")
    sources.reading.assumptions.append("stock_weights are the file's weights at spawning.")
    before = np.full(maturity.shape, file.spawning_time)
    return {
        "natural_mortality": file.natural_mortality,
        "maturity": maturity,
        "stock_weights": weights,
        "f_before_spawning": before,
        "m_before_spawning": before,
    }


def _matched(catch: AsapCatch, ages: tuple[int, int], label: str, sources: Sources) -> AsapCatch:
    """Numbers and weights whose product is the total; NaN in a year with a total but no ages."""
    age = np.arange(1, catch.numbers.shape[1] + 1)
    numbers = np.where((ages[0] <= age) & (age <= ages[1]), catch.numbers, 0.0)
    if np.nansum(numbers) < np.nansum(catch.numbers):
        sources.reading.assumptions.append(f"{label} outside its ages is not used, as in ASAP.")
    factor = catch.total / np.nansum(numbers * catch.weights, axis=1)
    aged = np.isfinite(factor) & (factor > 0)
    within = aged & (np.abs(np.log(factor)) < np.log(_NUMBERS_WITHIN))
    counted = within & (within.sum() > aged.sum() / 2)
    for rows, what in (
        (counted, "numbers are kept, and their weights"),
        (aged & ~counted, "rows are taken as proportions, and"),
    ):
        if (np.abs(factor[rows] - 1) > 0.005).any():
            sources.reading.assumptions.append(
                f"{label}: the {what} multiplied by {factor[rows].min():.3g} to "
                f"{factor[rows].max():.3g} to give the total weight."
            )
    unsampled = np.where(catch.total == 0, 0.0, np.nan)[:, None]
    numbers = np.where(aged[:, None], numbers * np.where(counted, 1, factor)[:, None], unsampled)
    return AsapCatch(numbers, catch.weights * np.where(counted, factor, 1)[:, None], catch.total)


def _together(parts: list[AsapCatch]) -> AsapCatch:
    if len(parts) == 1:
        return parts[0]
    numbers, weights, totals = (np.array(values) for values in zip(*parts, strict=True))
    # Where none was caught, the weights count alike.
    shares = (np.nan_to_num(numbers) + 1e-30) * (weights > 0)
    mean = np.nansum(shares * weights, axis=0) / shares.sum(axis=0)
    return AsapCatch(numbers.sum(axis=0), mean, totals.sum(axis=0))


def _catch(file: AsapFile, table: Tabled, sources: Sources) -> dict[str, SourceTable]:
    landed, discarded, tables = [], [], {}
    is_given = bool(sources.fleet_catches) or "catch_numbers" in sources.tables
    for i, name in enumerate(file.fleets):
        ages = file.fleet_ages[i]
        landed.append(_matched(file.landed[i], ages, f"The catch of {name!r}", sources))
        parts = landed[-1:]
        if (file.discarded[i].total > 0).any():
            thrown = file.discarded[i]._replace(total=np.nan_to_num(file.discarded[i].total))
            discarded.append(_matched(thrown, ages, f"The discard of {name!r}", sources))
            parts.append(discarded[-1])
        numbers, weights, _ = _together(parts)
        if len(file.fleets) == 1:
            tables = {"catch_numbers": table(numbers), "catch_weights": table(weights)}
        elif not is_given:
            sources.add("catch_numbers", table(numbers), name)
            sources.add("catch_weights", table(weights), name)
    if discarded:
        kept, thrown = _together(landed), _together(discarded)
        caught = kept.numbers + thrown.numbers
        tables["landed_fraction"] = table(np.where(caught == 0, 1.0, kept.numbers / caught))
        tables["landing_weights"] = table(kept.weights)
        tables["discard_weights"] = table(thrown.weights)
    names = file.fleets if len(file.fleets) > 1 else [TOTAL]
    totals = {name: part.total for name, part in zip(names, landed, strict=True)}
    sources.named_fleets += file.fleets if len(file.fleets) > 1 else []
    place = table(file.maturity).place
    return tables | {"landings": SourceTable(pd.DataFrame(totals, file.years), place)}


def _add_index(sources: Sources, index: AsapIndex, file: AsapFile, table: Tabled) -> None:
    whole, name = table(_numbers_at_age(index)), index.name
    total = pd.Series(index.total, file.years).where(index.total > 0)
    ages = [int(age) for age in whole.frame.columns[index.selected]]
    if not ages:
        sources.reading.warnings.append(f"Index {name!r} selects no age, and is not used.")
        return
    to_oldest = bool(index.selected[-1])
    # ASAP takes a month from its first day, and -1 for the mean of the year.
    timing = 0.5 if index.month == -1 else max(index.month - 1, 0) / 12
    options: dict[str, Any] = {"timing": timing}
    frame = whole.frame.loc[:, ages[0] : ages[-1]]
    if (frame > 0).any(axis=None):
        if unaged := total.index[total.notna() & ~(frame > 0).any(axis=1)].tolist():
            warning = f"Index {name!r} has a total but no ages in {runs(unaged)}: not used there."
            sources.reading.warnings.append(warning)
    elif index.total_is_biomass:
        frame, linked = total.to_frame(INDEX), index.fleet is not None
        options["kind"] = "exploitable_biomass" if linked else "total_biomass"
        options["ages"] = ages[0], ages[-1]
        if index.fleet is not None and len(file.fleets) > 1:
            options["fleet"] = file.fleets[index.fleet]
    elif to_oldest:
        frame = total.to_frame(ages[0])
    else:
        sources.reading.warnings.append(
            f"Index {name!r} is one number for ages {runs(ages)}, which skrei cannot fit: not used."
        )
        return
    if frame.shape[1] == 1 and len(ages) > 1 and options.get("kind") != "exploitable_biomass":
        sources.reading.assumptions.append(f"Index {name!r} counts ages {runs(ages)} alike.")
    plus_group = to_oldest and "kind" not in options
    sources.add(INDEX, SourceTable(frame, whole.place, plus_group=plus_group), name)
    sources.index_options[name] = options
    sd = pd.Series(log_sd_of(index.cv), file.years).where(index.cv > 0)
    if (sd.notna() & (frame > 0).any(axis=1)).any():
        sds = SourceTable(sd.to_frame("cv"), whole.place)
        sources.own_spreads.append(Spread(INDEX, name, "log_sd", sds))
        sources.reading.assumptions.append("The CV of an index's total is taken for each age.")


def _numbers_at_age(index: AsapIndex) -> Floats:
    """The total shared out by the proportions; NaN where either is missing."""
    shares = np.broadcast_to(index.selected * 1.0, index.weights.shape)
    if index.selected.sum() > 1:
        shares = shares * (np.nan if index.composition is None else index.composition)
        if index.composition_is_biomass:
            shares = np.where(shares == 0, 0.0, shares / index.weights)
    counted = np.nansum(shares * (index.weights if index.total_is_biomass else 1), axis=1)
    numbers = shares * np.where(index.total > 0, index.total / counted, np.nan)[:, None]
    return np.where(np.isfinite(numbers), numbers, np.nan)
