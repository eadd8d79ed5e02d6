"""What a stock holds and its model has no place for, whatever format it came in."""

from collections.abc import Iterator

import pandas as pd

from .._common import NotUsed
from .._parts._contents import BIOLOGY, WEIGHTS, Contents
from .._parts._frames import age_labels, runs, years_with
from ._lengths import lengths_not_used
from ._samples import samples_not_used


def not_used(stock: Contents) -> Iterator[NotUsed]:
    """Years, ages and tables that lie outside the model."""
    yield from _indices(stock)
    yield from samples_not_used(stock)
    yield from lengths_not_used(stock)
    no_ages = "the stock has no catch at age"
    if stock.tags is not None and not stock.has_ages:
        yield NotUsed("tags", "the table", no_ages, matters=True)
    for name, table in stock.tables.items():
        if name in BIOLOGY and not stock.has_ages:
            yield NotUsed(name, "the table", no_ages, matters=True)
        elif name in BIOLOGY:
            yield from _other_ages(stock, name, table)
    earlier: dict[str, list[str]] = {}
    for name in (name for name in (*BIOLOGY, "covariates") if name in stock.tables):
        if years := [y for y in years_with(stock.tables[name].notna()) if y < stock.years[0]]:
            earlier.setdefault(runs(years), []).append(name)
    for when, names in earlier.items():
        yield NotUsed(", ".join(names), when, "it is before the catch", matters=False)
    fished = () if stock.effort is None else years_with(stock.effort > 0)
    if outside := set(fished) - set(stock.assessment_years):
        reason = "it is outside the years of the catch and the indices"
        yield NotUsed("effort", runs(outside), reason, matters=True)
    if stock.catch_numbers is not None and stock.fleet_catch_numbers:
        known = {y for table in stock.fleet_catch_numbers.values() for y in years_with(table > 0)}
        if alone := set(years_with(stock.catch_numbers > 0)) - known:
            reason = "the fleets' catches are fitted, and they have none then"
            remedy = "To fit the total, leave out the fleets' files."
            yield NotUsed("catch_numbers", runs(alone), reason, matters=True, remedy=remedy)


def _indices(stock: Contents) -> Iterator[NotUsed]:
    sampled = {own.name for own in stock.samples if not own.is_catch}
    for index in (one for one in stock.indices if one.name not in sampled):
        name, years = f"Index {index.name!r}", set(years_with(index.values > 0))
        used = years & set(stock.assessment_years)
        if not years:
            yield NotUsed(name, "the table", "it has no positive value", matters=True)
        elif not used:
            reason = f"it has no overlap with the catch, {runs(stock.years)}"
            yield NotUsed(name, runs(years), reason, matters=True)
        elif years - used:
            item = f"the part that starts before the catch: {runs(years - used)},"
            yield NotUsed(name, item, "the model starts with the catch", matters=True)
        pooled = stock.plus_group and stock.ages[-1] in index.ages
        if outside := {
            a for a in index.ages if a < stock.ages[0] or (a > stock.ages[-1] and not pooled)
        }:
            item = f"age {runs(outside)}, outside the stock's ages,"
            has_values = bool((index.values[sorted(outside)] > 0).any(axis=None))
            yield NotUsed(name, item, f"the catch has ages {runs(stock.ages)}", has_values)


def _other_ages(stock: Contents, name: str, table: pd.DataFrame) -> Iterator[NotUsed]:
    first, last = stock.ages[0], stock.ages[-1]
    if younger := [age for age in age_labels(table) if age < first]:
        spawns = name == "maturity" and bool((table[younger] > 0).any(axis=None))
        yield NotUsed(name, f"age {runs(younger)}", f"the catch starts at age {first}", spawns)
    if older := [age for age in age_labels(table) if age > last]:
        differs = (table[older].sub(table[last], axis=0).abs() > 0).any(axis=None)
        reason = f"the catch ends at age {last}"
        reason += ", whose value stands for the whole plus group" * stock.plus_group
        remedy = f"Give age {last} the mean of the group." * (name in WEIGHTS and stock.plus_group)
        yield NotUsed(name, f"age {runs(older)}", reason, bool(differs), remedy)
