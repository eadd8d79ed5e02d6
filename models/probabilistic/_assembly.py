"""A state-space model as parameters, states, process equations and observations.

The parts of a model add to one `Assembly`. It makes an ordinary PyMC model of them, and keeps
what the sampler needs in order to whiten the states and to simulate them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from ...data import InputError
from .._arrays import Floats, Tensor
from .._gaussian import conditionals
from .._priors import Prior
from .._settings import ModelSettings
from ..observations import ErrorModel, Lognormal, Series
from ..observations._compositions import CompositionErrors, Multinomial
from ..observations._selection import Selection
from ..observations._series import NO_AGE
from ..processes._dynamics import AR1
from ._likelihood import Likelihood, joined
from ._parameters import Parameters, name_taken

# What an input is: a logarithm, a value as it is, or 1 if there is a value and else 0.
LOG, PLAIN, SEEN = "log", "plain", "seen"
_MOST_AGES = 15
# The kinds of input that are not observations.
EFFORT, FISHING = "effort", "fishing"


class Equations(NamedTuple):
    """Some states, and the mean and sd of each given those that come before it."""

    states: Tensor
    mean: Tensor
    sd: Tensor


class Assembly:
    """Collects the parts of a model. Use it inside ``with assembly.pymc``.

    Attributes
    ----------
    states
        For each state variable, the time of each element; the sampler orders states by it.
    ages, named
        For the residuals: the age of each state, and the states of each process that has a name.
    penalties
        Residuals, each with a standard normal density, beside the states' own equations.
    tight
        States whose process equation is not linear and may have a very small sd.
    seen_in_sums
        Log numbers that the data inform only through their sums over ages.
    tied
        Pairs of states, of which the first keeps a nearly fixed distance from the second.
    harvests
        Levels of log F that a catch in weight ties to the biomass open to the fleet: each with the
        log numbers of its year, and the weight that each age has in that biomass.
    selection
        The growth and the curves in length, if the stock has lengths.
    levels
        Parameters that shift many states or observations alike. Their conditional posterior is
        narrow and moves with the other parameters, so the sampler whitens them as it does states.
    leads
        Parameters along whose values the rest of the posterior forms a curved ridge.
    monitored
        Derived series that must converge, as well as the parameters.
    series, likelihoods
        The series of observations; and their distributions, all the lognormal ones as the first.
    own, extended
        The names in ``pymc`` when it was built, and the model to fit: ``pymc`` with whatever the
        user has added since, or a model that has taken its place.
    open_from, open_cells
        The first year whose data are inputs, if any; and by variable, what each input stands for.
    """

    def __init__(
        self, settings: ModelSettings, coords: Mapping[str, Any], open_from: int | None = None
    ) -> None:
        self.settings, self.open_from = settings, open_from
        self.open_cells: dict[str, list[tuple[Any, ...]]] = {}
        self.pymc = self.extended = pm.Model(coords=coords)
        self.parameters = Parameters(settings.priors)
        self.states: dict[str, Floats] = {}
        self.ages: dict[str, Floats] = {}
        self.named: list[tuple[str, Tensor]] = []
        self.processes: list[Equations] = []
        self.penalties: list[Tensor] = []
        self.tight: list[Tensor] = []
        self.seen_in_sums: list[Tensor] = []
        self.tied: list[tuple[Tensor, Tensor]] = []
        self.harvests: list[tuple[Tensor, Tensor, Tensor]] = []
        self.selection: Selection | None = None
        self.levels: list[str] = []
        self.leads: list[str] = []
        self.monitored: list[str] = []
        self.recruitment_parameters: list[str] = []
        self.assumptions: list[str] = []
        self.series: list[Series] = []
        self.likelihoods: list[Likelihood] = []
        self.own: set[str] = set()
        self.withheld_from: int | None = None

    @property
    def has_survival_states(self) -> bool:
        """Whether the numbers of every year and age are states.

        Without them each observation depends on every year class and F of the years before. With
        lengths or many ages, that costs more than a slight error in survival does.
        """
        is_long = len(self.pymc.coords.get("age") or ()) > _MOST_AGES
        return self.settings.survival_error is not False or self.selection is not None or is_long

    def state(self, name: str, start: Floats, time: Any, ages: Any = NO_AGE) -> Tensor:
        """An array of states. Each element needs one process equation."""
        self.states[name] = np.broadcast_to(time, start.shape)
        self.ages[name] = np.broadcast_to(ages, start.shape)
        self.parameters.start[name] = start
        return pm.Flat(name, shape=start.shape)

    def record(self, name: str, values: Tensor, *dims: str) -> Tensor:
        """Keep a derived quantity in the fit."""
        if name in self.pymc.named_vars:
            raise name_taken(name)
        return pm.Deterministic(name, values, dims=dims or None)

    def opened(self, what: str, values: Floats, labels: pd.DataFrame) -> Tensor:
        """``values``, with those from ``open_from`` on as inputs that each fit may set anew.

        ``what`` they are is `LOG`, `PLAIN` or `SEEN`, of the ``kind``, ``series``, ``year`` and
        ``age`` in ``labels``.
        """
        if self.open_from is None or not (late := (labels["year"] >= self.open_from)).any():
            return values
        name, places = f"given_{len(self.open_cells)}", np.flatnonzero(late)
        cells = labels.iloc[places][["kind", "series", "year", "age"]].to_numpy().tolist()
        self.open_cells[name] = [(what, *cell) for cell in cells]
        self.parameters.start[name] = values[places]
        return pt.set_subtensor(pt.as_tensor(values)[places], pm.Flat(name, shape=places.size))

    def process(self, states: Tensor, mean: Tensor, sd: Tensor, name: str = "") -> None:
        """Say that ``states`` are normal, with that mean and sd. A vague start has no name."""
        zeros = pt.zeros_like(states)
        self.processes.append(Equations(*(x.ravel() for x in (states, mean + zeros, sd + zeros))))
        if name:
            self.named.append((name, states))

    def correlated_process(
        self, states: Tensor, mean: Tensor, sd: Tensor, rho: Tensor, name: str = ""
    ) -> None:
        """As `process`, with deviations that follow an AR(1) along the last axis.

        ``sd`` is one number, or one for each element of that axis.
        """
        mean = mean + pt.zeros_like(states)
        first, before, later = (sd[:1], sd[:-1], sd[1:]) if np.ndim(sd) else (sd, sd, sd)
        self.process(states[..., :1], mean[..., :1], first, name)
        inherited, own_sd = AR1(later, rho)._step(later / before * (states - mean)[..., :-1])
        self.process(states[..., 1:], mean[..., 1:] + inherited, own_sd, name)

    def joint_process(
        self, states: Tensor, mean: Tensor, covariance: Tensor, size: int, name: str
    ) -> None:
        """As `process`, with any covariance among the ``size`` elements of the last axis."""
        weights, sd = conditionals(covariance, size)
        inherited = (weights * (states - mean)[..., None, :]).sum(axis=-1)
        self.process(states, mean + inherited, sd, name)

    def penalise(self, residuals: Tensor) -> None:
        """Take half the sum of the squares of ``residuals`` off the log density."""
        self.penalties.append(residuals.ravel())

    def observe(self, labels: pd.DataFrame, expected: Tensor, errors: ErrorModel) -> None:
        """Add one series. With lognormal errors, ``expected`` is a logarithm."""
        self.likelihoods.append(Likelihood.of(labels, expected, errors))

    def finish(self) -> None:
        """Add the density of the states and the likelihoods to the PyMC model."""
        if self.processes:
            states, mean, sd = (pt.concatenate(part) for part in zip(*self.processes, strict=True))
            self.processes = [Equations(states, mean, sd)]
            pm.Potential("process", pm.logp(pm.Normal.dist(mean, sd), states))
        if self.penalties:
            pm.Potential("penalties", -(pt.concatenate(self.penalties) ** 2) / 2)
        logs = [one for one in self.likelihoods if isinstance(one.errors, Lognormal)]
        if not logs:
            raise InputError("the stock has no observation above zero to fit")
        freedom = None
        if self.settings.observation_errors == "student-t":
            freedom = self.parameters.scalar("degrees_of_freedom", Prior.lognormal(6.0, 0.5))
        others = [one for one in self.likelihoods if not isinstance(one.errors, Lognormal)]
        self.likelihoods = [joined(logs, freedom), *others]
        if self.open_from is not None:
            first = self.likelihoods[0]
            self.likelihoods[0] = first._replace(
                given=self.opened(LOG, first.values, first.labels),
                seen=self.opened(SEEN, np.ones(len(first.labels)), first.labels),
            )
            self.likelihoods[1:] = map(self._with_open_shares, others)
        for likelihood in self.likelihoods:
            likelihood.register()

    def _with_open_shares(self, one: Likelihood) -> Likelihood:
        """A sample of nothing, as in a closure, says nothing if its errors are those of counts."""
        if isinstance(one.errors, Multinomial):
            return one._replace(given=self.opened(PLAIN, one.values, one.labels))
        if not isinstance(one.errors, CompositionErrors):
            return one
        given = pt.exp(self.opened(LOG, np.log(one.values), one.labels))
        return one._replace(
            given=given, seen=self.opened(SEEN, np.ones(len(one.labels)), one.labels)
        )

    def close(self) -> None:
        """Say that the model is built, so that anything further is the user's."""
        self.own = set(self.pymc.named_vars)

    @property
    def labels(self) -> pd.DataFrame:
        """The labels of all the likelihoods' observations, end to end."""
        return pd.concat([one.labels for one in self.likelihoods], ignore_index=True)

    def withhold(self, year: int) -> None:
        """Take the observations from ``year`` on out of the density. They are still predicted."""
        terms, self.withheld_from = [], year
        for position, one in enumerate(self.likelihoods):
            seen = (one.labels["known_in"] < year).to_numpy()
            terms.append(-one.logp()[np.flatnonzero(~seen)])
            self.likelihoods[position] = one._replace(seen=seen.astype(float))
        with self.pymc:
            pm.Potential("withheld", pt.concatenate(terms))
        self.own.add("withheld")
