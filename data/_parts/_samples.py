"""A catch or a survey as it was sampled: a total with its CV, and a composition with its size."""

import dataclasses
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from .._common import InputError, unknown_name
from ._frames import (
    TOTAL,
    age_labels,
    by_age,
    by_name,
    clean_name,
    frame_from_dict,
    frame_to_dict,
    refuse_cells,
    runs,
    years_with,
)

Source = Literal["catch", "landings", "discards", "index"]
Unit = Literal["weight", "numbers"]
COLUMNS = ("total", "log_sd", "sample_size")
BY_AGE = ("composition", "weights", "released")
_FRAMES = ("totals", *BY_AGE, "ageing_error")
_WEIGHTS = {
    "catch": "catch_weights",
    "landings": "landing_weights",
    "discards": "discard_weights",
    "index": "stock_weights",
}
# ASAP's month 0 lies a month before 1 January.
EARLIEST = -1 / 12
# Published shares are rounded.
_ROUNDING = 0.02


@dataclasses.dataclass(frozen=True, eq=False)
class Samples:
    """A catch or an index, as a total and a composition. A year may have either or both.

    The model fits it in place of that fleet's catch at age and landings, or the index of its name.

    Attributes
    ----------
    name
        Unique among a stock's samples.
    totals
        By year: the ``total``, the sd of its logarithm ``log_sd``, and the composition's
        ``sample_size``. Each may be missing. A catch of zero is a closure.
    composition
        By year and age, in any unit, as only the shares count. Zeros are data. Its last age holds
        any older ones of ``ages``.
    of
        ``"index"``; or a fleet's whole ``"catch"``, its ``"landings"`` or its dead ``"discards"``.
    fleet
        Whose catch it is, or whose selectivity an index has. ``"total"`` is all fleets.
    ages
        The first and last age that it counts; by default those of the composition, or else all.
    unit, composition_unit
        Of the total and of the composition: ``"weight"`` or ``"numbers"``. By default the total of
        an index is in numbers, and that of a catch in weight.
    timing
        Of an index, as a share of the year; None for the mean numbers over the year.
    weights
        By year and age; by default the stock's table of that kind.
    selectivity
        For each of ``ages``, where there is no composition to estimate it from.
    released, release_mortality
        By year and age, the share of the fish caught that the fleet puts back; and the share of
        those that die. By default the stock's ``landed_fraction`` divides the catch.
    ageing_error
        The chance that a fish of each true age (the rows) is read as each age (the columns).
    """

    name: str
    totals: pd.DataFrame = dataclasses.field(repr=False)
    composition: pd.DataFrame | None = dataclasses.field(default=None, repr=False)
    _: dataclasses.KW_ONLY
    of: Source = "index"
    fleet: str | None = None
    ages: tuple[int, int] | None = None
    unit: Unit | None = None
    composition_unit: Unit = "numbers"
    timing: float | None = 0.5
    weights: pd.DataFrame | None = dataclasses.field(default=None, repr=False)
    selectivity: tuple[float, ...] | None = dataclasses.field(default=None, repr=False)
    released: pd.DataFrame | None = dataclasses.field(default=None, repr=False)
    release_mortality: float = 1.0
    ageing_error: pd.DataFrame | None = dataclasses.field(default=None, repr=False)

    def __post_init__(self) -> None:
        fields, name = self.__dict__, clean_name(self.name, "a series")
        fields.update(name=name, unit=self.unit or ("weight" if self.is_catch else "numbers"))
        for key, known in (("of", Source), ("unit", Unit), ("composition_unit", Unit)):
            if fields[key] not in get_args(known):
                raise unknown_name(f"{key!r} of {name!r}:", str(fields[key]), get_args(known))
        totals = by_name(self.totals, f"totals of {name!r}")
        for column in totals.columns.difference(list(COLUMNS)):
            raise unknown_name(f"column of the totals of {name!r}:", column, COLUMNS)
        for key in (key for key in BY_AGE if fields[key] is not None):
            fields[key] = by_age(fields[key], f"{key} of {name!r}")
        years = (
            totals.index if self.composition is None else totals.index.union(self.composition.index)
        )
        fields["totals"] = by_name(totals.reindex(years, columns=list(COLUMNS)), name)
        if self.composition is not None:
            table, ages = self.composition.reindex(self.totals.index), age_labels(self.composition)
            fields["composition"] = by_age(table, name) if (table > 0).any(axis=None) else None
            fields["ages"] = self.ages or (ages[0], ages[-1])
        if self.is_catch:
            fields.update(fleet=self.fleet or TOTAL, timing=None)
        fields["ages"] = self.ages and tuple(map(int, self.ages))
        fields["selectivity"] = (
            None if self.selectivity is None else tuple(map(float, self.selectivity))
        )
        if self.ageing_error is not None:
            fields["ageing_error"] = _ageing_error(self.ageing_error, name)
        self._check()

    def _check(self) -> None:
        name, totals, table = self.name, self.totals, self.composition
        if self.timing is not None and not EARLIEST <= self.timing <= 1:
            raise InputError(
                f"{name!r} has timing {self.timing}", remedy="Give a share of the year"
            )
        if not 0 <= self.release_mortality <= 1:
            raise InputError(f"the release mortality of {name!r} is not a share from 0 to 1")
        if (shares := self.released) is not None:
            refuse_cells(
                shares, shares > 1, f"released of {name!r}", "but a share is at most 1", ""
            )
        sds = totals[["log_sd"]]
        exact = (sds == 0) & (totals[["total"]] > 0).to_numpy()
        refuse_cells(sds, exact, repr(name), "but no total is exact", "Give a CV above zero")
        if self.ages and self.ages[0] > self.ages[1]:
            raise InputError(f"the ages of {name!r} must be the first and the last, in that order")
        if table is None or self.ages is None:
            return
        first, last = map(int, table.columns[[0, -1]])
        if first != self.ages[0] or last > self.ages[1]:
            has, counts = runs(age_labels(table)), "{}-{}".format(*self.ages)
            raise InputError(f"{name!r} counts ages {counts}, but its composition has ages {has}")
        if lacking := years_with((table > 0) & totals[["sample_size"]].isna().to_numpy()):
            raise InputError(
                f"the composition of {name!r} has no sample size in {runs(lacking)}",
                remedy="Give the effective number of fish, or 0 to leave those years' ages out",
            )

    @property
    def is_catch(self) -> bool:
        """Whether it is of a fleet's catch or a part of it, and not an index."""
        return self.of != "index"

    @property
    def _weights_table(self) -> str:
        """The stock's table that gives its weights, if it has none."""
        return _WEIGHTS[self.of]

    @property
    def _shares(self) -> pd.DataFrame:
        """The composition in the years that have a sample, each adding up to 1."""
        if self.composition is None or self.composition.shape[1] < 2:
            return pd.DataFrame()
        sums = self.composition.sum(axis=1)
        sampled = (sums > 0) & (self.totals["sample_size"] > 0)
        return self.composition[sampled].div(sums[sampled], axis=0)

    @property
    def _seen(self) -> pd.DataFrame:
        """One column by year, which is above zero where there is anything to fit."""
        sampled = self.totals.index.isin(self._shares.index)
        return self.totals[["total"]].mask(sampled[:, None], 1.0)

    def _between(self, first: int, last: int) -> Samples | None:
        """Those years of it, if they have anything to fit."""
        if not (self._seen.loc[first:last] > 0).any(axis=None):
            return None
        table = None if self.composition is None else self.composition.loc[first:last]
        return dataclasses.replace(self, totals=self.totals.loc[first:last], composition=table)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Samples) and self._to_dict() == other._to_dict()

    def __reduce__(self) -> tuple[Callable[..., Samples], tuple[dict[str, Any]]]:
        return Samples._from_dict, (self._to_dict(),)

    def _to_dict(self) -> dict[str, Any]:
        plain: dict[str, Any] = {
            k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items()
        }
        return plain | {k: frame_to_dict(plain[k]) for k in _FRAMES if plain[k] is not None}

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Samples:
        frames: dict[str, Any] = {k: frame_from_dict(stored[k]) for k in _FRAMES if stored.get(k)}
        return cls(**stored | frames)


def _ageing_error(given: pd.DataFrame, name: str) -> pd.DataFrame:
    what = f"the ageing error of {name!r}"
    table = by_age(given, what)
    for age, total in table.sum(axis=1, skipna=False).items():
        if not np.abs(total - 1) <= _ROUNDING:
            raise InputError(
                f"{what} adds up to {total:.3g} for the true age {age}",
                remedy="Give a row for each true age, with the share that is read as each age",
            )
    return table
