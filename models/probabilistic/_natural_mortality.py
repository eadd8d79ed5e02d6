"""Natural mortality of an age-structured model: its form, trend, covariates and processes."""

import numpy as np
import pytensor.tensor as pt

from ...data import InputError, Stock
from ...data._common import unknown_name
from .._arrays import Tensor
from .._priors import Prior
from .._tables import on_years
from ..processes._natural_mortality import NaturalMortality, longevity_priors
from ..processes._process import declare_processes
from ._assembly import Assembly


def natural_mortality(assembly: Assembly, stock: Stock) -> tuple[Tensor, Tensor]:
    """M by year and age, without and with the effect of any processes."""
    settings, parameters = assembly.settings, assembly.parameters
    form: NaturalMortality = settings._form("natural_mortality")
    values = parameters.scalars(_priors(assembly, stock, form))
    assembly.leads += values
    rate = form.rate(stock, values)
    years = np.array(stock.assessment_years, dtype=float)
    log_factor = pt.zeros(years.size)
    if settings.m_trend:
        log_factor += parameters.scalar("m_trend", Prior.normal(0, 0.01)) * (years - years.mean())
    effects = dict.fromkeys(settings.m_covariates, Prior.normal(0, 0.2))
    for name, effect in parameters.vector("m_covariate", effects).items():
        log_factor += effect * _standardised_covariate(stock, name)
    m = pt.exp(log_factor)[:, None] * rate * np.ones((years.size, len(stock.ages)))
    moved = declare_processes(assembly, stock, "natural_mortality").values()
    return m, m * pt.exp(sum(moved)) if moved else m


def _priors(assembly: Assembly, stock: Stock, form: NaturalMortality) -> dict[str, Prior]:
    priors, longevity = form.priors(stock), assembly.settings.longevity
    if longevity is None:
        return priors
    if longevity < stock.ages[-1]:
        cause = f"longevity is {longevity:g} years, but the stock's ages run to {stock.ages[-1]}"
        raise InputError(cause, remedy="Give the greatest age that has been seen, in years")
    derived = longevity_priors(stock, longevity)
    if not (levels := {name: prior for name, prior in derived.items() if name in priors}):
        assembly.assumptions.append(f"longevity has no effect on the {form.name!r} form of M.")
    elif all(assembly.settings.priors.get(name, prior) == prior for name, prior in levels.items()):
        assembly.assumptions.append(
            f"A longevity of {longevity:g} years gives the older ages' M the prior {derived['m']} "
            "(Hamel and Cope 2022)."
        )
    else:
        assembly.assumptions.append("longevity has no effect, as M has a prior of its own.")
    return priors | levels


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
