"""Catch at age from the totals, compositions and release proportions of an ASAP file."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common import InputError
from .._formats._asap_fields import AsapCatch, AsapFleet
from .._formats._table import SourceTable
from .._parts._frames import TOTAL
from .._parts._growth import Floats
from ._asap_source import AsapSource, Marks

# Rows whose weight is further than this from the total are proportions, or in another unit.
_NUMBERS_WITHIN = 2.0
# A total below this share of a fleet's largest, with no ages, stands for a year without fishing.
_TOKEN = 1e-4


class _Part(NamedTuple):
    """Numbers and weights whose product is the total. Numbers are NaN in a year without ages."""

    numbers: Floats
    weights: Floats
    total: Floats


class Fished(NamedTuple):
    """A fleet's total landings, zero where it did not fish; and its catch with the discards."""

    landed: Floats
    whole: _Part


def catch_tables(source: AsapSource) -> tuple[dict[str, SourceTable], list[Fished]]:
    """The tables of the whole catch, and each fleet's part.

    The tables of several fleets are added to the sources.
    """
    file, sources, table = source.file, source.sources, source.table
    landed, discarded, caught, tables, fished = [], [], [], {}, []
    is_given = sources.has_catch_at_age
    for i, fleet in enumerate(file.fleets):
        total = _total(source, fleet)
        landed.append(_landings(source, fleet, total))
        parts = landed[-1:]
        source.used_matrices.add(file.pointers[2 * i])
        if (thrown := _discards(fleet, landed[-1])) is not None:
            discarded.append(thrown)
            parts.append(thrown)
            source.used_matrices.add(file.pointers[2 * i + 1])
        fished.append(Fished(total, _together(parts)))
        numbers, weights, _ = fished[-1].whole
        caught.append(numbers)
        if len(file.fleets) == 1:
            tables = {"catch_numbers": table(numbers), "catch_weights": table(weights)}
        elif not is_given:
            sources.add("catch_numbers", table(numbers), fleet.name)
            sources.add("catch_weights", table(weights), fleet.name)
    if is_given:
        source.leave_out("the catch at age", "stock.toml names another", matters=False)
    if discarded:
        kept, thrown = _together(landed), _together(discarded)
        tables["landed_fraction"] = table(_landed_fraction(landed, np.array(caught)))
        tables["landing_weights"] = table(kept.weights)
        tables["discard_weights"] = table(thrown.weights)
    names = [fleet.name for fleet in file.fleets] if len(file.fleets) > 1 else [TOTAL]
    totals = {name: part.total for name, part in zip(names, landed, strict=True)}
    sources.named_fleets += names if len(file.fleets) > 1 else []
    return tables | {"landings": SourceTable(pd.DataFrame(totals, file.years), source.path)}, fished


def _landed_fraction(landed: list[_Part], caught: Floats) -> Floats:
    """NaN where a fleet lacks ages. At an age at which one always does, that of the others."""
    kept = np.array([part.numbers for part in landed])
    whole = np.where(caught.sum(axis=0) == 0, 1.0, kept.sum(axis=0) / caught.sum(axis=0))
    partial = np.where(np.isnan(caught), 0, kept).sum(axis=0) / np.nansum(caught, axis=0)
    # With no catch to go by, an age that is known not to be landed is one that is all released.
    unseen = np.where((kept == 0).all(axis=(0, 1)), 0.0, 1.0)
    partial = np.where(np.isnan(partial).all(axis=0), unseen, partial)
    return np.where(np.isnan(whole).all(axis=0), partial, whole)


def _total(source: AsapSource, fleet: AsapFleet) -> Floats:
    catch = fleet.landed
    if len(source.file.fleets) > 1 and (idle := _idle_years(catch)).any():
        source.assume(
            f"Fleet {fleet.name!r} has no ages and next to no total in {source.in_years(idle)}: "
            "taken as not fishing."
        )
        return np.where(idle, 0.0, catch.total)
    return catch.total


def _landings(source: AsapSource, fleet: AsapFleet, total: Floats) -> _Part:
    catch, label = fleet.landed, f"catch of {fleet.name!r}"
    weightless = (total > 0) & ~_has_weight(catch)
    why = "its lambda or CV is 0, so ASAP gives its total no weight"
    if weightless.any() and (weightless == (total > 0)).all():
        remedy = "Give it a lambda and CVs above 0"
        raise InputError(f"the {label} cannot be used: {why}", path=source.path, remedy=remedy)
    numbers = _composition(catch, fleet)
    fitted = np.where(weightless, np.nan, total)
    return _matched(_Part(numbers, catch.weights, fitted))


