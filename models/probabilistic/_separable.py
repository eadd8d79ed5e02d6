"""Fishing mortality as a fleet's level in each year, times its selectivity."""

import numpy as np
import pytensor.tensor as pt

from ...data import Stock
from ...data._parts._sampled_weights import dying_shares
from .._arrays import Floats, Tensor, geometric_mean
from .._priors import Prior
from ..processes._dynamics import AR1
from ._assembly import Assembly
from ._fisheries import Fishery
from ._penalised import FLAT_SD

# Larger than that of F at age, since a fishery that has only totals is often seen from its start.
_LEVEL_SD = Prior.lognormal(0.3, 0.7)
# A level without a penalty. It persists, or the residuals of the catch would be the level itself.
_FREE = AR1(sd=5.0, autocorrelation=0.92)
# ASAP adds 1000 times the square of any excess over its greatest F.
_EXCESS_SD = 2000**-0.5


def separable_rates(
    assembly: Assembly, stock: Stock, parts: list[Fishery], start: Floats
) -> dict[str, Tensor]:
    """F by year and age for each of these fisheries. ``start`` is a rough F of all fleets."""
    settings, parameters = assembly.settings, assembly.parameters
    years, ages = np.array(stock.assessment_years), np.array(stock.ages)
    cells = np.repeat(years, ages.size), np.tile(ages, years.size)
    rates = {}
    for number, part in enumerate(parts):
        assert part.curve is not None
        selectivity = part.curve.at(cells[1], parameters.values, cells[0])
        selectivity = pt.as_tensor(selectivity).reshape((years.size, ages.size))
        rough = np.maximum(start[:, part.columns >= 0].mean(axis=1), 1e-4)
        # A closed year has no state. It takes that of another, and is masked.
        open_years = np.flatnonzero(part.fishes) if part.fishes.any() else np.zeros(1, dtype=int)
        log_f = assembly.state(
            f"log_f_level_{number}", np.log(rough[open_years]), years[open_years] + 0.5
        )
        _declare_level(assembly, part, log_f, geometric_mean(rough))
        if settings.penalties and settings.penalties.greatest_f:
            highest = pt.exp(log_f) * selectivity[open_years].max(axis=1)
            assembly.penalise(pt.maximum(highest - settings.penalties.greatest_f, 0) / _EXCESS_SD)
        if assembly.has_survival_states and assembly.settings.survival_error is False:
            weights = selectivity * stock.at_age("catch_weights", part.name)
            assembly.harvests.append(
                (log_f, assembly.pymc["log_numbers"][open_years], weights[open_years])
            )
        places = np.searchsorted(open_years, np.arange(years.size)).clip(max=open_years.size - 1)
        dying = sum(dying_shares(stock, part.released)) if part.released else 1.0
        rates[part.name] = pt.exp(log_f)[places][:, None] * selectivity * (part.mask * dying)
    return rates


def level_priors(assembly: Assembly, parts: list[Fishery]) -> dict[str, Prior]:
    """The parameters of the levels and of the selectivities."""
    settings, priors = assembly.settings, dict[str, Prior]()
    for part in parts:
        assert part.curve is not None
        priors |= part.curve.priors()
        if settings.penalties is None and settings._catch(part.name).f_step_sd is None:
            priors[f"f_level_sd[{part.name}]"] = _LEVEL_SD
    return priors


def _declare_level(assembly: Assembly, part: Fishery, log_f: Tensor, typical: float) -> None:
    """A random walk. Under ASAP's penalties without one for its steps, each year is free."""
    own, parameters = assembly.settings._catch(part.name), assembly.parameters
    first = own.first_f or Prior.lognormal(typical, FLAT_SD)
    if first.value is not None:
        first = Prior.lognormal(first.value, 1e-3)
    assembly.process(log_f[:1], *parameters.log_scale(f"first_f ({part.name})", first))
    sd = own.f_step_sd or parameters.values.get(f"f_level_sd[{part.name}]")
    if sd is None:
        mean, sd = _FREE._step(log_f[:-1] - np.log(typical))
        assembly.process(log_f[1:], np.log(typical) + mean, sd)
    else:
        assembly.process(log_f[1:], log_f[:-1], sd, f"F ({part.name})")
