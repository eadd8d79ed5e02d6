"""Make a `Stock` from the tables that were read and from ``stock.toml``."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._checking._validation import fleet_table
from .._common import InputError, unknown_name
from .._formats._cells import word
from .._formats._table import SourceTable
from .._parts._contents import WEIGHTS
from .._parts._fleets_and_indices import Fleet, Index, IndexKind, Units
from .._parts._frames import TOTAL, TableError
from .._parts._pooling import with_ages
from .._stock import Stock
from ._config import CONFIG_NAME, Config, IndexConfig, settling
from ._landings import check_sum
from ._lengths import (
    age_range,
    measured_fields,
    read_measured,
    stand_in_for_landings,
    without_idle_ages,
)
from ._lining_up import line_up
from ._names import INDEX
from ._samples import samples_of, stand_in_for_catches, with_raised_catches
from ._sources import Sources
from ._spreads import Spread, column_of, converted

# Headings of a lone column that say what it measures, and so name no fleet.
_UNSPLIT = {TOTAL, "all", "value", "data", "landings", "catch", "yield", "tonnes", "tons", "effort"}
# In kg: few fish are this heavy at their middle ages, and none that heavy at any.
_HEAVY, _TOO_HEAVY = 25.0, 700.0


def assemble(sources: Sources, config: Config, name: str) -> Stock:
    """The stock. A fault that is found in a table is traced to its file and line."""
    read_measured(sources, config)
    if (ages := age_range(sources, config)) or (sources.lengths and not sources.has_catch_at_age):
        stand_in_for_landings(sources, config)
        alone = []
    else:
        alone = stand_in_for_catches(sources, config)
    line_up(sources, config)
    origins = dict(sources.tables)
    try:
        stock = with_raised_catches(_assemble(sources, config, name, origins, ages), alone)
        return without_idle_ages(_narrowed(stock, config))
    except TableError as error:
        if (origin := origins.get(error.table)) is not None:
            error.path = origin.place
            error.line = None if error.year is None else origin.lines.get(error.year)
        raise


def _assemble(
    sources: Sources,
    config: Config,
    name: str,
    origins: dict[str, SourceTable],
    ages: tuple[int, int] | None,
) -> Stock:
    leave_out = sources.reading.ledger.leave_out
    fleets = list(config.fleets)
    for fleet in sources.named_fleets:
        _spelling(fleet, fleets)
    fields: dict[str, Any] = {"fleet_catch_numbers": {}}
    for fleet, table in sources.fleet_catches.items():
        fleet = _spelling(fleet, fleets)
        fields["fleet_catch_numbers"][fleet], origins[fleet_table(fleet)] = table.frame, table
    for role, table in sources.tables.items():
        if role in ("landings", "effort"):
            scale = config.landings_scale if role == "landings" else 1.0
            fields[role] = _by_fleet(role, table.frame, fleets, sources) * scale
        elif not table.constant and role not in config.biology:
            fields[role] = table.frame

    fields["fleet_tables"] = {
        _spelling(fleet, fleets): {"catch_weights": table.frame}
        for fleet, table in sources.fleet_weights.items()
    }
    for spread in (spread for spread in sources.spreads if spread.role != INDEX):
        _add_precision(fields, spread, fleets, sources)

    if len(sources.fleet_catches) == 1 and "catch_numbers" in fields and not config.fleets:
        # A spare copy, such as catch_numbers_old.csv, has the name of a fleet's file.
        sources.reading.warnings.append(
            f"The one fleet {fleets[0]!r} is fitted, and not the total."
        )

    plus_group = _plus_group(sources, config)
    catches = [fields.get("catch_numbers"), *fields["fleet_catch_numbers"].values()]
    oldest = max((table.columns[-1] for table in catches if table is not None), default=None)
    options = {key.casefold(): options for key, options in config.indices.items()}
    for key in config.indices:
        if key.casefold() not in map(str.casefold, [*sources.indices, *sources.samples]):
            error = unknown_name("index", key, sources.indices)
            raise InputError(f"{error.cause} in {CONFIG_NAME}", remedy=error.remedy)
    for spread in (one for one in sources.spreads if one.role == INDEX):
        if (spread.name or "").casefold() not in map(str.casefold, sources.indices):
            reason = f"there is no index {spread.name!r}"
            leave_out(spread.table.label, f"the {spread.measure}", reason, matters=True)
    indices = []
    for label, table in sources.indices.items():
        chosen = options.get(label.casefold(), IndexConfig())
        if not chosen.use:
            leave_out(
                f"Index {label!r}", "", f"it is left out, as {CONFIG_NAME} asks", matters=False
            )
            continue
        origins[f"index {label!r}"] = table
        stated = chosen.model_dump(exclude_unset=True)
        chosen = IndexConfig(**sources.index_options.get(label, {}) | stated)
        known = {fleet.casefold(): fleet for fleet in fleets}
        spelt = chosen.fleet and known.get(chosen.fleet.casefold(), chosen.fleet)
        chosen = chosen.model_copy(update={"fleet": spelt})
        indices.append(_index(label, table, chosen, oldest if plus_group else None, sources))

    stock = Stock(
        name=config.name or name,
        plus_group=plus_group,
        indices=tuple(indices),
        fleets={
            key: Fleet(ages=fleet.ages, gear=fleet.gear) for key, fleet in config.fleets.items()
        },
        age_range=ages,
        growth=config.growth,
        gear=config.gear,
        settings=config.settings | {"model": sources.model | config.settings["model"]},
        sources=config.sources,
        **fields,
    )
    units = config.units or (_units(sources) if stock.has_ages else Units(biomass="catch units"))
    for role in config.biology.keys() & sources.tables.keys():
        reason = f"it is taken from [biology] in {CONFIG_NAME}"
        leave_out(sources.tables[role].label, role, reason, matters=False)
        del origins[role]
    stock = dataclasses.replace(stock, units=units, **_constants(stock, sources, config))
    samples = tuple(samples_of(stock, sources, config))
    measured = measured_fields(
        [*stock.fleets, *stock._index_names, *(own.name for own in samples)], sources, config
    )
    return dataclasses.replace(
        stock,
        samples=samples,
        **measured,
        reading_assumptions=tuple(sources.reading.assumptions),
        reading_warnings=tuple(sources.reading.warnings),
        reading_not_used=sources.reading.ledger.not_used,
    )


def _narrowed(stock: Stock, config: Config) -> Stock:
    if config.ages is None or (stock.has_ages and config.ages == (stock.ages[0], stock.ages[-1])):
        return stock
    if config.samples:
        raise InputError(
            "ages cannot be set for a stock with [samples]", remedy="Pool them in its files"
        )
    narrowed, note = with_ages(stock, *config.ages)
    if stock.samples:
        narrowed["samples"] = ()
        note += " So numbers at age are fitted, and not totals and compositions."
    # The tables are whole once they are pooled, so what filled their gaps is kept on record.
    gaps = [one for one in stock.assumptions if "taken from the nearest year" in one]
    return stock.replace(**narrowed, reading_assumptions=(*stock.reading_assumptions, *gaps, note))


def _units(sources: Sources) -> Units:
    """Those of a stock with ages that states none."""
    tables = [*sources.fleet_weights.values(), *map(sources.tables.get, WEIGHTS)]
    means = [t.frame.where(t.frame > 0).median().dropna() for t in tables if t is not None]
    weights, units = pd.concat(means) if means else pd.Series([0.0]), Units()
    if weights.median() > _HEAVY:
        grams = Units(weight="g", biomass="kg")
        units = grams if weights.max() > _TOO_HEAVY else units
        sources.reading.warnings.append(
            f"The mean weights run from {weights.min():,.4g} to {weights.max():,.0f}, which looks "
            f"like grams. They are taken as {units.weight}, so biomass is in {units.biomass}. "
            f"State the units{settling({'units': grams.model_dump()})}"
        )
    sources.reading.assumptions.append(
        f"Units are not given: taken as {units.numbers}, {units.weight} and {units.biomass}."
    )
    return units


def _add_precision(
    fields: dict[str, Any], spread: Spread, fleets: list[str], sources: Sources
) -> None:
    """Add to a stock's fields the precision of some of its catch or landings."""
    fleet = spread.name and next(
        (f for f in fleets if f.casefold() == spread.name.casefold()), None
    )
    catches, landings = fields["fleet_catch_numbers"], fields.get("landings")
    if spread.role == "catch_numbers" and (fleet in catches or (spread.name is None and catches)):
        targets = {one: catches[one] for one in ([fleet] if fleet else catches)}
        for one, values in targets.items():
            measure, table = converted(spread, values, sources.reading)
            _set(fields["fleet_tables"].setdefault(one, {}), f"catch_{measure}", table, spread)
    elif spread.role == "catch_numbers" and "catch_numbers" in fields and spread.name is None:
        measure, table = converted(spread, fields["catch_numbers"], sources.reading)
        _set(fields, f"catch_{measure}", table, spread)
    elif landings is not None and spread.measure != "weighting" and not spread.table.has_ages:
        given = spread.table.frame.columns
        if len(given) > 1:
            parts = {
                _spelling(c, fleets): spread._replace(table=column_of(spread.table, c))
                for c in given
            }
        else:
            parts = dict.fromkeys([fleet] if fleet and fleet in landings else landings, spread)
        for column, part in parts.items():
            if column not in landings:
                raise InputError(
                    f"has {column!r}, which the landings have not", path=spread.table.place
                )
            table = converted(part, landings[[column]], sources.reading)[1]
            fields["landings_log_sd"] = table.combine_first(fields.get("landings_log_sd", table))
    else:
        cause = (
            f"gives the {spread.measure} of {spread.name or spread.role}, which has no such table"
        )
        raise InputError(cause, path=spread.table.place, remedy="Check its name")