def _idle_years(catch: AsapCatch) -> Marks:
    """Before a fleet's first catch and after its last, those with a token or a missing total."""
    fished = (catch.numbers > 0).any(axis=1) & (catch.total > 0)
    fished |= catch.total > _TOKEN * np.nan_to_num(catch.total).max()
    begun, unfinished = (np.logical_or.accumulate(one) for one in (fished, fished[::-1]))
    # A total that is missing at the end may be one that is not in yet.
    return np.asarray((~begun & (catch.total != 0)) | (~unfinished[::-1] & (catch.total > 0)))


def _has_weight(catch: AsapCatch) -> Marks:
    """By year, of the total. ASAP puts a CV of 100 in place of one that is not positive."""
    cv = np.ones_like(catch.total) if catch.cv is None else catch.cv
    return (cv > 0) & (catch.emphasis > 0)


def _composition(catch: AsapCatch, fleet: AsapFleet) -> Floats:
    """The numbers that ASAP fits, and zeros in place of the others."""
    numbers = np.where(_inside(fleet), catch.numbers, 0.0)
    if catch.sample_size is None:
        return numbers
    unsampled = (numbers > 0).any(axis=1) & ~(catch.sample_size > 0)
    return np.where(unsampled[:, None], 0.0, numbers)


def _inside(fleet: AsapFleet) -> Marks:
    ages = np.arange(1, fleet.released.shape[1] + 1)
    return (fleet.ages[0] <= ages) & (ages <= fleet.ages[1])


def _weight(numbers: Floats, weights: Floats) -> Floats:
    return np.asarray(np.nansum(numbers * weights, axis=1))


def _matched(part: _Part) -> _Part:
    """Rows that are near the total keep their numbers, and the others their weights."""
    factor = part.total / _weight(part.numbers, part.weights)
    aged = np.isfinite(factor) & (factor > 0)
    within = aged & (np.abs(np.log(factor)) < np.log(_NUMBERS_WITHIN))
    counted = within & (within.sum() > aged.sum() / 2)
    unsampled = np.where(part.total == 0, 0.0, np.nan)[:, None]
    numbers = part.numbers * np.where(counted, 1, factor)[:, None]
    weights = part.weights * np.where(counted, factor, 1)[:, None]
    return _Part(np.where(aged[:, None], numbers, unsampled), weights, part.total)


def _discards(fleet: AsapFleet, landed: _Part) -> _Part | None:
    """The dead discards: as given, or else as ASAP's model has them by the release proportions."""
    given = fleet.discarded
    counts = _has_weight(given)
    stated = counts & (given.total > 0)
    numbers = _composition(given, fleet)
    part = _matched(_Part(numbers, given.weights, np.where(stated, given.total, 0)))
    numbers, weights = part.numbers.copy(), part.weights
    unaged, has_ages = stated & np.isnan(numbers).all(axis=1), (landed.numbers > 0).any(axis=1)

    dying = np.nan_to_num(fleet.released * fleet.release_mortality) * _inside(fleet)
    # Where all are released the landings cannot show how many were caught.
    implied = np.where(fleet.released < 1, landed.numbers * dying / (1 - fleet.released), np.nan)
    implied = np.where(dying > 0, implied, 0.0)
    inferred = ~(counts & (given.total >= 0)) & dying.any(axis=1) & has_ages
    numbers[inferred] = implied[inferred]
    sampled = (numbers > 0).any(axis=1) & stated
    usual = np.nansum(numbers[sampled] / np.nansum(numbers[sampled], 1, keepdims=True), axis=0)
    whole = implied * ~np.isnan(implied).any(1, keepdims=True)
    for shape in (whole, np.broadcast_to(usual, numbers.shape), landed.numbers):
        rows = unaged & has_ages & (_weight(shape, weights) > 0)
        numbers[rows] = (shape * (given.total / _weight(shape, weights))[:, None])[rows]
        unaged &= ~rows
    if not (numbers > 0).any():
        return None
    return _Part(numbers, weights, np.where(inferred, _weight(numbers, weights), part.total))


def _together(parts: list[_Part]) -> _Part:
    if len(parts) == 1:
        return parts[0]
    numbers, weights, totals = (np.array(values) for values in zip(*parts, strict=True))
    # Where none was caught, the weights count alike.
    shares = (np.nan_to_num(numbers) + 1e-30) * (weights > 0)
    mean = np.nansum(shares * weights, axis=0) / shares.sum(axis=0)
    return _Part(numbers.sum(axis=0), mean, totals.sum(axis=0))
