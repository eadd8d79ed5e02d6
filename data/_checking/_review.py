"""What a scientist would ask of a stock's data: the assumptions it needs, and what looks wrong."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._common import InputError
from .._parts._biology import assumed, filled
from .._parts._closures import closures
from .._parts._contents import BIOLOGY, Contents
from .._parts._frames import TOTAL, runs, years_with
from .._parts._measured import MOSTLY_MATURE
from ._discards import discards, unequal_weights
from ._lengths import length_warnings
from ._validation import fleet_table

# Sums of products in working groups' data are seldom a tenth away from the landings.
_SUM_TOLERANCE = 1.25
# No survey's or fishery's mean weights differ this much, but grams and kilograms do.
_UNIT_FACTOR = 5.0
_GREATEST_LIKELY_M = 5.0


def assumptions(stock: Contents) -> Iterator[str]:
    """Everything that stands in for data."""
    for name in BIOLOGY if stock.has_ages else ():
        # A table with no default is reported among the warnings.
        with contextlib.suppress(InputError):
            if note := assumed(stock, name):
                yield note
    with contextlib.suppress(InputError):
        yield from unequal_weights(stock, recent=False)
    catches = dict(stock.fleet_catch_numbers)
    if not catches and stock.catch_numbers is not None:
        catches = {TOTAL: stock.catch_numbers}
    tables = {}
    for fleet, catch in catches.items():
        name = "catch_numbers" if fleet == TOTAL else fleet_table(fleet)
        if closed := closures(stock, catch, fleet):
            yield (
                f"{name} is zero at every age in {runs(closed)}: taken as a closure, with no "
                "fishing. Write NA if the catch was not sampled."
            )
        if not any(own.is_catch and own.fleet in (fleet, TOTAL) for own in stock.samples):
            tables[name] = catch.drop(closed)
    sampled = {own.name for own in stock.samples if not own.is_catch}
    tables |= {
        f"index {one.name!r}": one.values for one in stock.indices if one.name not in sampled
    }
    for name, values in tables.items():
        if years := years_with(values == 0):
            yield f"{name} has zeros in {runs(years)}: taken as missing, as errors are lognormal."
    for index in stock.indices if stock.plus_group else ():
        if (oldest := stock.ages[-1]) in index.ages[:-1]:
            yield (
                f"Index {index.name!r} goes on to age {index.ages[-1]}: its ages from {oldest} are "
                "summed, as that is the stock's plus group."
            )
    for name, table in (("landings", stock.landings), ("effort", stock.effort)):
        if table is not None and (years := years_with(table == 0)):
            yield f"{name} has zeros in {runs(years)}: taken as no fishing. Write NA if unknown."


def warnings(stock: Contents) -> Iterator[str]:
    """Everything that may be a mistake."""
    yield from _years(stock)
    yield from _indices(stock)
    yield from _fleets(stock)
    yield from _tags(stock)
    yield from length_warnings(stock)
    if stock.has_ages:
        yield from _biology(stock)
        with contextlib.suppress(InputError):
            yield from _weights(stock)
            yield from _sum_of_products(stock)
        with contextlib.suppress(InputError):
            yield from discards(stock)


def _years(stock: Contents) -> Iterator[str]:
    if stock.years[0] < 1000:
        yield f"The years are {runs(stock.years)}. If these are calendar years, write them in full."
    if stock.catch_numbers is not None and stock.apparent_mortality is None:
        tables = list(stock.fleet_catch_numbers.values()) or [stock.catch_numbers]
        seen = {year for table in tables for year in years_with(table > 0)}
        seen.update(closures(stock, stock.catch_numbers))
        # Samples need no ages in a year that has a total.
        seen.update(y for own in stock.samples if own.is_catch for y in years_with(own._seen > 0))
        if absent := set(stock.years) - seen:
            yield f"There is no catch at age in {runs(absent)}."
        tables += [own._shares for own in stock.samples if own.is_catch]
        if absent := set(stock.ages) - {age for t in tables for age in t.columns[(t > 0).any()]}:
            yield f"There is no catch at age {runs(absent)} in any year."
    if stock.landings is not None and (stock.age_range or not stock.has_ages):
        gaps = years_with(stock.landings.reindex(stock.years).isna())
        if gaps:
            yield f"There are no landings for {runs(gaps)}."
    if len(stock.assessment_years) > len(stock.years) + 2:
        yield (
            f"The indices run to {stock.assessment_years[-1]}, but the catch ends in "
            f"{stock.years[-1]}: nothing measures fishing in the years between."
        )
    for name in ("effort", "covariates", *BIOLOGY):
        table: pd.DataFrame | None = getattr(stock, name)
        if table is not None and not set(years_with(table.notna())) & set(stock.years):
            yield f"{name} has no value in the years of the catch, {runs(stock.years)}."


def _indices(stock: Contents) -> Iterator[str]:
    if not stock._index_names and stock.effort is None and not stock.observations:
        yield "There is no index and no effort, so little informs the latest years."
    for index in stock.indices:
        name, years = f"Index {index.name!r}", set(years_with(index.values > 0))
        used = years & set(stock.assessment_years)
        if len(used) == 1:
            yield f"{name} has one year only, so it says nothing of the trend."
        if stock.plus_group and not index.plus_group and index.ages[-1:] == stock.ages[-1:] != ():
            yield f"{name} ends at the stock's plus group, and is compared with all of that group."


def _fleets(stock: Contents) -> Iterator[str]:
    by_name = [table for table in (stock.landings, stock.effort) if table is not None]
    catching = {*stock.fleet_catch_numbers, *([] if stock.landings is None else stock.landings)}
    for name in stock.fleets:
        if name in catching:
            continue
        if not any(name in table for table in by_name):
            yield f"Fleet {name!r} has no catch, landings or effort. Check its spelling."
        elif catching - {TOTAL}:
            yield f"Fleet {name!r} has effort but, unlike the others, no catch. Check its spelling."
    if stock.catch_numbers is not None and stock.fleet_catch_numbers:
        fleets = pd.concat(stock.fleet_catch_numbers.values()).groupby(level=0).sum()
        ratio = fleets.where(stock.catch_numbers.notna()).sum(axis=1)
        ratio /= stock.catch_numbers.sum(axis=1).replace(0, np.nan)
        if years := years_with((ratio - 1).abs().to_frame() > 0.02):
            yield f"The fleets' catch_numbers do not add up to the total in {runs(years)}."


def _tags(stock: Contents) -> Iterator[str]:
    if stock.tags is None:
        return
    if repeats := int(stock.tags.duplicated().sum()):
        yield f"{repeats} rows of tags repeat an earlier row. Each is fitted as an experiment."


def _biology(stock: Contents) -> Iterator[str]:
    for name in BIOLOGY:
        try:
            values = filled(stock, name)
        except InputError as error:
            yield f"An assessment cannot run, as {error}"
            continue
        if (
            name == "natural_mortality"
            and not 0 < values.min() <= values.max() < _GREATEST_LIKELY_M
        ):
            yield f"{name} runs from {values.min():g} to {values.max():g}. It is a rate per year."
        if name == "maturity" and not values.any(axis=1).all():
            years = np.array(stock.assessment_years)[~values.any(axis=1)]
            yield f"No fish is mature in {runs(years.tolist())}."
        if name == "maturity":
            past = np.logical_or.accumulate(values >= MOSTLY_MATURE, axis=1) & (values == 0)
            if ages := np.array(stock.ages)[past.any(axis=0)].tolist():
                yield f"maturity is zero at age {runs(ages)}, though younger fish are mature."


def _weights(stock: Contents) -> Iterator[str]:
    catch, in_stock = filled(stock, "catch_weights"), filled(stock, "stock_weights")
    if (both := (catch > 0) & (in_stock > 0)).any():
        factor = np.exp(np.median(np.log(catch[both]) - np.log(in_stock[both])))
        if not 1 / _UNIT_FACTOR < factor < _UNIT_FACTOR:
            yield f"catch_weights are {factor:.3g} times stock_weights. Check their units."
    if stock.catch_numbers is not None and stock.catch_weights is not None:
        written = stock.catch_weights.reindex_like(stock.catch_numbers)
        if years := years_with((stock.catch_numbers > 0) & (written == 0)):
            yield (
                f"catch_weights is zero where fish were caught in {runs(years)}: taken as missing."
            )
    if stock.maturity is not None:
        weightless = ((filled(stock, "maturity") > 0) & (in_stock == 0)).any(axis=0)
        if ages := np.array(stock.ages)[weightless].tolist():
            yield f"Fish of age {runs(ages)} are mature but have no weight, so add nothing to SSB."


def _sum_of_products(stock: Contents) -> Iterator[str]:
    if stock.catch_numbers is None or stock.landings is None:
        return
    landed = filled(stock, "landed_fraction") * filled(stock, "landing_weights")
    numbers = stock.catch_numbers.reindex(stock.assessment_years)
    # With most ages missing the sum says nothing; with a few it still shows a wrong unit.
    products = (numbers * landed).sum(axis=1, min_count=len(stock.ages) // 2 + 1)
    landings = stock.landings.sum(axis=1, skipna=False)
    ratio = (products.where(products > 0) / landings.where(landings > 0)).dropna()
    off = ~ratio.between(1 / _SUM_TOLERANCE, _SUM_TOLERANCE)
    if off.any() and not 1 / _UNIT_FACTOR < ratio.median() < _UNIT_FACTOR:
        yield (
            f"Catch numbers times weights are {ratio.median():.4g} times the landings: a unit is "
            "wrong. Mend the table, or convert the landings with landings_scale in stock.toml."
        )
    elif off.any():
        yield (
            f"Catch numbers times weights are {ratio[off].min():.3g} to {ratio[off].max():.3g} "
            f"times the landings in {runs(years_with(off.to_frame()))}."
        )
