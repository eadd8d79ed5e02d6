"""The data to come: which series go on, when each value is known, and a stock that holds them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data import TOTAL, InputError, Samples, Stock
from ...data._parts._contents import BIOLOGY
from ...models import Floats
from ...models.observations import Series, peel
from ...models.probabilistic._assembly import EFFORT
from .._advice._posterior import PooledPosterior
from .._result import Fit

# A series' pattern of years and ages is that of so many of its last years.
_RECENT = 3
# An observation's kind, series, year and age.
Cell = tuple[str, str, int, int]


@dataclass(frozen=True, eq=False)
class FutureData:
    """The assessment for the advice of step k has the data of k years more than the real one.

    Attributes
    ----------
    first
        The intermediate year, which is the first that is simulated.
    rows
        For each series that goes on, by kind and name, its observations to come. Their values are
        placeholders, and ``step`` is the first assessment that has each.
    efforts
        For each effort series that goes on, the fishery that it drives.
    closed
        The fleets that have stopped fishing.
    biology
        The years whose mean biology is that of the intermediate year, and that of the years after.
    """

    stock: Stock
    first: int
    steps: int
    rows: dict[tuple[str, str], pd.DataFrame]
    series: tuple[Series, ...]
    efforts: dict[str, str]
    closed: tuple[str, ...]
    biology: tuple[range, range]

    @classmethod
    def of(cls, fit: Fit, posterior: PooledPosterior, steps: int) -> FutureData:
        """For the assessments of ``fit``, whose draws are in ``posterior``."""
        stock = posterior.stock
        last, first = posterior.status_year, posterior.intermediate_year
        if posterior.last_year > last + 1:
            raise InputError(
                f"the indices run to {posterior.last_year}, but the catch ends in {last}",
                remedy=f"Assess the stock with --years {stock.years[0]}-{last + 1}",
            )
        closed: tuple[str, ...] = ()
        if posterior.has_ages:
            idle = [not own.any() for own in posterior.fleet_selectivity]
            closed = tuple(name for name, is_idle in zip(fit.fleets, idle, strict=True) if is_idle)
        rows, series = {}, []
        for one in (one for one in fit.model.series if one._measures and one._owner not in closed):
            needed = posterior.fished_year if one._needs_fishing else last
            if len(table := _to_come(one, needed, last, steps)):
                rows[one.kind, one.name] = table
                series.append(one)
        if not any(one._measures == "catch" for one in series):
            raise InputError(f"no series of catch reaches {last}, so none can be simulated")
        efforts = {
            str(name): str(name) if name in fit.fleets else fit.fleets[0]
            for name, values in ({} if stock.effort is None else stock.effort).items()
            if values.get(posterior.fished_year, 0) > 0 and name not in closed
        }
        biology = posterior.recent(posterior.last_year), posterior.biology_years
        return cls(stock, first, steps, rows, tuple(series), efforts, closed, biology)

    @cached_property
    def whole(self) -> Stock:
        """The stock with all the years to come, and placeholders for their observations."""
        stock, years = self.stock, range(self.first, self.first + self.steps + 1)
        caught = years[:-1]
        fields: dict[str, Any] = {
            name: self._with_biology(name, None)
            for name in stock.tables
            if name in BIOLOGY and stock.has_ages
        }
        fields["fleet_tables"] = {
            fleet: {
                name: self._with_biology(name, fleet) if name in BIOLOGY else table
                for name, table in tables.items()
            }
            for fleet, tables in stock.fleet_tables.items()
        }
        if (covariates := stock.covariates) is not None:
            usual = covariates.loc[self.biology[1][0] : self.biology[1][-1]].mean()
            fields["covariates"] = _on(covariates, years).fillna(
                pd.DataFrame([usual] * len(years), years)
            )
        for name in ("landings", "effort"):
            if (table := getattr(stock, name)) is not None:
                fields[name] = table = _on(table.loc[: self.first - 1], caught)
                table.loc[self.first :, table.columns.intersection(list(self.closed))] = 0.0
        for name in self.efforts:
            table = fields["effort"]
            table.loc[self.first :, name] = table[name][table[name] > 0].iloc[-1]
        if idle := [name for name in self.closed if name in stock.fleet_catch_numbers]:
            catches = dict(stock.fleet_catch_numbers)
            for name in idle:
                catches[name] = _on(catches[name], caught)
                catches[name].loc[self.first :] = 0.0
            fields["fleet_catch_numbers"] = catches
        stock = stock.replace(
            **fields, samples=[self._unless_closed(own, caught) for own in stock.samples]
        )
        for one in self.series:
            stock = one._with_rows(stock, self.rows[one.kind, one.name])
        return stock

    def _unless_closed(self, own: Samples, years: range) -> Samples:
        if not (own.is_catch and own.fleet in self.closed):
            return own
        totals = _on(own.totals, years)
        totals.loc[self.first :, "total"] = 0.0
        return replace(own, totals=totals)

    @cached_property
    def stock_weights(self) -> Floats:
        """Those of the years to come, by age."""
        return np.asarray(self.whole.at_age("stock_weights")[-1])

    def _with_biology(self, name: str, fleet: str | None) -> pd.DataFrame:
        stock = self.stock
        known = pd.DataFrame(stock.at_age(name, fleet), stock.assessment_years, stock.ages)
        years = range(stock.assessment_years[-1] + 1, self.first + self.steps + 1)
        means = [known.loc[list(self.biology[year > self.first])].mean() for year in years]
        return pd.concat([known, pd.DataFrame(means, years)])

    def at(self, step: int) -> Stock:
        """The data of one assessment."""
        return peel(self.whole, self.steps - step) if step else self.stock

    def with_data(self, step: int, seen: dict[Cell, float]) -> Stock:
        """The same, with the values that were ``seen``; of a closure, zeros."""
        stock = self.at(step)
        for one in self.series:
            rows = self.rows[one.kind, one.name].query("step <= @step")
            cells = zip(rows["year"], rows["age"], strict=True)
            values = [seen[one.kind, one.name, year, age] for year, age in cells]
            stock = one._with_rows(stock, rows.assign(value=values)) if values else stock
        if stock.effort is None or not self.efforts:
            return stock
        effort = stock.effort.copy()
        for name, year in ((n, y) for n in self.efforts for y in effort.loc[self.first :].index):
            effort.loc[year, name] = seen[EFFORT, name, year, -1]
        return stock.replace(effort=effort)

    def note(self, series: tuple[Series, ...]) -> str:
        """Which of a model's series are simulated."""
        going = [one._mention(one.name) for one in self.series]
        going += [f"effort ({name})" for name in self.efforts]
        ended = [one._mention(one.name) for one in series if (one.kind, one.name) not in self.rows]
        text = f"These go on, with their recent ages and timing: {', '.join(going)}."
        text += f" These do not: {', '.join(ended)}." if ended else ""
        return text.replace(f" ({TOTAL})", "")


def _to_come(series: Series, needed: int, last: int, steps: int) -> pd.DataFrame:
    """No rows for a series that has stopped before the year ``needed``."""
    years = np.unique(series.years)
    gap = int(np.median(np.diff(years[-_RECENT - 1 :]))) if years.size > 1 else 0
    recent = series.table[series.table["year"].isin(years[-_RECENT:])].groupby("age")["value"]
    # Most samples may lack any one class.
    usual = recent.agg("mean" if series._measures == "composition" else "median")[
        recent.size() > min(years.size, _RECENT) / 2
    ]
    lead = max(years[-1] - last, 0)
    coming = range(years[-1] + gap, last + lead + steps + 1, gap) if gap else range(0)
    rows = [
        (year, age, value, year - last - lead)
        for year in (coming if years[-1] + gap >= needed else ())
        for age, value in usual.items()
        if year > last
    ]
    return pd.DataFrame(rows, columns=["year", "age", "value", "step"])


def _on(table: pd.DataFrame, years: range) -> pd.DataFrame:
    return table.reindex(table.index.union(pd.Index(years))).copy()
