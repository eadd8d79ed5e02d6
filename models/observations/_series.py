"""A series of observations: its data, what the model expects of it, and its errors."""

import copy
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from ...data import TOTAL, InputError, Stock
from .._arrays import Floats, Tensor, Values, floored_log
from .._priors import Prior
from .._settings import ModelSettings
from ..population._state import PopulationState
from ..processes._curves import Blocks
from ..processes._forms import Registered
from ._errors import ErrorModel, Lognormal

if TYPE_CHECKING:
    from ._selection import Selection

# The age recorded for a series that has no ages.
NO_AGE = -1
OBSERVATION_SD = Prior.lognormal(0.3, 0.7)
AGE_CORRELATION = Prior.beta(0.4, 0.2)


class Context(NamedTuple):
    """What the series of a model are made from.

    ``note`` takes a sentence on an assumption. ``selectivities`` are those of the fleets whose F is
    a level times a selectivity. Theirs and the indices' are declared with the fishing.
    """

    stock: Stock
    settings: ModelSettings
    guess: PopulationState
    fleets: tuple[str, ...]
    note: Callable[[str], None]
    selectivities: Mapping[str, Blocks] = {}
    index_selectivities: Mapping[str, Blocks] = {}
    selection: Selection | None = None


class Latent(NamedTuple):
    """States of a series' own, each with the lognormal ``prior``.

    The sampler orders them by ``time``, and moves each with the log numbers at its ``years`` and
    ``ages``. The series finds their logarithms among its parameters, as ``log_NAME``.
    """

    name: str
    start: Floats
    prior: Prior
    time: Floats
    years: Tensor
    ages: Tensor


class Series(Registered, family="kind of observation"):
    """One series of observations. Subclass it, with a ``kind``, to add a kind of data.

    Give a stock its data as `skrei.data.Observations` of that kind. Write `expected` with
    operators, ``np.exp``, ``np.log`` and ``np.sqrt``, which serve PyMC variables and arrays of
    draws alike.

    Attributes
    ----------
    kind
        The name under which data, results and a saved fit refer to the class.
    unit
        Of the observations, for figures.
    name
        Tells series of one kind apart.
    table
        A row for each observation that is fitted: ``year``, ``age`` (-1 for none), ``value``, and
        any further columns of the data.
    """

    kind: ClassVar[str]
    unit: ClassVar[str] = "units as given"
    _key = "kind"
    # What a reader of its figure needs to be told.
    _caption: ClassVar[str] = ""
    # What it is a measure of, if a closed loop can go on simulating it year by year.
    _measures: ClassVar[Literal["catch", "abundance", "composition"] | None] = None

    def __init__(self, name: str, table: pd.DataFrame) -> None:
        self.name = name
        self.table = table if "age" in table else table.assign(age=NO_AGE)

    @property
    def years(self) -> Tensor:
        """The year of each observation."""
        return self.table["year"].to_numpy()

    @property
    def ages(self) -> Tensor:
        """The age of each observation."""
        return self.table["age"].to_numpy()

    @property
    def values(self) -> Floats:
        """What was observed."""
        return self.table["value"].to_numpy(dtype=float)

    def priors(self, guess: PopulationState) -> dict[str, Prior]:
        """Default priors by parameter name.

        Series of one kind share a parameter, unless its name ends in ``f"[{self.name}]"``.
        ``guess`` is a rough reconstruction of the stock, to centre wide priors on.

        Parameters
        ----------
        guess
            A rough state of the stock.
        """
        return {}

    def expected(self, state: PopulationState, parameters: Values) -> Tensor:
        """The expected value of each observation, on the last axis.

        ``parameters`` holds all the model's, by the names that their priors have.

        Parameters
        ----------
        state
            An `AgeState` or a `BiomassState`.
        parameters
            Their values or draws, by the names that the priors have.
        """
        raise NotImplementedError

    def errors(self, parameters: Values) -> ErrorModel:
        """How the observations scatter about their expected values.

        Parameters
        ----------
        parameters
            Their values or draws, by the names that the priors have.
        """
        raise NotImplementedError

    @classmethod
    def title(cls, name: str) -> str:
        """The series of that name, as a heading."""
        return cls._noun().capitalize() + ("" if name == TOTAL else f": {name}")

    def __repr__(self) -> str:
        return f"<{self.title(self.name)}; {len(self.table)} observations>"

    @classmethod
    def _noun(cls) -> str:
        return cls.kind.replace("_", " ")

    @classmethod
    def _mention(cls, name: str) -> str:
        """The series of that name, in a sentence."""
        return f"{cls._noun()} ({name})"

    @classmethod
    def _axis(cls, stock: Stock) -> tuple[str, str]:
        """What is measured, and its unit."""
        return cls._noun().capitalize(), cls.unit

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        return floored_log(self.expected(state, parameters))

    def _errors_at(self, parameters: Values, expected: Tensor) -> ErrorModel:
        """As `errors`, for a series whose errors depend on what is expected of it."""
        return self.errors(parameters)

    def _simulate_logs(
        self, log_expected: Floats, parameters: Values, rng: np.random.Generator
    ) -> Floats:
        """Logarithms of new observations, for a series whose errors are lognormal."""
        errors = self._errors_at(parameters, log_expected)
        assert isinstance(errors, Lognormal)
        freedom = parameters.get("degrees_of_freedom")
        return dataclasses.replace(errors, _freedom=freedom).simulate(log_expected, rng)

    def _latent(self) -> Latent | None:
        return None

    def _total_weights(self, state: PopulationState) -> Floats | None:
        """The weights that add a year's observations up to a measure of the stock, if they do."""
        return None

    def _on(self, table: pd.DataFrame) -> Self:
        """The same series, with the same parameters, for other observations."""
        other = copy.copy(self)
        other.table = table
        return other

    @property
    def _owner(self) -> str:
        """The fleet or survey whose series it is."""
        return self.name

    @property
    def _needs_fishing(self) -> bool:
        """Whether a closure leaves it without a value."""
        return self._measures == "catch"

    def _with_rows(self, stock: Stock, rows: pd.DataFrame) -> Stock:
        """The stock in which it has these values too, by ``year`` and ``age``."""
        raise NotImplementedError

    def _known_in(self) -> Tensor:
        """The last year whose events each observation tells of."""
        return self.years

    # The methods below say where in a stock the data of a kind lie. As written here they serve
    # the user's kinds, whose data are ``stock.observations``.

    @classmethod
    def _find(cls, context: Context) -> Sequence[Self]:
        """The series of this kind that the model can fit."""
        stock, found = context.stock, []
        for own in stock.observations:
            if own.kind != cls.kind:
                continue
            table = own.table.dropna(subset="value")
            inside = table["year"].isin(stock.assessment_years)
            if "age" in table:
                inside &= table["age"].isin(stock.ages)
            note_outside(context, int((~inside).sum()), cls._mention(own.name))
            if inside.any():
                found.append(cls(own.name, table[inside]))
        return found

    @classmethod
    def _written(cls, stock: Stock, new: Mapping[Self, Floats]) -> Stock:
        """The stock in which these series of its model have the ``new`` values."""
        observations = list(stock.observations)
        places = [(own.kind, own.name) for own in observations]
        for series, values in new.items():
            if (cls.kind, series.name) not in places:
                raise InputError(f"{stock.name} has no {cls._mention(series.name)} to write to")
            place = places.index((cls.kind, series.name))
            table = observations[place].table.copy()
            table.loc[series.table.index, "value"] = values
            observations[place] = dataclasses.replace(observations[place], table=table)
        return stock.replace(observations=observations)

    @classmethod
    def _peeled(cls, stock: Stock, years: int) -> dict[str, Any]:
        """The fields of the stock that hold this kind, as they stood ``years`` ago."""
        kept = []
        for own in stock.observations:
            last = last_kept(stock, own.table.dropna(subset="value")["year"], years)
            if len(table := own.table[own.table["year"] <= last]):
                kept.append(dataclasses.replace(own, table=table))
        return {"observations": kept}

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        """By the name of each series that a model can do without, the stock that lacks it."""
        return {
            cls._mention(own.name): stock.replace(
                observations=[other for other in stock.observations if other is not own]
            )
            for own in stock.observations
            if own.kind == cls.kind
        }


