"""Recruitment year by year: lognormal deviations from a curve, or a random walk."""

from typing import TYPE_CHECKING

import numpy as np

from ...data import InputError, Stock
from .._arrays import Floats, Tensor, Values, floored_log
from .._priors import Prior
from ._catch import spawning_survival
from ._dynamics import AR1
from ._per_recruit import survivorship
from ._process import declare_processes
from ._recruitment import RandomWalkRecruitment, Recruitment
from ._shocks import DRAWS, Shocks

if TYPE_CHECKING:
    from ..population._draws import Draws
    from ..population._state import AgeState
    from ..probabilistic._assembly import Assembly

RECRUITMENT_SD = Prior.lognormal(0.6, 0.5)


def _dynamics(parameters: Values) -> AR1:
    return AR1(parameters["recruitment_sd"], parameters.get("recruitment_autocorrelation", 0.0))


def _log_median(dynamics: AR1) -> Tensor:
    """The bias correction: a curve gives mean recruitment, and the median lies this far off."""
    return -(dynamics.sd**2) / 2


def parent_years(stock: Stock) -> Tensor:
    """For each year, the position of the year in which its recruits were spawned, or the first."""
    return np.maximum(np.arange(len(stock.assessment_years)) - stock.ages[0], 0)


def declare_recruitment(
    assembly: Assembly, state: AgeState, m: Tensor, typical: tuple[float, float]
) -> None:
    """The equations of the youngest age.

    Steepness refers to a stock whose M is ``m``. The ``typical`` recruits and SSB centre priors.
    """
    settings, parameters = assembly.settings, assembly.parameters
    stock, log_r = state.stock, state.log_numbers[:, 0]
    form: Recruitment = settings._form("recruitment")
    values = parameters.scalars(form.priors(*typical))
    unfished = unfished_ssb_per_recruit(state, m, settings._recent_years(stock))
    values["unfished_ssb_per_recruit"] = assembly.record("unfished_ssb_per_recruit", unfished)
    assembly.recruitment_parameters += values
    sd = parameters.scalar("recruitment_sd", RECRUITMENT_SD)
    effects = declare_processes(assembly, stock, "recruitment").values()
    if isinstance(form, RandomWalkRecruitment):
        if effects:
            cause = "recruitment is a random walk, so a process has no curve to act on"
            raise InputError(cause, remedy='Choose a curve, or recruitment = "mean"')
        if settings.recruitment_ar1:
            assembly.assumptions.append("recruitment_ar1 has no effect on a random walk.")
        assembly.process(log_r[1:], log_r[:-1], sd, "recruitment")
        assembly.record("mean_recruits", np.exp(log_r).mean())
        assembly.recruitment_parameters.append("mean_recruits")
        assembly.record("recruitment_deviation", log_r - log_r.mean(), "year")
        return
    lag, spawning = stock.ages[0], state.spawning_biomass
    # Fish of age 0 are not their own parents.
    parents = (spawning if lag else spawning[:, 1:]).sum(axis=1)[parent_years(stock)]
    mean, dynamics = declare_curve(assembly, form, values, parents)
    mean = sum((effect[:, 0] for effect in effects), mean)
    assembly.correlated_process(log_r[1:], mean[1:], sd, dynamics.autocorrelation, "recruitment")
    assembly.record("recruitment_deviation", log_r - mean, "year")
    if lag > 1:
        assembly.assumptions.append(
            f"Recruits before {stock.years[0] + lag} were spawned before the data begin; the "
            f"recruitment curve is applied to the SSB of {stock.years[0]} for them."
        )


def declare_curve(
    assembly: Assembly, form: Recruitment, values: Values, ssb: Tensor
) -> tuple[Tensor, AR1]:
    """The mean of log recruits from ``ssb``, and the dynamics of their deviations."""
    if form.level is not None:
        assembly.levels.append(form.level)
    assembly.leads += [name for name in values if name != form.level]
    if assembly.settings.recruitment_ar1:
        prior = Prior.beta(0.2, 0.35, lower=-1.0, upper=1.0)
        assembly.parameters.scalar("recruitment_autocorrelation", prior)
    dynamics = _dynamics(assembly.parameters.values)
    return floored_log(form.expected(ssb, values)) + _log_median(dynamics), dynamics


def unfished_ssb_per_recruit(state: AgeState, m: Tensor, years: tuple[int, ...]) -> Tensor:
    stock = state.stock
    rows = np.array(years) - stock.years[0]
    weights, maturity, before = (
        state.at_age(name)[rows].mean(axis=0)
        for name in ("stock_weights", "maturity", "m_before_spawning")
    )
    recent = m[rows].mean(axis=0)
    alive = survivorship(recent, stock.plus_group) * spawning_survival(0.0, recent, 0.0, before)
    return (alive * (weights * maturity)).sum()


def future_dynamics(draws: Draws) -> AR1:
    """Of log recruits about their curve. A random walk has no curve, so varies about its mean."""
    if not isinstance(draws.settings._form("recruitment"), RandomWalkRecruitment):
        return _dynamics(draws.parameters)
    deviations = draws.get("recruitment_deviation")
    lagged = (deviations[:, 1:] * deviations[:, :-1]).sum(axis=1) / (deviations**2).sum(axis=1)
    return AR1(deviations.std(axis=1)[:, None], lagged[:, None])


def simulate_recruitment(draws: Draws, years: int, shocks: Shocks, shift: Floats) -> Floats:
    """Log recruits over their curve by year and draw, if the curve is moved by a log ``shift``."""
    dynamics = future_dynamics(draws)
    last = draws.get("recruitment_deviation", [-1]) - shift
    own = shocks.normal("process", years, DRAWS, len(draws.stock.ages))[..., :1]
    return np.asarray(dynamics._simulate(last, own) + _log_median(dynamics))
