"""What was read, in figures that can be checked against the files."""

import dataclasses
from typing import Any

import pandas as pd

from .._parts._frames import years_with
from .._parts._lengths import Lengths
from .._parts._rows import TAG_COUNTS
from .._parts._samples import Samples
from .._stock import Stock


def summarise(stock: Stock) -> dict[str, Any]:
    """The stock in brief, as JSON-safe data. An index's figures are over its positive values.

    A production stock has None for ``ages``, and its landings in ``catch_total``.
    """
    catch = stock.landings if stock.catch_numbers is None else stock.catch_numbers
    indices = []
    for index in stock.indices:
        positive = index.values > 0
        ages = [age for age in index.ages if positive[age].any()]
        indices.append(
            {
                "name": index.name,
                "years": _ends(years_with(positive)),
                "ages": _ends(ages),
                "observations": int(positive.to_numpy().sum()),
                "total": _total(index.values),
                "kind": index.kind,
                "timing": index.timing,
                "plus_group": index.plus_group,
            }
        )
    return {
        "name": stock.name,
        "years": _ends(list(stock.years)),
        "ages": _ends(list(stock.ages)),
        "plus_group": stock.plus_group,
        "catch_total": 0.0 if catch is None else _total(catch),
        "fleets": list(stock.fleets),
        "tables": {
            name: {"years": _ends(years_with(table.notna())), "total": _total(table)}
            for name, table in stock.tables.items()
        },
        "indices": indices,
        **({"samples": [_samples(own, stock) for own in stock.samples]} if stock.samples else {}),
        **({"lengths": [_lengths(own) for own in stock.lengths]} if stock.lengths else {}),
        **({} if stock.aged_fish is None else {"aged_fish": _aged_fish(stock.aged_fish)}),
        **({} if stock.tags is None else {"tags": _tags(stock.tags)}),
        "not_used": [dataclasses.asdict(one) for one in stock.not_used],
        "assumptions": list(stock.assumptions),
        "warnings": list(stock.warnings),
    }


def _samples(own: Samples, stock: Stock) -> dict[str, Any]:
    sizes = own.totals["sample_size"].loc[own._shares.index]
    ages = list(own.ages or (stock.ages[0], stock.ages[-1]))
    return {
        "name": own.name,
        "of": own.of,
        "unit": own.unit,
        "years": _ends(years_with(own._seen > 0)),
        "ages": ages,
        "plus_group": stock.plus_group and ages[1] == stock.ages[-1],
        "timing": own.timing,
        "totals": int((own.totals["total"] > 0).sum()),
        "total": float(own.totals["total"].sum()),
        "compositions": len(sizes),
        "sample_size": float(sizes.median()) if len(sizes) else None,
    }


def _lengths(own: Lengths) -> dict[str, Any]:
    shares = own._shares
    edges = shares.columns.to_numpy(dtype=float)
    return {
        "name": own.name,
        "of": own.of,
        "years": _ends(shares.index.tolist()),
        "lengths": _ends(edges[shares.any().to_numpy()].tolist()),
        "compositions": len(shares),
        "mean_lower_edge": float((shares.to_numpy() @ edges).mean()) if len(shares) else None,
        "sample_size": float(own._sizes[shares.index].median()) if len(shares) else None,
    }


def _aged_fish(fish: pd.DataFrame) -> dict[str, Any]:
    means = fish[["age", "length"]].mul(fish["count"], axis=0).sum() / fish["count"].sum()
    return {"count": float(fish["count"].sum()), **{f"mean_{k}": v for k, v in means.items()}}


def _tags(tags: pd.DataFrame) -> dict[str, Any]:
    return {
        "years": [int(tags["release_year"].min()), int(tags["recapture_year"].max())],
        "rows": len(tags),
        "types": list(dict.fromkeys(tags["type"])),
        **{name: float(tags[name].sum()) for name in TAG_COUNTS},
        # The mean age at release and time at liberty show a misread column of years.
        "age": float((tags["release_year"] - tags["year_class"]).mean()),
        "years_at_liberty": float((tags["recapture_year"] - tags["release_year"]).mean()),
    }


def _ends[T](labels: list[T]) -> list[T] | None:
    return [labels[0], labels[-1]] if labels else None


def _total(table: pd.DataFrame) -> float:
    return float(table.sum().sum())
