"""Natural mortality, survival and recruitment of an age-structured stock."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...data import InputError, Stock
from ...data._common import unknown_name
from .._arrays import Tensor, floored_log
from .._priors import Prior
from .._settings import ModelSettings
from .._sharing import group_of
from ..observations._catch import catch_tables
from ..population._state import AgeState, on_years
from ..processes._catch import spawning_survival
from ..processes._natural_mortality import NaturalMortality
from ..processes._per_recruit import survivorship
from ..processes._recruitment import RandomWalkRecruitment, Recruitment
from ..processes._survival import ENDS, with_year_effects
from ._assembly import Assembly
from ._catchability import first_seen
from ._first_guess import FirstGuess

# Spread of log numbers from one age to the next in the first year, beyond what mortality explains.
_INITIAL_SD = 1.2
RECRUITMENT_SD = Prior.lognormal(0.6, 0.5)


def natural_mortality(assembly: Assembly, stock: Stock) -> Tensor:
    """M by year and age."""
    settings, parameters = assembly.settings, assembly.parameters
    form: NaturalMortality = settings._form("natural_mortality")
    values = parameters.scalars(form.priors(stock))
    assembly.leads += values
    rate = form.rate(stock, values)
    years = np.array(stock.assessment_years, dtype=float)
    log_factor = pt.zeros(years.size)
    if settings.m_trend:
        log_factor += parameters.scalar("m_trend", Prior.normal(0, 0.01)) * (years - years.mean())
    effects = dict.fromkeys(settings.m_covariates, Prior.normal(0, 0.2))
    for name, effect in parameters.vector("m_covariate", effects).items():
        log_factor += effect * _standardised_covariate(stock, name)
    return pt.exp(log_factor)[:, None] * rate * np.ones((years.size, len(stock.ages)))


def _standardised_covariate(stock: Stock, name: str) -> Tensor:
    if stock.covariates is None or name not in stock.covariates:
        known = [] if stock.covariates is None else list(stock.covariates.columns)
        raise unknown_name("covariate", name, known)
    values = on_years(stock, stock.covariates)[name]
    if values.isna().any():
        raise InputError(
            f"covariate {name!r} has no value for {values.index[values.isna()][0]}",
            remedy="Give it a value for every year of the assessment",
        )
    if values.std() == 0:
        raise InputError(f"covariate {name!r} is the same in every year")
    return ((values - values.mean()) / values.std()).to_numpy()


def survival(assembly: Assembly, state: AgeState, guess: FirstGuess) -> None:
    """The process equations of the first year's numbers, and of all ages but the first."""
    stock, log_n, z = state.stock, state.log_numbers, state.total_mortality
    vague = assembly.settings._vagueness
    prior = Prior.lognormal(guess.typical_recruits, 2.0 * vague)
    assembly.process(log_n[0, :1], *assembly.parameters.log_scale("initial_recruits", prior))
    steps = pt.diff(floored_log(survivorship(z[0], stock.plus_group)))
    assembly.process(log_n[0, 1:], log_n[0, :-1] + steps, _INITIAL_SD * vague)

    sd = _survival_sd(assembly, stock)
    if assembly.settings.survival_year_effect:
        effects = _year_effects(assembly, stock)
        z = state.fishing_mortality + with_year_effects(
            state.natural_mortality, effects[0], effects[1], len(stock.ages)
        )
    left = log_n[:-1] - z[:-1]
    oldest = left[:, -2]
    if stock.plus_group:
        oldest = oldest + pt.softplus(left[:, -1] - oldest)
    assembly.process(log_n[1:, 1:-1], left[:, :-2], sd[:-1], "survival")
    assembly.process(log_n[1:, -1], oldest, sd[-1], "survival")
    assembly.tight.append(log_n[1:, 1:])


def _survival_sd(assembly: Assembly, stock: Stock) -> Tensor:
    """By the age that is reached."""
    groups, prior = assembly.settings.survival_sd_groups, Prior.lognormal(0.12, 0.6)
    if not groups:
        return assembly.parameters.scalar("survival_sd", prior) * np.ones(len(stock.ages) - 1)
    labels = [
        group.label("", age) or "all" if (group := group_of(groups, age)) else "other ages"
        for age in stock.ages[1:]
    ]
    sds = assembly.parameters.vector("survival_sd", dict.fromkeys(labels, prior))
    by_age = pt.stack([sds[label] for label in labels])
    pm.Deterministic("survival_sd_at_age", pt.concatenate([pt.zeros(1), by_age]), dims="age")
    return by_age


