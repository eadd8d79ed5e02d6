"""The series that a stock's `Samples` give: totals, and compositions."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ...data import Samples, Stock
from .._arrays import Floats, Tensor, Values, floored_log
from .._priors import Prior
from .._sharing import SeriesSettings
from .._tables import first_sampled, on_years
from ..population._state import AgeState, PopulationState
from ..processes._catchability import log_catchability_change, middle_year
from ._catch import Reported
from ._compositions import CompositionErrors, DirichletMultinomial, LogisticNormal, Multinomial
from ._sampling import Sampling
from ._scatter import Scatter, ScatteredSeries, with_given
from ._series import OBSERVATION_SD, Context, Series, last_kept, positive_cells
from ._totals import Totals

# From a sample that is worth a tenth of its stated size, to one that is worth all of it.
_THETA = Prior.lognormal(2.0, 1.5)
_LOG_SHARE_SD = Prior.lognormal(0.5, 0.7)
_CATCH_SD = Prior.fixed(0.1)
# A catch that is more exact than this confines the states to a thin, curved surface.
_LEAST_SD = 0.03
# That surface curves most in the years before any sample, where nothing else pulls on the catch.
_LEAST_EARLY_SD = 0.1
# A sample to come is as large as those of so many of the last years.
_RECENT = 5


class _Sampled(Series):
    """A series whose data are in ``stock.samples``."""

    _of_catch: ClassVar[bool]
    _sampling: Sampling

    @classmethod
    def _cells(cls, own: Samples, context: Context) -> pd.DataFrame:
        raise NotImplementedError

    @classmethod
    def _of(cls, own: Samples, table: pd.DataFrame, context: Context) -> Self:
        raise NotImplementedError

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        return [
            cls._of(own, cells, context)
            for own in context.settings._samples(context.stock)
            if own.is_catch == cls._of_catch and len(cells := cls._cells(own, context))
        ]

    @property
    def _owner(self) -> str:
        own = self._sampling.samples
        return str(own.fleet) if own.is_catch else own.name

    def _changed(self, own: Samples, rows: pd.DataFrame) -> Samples:
        """The samples with these values, by ``year`` and ``age``."""
        raise NotImplementedError

    def _with_rows(self, stock: Stock, rows: pd.DataFrame) -> Stock:
        samples = [
            self._changed(own, rows) if own.name == self.name else own for own in stock.samples
        ]
        return stock.replace(samples=samples)

    @classmethod
    def _written(cls, stock: Stock, new: Mapping[Self, Floats]) -> Stock:
        for series, values in new.items():
            stock = series._with_rows(stock, series.table.assign(value=values))
        return stock

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        kept = (
            own._between(0, last_kept(stock, () if own.is_catch else _years(own), years))
            for own in stock.samples
        )
        return {"samples": [own for own in kept if own is not None]}

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        return {}


def _years(own: Samples) -> Any:
    return own.totals.index[own._seen["total"] > 0]


class _Total(_Sampled, ScatteredSeries):
    """The sum over the ages that a series counts, with lognormal errors."""

    @classmethod
    def _cells(cls, own: Samples, context: Context) -> pd.DataFrame:
        cells = positive_cells(on_years(context.stock, own.totals[["total"]]), ages=False)
        sds = own.totals[["log_sd"]]
        return with_given(cells, {"log_sd": sds if sds.notna().any(axis=None) else None})

    def _sum(self, state: PopulationState, parameters: Values) -> Tensor:
        unit = str(self._sampling.samples.unit)
        return self._sampling.amounts(state, parameters, self.years, unit).sum(axis=-1)

    def _changed(self, own: Samples, rows: pd.DataFrame) -> Samples:
        totals = own.totals.reindex(own.totals.index.union(pd.Index(rows["year"]))).copy()
        totals.loc[rows["year"], "total"] = rows["value"].to_numpy()
        return dataclasses.replace(own, totals=totals)

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        return {}


class CatchTotal(_Total, Reported):
    """A fleet's catch, landings or dead discards."""

    kind = "catch_total"
    _of_catch = True

    @classmethod
    def _of(cls, own: Samples, table: pd.DataFrame, context: Context) -> Self:
        given_sd = context.settings._catch(str(own.fleet)).given_sd
        if given_sd is None and "log_sd" in table:
            is_early = table["year"] < context.stock.years[0] + first_sampled(context.stock)
            least = np.where(
                is_early & (context.settings.penalties is None), _LEAST_EARLY_SD, _LEAST_SD
            )
            if (exact := table["log_sd"] < least).any():
                context.note(
                    f"{exact.sum()} totals of the {own.name} catch have a CV that would stall the "
                    f"sampler, and are given {' or '.join(map(str, np.unique(least[exact])))}. "
                    'given_sd = "alone" keeps theirs.'
                )
            table = table.assign(log_sd=table["log_sd"].clip(lower=least))
        series = cls(own.name, table, context, str(own.fleet))
        series._sampling = Sampling(own, context)
        chosen = SeriesSettings(given_sd=given_sd)
        series._scatter = Scatter("total_catch", own.name, table, chosen, context, _CATCH_SD)
        return series

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        return self._as_reported(self._sum(state, parameters), parameters)

    @classmethod
    def _noun(cls) -> str:
        return "catch total"

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        units = {own.unit for own in stock.samples if own.is_catch}
        named = stock.units.biomass if units == {"weight"} else stock.units.numbers
        return "Catch", named if len(units) == 1 else cls.unit


