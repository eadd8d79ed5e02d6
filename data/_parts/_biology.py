"""Complete tables of weight, maturity and mortality at age, and what was assumed to get them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common import InputError
from ._contents import BIOLOGY, SHARES, WEIGHTS, Contents
from ._frames import runs, span, years_with
from ._growth import Floats
from ._measured import measured

_OF_THE_CATCH = ("catch_weights", "landing_weights", "discard_weights")
_CONSTANTS = {
    "natural_mortality": 0.2,
    "f_before_spawning": 0.0,
    "m_before_spawning": 0.0,
    "landed_fraction": 1.0,
}


class Filled(NamedTuple):
    """A table of years by ages with no gaps, and which of its values are data of their own year."""

    values: Floats
    given: NDArray[np.bool_]


def biology_years(stock: Contents) -> tuple[int, ...]:
    """The assessment years, and any later ones up to the last that has some biology."""
    tables = [getattr(stock, name) for name in BIOLOGY]
    tables += [own.get("catch_weights") for own in stock.fleet_tables.values()]
    ends = [max(years_with(table > 0), default=0) for table in tables if table is not None]
    return span((stock.assessment_years[0], max([stock.assessment_years[-1], *ends])))


def filled(stock: Contents, name: str, fleet: str | None = None) -> Floats:
    """A biological table over the assessment years and ages, with no gaps."""
    return completed(stock, name, stock.assessment_years, fleet).values


def completed(stock: Contents, name: str, years: Sequence[int], fleet: str | None = None) -> Filled:
    """A biological table over these years.

    A ``fleet``'s landed and discarded fish are heavier than the usual as its catch is.
    """
    is_absent = getattr(stock, name) is None
    table = _default(stock, name, years)[0] if is_absent else _own(stock, name, years)
    if name not in _OF_THE_CATCH or "catch_weights" not in stock.fleet_tables.get(fleet or "", {}):
        return table
    own, usual = _fleet_weights(stock, fleet or "", years), completed(stock, "catch_weights", years)
    never = np.isnan(own.values)
    ratio = np.divide(table.values, usual.values, out=np.ones(never.shape), where=usual.values > 0)
    return Filled(
        np.where(never, usual.values, own.values) * ratio, np.where(never, table.given, own.given)
    )


def follows_length(stock: Contents, name: str) -> bool:
    """Whether a model that fits the stock's lengths derives a table, which is then only a guess."""
    if not stock.lengths or stock.growth is None or getattr(stock, name) is not None:
        return False
    if name == "maturity":
        return stock.growth.maturity_l50 is not None
    if name == "landed_fraction":
        sampled = {own.of for own in stock.samples if own.released is None}
        return "discards" in sampled | {own.of for own in stock.lengths}
    return name in WEIGHTS and stock.growth.w_infinity is not None and not stock._has_catch_weights


def assumed(stock: Contents, name: str) -> str | None:
    """What stands in for data in a table's assessment years, if anything."""
    years = list(stock.assessment_years)
    if follows_length(stock, name):
        return f"{name} is not given: it follows from the lengths at age that are fitted."
    if (table := getattr(stock, name)) is None:
        return f"{name} is not given: taken as {_default(stock, name, years)[1]}."
    known = measured(stock, name)
    empty = known.columns[known.isna().all()]
    table, known = (one.reindex(years)[known.columns.drop(empty)] for one in (table, known))
    notes = []
    if gaps := years_with(table.isna()):
        notes.append(f"{name} lacks values in {runs(gaps)}: taken from the nearest year.")
    if zeros := years_with(table.notna() & known.isna()):
        notes.append(
            f"{name} has zeros in {runs(zeros)}: missing, and taken from the nearest year."
        )
    if len(empty):
        source = _stand_in(stock, name, int(empty[0]), years)[1]
        notes.append(f"{name} lacks age {runs(map(int, empty))}: taken as {source}.")
    return " ".join(notes) or None


def _nearest(table: pd.DataFrame, years: Sequence[int]) -> Filled:
    """Each gap takes the value of the nearest year. An age with none stays NaN."""
    cells, own, wanted = table.to_numpy(), table.index.to_numpy(), np.array(years)
    shape = len(wanted), cells.shape[1]
    values, given = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    for column in np.flatnonzero(~np.isnan(cells).all(axis=0)):
        rows = np.flatnonzero(~np.isnan(cells[:, column]))
        # On a tie argmin takes the earlier year, so that values are carried forward.
        nearest = rows[np.abs(own[rows] - wanted[:, None]).argmin(axis=1)]
        values[:, column], given[:, column] = cells[nearest, column], own[nearest] == wanted
    return Filled(values, given)


