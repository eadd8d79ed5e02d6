"""A random series that moves one of the stock's rates, in the fit and in the future alike."""

from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

import numpy as np

from ...data import InputError, Stock
from .._arrays import Floats, Tensor, Values, namespace
from .._priors import Prior
from ._dynamics import Bridge, Dynamics
from ._forms import Form
from ._shocks import DRAWS, Shocks

if TYPE_CHECKING:
    from ..population._draws import Draws
    from ..probabilistic._assembly import Assembly

Rate = Literal["natural_mortality", "survival", "recruitment", "catchability"]
# When in its year each rate acts. The sampler orders the states by time.
_TIMES = {"recruitment": -0.25, "natural_mortality": 0.5, "catchability": 0.5, "survival": 0.75}
_BY_AGE = ("natural_mortality", "survival")


class Names(NamedTuple):
    """What a process is called: as PyMC states, in the residuals, and in ``fit.nc``.

    Several processes may share a ``variable``, each with its own ``row`` along ``dimension``.
    """

    states: str
    residuals: str
    variable: str
    dimension: str | None = None
    row: int = 0


class Process(Form, family="process"):
    """A random series by year that moves one of the stock's rates. Subclass it to add one.

    Give the class to `skrei.models.build_model` in ``processes``. The series is estimated with the
    other states, and is stored in the fit under its ``name``. Every forecast, hindcast and closed
    loop carries it on from each draw's last value. Reference points take a random walk at its last
    value, and an AR(1) at zero.

    Attributes
    ----------
    name
        By which settings and a saved fit refer to the class.
    acts_on
        ``"natural_mortality"``; ``"survival"``, which changes next year's numbers and not the
        year's own catch or surveys; ``"recruitment"``; or ``"catchability"``.
    series
        For catchability, the indices and effort series that it moves. By default all of them.
    """

    acts_on: ClassVar[Rate]
    series: tuple[str, ...] = ()

    def priors(self, stock: Stock) -> dict[str, Prior]:
        """Default priors by parameter name.

        Parameters
        ----------
        stock
            The data, to centre priors on.
        """
        return {}

    def dynamics(self, parameters: Values) -> Dynamics:
        """How the series moves: a `RandomWalk` or an `AR1`.

        Parameters
        ----------
        parameters
            Their values or draws, by the names that the priors have.
        """
        raise NotImplementedError

    def effect(self, value: Tensor, stock: Stock, parameters: Values) -> Tensor:
        """What the series adds to the logarithm of the rate. By default its value, at all ages.

        It is called with PyMC variables and with arrays of draws, so write it with operators,
        ``np.exp``, ``np.log`` and ``np.sqrt``.

        Parameters
        ----------
        value
            Of the series, with a last axis of length 1. For natural mortality and survival,
            multiply it by an array over ``stock.ages`` to make the effect differ by age.
        stock
            The data.
        parameters
            Their values or draws, by the names that the priors have.
        """
        return value

    @property
    def _names(self) -> Names:
        return Names(f"{self.name}_states", self.name, self.name)

    def _first_year(self, stock: Stock) -> int:
        """The position of the year in which it begins. It is zero before that."""
        return 0

    def _shocks(self, shocks: Shocks, years: int) -> Floats:
        """By year and draw."""
        return shocks.normal(f"process {self.name}", years, DRAWS)

    def _moves(self, series: str | None) -> bool:
        return series is None or not self.series or series in self.series

    def _declare(self, assembly: Assembly, stock: Stock) -> Tensor:
        """Add its states and their equations to a model, and return its value in each year."""
        if not self._is_built_in():
            self._check(stock, {k: v._centre for k, v in assembly.parameters.priors.items()})
        dynamics, names = self.dynamics(assembly.parameters.values), self._names
        years = np.array(stock.assessment_years)
        start = min(self._first_year(stock) + (not dynamics._is_stationary), years.size - 1)
        times = years[start:] + _TIMES[self.acts_on]
        states = assembly.state(names.states, np.zeros(times.size), times)
        assembly.process(states[:1], 0.0, dynamics.sd, names.residuals)
        assembly.process(states[1:], *dynamics._step(states[:-1]), names.residuals)
        return namespace(states).concatenate([np.zeros(start), states])

    def _fitted(self, draws: Draws) -> Floats:
        """Its values by year and draw, with a last axis of length 1."""
        names = self._names
        row = [names.row] if names.dimension else []
        return draws.get(names.variable, *row).T[..., None]

    def _centre(self, draws: Draws) -> Floats:
        last: Floats = self._fitted(draws)[-1]
        return np.zeros_like(last) if self.dynamics(draws.parameters)._is_stationary else last

    def _onward(self, draws: Draws) -> Dynamics | Bridge:
        """How it moves in the future."""
        return self.dynamics(draws.parameters)

    def _simulate(self, draws: Draws, years: int, shocks: Shocks) -> Floats:
        """As `_fitted`, for the last year that is estimated and ``years`` more."""
        last = self._fitted(draws)[-1]
        coming = self._onward(draws)._simulate(last, self._shocks(shocks, years)[..., None])
        return np.concatenate([[last], coming])

    def _check(self, stock: Stock, parameters: Values) -> None:
        """Try a user's methods on numbers, as PyMC's own errors would not name them."""
        own = f"the process {self.name!r}"
        if type(self).dynamics is Process.dynamics or not isinstance(
            self.dynamics(parameters), Dynamics
        ):
            raise InputError(f"{own} has no dynamics", remedy="Return a RandomWalk or an AR1")
        shape = np.shape(self.effect(np.zeros((1, 1)), stock, parameters))
        if shape not in ((1, 1), (1, len(stock.ages) if self.acts_on in _BY_AGE else 1)):
            raise InputError(
                f"the effect of {own} has the shape {shape}, for a value of the shape (1, 1)",
                remedy="Keep that shape. Only an effect on M or survival may have a column an age",
            )


