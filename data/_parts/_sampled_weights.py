"""Bring a stock's tables of the catch into line with the weights that its samples have."""

from typing import Any

import numpy as np
import pandas as pd

from ._biology import filled
from ._contents import Contents
from ._frames import TOTAL
from ._growth import Floats
from ._samples import Samples

# Tables that are this near are left as they are.
_ALIKE = 0.005


def with_sampled_weights(stock: Contents) -> dict[str, Any]:
    """The fields to change, so that the advice weighs and divides the catch as the fit does."""
    years, ages = list(stock.assessment_years), list(stock.ages)
    if stock.catch_numbers is None:
        return {}
    catches = dict(stock.fleet_catch_numbers) or {TOTAL: stock.catch_numbers}
    parts = {name: _parts(stock, name) for name in catches}
    weights = {
        name: kept * landed + (1 - kept) * lost for name, (kept, landed, lost) in parts.items()
    }
    if all(
        np.allclose(weights[n], filled(stock, "catch_weights", n), _ALIKE, 0) for n in catches
    ) and (
        len(catches) > 1
        or np.allclose(next(iter(parts.values()))[0], filled(stock, "landed_fraction"), _ALIKE)
    ):
        return {}

    def table(values: Floats, old: pd.DataFrame | None) -> pd.DataFrame:
        """Any later years, which are a forecast's, stay."""
        new = pd.DataFrame(values, years, ages)
        return new if old is None else new.combine_first(old)

    numbers = {}
    for name, catch in catches.items():
        own = catch.reindex(index=years, columns=ages)
        before, after = (
            (own * w).sum(axis=1) for w in (filled(stock, "catch_weights", name), weights[name])
        )
        numbers[name] = catch.mul(
            (before / after).where(after > 0).reindex(catch.index).fillna(1.0), axis=0
        )
    fields: dict[str, Any] = {"samples": stock.samples}
    if stock.fleet_catch_numbers:
        tables = {name: dict(stock.fleet_tables.get(name, {})) for name in catches}
        for name, own_tables in tables.items():
            own_tables["catch_weights"] = table(weights[name], own_tables.get("catch_weights"))
        fields |= {"fleet_catch_numbers": numbers, "fleet_tables": {**stock.fleet_tables, **tables}}
    else:
        fields |= {
            "catch_numbers": numbers[TOTAL],
            "catch_weights": table(weights[TOTAL], stock.catch_weights),
        }
    if any(own.of == "landings" for own in stock.samples):
        lined_up = [one.reindex(index=years, columns=ages).fillna(0.0) for one in numbers.values()]
        caught, (kept, landed, lost) = (
            np.array(lined_up) + 1e-30,
            np.swapaxes(list(parts.values()), 0, 1),
        )
        for name, values, by in (
            ("landed_fraction", kept, caught),
            ("landing_weights", landed, caught * (kept + 1e-30)),
            ("discard_weights", lost, caught * (1 - kept + 1e-30)),
        ):
            fields[name] = table(np.average(values, 0, by), getattr(stock, name))
    return fields


def _parts(stock: Contents, fleet: str) -> tuple[Floats, Floats, Floats]:
    """By year and age, a fleet's share that is landed, and the weights landed and discarded."""
    given = {own.of: own for own in stock.samples if own.is_catch and own.fleet in (fleet, TOTAL)}
    if "landings" not in given:
        weights = (
            sample_weights(stock, given["catch"])
            if given
            else filled(stock, "catch_weights", fleet)
        )
        is_split = not any(own.released is not None for own in stock.samples)
        return (
            filled(stock, "landed_fraction") if is_split else np.ones(weights.shape),
            weights,
            weights,
        )
    lost = (
        sample_weights(stock, given["discards"])
        if "discards" in given
        else filled(stock, "discard_weights", fleet)
    )
    return landed_share(stock, given["landings"]), sample_weights(stock, given["landings"]), lost


def sample_weights(stock: Contents, own: Samples) -> Floats:
    """By year and age: those that it has, and the stock's of that kind in any gap."""
    usual = filled(stock, own._weights_table, own.fleet if own.is_catch else None)
    if own.weights is None:
        return usual
    given = own.weights.reindex(index=list(stock.assessment_years), columns=list(stock.ages))
    if own.is_catch:
        # A zero marks an age that was not met with, where an index may mean it.
        given = given.where(given > 0).ffill().bfill()
    return np.where(given.notna(), given, usual)


def dying_shares(stock: Contents, own: Samples) -> tuple[Floats, Floats]:
    """Of the fish that a fleet catches, the shares that it lands, and that it discards dead."""
    assert own.released is not None
    years = own.released.index.union(pd.Index(stock.assessment_years))
    table = own.released.reindex(years, columns=list(stock.ages)).ffill().bfill().fillna(0.0)
    released = table.loc[list(stock.assessment_years)].to_numpy()
    return 1 - released, released * own.release_mortality


def landed_share(stock: Contents, own: Samples) -> Floats:
    """Of the fish that a fleet kills, by year and age."""
    if own.released is None:
        return filled(stock, "landed_fraction")
    kept, dying = dying_shares(stock, own)
    return np.asarray(kept / np.where(kept + dying > 0, kept + dying, 1.0))