def _year_effects(assembly: Assembly, stock: Stock) -> list[Tensor]:
    """An AR(1) over the years for each end of the ages.

    Catches alone cannot tell other deaths from F, nor data without ages tell them from recruitment.
    So the effects are zero until there are both ages and an index.
    """
    years, parameters = np.array(stock.assessment_years), assembly.parameters
    aged = [index.values for index in stock.indices if len(index.ages) > 1]
    aged += [t[(t > 0).mean(axis=1) >= 0.5] for t in catch_tables(stock).values()]
    start = max(
        min((first_seen(stock, table) for table in tables), default=years.size - 1)
        for tables in (aged, [index.values for index in stock.indices])
    )
    priors = dict(zip(ENDS, (Prior.lognormal(0.1, 0.6), Prior.lognormal(0.15, 0.6)), strict=True))
    sds = parameters.vector("survival_effect_sd", priors)
    persistence = parameters.scalar("survival_effect_persistence", Prior.beta(0.85, 0.1))
    assembly.leads.append("survival_effect_persistence")
    effects = []
    for end, sd in sds.items():
        own = assembly.state(f"{end}_survival", np.zeros(years.size - start), years[start:] + 0.75)
        assembly.correlated_process(own, 0.0, sd, persistence, f"year effect ({end})")
        effects.append(pt.concatenate([pt.zeros(start), own]))
    dims = ("survival_effect_sd_label", "year")
    pm.Deterministic("survival_effect", pt.stack(effects), dims=dims)
    return effects


def recruitment(
    assembly: Assembly, stock: Stock, log_r: Tensor, spawning: Tensor, m: Tensor, guess: FirstGuess
) -> None:
    """The process equations of the youngest age."""
    settings, parameters = assembly.settings, assembly.parameters
    form: Recruitment = settings._form("recruitment")
    values = parameters.scalars(form.priors(guess.typical_recruits, guess.typical_ssb))
    values["unfished_ssb_per_recruit"] = pm.Deterministic(
        "unfished_ssb_per_recruit", _unfished_ssb_per_recruit(stock, m, settings)
    )
    assembly.recruitment_parameters += values
    sd = parameters.scalar("recruitment_sd", RECRUITMENT_SD)
    if isinstance(form, RandomWalkRecruitment):
        if settings.recruitment_ar1:
            assembly.assumptions.append("recruitment_ar1 has no effect on a random walk.")
        assembly.process(log_r[1:], log_r[:-1], sd, "recruitment")
        pm.Deterministic("mean_recruits", pt.exp(log_r).mean())
        assembly.recruitment_parameters.append("mean_recruits")
        pm.Deterministic("recruitment_deviation", log_r - log_r.mean(), dims="year")
        return
    lag = stock.ages[0]
    # Fish of age 0 are not their own parents.
    parents = (spawning if lag else spawning[:, 1:]).sum(axis=1)
    parents = parents[np.maximum(np.arange(len(stock.assessment_years)) - lag, 0)]
    mean, rho = recruitment_curve(assembly, form, values, parents, sd)
    assembly.correlated_process(log_r[1:], mean[1:], sd, rho, "recruitment")
    pm.Deterministic("recruitment_deviation", log_r - mean, dims="year")
    if lag > 1:
        assembly.assumptions.append(
            f"Recruits before {stock.years[0] + lag} were spawned before the data begin; the "
            f"recruitment curve is applied to the SSB of {stock.years[0]} for them."
        )


def recruitment_curve(
    assembly: Assembly, form: Recruitment, values: dict[str, Tensor], ssb: Tensor, sd: Tensor
) -> tuple[Tensor, Tensor]:
    """The mean of log recruits from ``ssb``, and the autocorrelation of their deviations."""
    if form.level is not None:
        assembly.levels.append(form.level)
    assembly.leads += [name for name in values if name != form.level]
    rho = 0.0
    if assembly.settings.recruitment_ar1:
        prior = Prior.beta(0.2, 0.35, lower=-1.0, upper=1.0)
        rho = assembly.parameters.scalar("recruitment_autocorrelation", prior)
    return floored_log(form.expected(ssb, values)) - sd**2 / 2, rho


def _unfished_ssb_per_recruit(stock: Stock, m: Tensor, settings: ModelSettings) -> Tensor:
    rows = np.array(settings._recent_years(stock)) - stock.years[0]
    weights, maturity, before = (
        stock.at_age(name)[rows].mean(axis=0)
        for name in ("stock_weights", "maturity", "m_before_spawning")
    )
    recent = m[rows].mean(axis=0)
    alive = survivorship(recent, stock.plus_group) * spawning_survival(0.0, recent, 0.0, before)
    return (alive * (weights * maturity)).sum()
