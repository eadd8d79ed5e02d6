"""Observations of apparent mortality, Z' = -ln(V next year / V).

The virtual population V is all that a year class will still yield. With S = exp(-Z'), the year's
catch is the share 1 - S of it, and the share S is still to be caught. So Z' is the catch along
each year class up to an unknown total, and is fitted as that (Arctic Fisheries Working Group
1965, Annex). Read as total mortality it would be far too low at ages that are lightly fished.
"""

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from ...data import TOTAL, Stock
from .._arrays import Tensor
from .._priors import Prior
from ..processes._catch import catch_numbers, exploitation_ratio
from ._assembly import Assembly, floored_log, observation_labels
from ._catch_data import OBSERVATION_SD, catch_tables, cells
from ._rough import Rough, on_years

# The series of what is still to be caught after the last Z' of a year class.
REMAINDER = "remainder"


def catch_shares(apparent: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """From Z' by year and age, shares of each year class's virtual population.

    Returns
    -------
    caught, remainder, run
        The share caught in each cell; the share left after it, where the next Z' is missing; and
        the number of the unbroken run of Z' that it lies in. Shares compare only within a run.
    """
    before, run = np.ones(apparent.shape), np.arange(apparent.size).reshape(apparent.shape)
    for year in range(1, len(apparent)):
        linked = np.isfinite(apparent[year - 1, :-1])
        carried = before[year - 1, :-1] * np.exp(-apparent[year - 1, :-1])
        before[year, 1:] = np.where(linked, carried, 1.0)
        run[year, 1:] = np.where(linked, run[year - 1, :-1], run[year, 1:])
    goes_on = np.pad(np.isfinite(apparent[1:, 1:]), ((0, 1), (0, 1)))
    return before * -np.expm1(-apparent), np.where(goes_on, np.nan, before * np.exp(-apparent)), run


def observe_apparent_mortality(
    assembly: Assembly, stock: Stock, log_n: Tensor, f: Tensor, z: Tensor, rough: Rough
) -> None:
    """Fit the shares that Z' implies, with one state for the total of each run."""
    if stock.apparent_mortality is None:
        return
    table = on_years(stock, stock.apparent_mortality).reindex(columns=list(stock.ages))
    apparent = table.to_numpy(copy=True)
    # The last age has no next age to be compared with.
    apparent[:, -1] = np.nan
    caught, remainder, runs = catch_shares(apparent)
    for given in catch_tables(stock).values():
        caught[(given > 0).to_numpy()] = np.nan
    remainder[~(caught > 0)] = np.nan
    counts = sum(np.bincount(runs[s > 0], minlength=runs.size) for s in (caught, remainder))
    caught[np.asarray(counts)[runs] < 2] = np.nan
    if unused := int(table.notna().to_numpy().sum() - (caught > 0).sum()):
        assembly.assumptions.append(
            f"{unused} values of apparent mortality are not fitted: they repeat a catch at age, "
            "lie at the last age, or are zero."
        )
    if not (caught > 0).any():
        return
    shares, rests = (
        observation_labels(
            "apparent_mortality", name, pd.DataFrame(v, table.index, table.columns), True
        )
        for name, v in ((TOTAL, caught), (REMAINDER, remainder))
    )
    at, last = cells(stock, shares), cells(stock, rests)
    numbered, run = np.unique(runs[at], return_inverse=True)
    guess = pd.Series(np.log(rough.catch[at]) - shares["value"]).groupby(run).mean().to_numpy()
    ends = shares["year"].groupby(run).max().to_numpy()
    # Each total reaches back over its whole run. Such long rows cost least in a bunch.
    log_total = assembly.state("log_virtual_population", guess, np.ceil(ends / 8) * 8 + 0.9)
    prior = Prior.lognormal(float(np.exp(guess.mean())), 5.0)
    assembly.process(log_total, *assembly.parameters.log_scale("virtual_population", prior))
    _, firsts = np.unique(run, return_index=True)
    assembly.followers.append((log_total, log_n[at][firsts]))
    numbers = pt.exp(log_n)
    sd = assembly.parameters.scalar("apparent_mortality_sd", OBSERVATION_SD)
    assembly.observe(shares, floored_log(catch_numbers(numbers, f, z)[at]) - log_total[run], sd)
    if len(rests):
        later = np.minimum(last[0] + 1, len(table) - 1), last[1] + 1
        left = (numbers * pt.exp(-z))[last] * _ever_caught(stock, f, z)[later]
        # The years to come will not be fished just like the next one.
        spread = pt.sqrt(sd**2 + 0.2**2)
        total = log_total[np.searchsorted(numbered, runs[last])]
        assembly.observe(rests, floored_log(left) - total, spread)


def _ever_caught(stock: Stock, f: Tensor, z: Tensor) -> Tensor:
    """The share of each age that will ever be caught, if that year's mortality goes on."""
    ratios = [(f / z if stock.plus_group else catch_numbers(1.0, f, z))[:, -1]]
    for age in range(len(stock.ages) - 2, -1, -1):
        ratios.append(exploitation_ratio(f[:, age], z[:, age], ratios[-1]))
    return pt.stack(ratios[::-1], axis=1)