def declare_processes(assembly: Assembly, stock: Stock, rate: Rate) -> dict[Process, Tensor]:
    """Add the processes of one rate to a model. Return each one's effect, by year and any age."""
    processes, parameters = assembly.settings._processes(rate), assembly.parameters
    parameters.declare({k: v for process in processes for k, v in process.priors(stock).items()})
    values = {process: process._declare(assembly, stock) for process in processes}
    rows: dict[tuple[str, str | None], list[Tensor]] = {}
    for process, value in values.items():
        rows.setdefault((process._names.variable, process._names.dimension), []).append(value)
    for (variable, dimension), own in rows.items():
        if dimension is None:
            assembly.record(variable, own[0], "year")
        else:
            assembly.record(variable, namespace(*own).stack(own), dimension, "year")
    return {one: one.effect(v[:, None], stock, parameters.values) for one, v in values.items()}


class Effects:
    """The summed effect of a fit's processes on one rate, or on one ``series``' catchability.

    Each result is by draw and age, or with a last axis of length 1 for a rate that has no ages.
    """

    def __init__(self, draws: Draws, rate: Rate, series: str | None = None) -> None:
        self.processes = [one for one in draws.settings._processes(rate) if one._moves(series)]
        self._draws = draws
        self._shape = draws.size, len(draws.stock.ages) if rate in _BY_AGE else 1

    def _summed(self, values: list[Floats], *years: int) -> Floats:
        total = np.zeros((*years, *self._shape))
        for process, value in zip(self.processes, values, strict=True):
            total += process.effect(value, self._draws.stock, self._draws.parameters)
        return total

    def fitted(self, rows: slice = slice(None)) -> Floats:
        """In some years of the assessment, which are on the first axis."""
        values = [process._fitted(self._draws)[rows] for process in self.processes]
        return self._summed(values, len(self._draws.stock.assessment_years[rows]))

    def centre(self) -> Floats:
        """What the future varies about: a random walk's last value, and zero for an AR(1)."""
        return self._summed([process._centre(self._draws) for process in self.processes])

    def future(self, years: int, shocks: Shocks) -> Floats:
        """In the last year that is estimated and ``years`` more, which are on the first axis."""
        values = [process._simulate(self._draws, years, shocks) for process in self.processes]
        return self._summed(values, years + 1)