def _own(stock: Contents, name: str, years: Sequence[int]) -> Filled:
    values, given = _nearest(measured(stock, name), years)
    for column in np.flatnonzero(np.isnan(values[0])):
        other = _stand_in(stock, name, stock.ages[column], years)[0]
        values[:, column], given[:, column] = other.values[:, column], other.given[:, column]
    return Filled(np.minimum(values, 1.0) if name in SHARES else values, given)


def _stand_in(stock: Contents, name: str, age: int, years: Sequence[int]) -> tuple[Filled, str]:
    """The table that serves at an age at which this one has no value in any year."""
    others = ["catch_weights", "stock_weights"] if name in WEIGHTS else []
    for other in (one for one in others if getattr(stock, one) is not None):
        table = measured(stock, other)
        if table[age].notna().any():
            return _nearest(table, years), other
    if name != "catch_weights" and name in WEIGHTS and stock._weighs_by_fleet:
        return _mean_of_fleets(stock, years), "catch_weights"
    if name in WEIGHTS and getattr(stock, name)[age].notna().any():
        return _constant(stock, 0.0, years), "0, as no table has a weight"
    raise InputError(f"{name} has no value at age {age} in any year", remedy="Give one")


def _constant(stock: Contents, values: Floats | float, years: Sequence[int]) -> Filled:
    shape = len(years), len(stock.ages)
    return Filled(np.broadcast_to(values, shape).copy(), np.zeros(shape, dtype=bool))


def _fleet_weights(stock: Contents, fleet: str, years: Sequence[int]) -> Filled:
    """NaN at an age at which the fleet has never had one."""
    table = stock.fleet_tables[fleet]["catch_weights"].reindex(columns=list(stock.ages))
    return _nearest(table.where(table > 0), years)


def _mean_of_fleets(stock: Contents, years: Sequence[int]) -> Filled:
    """Of their weights, by the numbers that each caught; or alike, where none caught any."""
    fleets = [name for name, tables in stock.fleet_tables.items() if "catch_weights" in tables]
    own = [_fleet_weights(stock, name, years) for name in fleets]
    weights = np.array([one.values for one in own])
    catches = (stock.fleet_catch_numbers.get(name, pd.DataFrame()) for name in fleets)
    lined_up = (t.reindex(index=list(years), columns=list(stock.ages)) for t in catches)
    numbers = np.array([table.to_numpy(dtype=float) for table in lined_up])
    shares = (np.nan_to_num(numbers) + 1e-30) * ~np.isnan(weights)
    if not (known := shares.any(axis=(0, 1))).all():
        cause = f"no fleet has a catch weight at age {stock.ages[int(known.argmin())]}"
        raise InputError(cause, remedy="Give one")
    mean = (shares * np.nan_to_num(weights)).sum(axis=0) / shares.sum(axis=0)
    return Filled(mean, np.any([one.given for one in own], axis=0))


def _default(stock: Contents, name: str, years: Sequence[int]) -> tuple[Filled, str]:
    def taken(other: str) -> tuple[Filled, str]:
        return completed(stock, other, years), other

    if name in _CONSTANTS:
        return _constant(stock, _CONSTANTS[name], years), f"{_CONSTANTS[name]:g}"
    if name == "maturity" and stock.growth is not None and stock.growth.maturity_l50:
        mature = stock.growth._share_at_age(stock.growth._maturity_of, stock.ages)
        return _constant(stock, mature, years), "that of the growth curve's lengths on 1 January"
    if name == "maturity":
        raise InputError(
            "the stock has no maturity at age",
            remedy="Add maturity.csv or mo.dat. Or in stock.toml give maturity in [biology], or "
            "maturity_l50 and maturity_l95 in [growth]",
        )
    if name in ("landing_weights", "discard_weights"):
        return taken("catch_weights")
    if name == "catch_weights" and stock._weighs_by_fleet:
        return _mean_of_fleets(stock, years), "the mean of the fleets', by the numbers caught"
    if name == "catch_weights" and stock.landing_weights is not None:
        if stock.discard_weights is None:
            return taken("landing_weights")
        share = completed(stock, "landed_fraction", years).values
        landed, discarded = (completed(stock, one, years) for one in _OF_THE_CATCH[1:])
        mean = share * landed.values + (1 - share) * discarded.values
        source = "the mean of landing_weights and discard_weights, by landed_fraction"
        return Filled(mean, landed.given | discarded.given), source
    if name == "catch_weights" and stock.stock_weights is not None:
        return taken("stock_weights")
    if stock._has_catch_weights:
        return taken("catch_weights")
    if stock.growth is None or stock.growth.w_infinity is None:
        raise InputError(
            "the stock has no weights at age",
            remedy="Add catch_weights.csv or cw.dat, or a [growth] with w_infinity in stock.toml",
        )
    elapsed, when = (0.5, "in mid-year") if name == "catch_weights" else (0.0, "on 1 January")
    weights = stock.growth.weight(np.add(stock.ages, elapsed))
    return _constant(stock, weights, years), f"the growth curve's weight {when}"