def _set(tables: dict[str, Any], name: str, table: pd.DataFrame, spread: Spread) -> None:
    if name in tables:
        cause = f"gives the precision of {spread.name or spread.role}, which is given already"
        raise InputError(cause, path=spread.table.place, remedy="Keep one")
    if table.notna().any(axis=None):
        tables[name] = table


def _spelling(name: str, known: list[str]) -> str:
    """A fleet's name as it was first spelt, so that letter case does not split it in two."""
    for spelt in known:
        if spelt.casefold() == name.casefold():
            return spelt
    known.append(name)
    return name


def _by_fleet(role: str, frame: pd.DataFrame, fleets: list[str], sources: Sources) -> pd.DataFrame:
    first, *others = frame.columns
    if not others and first not in fleets and set(word(first).split()[:1]) & _UNSPLIT:
        return frame.set_axis([TOTAL], axis=1)
    totals = [name for name in frame.columns if word(name) in (TOTAL, "sum") and name not in fleets]
    for column in totals[: len(others)]:
        total, frame = frame[column], frame.drop(columns=column)
        reason = "the fleets are used"
        sources.reading.ledger.leave_out(role, f"column {column!r}", reason, matters=False)
        check_sum(role, frame, total, sources.reading)
    return frame.set_axis([_spelling(name, fleets) for name in frame.columns], axis=1)


