"""A state-space model as parameters, states, process equations and observations.

The parts of a model add to one `Assembly`. It makes an ordinary PyMC model of them, and keeps
what the sampler needs in order to whiten the states and to simulate them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import InputError
from .._arrays import Floats, Tensor
from .._priors import Prior
from ._parameters import Parameters
from ._settings import ModelSettings

# The name of the one observed variable, and the age recorded for series that have no ages.
OBSERVED = "log_observation"
NO_AGE = -1
FLOOR = 1e-200


class Process(NamedTuple):
    """Some states, and the mean and sd of each given those that come before it."""

    states: Tensor
    mean: Tensor
    sd: Tensor


@dataclass(frozen=True)
class Likelihood:
    """The observations on the log scale.

    Attributes
    ----------
    labels
        ``kind``, ``series``, ``year`` and ``age`` of each, and its ``value``.
    carry
        The share of the previous observation's error that each one inherits.
    sd
        The scale of the error that is not inherited.
    degrees_of_freedom
        Of Student's t; None for normal errors.
    """

    labels: pd.DataFrame
    expected: Tensor
    carry: Tensor
    sd: Tensor
    degrees_of_freedom: Tensor | None
    standardised: Tensor


class Assembly:
    """Collects the parts of a model. Use it inside ``with assembly.pymc``.

    Attributes
    ----------
    states
        For each state variable, the time of each element; the sampler orders states by it.
    curved
        States whose process equation is not linear and may have a very small sd.
    summed
        Logarithms of amounts that the data show only in sums.
    followers
        Pairs of states, of which the first keeps a nearly fixed distance from the second.
    levels
        Parameters that shift many states or observations alike. They are narrow given the other
        parameters and can follow them along a curve, so the sampler whitens them as states.
    series
        Derived series that must converge, as well as the parameters.
    """

    def __init__(self, settings: ModelSettings, coords: Mapping[str, Any]) -> None:
        self.settings = settings
        self.pymc = pm.Model(coords=coords)
        self.parameters = Parameters(settings.priors)
        self.states: dict[str, Floats] = {}
        self.processes: list[Process] = []
        self.curved: list[Tensor] = []
        self.summed: list[Tensor] = []
        self.followers: list[tuple[Tensor, Tensor]] = []
        self.levels: list[str] = []
        self.series: list[str] = []
        self.recruitment_parameters: list[str] = []
        self.assumptions: list[str] = []
        self._observations: list[tuple[pd.DataFrame, Tensor, Tensor, Tensor]] = []
        self.has_carry = False
        self.likelihood: Likelihood

    def state(self, name: str, start: Floats, time: Any) -> Tensor:
        """An array of states. Each element needs one process equation."""
        self.states[name] = np.broadcast_to(time, start.shape)
        self.parameters.start[name] = start
        return pm.Flat(name, shape=start.shape)

    def process(self, states: Tensor, mean: Tensor, sd: Tensor) -> None:
        """Say that ``states`` are normal, with that mean and sd."""
        zeros = pt.zeros_like(states)
        self.processes.append(Process(*(x.ravel() for x in (states, mean + zeros, sd + zeros))))

    def correlated_process(self, states: Tensor, mean: Tensor, sd: Tensor, rho: Tensor) -> None:
        """As `process`, with deviations that follow an AR(1) along the last axis."""
        mean = mean + pt.zeros_like(states)
        self.process(states[..., :1], mean[..., :1], sd)
        inherited = rho * (states - mean)[..., :-1]
        self.process(states[..., 1:], mean[..., 1:] + inherited, sd * pt.sqrt(1 - rho**2))

    def observe(
        self, labels: pd.DataFrame, expected: Tensor, sd: Tensor, carry: Tensor | None = None
    ) -> None:
        """Add observations, with ``expected`` on the log scale and ``carry`` as in `Likelihood`."""
        self.has_carry |= carry is not None
        carry = pt.zeros(len(labels)) if carry is None else carry
        self._observations.append((labels, expected, carry, sd * pt.sqrt(1 - carry**2)))

    def finish(self) -> None:
        """Add the density of the states and the likelihood to the PyMC model."""
        if self.processes:
            states, mean, sd = (pt.concatenate(part) for part in zip(*self.processes, strict=True))
            self.processes = [Process(states, mean, sd)]
            pm.Potential("process", pm.logp(pm.Normal.dist(mean, sd), states))
        if not self._observations:
            raise InputError("the stock has no observation above zero to fit")
        frames, *parts = zip(*self._observations, strict=True)
        labels = pd.concat(frames, ignore_index=True)
        expected, carry, sd = (pt.concatenate(part) for part in parts)
        values = labels["value"].to_numpy()
        previous = np.roll(np.arange(len(labels)), 1)
        mean = expected + carry * (values - expected)[previous]
        self.pymc.add_coord("observation", range(len(labels)))
        place = {"observed": values, "dims": "observation"}
        freedom = None
        if self.settings.observation_errors == "student-t":
            freedom = self.parameters.scalar("degrees_of_freedom", Prior.lognormal(6.0, 0.5))
            pm.StudentT(OBSERVED, nu=freedom, mu=mean, sigma=sd, **place)
        else:
            pm.Normal(OBSERVED, mean, sd, **place)
        self.likelihood = Likelihood(labels, expected, carry, sd, freedom, (values - mean) / sd)
        self.parameters.check_overrides()

    def residuals(self) -> Tensor:
        """The observations' residuals, then the states'.

        Minus half their sum of squares is the part of the log density that depends on the states.
        """
        errors, freedom = self.likelihood.standardised, self.likelihood.degrees_of_freedom
        if freedom is not None:
            # The offset keeps the ratio defined at zero.
            size = errors**2 / freedom + 1e-8
            errors = errors * pt.sqrt((freedom + 1) / freedom * pt.log1p(size) / size)
        return pt.concatenate([errors, *((p.states - p.mean) / p.sd for p in self.processes)])


def carry_over_ages(labels: pd.DataFrame, correlation: Tensor | None) -> Tensor | None:
    """The ``carry`` of errors that follow an AR(1) over the ages of each year."""
    if correlation is None:
        return None
    same_year = (labels["year"].diff() == 0).to_numpy()
    return same_year.astype(float) * correlation ** np.where(same_year, labels["age"].diff(), 1.0)


def floored_log(amount: Tensor) -> Tensor:
    """A logarithm that stays finite for a stock that a draw from the prior has fished to zero."""
    return pt.log(amount + FLOOR)


def observation_labels(kind: str, series: str, table: pd.DataFrame, ages: bool) -> pd.DataFrame:
    """Label the cells of a table that are above zero, and take their logarithms."""
    values = table.to_numpy(dtype=float)
    rows, columns = np.nonzero(values > 0)
    return pd.DataFrame(
        {
            "kind": kind,
            "series": series,
            "year": table.index.to_numpy(dtype=int)[rows],
            "age": table.columns.to_numpy(dtype=int)[columns] if ages else NO_AGE,
            "value": np.log(values[rows, columns]),
        }
    )
