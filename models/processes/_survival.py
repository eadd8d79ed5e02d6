"""Survival from one 1 January to the next: ageing, its process error, and lasting deviations."""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...data import Stock
from .._arrays import Floats, Tensor, Values, floored_log, namespace, pick
from .._priors import Prior
from .._sharing import Groups, group_of
from .._tables import catch_tables, first_seen
from ._dynamics import AR1, Bridge, Dynamics
from ._per_recruit import survivorship
from ._process import Effects, Names, Process, declare_processes
from ._shocks import DRAWS, Shocks

if TYPE_CHECKING:
    from ..population._draws import Draws
    from ..population._state import AgeState
    from ..probabilistic._assembly import Assembly

# Spread of log numbers from one age to the next in the first year, beyond what mortality explains.
_INITIAL_SD = 1.2
# Stands for no error in survival, where `Assembly.has_survival_states` all the same.
_SLIGHT = Prior.fixed(0.01)
# The two ends of the ages, and the prior for the sd of each one's deviations.
ENDS = {"young": Prior.lognormal(0.1, 0.6), "old": Prior.lognormal(0.15, 0.6)}
# A short survey does not show that no spell can last longer than it has.
_LEAST_SPAN = 20
_PERSISTENCE = "survival_effect_persistence"


def aged(
    survivors: Tensor, plus_group: bool, add: Callable[[Tensor, Tensor], Tensor] = operator.add
) -> tuple[Tensor, Tensor]:
    """Next year's numbers at the ages between the first and the last, and at the last."""
    oldest = add(survivors[..., -2], survivors[..., -1]) if plus_group else survivors[..., -2]
    return survivors[..., :-2], oldest


def log_sum(first: Tensor, second: Tensor) -> Tensor:
    return first + namespace(first).softplus(second - first)


def _sd_names(groups: Groups, stock: Stock) -> list[str]:
    """The sd of the process error, by the age that is reached."""
    labels = [
        group.label("", age) or "all" if (group := group_of(groups, age)) else "other ages"
        for age in stock.ages[1:]
    ]
    return [f"survival_sd[{label}]" if groups else "survival_sd" for label in labels]


def declare_first_year(
    assembly: Assembly, stock: Stock, log_n: Tensor, z: Tensor, typical_recruits: float
) -> None:
    """The equations of the first year's log numbers, whose total mortality is ``z``."""
    if assembly.settings._starts_settled:
        return
    vagueness = assembly.settings._vagueness
    prior = Prior.lognormal(typical_recruits, 2.0 * vagueness)
    assembly.process(log_n[:1], *assembly.parameters.log_scale("initial_recruits", prior))
    steps = namespace(log_n).diff(floored_log(survivorship(z, stock.plus_group)))
    assembly.process(log_n[1:], log_n[:-1] + steps, _INITIAL_SD * vagueness)


def declare_survival(assembly: Assembly, state: AgeState, typical_recruits: float) -> None:
    """The equations of the first year's numbers, and of all ages but the first after that."""
    stock, log_n, z = state.stock, state.log_numbers, state.total_mortality
    settings, parameters, pt = assembly.settings, assembly.parameters, namespace(log_n)
    declare_first_year(assembly, stock, log_n[0], z[0], typical_recruits)

    names = _sd_names(settings.survival_sd_groups, stock)
    has_error = settings.survival_error is not False
    parameters.declare(dict.fromkeys(names, Prior.lognormal(0.12, 0.6) if has_error else _SLIGHT))
    sd = pick(parameters.values, names)
    if settings.survival_sd_groups:
        assembly.record("survival_sd_at_age", pt.concatenate([pt.zeros(1), sd]), "age")
    if effects := declare_processes(assembly, stock, "survival").values():
        z = state.fishing_mortality + with_deviation(state.natural_mortality, sum(effects))
    between, oldest = aged(log_n[:-1] - z[:-1], stock.plus_group, log_sum)
    assembly.process(log_n[1:, 1:-1], between, sd[:-1], "survival" * has_error)
    assembly.process(log_n[1:, -1], oldest, sd[-1], "survival" * has_error)
    assembly.tight.append(log_n[1:, 1:])


def survival_sds(draws: Draws) -> Floats:
    """Of the process error, by draw and age from the second."""
    return np.asarray(
        pick(draws.parameters, _sd_names(draws.settings.survival_sd_groups, draws.stock))
    )


def simulate_survival(draws: Draws, years: int, shocks: Shocks) -> Floats:
    """The process error in log numbers, by year, draw and age from the second."""
    sd = survival_sds(draws)
    errors = sd * shocks.normal("process", years, DRAWS, len(draws.stock.ages))[..., 1:]
    # Errors with a median of 1 would carry a long run above the equilibrium.
    return np.asarray(errors - sd**2 / 2 * draws.settings._preset.unbiased_survival)


