"""The catch at age from its parts: landings and discards, or fleets."""

import dataclasses
import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._common import InputError
from .._formats._table import SourceTable
from .._formats._text import Reading
from .._parts._frames import runs, years_with

# Roles that no stock keeps: they give its catch numbers and its landed fraction.
LANDED, DISCARDED = "landed_numbers", "discarded_numbers"
# Published tables are rounded, so a sum or a share may be this far out.
_ROUNDING = 0.01


def catch_tables(found: Mapping[str, SourceTable], reading: Reading) -> dict[str, SourceTable]:
    """The tables, with any numbers landed and discarded turned into a catch and a share."""
    tables = dict(found)
    landed, discarded = tables.pop(LANDED, None), tables.pop(DISCARDED, None)
    total = tables.get("catch_numbers")
    if discarded is None and (total is None or landed is None):
        if landed is not None:
            tables["catch_numbers"] = landed
        if "catch_weights" not in tables and "discard_weights" not in tables:
            return {k.replace("landing_w", "catch_w"): table for k, table in tables.items()}
        return tables
    if (first := total or landed) is None:
        assert discarded is not None
        raise InputError("has discards, but no file has landings or catch", path=discarded.place)
    if total is None and discarded is not None and (young := _younger(discarded, first)):
        # The youngest fish are often all discarded, and so have no column among the landings.
        frame = first.frame.reindex(columns=[*young, *first.frame.columns], fill_value=0.0)
        first = dataclasses.replace(first, frame=frame)
    ages = first.frame.columns
    kept, thrown = (table and _on_ages(table, first, reading) for table in (landed, discarded))
    if total is None:
        assert isinstance(kept, pd.DataFrame)
        assert isinstance(thrown, pd.DataFrame)
        if lost := years_with((thrown > 0) & kept.reindex(thrown.index).isna()):
            item, reason = f"what was discarded in {runs(lost)}", "the numbers landed are missing"
            reading.ledger.leave_out((discarded or first).label, item, reason, matters=True)
        thrown = thrown.reindex(kept.index)
        if (thrown.isna() & kept.notna()).any(axis=None):
            reading.assumptions.append("Where discards are missing, the catch is the landings.")
        total = tables["catch_numbers"] = dataclasses.replace(first, frame=kept + thrown.fillna(0))
    elif isinstance(kept, pd.DataFrame) and isinstance(thrown, pd.DataFrame):
        check_parts(total.frame, kept, thrown, "numbers", reading)
    if "landed_fraction" in tables:
        for given in (one for one in (landed, discarded) if one and "catch_numbers" in found):
            reason = f"{tables['landed_fraction'].label} gives the share landed"
            reading.ledger.leave_out(given.label, "the table", reason, matters=False)
    else:
        part = kept if isinstance(kept, pd.DataFrame) else total.frame - thrown
        share = _share(part[ages], total.frame, reading)
        tables["landed_fraction"] = dataclasses.replace(landed or total, frame=share)
    if (weights := tables.get("discard_weights")) and set(weights.frame.columns) < set(ages):
        tables["discard_weights"] = dataclasses.replace(
            weights, frame=weights.frame.reindex(columns=ages)
        )
    return tables


def _younger(one: SourceTable, other: SourceTable) -> list[int]:
    caught = one.frame.columns[(one.frame > 0).any()]
    return list(range(int(caught[0]), int(other.frame.columns[0]))) if len(caught) else []


def check_parts(
    catch: pd.DataFrame, landed: pd.DataFrame, discarded: pd.DataFrame, of: str, reading: Reading
) -> None:
    """Warn of the years in which landings and discards are not the catch."""
    parts = landed.reindex_like(catch) + discarded.reindex_like(catch).fillna(0)
    whole = catch.where(parts.notna()).sum(axis=1)
    # Tables that are rounded to whole numbers may be out by one.
    slack = 1.0 if (catch.fillna(0) % 1 == 0).all(axis=None) else 0.0
    excess = ((parts - catch).abs() - slack).clip(lower=0).sum(axis=1)
    if (off := excess > 2 * _ROUNDING * whole).any():
        ratio = parts.where(catch.notna())[off].sum().sum() / max(whole[off].sum(), 1e-30)
        reading.warnings.append(
            f"In {of}, landings and discards do not add up to the catch in "
            f"{runs(years_with(off.to_frame()))}: they are {ratio:.3g} times it. Check which is "
            "out of date."
        )


