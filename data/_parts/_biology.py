"""Complete tables of weight, maturity and mortality at age, and what was assumed to get them."""

import numpy as np
import pandas as pd

from .._common import InputError
from ._contents import SHARES, Contents
from ._frames import runs, years_with
from ._growth import Floats

_CONSTANTS = {
    "natural_mortality": 0.2,
    "f_before_spawning": 0.0,
    "m_before_spawning": 0.0,
    "landed_fraction": 1.0,
}


def filled(stock: Contents, name: str) -> Floats:
    """A biological table over the assessment years and ages, with no gaps."""
    return complete(stock, name)[0]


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
            # On a tie argmin takes the earlier year, so that values are carried forward.
            closest = np.abs(known.index.to_numpy() - years[:, None]).argmin(axis=1)
            values[:, column] = known.to_numpy()[closest]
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
    if name == "catch_weights" and stock.landing_weights is not None:
        if stock.discard_weights is None:
            return filled(stock, "landing_weights"), "landing_weights"
        landed = filled(stock, "landed_fraction")
        mean = landed * filled(stock, "landing_weights")
        mean += (1 - landed) * filled(stock, "discard_weights")
        return mean, "the mean of landing_weights and discard_weights, by landed_fraction"
    if name == "catch_weights" and stock.stock_weights is not None:
        return filled(stock, "stock_weights"), "stock_weights"
    if stock.catch_weights is not None or stock.landing_weights is not None:
        return filled(stock, "catch_weights"), "catch_weights"
    if stock.growth is None or stock.growth.w_infinity is None:
        raise InputError(
            "the stock has no weights at age",
            remedy="Add catch_weights.csv or cw.dat, or a [growth] with w_infinity in stock.toml",
        )
    elapsed, when = (0.5, "in mid-year") if name == "catch_weights" else (0.0, "on 1 January")
    return stock.growth.weight(np.add(stock.ages, elapsed)), f"the growth curve's weight {when}"
