"""Natural mortality of an age-structured model: its form, trend, covariates and processes."""

import numpy as np
import pytensor.tensor as pt

from ...data import InputError, Stock
from ...data._common import unknown_name
from .._arrays import Tensor
from .._priors import Prior
from .._tables import on_years
from ..processes._natural_mortality import NaturalMortality
from ..processes._process import declare_processes
from ._assembly import Assembly


def natural_mortality(assembly: Assembly, stock: Stock) -> tuple[Tensor, Tensor]:
    """M by year and age, without and with the effect of any processes."""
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
    m = pt.exp(log_factor)[:, None] * rate * np.ones((years.size, len(stock.ages)))
    moved = declare_processes(assembly, stock, "natural_mortality").values()
    return m, m * pt.exp(sum(moved)) if moved else m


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
