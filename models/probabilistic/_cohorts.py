"""Survival without error: the first year's numbers and the recruits give all the rest."""

import numpy as np
import pytensor.tensor as pt

from ...data import InputError, Stock
from .._arrays import Tensor, floored_log
from .._priors import Prior
from ..processes._per_recruit import survivorship
from ..processes._process import declare_processes
from ..processes._survival import _INITIAL_SD, _log_sum, aged, with_deviation
from ._assembly import Assembly
from ._first_guess import FirstGuess


def log_numbers(
    assembly: Assembly, stock: Stock, guess: FirstGuess, f: Tensor, m: Tensor
) -> Tensor:
    """By year and age, at the mortalities ``f`` and ``m``. The first year has its equations."""
    settings, years = assembly.settings, np.array(stock.assessment_years)
    if settings.survival_sd_groups:
        raise InputError("survival_sd_groups needs survival_error = true")
    start = np.log(guess.numbers)
    first = assembly.state("log_first_numbers", start[0], years[0], stock.ages)
    recruits = assembly.state("log_recruits", start[1:, 0], years[1:], stock.ages[0])
    prior = Prior.lognormal(guess.typical_recruits, 2.0 * settings._vagueness)
    assembly.process(first[:1], *assembly.parameters.log_scale("initial_recruits", prior))
    steps = pt.diff(floored_log(survivorship((f + m)[0], stock.plus_group)))
    assembly.process(first[1:], first[:-1] + steps, _INITIAL_SD * settings._vagueness)
    # The future reads this, whatever the model.
    assembly.record("survival_sd", pt.constant(0.0, dtype="float64"))

    effects = declare_processes(assembly, stock, "survival").values()
    z = f + (with_deviation(m, sum(effects)) if effects else m)
    rows = [first]
    for year in range(years.size - 1):
        between, oldest = aged(rows[-1] - z[year], stock.plus_group, _log_sum)
        rows.append(pt.concatenate([recruits[year : year + 1], between, oldest[None]]))
    return pt.stack(rows)
