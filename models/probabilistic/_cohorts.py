"""Survival without error: the first year's numbers and the recruits give all the rest."""

import numpy as np
import pytensor.tensor as pt

from ...data import InputError, Stock
from .._arrays import Tensor
from ..processes._process import declare_processes
from ..processes._survival import aged, declare_first_year, log_sum, with_deviation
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
    declare_first_year(assembly, stock, first, (f + m)[0], guess.typical_recruits)
    # The future reads this, whatever the model.
    assembly.record("survival_sd", pt.constant(0.0, dtype="float64"))

    effects = declare_processes(assembly, stock, "survival").values()
    z = f + (with_deviation(m, sum(effects)) if effects else m)
    rows = [first]
    for year in range(years.size - 1):
        between, oldest = aged(rows[-1] - z[year], stock.plus_group, log_sum)
        rows.append(pt.concatenate([recruits[year : year + 1], between, oldest[None]]))
    return pt.stack(rows)