def _plus_group(sources: Sources, config: Config) -> bool:
    tables = [t for t in (*sources.tables.values(), *sources.fleet_catches.values()) if t.has_ages]
    catches = [
        t for t in (sources.tables.get("catch_numbers"), *sources.fleet_catches.values()) if t
    ]
    if config.plus_group is not None:
        return config.plus_group
    if not catches:
        return True
    oldest = max(table.frame.columns[-1] for table in catches)
    if any(table.plus_group for table in tables if table.frame.columns[-1] == oldest):
        return True
    if any(table.plus_group is None for table in catches):
        sources.reading.assumptions.append(f"Age {oldest} is taken as a plus group.")
        return True
    sources.reading.assumptions.append(
        f"Age {oldest} has no +, so it is not taken as a plus group."
    )
    return False


def _index(
    name: str, table: SourceTable, chosen: IndexConfig, plus_age: object, sources: Sources
) -> Index:
    """An index, with the defaults of its format; ``plus_age`` is the stock's plus group, if any."""
    assumed = []
    timing = sources.timings.get(name) if chosen.timing is None else chosen.timing
    if timing is None and (timing := table.timing) is not None:
        assumed.append(f"to have the timing {timing:g} of its years")
    if timing is None:
        timing = 0.5
        assumed.append("to be from mid-year (timing 0.5)")
    kind: IndexKind = chosen.kind or "numbers"
    if chosen.kind is None and not table.has_ages:
        from_tuning = name in sources.timings and chosen.fleet is None
        kind = "spawning_biomass" if from_tuning else "exploitable_biomass"
        is_measured = any(own.name.casefold() == name.casefold() for own in sources.lengths)
        if is_measured and chosen.fleet is None:
            kind = "exploitable_biomass"
            assumed.append("to measure the biomass that it selects by length")
        else:
            assumed.append(f"to measure {kind.replace('_', ' ')}")
    plus_group = table.plus_group if chosen.plus_group is None else chosen.plus_group
    if plus_group is None and kind == "numbers" and table.frame.columns[-1] == plus_age:
        plus_group = True
        assumed.append("to end in a plus group")
    if assumed:
        sources.reading.assumptions.append(f"Index {name!r} is taken {' and '.join(assumed)}.")
    precision: dict[str, Any] = {}
    for spread in sources.spreads:
        if spread.role == INDEX and (spread.name or "").casefold() == name.casefold():
            _set(precision, *converted(spread, table.frame, sources.reading), spread)
    for spread in (one for one in sources.own_spreads if one.name == name):
        measure, given = converted(spread, table.frame, sources.reading)
        if measure in precision:
            item, reason = f"the {spread.measure} of {name!r}", "another table or key gives it"
            sources.reading.ledger.leave_out(spread.table.label, item, reason, matters=False)
        precision.setdefault(measure, given)
    return Index(
        name,
        table.frame,
        timing=timing,
        plus_group=bool(plus_group),
        kind=kind,
        fleet=chosen.fleet,
        biomass_ages=chosen.ages,
        **precision,
    )


def _constants(stock: Stock, sources: Sources, config: Config) -> dict[str, Any]:
    """The tables that are the same in every year, spread over the stock's years."""

    def spread(values: object, ages: Iterable[object]) -> pd.DataFrame:
        columns, years = list(ages), list(stock.assessment_years)
        cells = np.broadcast_to(np.asarray(values), (len(years), len(columns)))
        return pd.DataFrame(cells, years, pd.Index(columns))

    tables = {r: spread(t.frame, t.frame.columns) for r, t in sources.tables.items() if t.constant}
    for role, values in config.biology.items():
        if not stock.has_ages or (isinstance(values, list) and len(values) != len(stock.ages)):
            raise InputError(
                f"biology.{role} in {CONFIG_NAME} does not fit the stock's {len(stock.ages)} ages",
                remedy="Give one number, or a list with one for each age",
            )
        tables[role] = spread(values, stock.ages)
    return tables