class IndexTotal(_Total):
    """A survey's total: its catchability times the fish that it selects."""

    kind = "index_total"
    _of_catch, _measures = False, "abundance"
    _catchability: Prior
    _middle_year: float
    _typical: float

    @classmethod
    def _of(cls, own: Samples, table: pd.DataFrame, context: Context) -> Self:
        series, settings, guess = cls(own.name, table), context.settings, context.guess
        series._sampling = sampling = Sampling(own, context)
        chosen = SeriesSettings(given_sd=settings._index(own.name).given_sd)
        series._scatter = Scatter("index", own.name, table, chosen, context, OBSERVATION_SD)
        assert isinstance(guess, AgeState)
        rough = guess.numbers * (guess.at_age("stock_weights") if own.unit == "weight" else 1.0)
        counted = rough[:, sampling.ages - context.stock.ages[0]].sum(axis=-1)
        logs = floored_log(guess.at(counted, series.years))
        series._middle_year, series._typical = middle_year(series.years), float(logs.mean())
        median = float(np.exp(np.mean(np.log(series.values) - logs)))
        series._catchability = Prior.lognormal(median, settings._catchability_sd)
        return series

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        own = {f"index_catchability[{self.name}]": self._catchability}
        return own | self._scatter.priors()

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        log_size = floored_log(self._sum(state, parameters))
        rows, elapsed = self.years - state.years[0], self.years - self._middle_year
        change = log_catchability_change(
            parameters, self.name, rows, elapsed, log_size - self._typical
        )
        return np.log(parameters[f"index_catchability[{self.name}]"]) + change + log_size

    def _total_weights(self, state: PopulationState) -> Floats:
        return np.ones(len(self.table))

    @property
    def _needs_fishing(self) -> bool:
        return self._sampling.selectivity is None

    @classmethod
    def _mention(cls, name: str) -> str:
        return name

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        return "Index", cls.unit

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        return {
            own.name: stock.replace(
                samples=[other for other in stock.samples if other is not own],
                indices=[index for index in stock.indices if index.name != own.name],
            )
            for own in stock.samples
            if not own.is_catch
        }


def sample_cells(
    shares: pd.DataFrame, sizes: pd.Series[float], form: str, title: str, context: Context
) -> pd.DataFrame:
    """Shares by year and class, as the ``table`` of a composition with errors of that ``form``."""
    if form == "logistic-normal":
        if zeros := int((shares == 0).to_numpy().sum()):
            context.note(
                f"{zeros} zeros in {title} are left out, as logistic-normal errors have none."
            )
        shares = shares.where(shares > 0)
    shares = shares[shares.count(axis=1) > 1]
    rows, columns = np.nonzero(shares.notna().to_numpy())
    years = shares.index.to_numpy(dtype=int)[rows]
    cells = pd.DataFrame({"year": years, "age": shares.columns.to_numpy(dtype=int)[columns]})
    return cells.assign(
        value=shares.to_numpy()[rows, columns], sample_size=sizes.loc[years].to_numpy()
    )


