"""The ``[samples.NAME]`` tables of ``stock.toml``, and the samples that a format brings."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError, unknown_name
from .._formats._cells import as_age, word
from .._formats._grid import read_grid
from .._formats._table import SourceTable
from .._formats._tabular import plain_table, year_table
from .._formats._text import Reading
from .._parts._frames import TOTAL, age_labels
from .._parts._samples import COLUMNS, Samples
from .._stock import Stock
from ._config import CONFIG_NAME, MEASURES, Config, SamplesConfig
from ._sources import Sources
from ._spreads import log_sd_of

_HEADINGS = {"n": "sample_size", "ess": "sample_size", "neff": "sample_size"}
_OPTIONS = {"of", "fleet", "ages", "unit", "composition_unit", "selectivity", "release_mortality"}


def read_samples(sources: Sources, config: Config) -> None:
    """Read those that have files. A catch among them gives a stock without one its ages."""
    for name, chosen in config.samples.items():
        if chosen.file is not None:
            sources.samples[name] = _from_file(name, chosen, config, sources.reading)


def stand_in_for_catches(sources: Sources, config: Config) -> list[Samples]:
    """Give a fleet that has only samples a table of catch at age. Returns those samples."""
    catches = [own for own in sources.samples.values() if own.of in ("catch", "landings")]
    known = {name.casefold() for name in sources.fleet_catches}
    alone = [own for own in catches if str(own.fleet).casefold() not in known]
    if not alone or "catch_numbers" in sources.tables or (known and alone[0].fleet == TOTAL):
        return []
    spans = [own.ages for own in sources.samples.values() if own.ages]
    if not spans:
        raise InputError("no series of samples has ages", remedy="Give a composition, or ages")
    ages = range(min(first for first, _ in spans), max(last for _, last in spans) + 1)
    for own in alone:
        frame = pd.DataFrame(np.nan, own.totals.index, ages)
        frame.loc[own.totals["total"].notna()] = 1.0
        table = SourceTable(frame, CONFIG_NAME, plus_group=config.plus_group)
        sources.add("catch_numbers", table, None if own.fleet == TOTAL else own.fleet)
    return alone


def with_raised_catches(stock: Stock, alone: list[Samples]) -> Stock:
    """The stock in which those tables are the compositions raised to their totals.

    The model starts its search from them, and the advice sets its catch beside them.
    """
    tables = {}
    for own in alone:
        years, ages = list(stock.assessment_years), list(stock.ages)
        kind = "landing_weights" if own.of == "landings" else "catch_weights"
        weights = pd.DataFrame(stock.at_age(kind, own.fleet), years, ages)
        shares = (
            own._shares.reindex(columns=ages).fillna(0.0) if len(own._shares) else weights * 0 + 1
        )
        # A year without ages takes those of the nearest.
        shares = shares.reindex(years, method="nearest")
        if own.composition_unit == "weight":
            shares = (shares / weights.where(weights > 0)).fillna(0.0)
        each = (shares * weights if own.unit == "weight" else shares).sum(axis=1)
        numbers = shares.mul(own.totals["total"] / each, axis=0)
        if own.of == "landings":
            landed = pd.DataFrame(stock.at_age("landed_fraction"), years, ages)
            numbers = numbers / landed.where(landed > 0, 1.0)
        tables[str(own.fleet)] = numbers.loc[own.totals.index.intersection(pd.Index(years))]
    if TOTAL in tables:
        return stock.replace(catch_numbers=tables[TOTAL], samples=stock.samples)
    catches = {**stock.fleet_catch_numbers, **tables}
    return stock.replace(fleet_catch_numbers=catches, samples=stock.samples) if tables else stock


def samples_of(stock: Stock, sources: Sources, config: Config) -> list[Samples]:
    """All of them, as ``stock.toml`` leaves them. ``stock`` has the tables."""
    found = {
        name: kept
        for name, own in sources.samples.items()
        if (kept := _as_configured(own, sources, config)) is not None
    }
    for name, chosen in config.samples.items():
        if chosen.file is None:
            own = found.get(name) or _from_table(name, stock, sources)
            if name not in found and chosen.sample_size is None:
                cause = f"[samples] names {name!r}, but gives it neither a file nor a sample_size"
                raise InputError(cause, remedy="Give the effective number of fish aged in a year")
            found[name] = _with_options(own, chosen, sources.reading)
    if config.ageing_error is not None:
        if not any(own.composition is not None for own in found.values()):
            cause = "ageing_error is for compositions, and the stock has none"
            raise InputError(
                cause, remedy=f"Give a series a table under [samples] in {CONFIG_NAME}"
            )
        matrix = _ageing_error(Path(config.ageing_error), sources.reading)
        for name, own in found.items():
            if own.ageing_error is None and own.composition is not None:
                found[name] = dataclasses.replace(own, ageing_error=matrix)
    return list(found.values())


def _as_configured(own: Samples, sources: Sources, config: Config) -> Samples | None:
    """None where ``stock.toml`` leaves the series out, or says how to fit it as a table."""
    group = config.fleets if own.is_catch else config.indices
    key = str(own.fleet if own.is_catch else own.name).casefold()
    chosen = next((one for name, one in group.items() if name.casefold() == key), None)
    stated = {} if chosen is None else chosen.model_dump(exclude_unset=True)
    if not stated.get("use", True):
        return None
    if own.name in config.samples:
        return own
    keys = stated.keys() & {
        "file",
        "kind",
        "plus_group",
        "fleet",
        "ages",
        "catch_weights",
        *MEASURES,
    }
    if own.is_catch:
        keys |= {*config.files, *config.biology} & {"landings", "catch_weights", "landed_fraction"}
        keys |= {"landings_scale"} & config.model_fields_set
    if keys:
        sources.reading.assumptions.append(
            f"{own.name!r} is fitted as numbers at age, and not as a total and a composition, "
            f"since {CONFIG_NAME} sets its {', '.join(sorted(keys))}."
        )
        return None
    return dataclasses.replace(own, timing=stated["timing"]) if "timing" in stated else own


def _heading(heading: str) -> str:
    name = word(heading).replace(" ", "_")
    return _HEADINGS.get(name, name) if as_age(heading) is None else heading


def _from_file(name: str, chosen: SamplesConfig, config: Config, reading: Reading) -> Samples:
    grid = read_grid(Path(str(chosen.file)), reading)
    frame = plain_table(grid, _heading)
    ages = {column: age for column in frame.columns if (age := as_age(column)) is not None}
    known = ("year", "cv", *COLUMNS)
    for column in (one for one in frame.columns if one not in (*known, *ages)):
        error = unknown_name("column", column, known)
        raise grid.error(error.cause, remedy=f"Its columns are {', '.join(known)} and the ages")
    if "year" not in frame or not (ages or "total" in frame):
        raise grid.error("needs a column year, and a total or a column for each age")
    frame = frame.set_index("year")
    totals = frame.filter(list(COLUMNS)).reindex(columns=list(COLUMNS))
    if "cv" in frame:
        totals["log_sd"] = totals["log_sd"].fillna(np.sign(frame["cv"]) * log_sd_of(frame["cv"]))
    table = frame[list(ages)].set_axis([age for age, _ in ages.values()], axis=1) if ages else None
    of = chosen.of or ("catch" if name == TOTAL or name in config.fleets else "index")
    try:
        own = Samples(
            name, _stated(totals, chosen), table, of=of, fleet=None if of == "index" else name
        )
        return _with_options(own, chosen, reading)
    except InputError as error:
        error.path = error.path or grid.place
        raise


def _stated(totals: pd.DataFrame, chosen: SamplesConfig) -> pd.DataFrame:
    """With any CV and sample size that hold for all the years."""
    totals = totals if chosen.cv is None else totals.assign(log_sd=log_sd_of(chosen.cv))
    return totals if chosen.sample_size is None else totals.assign(sample_size=chosen.sample_size)


def _with_options(own: Samples, chosen: SamplesConfig, reading: Reading) -> Samples:
    fields = chosen.model_dump(include=_OPTIONS, exclude_unset=True)
    if chosen.timing is not None and own.is_catch:
        raise InputError(f"timing is for an index, and {own.name!r} is of the {own.of}")
    if chosen.timing is not None:
        fields["timing"] = None if chosen.timing == "mean" else chosen.timing
    for key in ("weights", "released"):
        if (file := getattr(chosen, key)) is not None:
            fields[key] = year_table(read_grid(Path(file), reading), "ages").frame
    if chosen.ageing_error is not None:
        fields["ageing_error"] = _ageing_error(Path(chosen.ageing_error), reading)
    return dataclasses.replace(own, totals=_stated(own.totals, chosen), **fields)


def _ageing_error(path: Path, reading: Reading) -> pd.DataFrame:
    grid = read_grid(path, reading)
    frame = plain_table(grid, str)
    true, *read = frame.columns
    ages = [found[0] for column in read if (found := as_age(column))]
    if as_age(true) or len(ages) < len(read):
        raise grid.error("needs a first column of true ages, and then one for each age as read")
    return frame.set_index(true).set_axis(ages, axis=1)


def _from_table(name: str, stock: Stock, sources: Sources) -> Samples:
    """A table of numbers at age as its sum and its shares. Its sample size is yet to be stated."""
    catches: dict[str, Any] = dict(stock.fleet_catch_numbers) or {TOTAL: stock.catch_numbers}
    indices = {index.name: index for index in stock.indices}
    if name not in (known := (*indices, *catches)):
        error = unknown_name("fleet or index", name, known)
        raise InputError(f"{error.cause} in [samples]", remedy=f"{error.remedy} Or give its file")
    options: dict[str, Any] = {}
    if (index := indices.get(name)) is not None and not index.ages:
        cause = f"[samples] names {name!r}, an index of biomass, which has no composition"
        raise InputError(cause, remedy="Give the samples a file, with its totals and ages")
    table = catches[name] if index is None else index.values
    if table is None:
        raise InputError(f"[samples] names {name!r}, which has no catch at age")
    if age_labels(table)[-1] > (oldest := stock.ages[-1]) and stock.plus_group:
        table = table.T.groupby(np.minimum(age_labels(table), oldest)).sum(min_count=1).T
    table = table.loc[:, stock.ages[0] : oldest]
    # A sum that lacks some ages is no total.
    if index is None:
        weights = pd.DataFrame(
            stock.at_age("catch_weights", name), stock.assessment_years, stock.ages
        )
        total = (table * weights.reindex_like(table)).sum(axis=1, skipna=False)
        options = {"of": "catch", "fleet": name}
    else:
        total = table.sum(axis=1, skipna=False)
        last = oldest if index.plus_group else table.columns[-1]
        options = {"timing": index.timing, "ages": (table.columns[0], last)}
    if (partial := total.isna() & (table > 0).any(axis=1)).any():
        item = f"its total in {', '.join(map(str, table.index[partial]))}"
        sources.reading.ledger.leave_out(
            f"Series {name!r}", item, "some ages are missing", matters=True
        )
    return Samples(name, total.to_frame("total").assign(sample_size=0.0), table, **options)
