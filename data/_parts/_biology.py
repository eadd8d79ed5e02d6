"""Complete tables of weight, maturity and mortality at age, and what was assumed to get them."""

import numpy as np
import pandas as pd

from .._common import InputError
from ._contents import SHARES, Contents
from ._frames import runs, years_with
from ._growth import Floats

_OF_THE_CATCH = ("catch_weights", "landing_weights", "discard_weights")
_CONSTANTS = {
    "natural_mortality": 0.2,
    "f_before_spawning": 0.0,
    "m_before_spawning": 0.0,
    "landed_fraction": 1.0,
}


def filled(stock: Contents, name: str, fleet: str | None = None) -> Floats:
    """A biological table over the assessment years and ages, with no gaps.

    A ``fleet``'s landed and discarded fish are heavier than the usual as its catch is.
    """
    values = complete(stock, name)[0]
    if name not in _OF_THE_CATCH or "catch_weights" not in stock.fleet_tables.get(fleet or "", {}):
        return values
    own, usual = _fleet_weights(stock, fleet or ""), complete(stock, "catch_weights")[0]
    own = np.where(np.isnan(own), usual, own)
    return np.asarray(own * np.divide(values, usual, out=np.ones_like(own), where=usual > 0))


def _nearest(known: "pd.Series[float]", years: Floats) -> Floats:
    # On a tie argmin takes the earlier year, so that values are carried forward.
    nearest = np.abs(known.index.to_numpy() - years[:, None]).argmin(axis=1)
    return np.asarray(known.to_numpy()[nearest])


def _fleet_weights(stock: Contents, fleet: str) -> Floats:
    """NaN at an age at which the fleet has never had one."""
    table = stock.fleet_tables[fleet]["catch_weights"].reindex(columns=list(stock.ages))
    years = np.array(stock.assessment_years)
    columns = [own[own > 0] for _, own in table.items()]
    return np.column_stack(
        [_nearest(own, years) if len(own) else years * np.nan for own in columns]
    )


def _mean_of_fleets(stock: Contents) -> Floats:
    """Of their weights, by the numbers that each caught; or alike, where none caught any."""
    fleets = [name for name, tables in stock.fleet_tables.items() if "catch_weights" in tables]
    weights = np.array([_fleet_weights(stock, name) for name in fleets])
    catches = (stock.fleet_catch_numbers.get(name, pd.DataFrame()) for name in fleets)
    numbers = np.array(
        [t.reindex(index=stock.assessment_years, columns=stock.ages) for t in catches], float
    )
    shares = (np.nan_to_num(numbers) + 1e-30) * ~np.isnan(weights)
    if not (known := shares.any(axis=(0, 1))).all():
        cause = f"no fleet has a catch weight at age {stock.ages[int(known.argmin())]}"
        raise InputError(cause, remedy="Give one")
    return np.asarray((shares * np.nan_to_num(weights)).sum(axis=0) / shares.sum(axis=0))


def complete(stock: Contents, name: str) -> tuple[Floats, str | None]:
    """As `filled`, with the assumption made, if any."""
    table: pd.DataFrame | None = getattr(stock, name)
    if table is None:
        values, source = _default(stock, name)
        shape = len(stock.assessment_years), len(stock.ages)
        return np.broadcast_to(values, shape).copy(), f"{name} is not given: taken as {source}."

    table = table[list(stock.ages)]
    years = np.array(stock.assessment_years)
    values = np.empty((len(years), len(stock.ages)))
    for column, age in enumerate(stock.ages):
        known = table[age].dropna()
        if not known.empty:
            values[:, column] = _nearest(known, years)
        elif name in ("landing_weights", "discard_weights") and stock.catch_weights is not None:
            values[:, column] = filled(stock, "catch_weights")[:, column]
        else:
            raise InputError(f"{name} has no value at age {age} in any year", remedy="Give one")

    assumed = []
    empty = table.columns[table.isna().all()]
    if gaps := years_with(table.drop(columns=empty).reindex(years).isna()):
        assumed.append(f"{name} lacks values in {runs(gaps)}: taken from the nearest year.")
    if len(empty):
        assumed.append(f"{name} lacks age {runs(map(int, empty))}: taken as catch_weights.")
    return np.minimum(values, 1.0) if name in SHARES else values, " ".join(assumed) or None


def _default(stock: Contents, name: str) -> tuple[Floats | float, str]:
    if name in _CONSTANTS:
        return _CONSTANTS[name], f"{_CONSTANTS[name]:g}"
    if name == "maturity":
        raise InputError(
            "the stock has no maturity at age",
            remedy="Add maturity.csv or mo.dat, or give maturity in [biology] of stock.toml",
        )
    if name in ("landing_weights", "discard_weights"):
        return filled(stock, "catch_weights"), "catch_weights"
    if name == "catch_weights" and stock._weighs_by_fleet:
        return _mean_of_fleets(stock), "the mean of the fleets', by the numbers caught"
    if name == "catch_weights" and stock.landing_weights is not None:
        if stock.discard_weights is None:
            return filled(stock, "landing_weights"), "landing_weights"
        landed = filled(stock, "landed_fraction")
        mean = landed * filled(stock, "landing_weights")
        mean += (1 - landed) * filled(stock, "discard_weights")
        return mean, "the mean of landing_weights and discard_weights, by landed_fraction"
    if name == "catch_weights" and stock.stock_weights is not None:
        return filled(stock, "stock_weights"), "stock_weights"
    if stock._has_catch_weights:
        return filled(stock, "catch_weights"), "catch_weights"
    if stock.growth is None or stock.growth.w_infinity is None:
        raise InputError(
            "the stock has no weights at age",
            remedy="Add catch_weights.csv or cw.dat, or a [growth] with w_infinity in stock.toml",
        )
    elapsed, when = (0.5, "in mid-year") if name == "catch_weights" else (0.0, "on 1 January")
    return stock.growth.weight(np.add(stock.ages, elapsed)), f"the growth curve's weight {when}"