class SurvivalDeviation(Process):
    """Deaths beyond F and M, or fewer, for years on end. It fades from one end of the ages."""

    acts_on = "survival"

    def __init__(self, end: str) -> None:
        self._end, self._sd, self._row = end, f"survival_effect_sd[{end}]", list(ENDS).index(end)

    def priors(self, stock: Stock) -> dict[str, Prior]:
        return {self._sd: ENDS[self._end], _PERSISTENCE: Prior.beta(0.85, 0.1)}

    def dynamics(self, parameters: Values) -> AR1:
        return AR1(parameters[self._sd], parameters[_PERSISTENCE])

    def effect(self, value: Tensor, stock: Stock, parameters: Values) -> Tensor:
        old = np.linspace(0, 1, len(stock.ages))
        return value * (old if self._end == "old" else 1 - old)

    @property
    def _names(self) -> Names:
        titles = f"{self._end}_survival", f"year effect ({self._end})"
        return Names(*titles, "survival_effect", "survival_effect_sd_label", self._row)

    def _first_year(self, stock: Stock) -> int:
        """The first that has both data at age and an index.

        Catches alone cannot tell other deaths from F, and data without ages cannot tell them from
        recruitment.
        """
        at_age = [index.values for index in stock.indices if len(index.ages) > 1]
        at_age += [t[(t > 0).mean(axis=1) >= 0.5] for t in catch_tables(stock).values()]
        last = len(stock.assessment_years) - 1
        return max(
            min((first_seen(stock, table) for table in tables), default=last)
            for tables in (at_age, [index.values for index in stock.indices])
        )

    def _declare(self, assembly: Assembly, stock: Stock) -> Tensor:
        if _PERSISTENCE not in assembly.leads:
            assembly.leads.append(_PERSISTENCE)
        years, start = np.array(stock.assessment_years), self._first_year(stock)
        # The last year's deviation acts only on the future.
        count = years.size - 1 - start
        if not assembly.settings._preset.centres_survival or count < 2:
            return super()._declare(assembly, stock)
        # The states are the running sums, so that each depends on no more than two before it.
        dynamics, names = self.dynamics(assembly.parameters.values), self._names
        times = np.delete(years[start:], count - 1) + 0.75
        states = assembly.state(names.states, np.zeros(times.size), times)
        pt, zero = namespace(states), np.zeros(1)
        sums = pt.concatenate([zero, states[: count - 1], zero])
        values = pt.concatenate([zero, pt.diff(sums), states[count - 1 :]])
        mean, sd = Bridge(dynamics, count, afresh=True)._step(values[: count - 1], sums[:-2])
        assembly.process(states[: count - 1], sums[:-2] + mean, sd, names.residuals)
        assembly.process(states[count - 1 :], *dynamics._step(values[count:-1]), names.residuals)
        return pt.concatenate([np.zeros(start), values[1:]])

    def _onward(self, draws: Draws) -> Dynamics | Bridge:
        """An offset that lasts as long as the fitted years is M's, in the future as in the fit."""
        dynamics, stock = self.dynamics(draws.parameters), draws.stock
        if not draws.settings._preset.centres_survival:
            return dynamics
        fitted = len(stock.assessment_years) - 1 - self._first_year(stock)
        return Bridge(dynamics, max(fitted, _LEAST_SPAN))

    def _shocks(self, shocks: Shocks, years: int) -> Floats:
        return shocks.normal("survival", years, len(ENDS), DRAWS)[:, self._row]


def with_deviation(m: Tensor, deviation: Tensor) -> Tensor:
    """M by age, less a deviation in log survival.

    The oldest age has sqrt(M^2 + u^2) - u for its deviation u. That is never below zero, which
    would let an unfished plus group grow without bound.
    """
    younger, last = (m - deviation)[..., :-1], deviation[..., -1:]
    # The small constant keeps the gradient defined where M and the deviation are both zero.
    oldest = np.sqrt(m[..., -1:] ** 2 + last**2 + 1e-12) - last
    return namespace(younger).concatenate([younger, oldest], axis=-1)


def log_mean_gain(draws: Draws, m: Floats) -> Floats:
    """What the deviations add to log survival at equilibrium, by draw and age.

    A random walk adds its last effect, and an AR(1) nothing in a typical year. To mean survival
    it adds half of what each age adds to the variance of a year class's summed deviations. The
    oldest age has none of that, as the bound on its good years about makes up for it.
    """
    effects, parameters = Effects(draws, "survival"), draws.parameters
    centre = effects.centre()
    gains = m - with_deviation(m, centre) if centre.any() else centre
    for process in () if draws.settings._preset.typical_equilibrium else effects.processes:
        if isinstance(dynamics := process.dynamics(parameters), AR1):
            # The effect of a unit of the series, which is exact if the effect is linear in it.
            low, high = (
                process.effect(np.array([x]), draws.stock, parameters) for x in (-0.5, 0.5)
            )
            shares, earlier = np.broadcast_to(high - low, gains.shape), 0.0
            for age in range(gains.shape[1] - 1):
                share = shares[:, [age]]
                gains[:, [age]] += dynamics.sd**2 * share * (earlier + share / 2)
                earlier = dynamics.autocorrelation * (earlier + share)
    return gains
