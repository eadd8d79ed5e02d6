"""Add measured fish to a stock, and give ages to one that has none."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError
from .._common._limits import OLDEST_AGE
from .._formats._length_tables import read_aged_fish, read_lengths
from .._formats._table import SourceTable
from .._parts._contents import BIOLOGY
from .._parts._frames import TOTAL
from .._parts._growth import Growth
from .._parts._lengths import AGED_FISH, Lengths
from .._stock import Stock
from ._config import CONFIG_NAME, Config
from ._sources import Sources

# From this share of L-infinity on, lengths do not tell one age from the next.
_GROWN = 0.97
_FEWEST_AGES = 6
# Fish of age 0 are in the model if this share of some series is no longer than those of age 1.
_YOUNG = 0.005


def read_measured(sources: Sources, config: Config) -> None:
    """Read the tables of lengths and of aged fish, now that their unit is known."""
    chosen = config.lengths
    for role, grid, name in sources.measured:
        try:
            if role != AGED_FISH:
                sources.lengths += read_lengths(grid, name, chosen.unit, chosen.sample_size)
            elif sources.aged_fish is None:
                sources.aged_fish = read_aged_fish(grid, chosen.unit)
            else:
                raise grid.error("gives aged fish, and so does another file", remedy="Join them")
        except InputError as error:
            # Beside a stock that is whole without it, a file of such a name may be anything.
            is_needed = config.growth is not None and not sources.has_catch_at_age
            if is_needed or not error.cause.startswith("is no table"):
                raise
            sources.reading.ledger.leave_out(grid.label, "", f"it {error.cause}", matters=True)
    if not sources.lengths and chosen.model_fields_set:
        reason = "the stock has no lengths"
        sources.reading.ledger.leave_out(CONFIG_NAME, "[lengths]", reason, matters=True)


def age_range(sources: Sources, config: Config) -> tuple[int, int] | None:
    """The ages of a stock whose catch has none, if it has lengths or says what they are."""
    growth = config.growth
    if growth is None or sources.has_catch_at_age or "apparent_mortality" in sources.tables:
        return None
    if (stated := config.ages or sources.ages) or not sources.lengths:
        if stated and not 0 <= stated[0] < stated[1] <= OLDEST_AGE:
            raise InputError(f"ages must be the first and the last, from 0 to {OLDEST_AGE}")
        return stated
    smallest = float(growth.length(1))
    young = (own._shares.mean().loc[: smallest - 1e-9].sum() for own in sources.lengths)
    indices = [one.frame for one in sources.indices.values() if one.has_ages]
    aged = [int(age) for frame in indices for age in frame.columns]
    aged += [age for own in sources.samples.values() for age in own.ages or ()]
    first = min([int(max(young) < _YOUNG), *aged])
    last = max([_grown_at(growth, first), *aged])
    sources.reading.assumptions.append(
        f"ages is not given: taken as {first}-{last}+, by when the fish have nearly ceased to grow."
    )
    return first, last


def _grown_at(growth: Growth, first: int) -> int:
    ages = np.arange(first + _FEWEST_AGES - 1, OLDEST_AGE + 1)
    return int([*ages[growth.length(ages) >= _GROWN * growth.l_infinity], OLDEST_AGE][0])


def without_idle_ages(stock: Stock) -> Stock:
    """The stock whose plus group starts where neither its data nor its biology tell ages apart."""
    if not (stock.lengths and stock.growth and stock.age_range and stock.plus_group):
        return stock
    first, last = stock.age_range
    needed = [_grown_at(stock.growth, first), *(age for one in stock.indices for age in one.ages)]
    needed += [own.ages[1] for own in stock.samples if own.ages]
    tables = {name: table for name, table in stock.tables.items() if name in BIOLOGY}
    for table in tables.values():
        oldest = table[[last]].to_numpy()
        differs = ~np.isclose(table, oldest, rtol=1 - _GROWN**3, equal_nan=True).all(axis=0)
        needed += [age + 1 for age in table.columns.to_numpy()[differs] if age < last]
    if (pooled := int(max(needed))) >= last:
        return stock
    note = (
        f"Ages {pooled}-{last} are pooled as the plus group, since the fish have all but ceased to "
        "grow by then."
    )
    return stock.replace(
        age_range=(first, pooled),
        **{name: table.loc[:, :pooled] for name, table in tables.items()},
        samples=stock.samples,
        reading_assumptions=(*stock.reading_assumptions, note),
    )


def stand_in_for_landings(sources: Sources, config: Config) -> None:
    """Give landings to each fleet that has only samples, for the model to start its search from."""
    table = sources.tables.get("landings")
    known = {} if table is None else dict(table.frame.items())
    names = {str(name).casefold() for name in known}
    for own in sources.samples.values():
        if own.of in ("catch", "landings") and str(own.fleet).casefold() not in names:
            each = 1.0 if own.unit == "weight" else _mean_weight(sources, config, str(own.fleet))
            known[str(own.fleet)] = own.totals["total"] * each
    if len(known) > len(names):
        source = table or SourceTable(pd.DataFrame(), CONFIG_NAME)
        sources.tables["landings"] = dataclasses.replace(source, frame=pd.DataFrame(known))
        sources.named_fleets += [str(name) for name in known if name != TOTAL]


def _mean_weight(sources: Sources, config: Config, fleet: str) -> float:
    """Of the fish in its samples, or else in all samples. Without growth the stock is refused."""
    if (growth := config.growth) is None:
        return 1.0
    own = [one for one in sources.lengths if one.name == fleet] or sources.lengths
    shares = [one._shares.mean() for one in own if len(one._shares)]
    weights = [one.to_numpy() @ growth._weight_of(one.index.to_numpy()) for one in shares]
    weight = float(np.mean(weights or growth._weight_of(np.array(0.6 * growth.l_infinity))))
    sources.reading.assumptions.append(
        f"The catch of {fleet!r} is fitted in numbers. Where it is shown in weight, a fish is "
        f"taken to weigh {weight:.3g}."
    )
    return weight


def measured_fields(series: list[str], sources: Sources, config: Config) -> dict[str, Any]:
    """The lengths, under the names of the stock's ``series``, and the aged fish."""
    spelt = {name.casefold(): name for name in (TOTAL, *series)}
    unwanted = {name.casefold() for name, index in config.indices.items() if not index.use}
    lengths: list[Lengths] = []
    for own in sources.lengths:
        if (key := own.name.casefold()) in unwanted:
            source, reason = f"Lengths of {own.name!r}", f"{CONFIG_NAME} leaves that index out"
            sources.reading.ledger.leave_out(source, "", reason, matters=False)
        else:
            lengths.append(dataclasses.replace(own, name=spelt.get(key, own.name)))
    return {"lengths": tuple(lengths), "aged_fish": sources.aged_fish}