class LogSeries(Series):
    """A built-in series that is made of the positive cells of a table, and is fitted in logs."""

    def expected(self, state: PopulationState, parameters: Values) -> Tensor:
        return np.exp(self._log_expected(state, parameters))

    def _log_expected(self, state: PopulationState, parameters: Values) -> Tensor:
        raise NotImplementedError

    def _ratios(self, values: Floats) -> pd.DataFrame:
        """New values over the observed, by year and age."""
        ratios = self.table.assign(ratio=values / self.values)
        return ratios.pivot(index="year", columns="age", values="ratio")

    def _scaled(self, table: pd.DataFrame, values: Floats, ages: Any = None) -> pd.DataFrame:
        """``table`` with each cell changed as much as the observation that it is part of.

        That also serves where an observation is a sum of cells: a plus group, or several fleets'
        landings. ``ages`` has the observations' age for each column.
        """
        ratios = self._ratios(values).reindex(table.index, columns=ages or [NO_AGE])
        return table * ratios.fillna(1.0).to_numpy()

    @classmethod
    def _without_each(cls, stock: Stock) -> dict[str, Stock]:
        return {}


def positive_cells(table: pd.DataFrame, *, ages: bool) -> pd.DataFrame:
    """The cells of a table by year that are above zero, as the ``table`` of a series."""
    values = table.to_numpy(dtype=float)
    rows, columns = np.nonzero(values > 0)
    return pd.DataFrame(
        {
            "year": table.index.to_numpy(dtype=int)[rows],
            "age": table.columns.to_numpy(dtype=int)[columns] if ages else NO_AGE,
            "value": values[rows, columns],
        }
    )


def with_cells(table: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """A table by year, with the years of ``cells`` in place of its own."""
    return pd.concat([table.drop(cells.index, errors="ignore"), cells]).sort_index()[table.columns]


def note_outside(context: Context, count: int, name: str) -> None:
    """Say that some values cannot be fitted, if any."""
    if count:
        context.note(
            f"{count} values of {name} lie outside the model's years or ages, and are not fitted."
        )


def last_kept(stock: Stock, observed: Any, years: int) -> int:
    """The last year that a series, ``observed`` in some years, had reached ``years`` ago.

    One that runs past the last catch keeps that lead. One that ended earlier loses only what lies
    after the peel's last catch.
    """
    return int(min(max([stock.years[-1], *observed]), stock.assessment_years[-1]) - years)


def as_it_stood(stock: Stock, table: pd.DataFrame, years: int) -> pd.DataFrame:
    """A table by year, cut at `last_kept`."""
    return table.loc[: last_kept(stock, table.index[(table > 0).any(axis=1)], years)]


def unless_empty(table: pd.DataFrame) -> pd.DataFrame | None:
    """The table, if it has a value."""
    return table if table.notna().any(axis=None) else None
