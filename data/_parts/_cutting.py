"""Cut a stock to some of its years, as a peel or a hindcast does."""

import dataclasses
from typing import Any

import pandas as pd

from .._common import InputError
from ._biology import completed
from ._contents import BIOLOGY, Contents
from ._frames import runs
from ._measured import measured


def between(stock: Contents, first: int, last: int) -> dict[str, Any]:
    """The fields that change when only these years are kept."""

    def cut(table: pd.DataFrame) -> pd.DataFrame | None:
        kept = table.loc[first:last]
        return kept if kept.notna().any(axis=None) else None

    if not any(first <= year <= last for year in stock.years):
        cause = f"there is no catch in {first}-{last}"
        raise InputError(cause, remedy=f"Choose years within {runs(stock.years)}")
    fields: dict[str, Any] = {}
    for name, table in stock.tables.items():
        fields[name] = cut(table)
        if name in BIOLOGY:
            fields[name] = _biology_between(stock, name, first, last) if stock.has_ages else table
    if stock.catch_numbers is not None and fields["catch_numbers"] is None:
        # Even an empty table says what the ages are.
        fields["catch_numbers"] = stock.catch_numbers.reindex([max(first, stock.years[0])])
    catches = {name: cut(table) for name, table in stock.fleet_catch_numbers.items()}
    caught = {name: t for name, t in catches.items() if t is not None}
    # A fleet that has not started yet has only zeros, and is no part of these years.
    fished = {name: t for name, t in caught.items() if (t > 0).any(axis=None)}
    fields["fleet_catch_numbers"] = fished or caught
    fields["fleet_tables"] = {
        fleet: {name: kept for name, t in tables.items() if (kept := cut(t)) is not None}
        for fleet, tables in stock.fleet_tables.items()
    }
    fields["indices"] = [
        dataclasses.replace(index, values=values)
        for index in stock.indices
        if (values := cut(index.values)) is not None
    ]
    fields["samples"] = [left for own in stock.samples if (left := own._between(first, last))]
    # The lengths of a fleet that has not started go with it.
    gone = catches.keys() - {
        *fields["fleet_catch_numbers"],
        *([] if stock.landings is None else stock.landings),
    }
    fields["lengths"] = [own._between(first, last) for own in stock.lengths if own.name not in gone]
    if (fish := stock.aged_fish) is not None:
        fish = fish[~(fish["year"] > last)]
        has_ages = fish["age"][fish["count"] > 0].nunique() > 1
        fields["aged_fish"] = fish if has_ages and fields["lengths"] else None
    if stock.tags is not None:
        tags = stock.tags.query("@first <= release_year and recapture_year <= @last")
        fields["tags"] = tags if len(tags) else None
    fields["observations"] = [
        dataclasses.replace(own, table=rows)
        for own in stock.observations
        if len(rows := own.table[own.table["year"].between(first, last)])
    ]
    return fields


def _biology_between(stock: Contents, name: str, first: int, last: int) -> pd.DataFrame:
    """An age with no value in these years takes the nearest, which is better than a default."""
    known, table = measured(stock, name), stock.tables[name]
    kept = table.loc[first:last]
    lacking = known.columns[known.loc[first:last].isna().all() & known.notna().any()]
    if not len(lacking) and len(kept):
        return kept
    # It is put in the first year, so that no later year remains to be taken for a forecast's.
    start = max(first, stock.years[0])
    kept = kept.reindex(sorted({start, *kept.index}))
    nearest = pd.DataFrame(completed(stock, name, [start]).values, [start], known.columns)
    kept.update(nearest[lacking])
    return kept