def _on_ages(part: SourceTable, whole: SourceTable, reading: Reading) -> pd.DataFrame:
    """Discards often stop at the oldest age that is discarded, and landings start late."""
    ages, own = whole.frame.columns, part.frame
    # Ages with no fish are as good as absent, and those past a plus group belong to it.
    own = own.loc[:, own.columns.isin(ages) | (own > 0).any()]
    if len(own.columns) and own.columns[-1] > ages[-1] and whole.plus_group is not False:
        pooled = own.loc[:, ages[-1] :].sum(axis=1, min_count=1)
        own = own.loc[:, : ages[-1]].copy()
        own[ages[-1]] = pooled
        reading.assumptions.append(f"{part.label}: its ages from {ages[-1]} are summed.")
    part = dataclasses.replace(part, frame=own)
    if (
        own.empty
        or not set(part.frame.columns) <= set(ages)
        or (part.plus_group and part.frame.columns[-1] != ages[-1])
    ):
        raise InputError(f"has other ages than {whole.place}", path=part.place)
    if absent := set(ages) - set(part.frame.columns):
        reading.assumptions.append(
            f"{part.label} lacks age {runs(map(int, absent))}: taken as none."
        )
    return part.frame.reindex(columns=ages, fill_value=0.0)


def _share(landed: pd.DataFrame, catch: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    share = (landed / catch).mask(catch.reindex(landed.index) == 0, 1.0)
    if years := years_with((share - 0.5).abs() > 0.5 + 5 * _ROUNDING):
        reading.warnings.append(
            f"Numbers landed or discarded exceed the catch in {runs(years)}: taken as all of it."
        )
    return share.clip(0, 1)


def landed_share(table: SourceTable, catch: pd.DataFrame, reading: Reading) -> SourceTable:
    """A landed fraction, from a table that may hold the numbers landed, as SAM's often does."""
    given = table.frame
    most = float(given.max().max())
    if table.constant or not most > 2:
        return table
    ratio = (given / catch.where(catch > 0)).to_numpy()
    ratio = ratio[~np.isnan(ratio)]
    # A percentage can be below the catch too, but is never above 100, and seldom the catch itself.
    is_count = most > 100 or (np.isclose(ratio, 1).sum() > 1 and ratio.max() <= 1)
    if not (ratio.size and is_count and (ratio <= 1 + _ROUNDING).mean() >= 0.9):
        return table
    reading.assumptions.append(f"{table.label} holds the numbers landed: divided by the catch.")
    share = _share(given, catch.reindex(columns=given.columns), reading)
    return dataclasses.replace(table, frame=share)


def mean_by(tables: list[SourceTable], numbers: list[pd.DataFrame]) -> SourceTable:
    """The mean of the fleets' tables by their ``numbers``; or alike, where none has any."""
    values = pd.concat([table.frame for table in tables])
    counts = pd.concat([n.reindex_like(t.frame) for t, n in zip(tables, numbers, strict=True)])
    shares = (counts.fillna(0) + 1e-30).where(values.notna())
    mean = (values * shares).groupby(level=0).sum(min_count=1) / shares.groupby(level=0).sum()
    return dataclasses.replace(tables[0], frame=mean.sort_index(axis=1))


def total_among(parts: Mapping[str, pd.DataFrame]) -> str | None:
    """The one of three or more that is the sum of the others."""
    for name, whole in parts.items() if len(parts) > 2 else ():
        others = pd.concat([part for other, part in parts.items() if other != name])
        if agree(whole, others.groupby(level=0).sum(min_count=1)) >= 0.8:
            return name
    return None


def copies_among(parts: Mapping[str, pd.DataFrame]) -> tuple[str, str] | None:
    """Two that are mostly the same, as last year's file and this year's are."""
    pairs = itertools.combinations(parts, 2)
    return next((pair for pair in pairs if agree(parts[pair[0]], parts[pair[1]], 0.05) > 0.7), None)


def agree(one: pd.DataFrame, other: pd.DataFrame, within: float = _ROUNDING) -> float:
    """The share of the cells above zero in both that are equal; 0 if there are under three."""
    ratio = (one.where(one > 0) / other.where(other > 0)).to_numpy()
    ratio = ratio[~np.isnan(ratio)]
    return float((np.abs(ratio - 1) <= within).mean()) if ratio.size > 2 else 0.0