class Composition(_Sampled):
    """The shares of a year's sample by class. Its table has each one's ``sample_size``.

    A class is an age as it is read. A subclass for other classes gives its own `_amounts`, and
    numbers them in the column ``age``.
    """

    unit = "share of the sample"
    _measures = "composition"
    # What the names of its parameters start with.
    _family: ClassVar[str] = "composition"
    _form: str
    _classes: Tensor
    _usual_size: float
    _mean_size: float

    @classmethod
    def _cells(cls, own: Samples, context: Context) -> pd.DataFrame:
        shares = own._shares.filter(context.stock.assessment_years, axis=0)
        form, title = context.settings._composition(own), f"the composition of {own.name}"
        return sample_cells(shares, own.totals["sample_size"], form, title, context)

    @classmethod
    def _of(cls, own: Samples, table: pd.DataFrame, context: Context) -> Self:
        series = cls(own.name, table)
        series._sampling = Sampling(own, context)
        series._sampled_as(
            context.settings._composition(own), own._shares.columns.to_numpy(dtype=int)
        )
        return series

    def _sampled_as(self, form: str, classes: Tensor) -> None:
        self._form, self._classes = form, classes
        sizes = self.table.groupby("year")["sample_size"].first()
        self._usual_size, self._mean_size = sizes.iloc[-_RECENT:].median(), sizes.mean()

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        own = {
            "dirichlet-multinomial": {f"{self._family}_theta[{self.name}]": _THETA},
            "logistic-normal": {f"{self._family}_sd[{self.name}]": _LOG_SHARE_SD},
        }
        return own.get(self._form, {})

    def _in_classes(self, by_age: Tensor, parameters: Values) -> Tensor:
        """Amounts by true age, on the last axis, as amounts by class."""
        ages, matrix = self._sampling.ages, self._sampling.samples.ageing_error
        key = np.eye(ages.size) if matrix is None else matrix.loc[ages, ages].to_numpy()
        key = key @ np.equal.outer(np.minimum(ages, self._classes[-1]), self._classes)
        if key.shape[0] == key.shape[1] and matrix is None:
            return by_age
        return (by_age[..., None] * key).sum(axis=-2)

    def _amounts(self, state: PopulationState, parameters: Values) -> Tensor:
        """Values in proportion to each year's expected shares."""
        years, rows = np.unique(self.years, return_inverse=True)
        unit = self._sampling.samples.composition_unit
        by_class = self._in_classes(
            self._sampling.amounts(state, parameters, years, unit), parameters
        )
        return by_class[..., rows, np.searchsorted(self._classes, self.ages)]

    def expected(self, state: PopulationState, parameters: Values) -> Tensor:
        return self.errors(parameters).shares(self._amounts(state, parameters))

    def errors(self, parameters: Values) -> CompositionErrors:
        given = self.table.reindex(columns=["sample_size"])["sample_size"]
        sizes = given.fillna(self._usual_size).to_numpy(dtype=float)
        samples = Totals(self.years, np.ones(sizes.size))
        if self._form == "multinomial":
            return Multinomial(samples, sizes)
        if self._form == "dirichlet-multinomial":
            return DirichletMultinomial(
                samples, sizes, parameters[f"{self._family}_theta[{self.name}]"]
            )
        # The sd is that of a sample of the mean size (Francis 2014).
        sd = parameters[f"{self._family}_sd[{self.name}]"] * np.sqrt(self._mean_size / sizes)
        return LogisticNormal(samples, sizes, sd)

    @property
    def _needs_fishing(self) -> bool:
        return self._sampling.selectivity is None

    def _changed(self, own: Samples, rows: pd.DataFrame) -> Samples:
        assert own.composition is not None
        cells = rows.pivot(index="year", columns="age", values="value")
        years = own.totals.index.union(cells.index)
        table, totals = own.composition.reindex(years).copy(), own.totals.reindex(years).copy()
        table.loc[cells.index] = cells.reindex(columns=table.columns)
        sizes = totals.loc[cells.index, "sample_size"]
        totals.loc[cells.index, "sample_size"] = sizes.fillna(self._usual_size)
        return dataclasses.replace(own, totals=totals, composition=table)

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        return "Composition", cls.unit


class CatchComposition(Composition):
    """Of a fleet's catch, landings or dead discards."""

    kind = "catch_composition"
    _of_catch = True


class IndexComposition(Composition):
    """Of a survey."""

    kind = "index_composition"
    _of_catch = False
