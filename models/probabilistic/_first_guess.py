"""A rough reconstruction of a stock from its catches.

It starts the search for the posterior mode, and centres the wide default priors of quantities
that have a unit. It is never reported.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data import TOTAL, InputError, Stock
from .._arrays import Floats, geometric_mean
from .._tables import on_years
from ..population._state import AgeState
from ..processes._catch import catch_numbers
from ..processes._per_recruit import survivorship
from ..processes._survival import aged

TYPICAL_F = 0.3
# A stock that is known mostly by its totals is taken to have fallen to this share of its start.
_LOWEST_SHARE = 0.25


@dataclass(frozen=True, kw_only=True, eq=False)
class FirstGuess(AgeState):
    """The reconstruction, with the catch that it rests on and typical recruitment and SSB."""

    filled_catch: Floats
    typical_recruits: float
    typical_ssb: float

    def catch_numbers(self, fleet: str = TOTAL) -> Floats:
        return self.filled_catch


def cohort_analysis(stock: Stock) -> FirstGuess:
    """Pope's cohort analysis of the catch, with its gaps filled."""
    m = stock.at_age("natural_mortality")
    catch = _filled_catch(stock, m)
    numbers, f = np.empty_like(catch), np.full_like(catch, TYPICAL_F)
    for _ in range(3):
        # The last year, and the oldest ages, have no later catches to work back from.
        numbers[:] = catch / catch_numbers(1.0, f, f + m)
        last = catch.shape[1] - (2 if stock.plus_group else 1)
        for year in range(len(catch) - 2, -1, -1):
            survivors = numbers[year + 1, 1 : last + 1] * np.exp(m[year, :last])
            numbers[year, :last] = survivors + catch[year, :last] * np.exp(m[year, :last] / 2)
            f[year, :last] = np.log(numbers[year, :last] / survivors)
        f = np.clip(f, 1e-4, 2.0)
        f[-1, :last] = np.median(f[-6:-1, :last], axis=0)
    return _guess(stock, numbers, f, catch)


def stock_reduction(stock: Stock, selectivity: Floats | None = None) -> FirstGuess:
    """A stock with level recruitment, unfished at first, from which the catch's weight is taken.

    It serves where most years have no ages, so that there are no year classes to follow back.
    Without a ``selectivity`` by age, the fish are caught as they mature.
    """
    m, weights = stock.at_age("natural_mortality"), stock.at_age("catch_weights")
    if selectivity is None:
        selectivity = np.maximum(stock.at_age("maturity").mean(axis=0), 0.05)
    taken = (_filled_catch(stock, m) * weights).sum(axis=1)
    if stock.landings is not None:
        landed = on_years(stock, stock.landings).sum(axis=1).to_numpy()
        taken = np.where(landed > 0, landed, taken)
    unfished = survivorship(m[0], stock.plus_group)
    least = taken.max() / (unfished * weights.mean(axis=0)).sum()
    # Many sizes of stock are tried at once, along the first axis.
    recruits = least * np.geomspace(0.1, 1000, 200)[:, None]
    numbers, f = np.empty((2, len(recruits), *m.shape))
    alive = recruits * unfished
    for year, catch in enumerate(taken):
        exposed = (alive * np.exp(-m[year] / 2) * selectivity * weights[year]).sum(axis=1)
        harvest = np.clip(catch / exposed, 1e-6, 0.8)[:, None]
        numbers[:, year], f[:, year] = alive, -np.log1p(-harvest) * selectivity
        between, oldest = aged(alive * np.exp(-f[:, year] - m[year]), stock.plus_group)
        alive = np.column_stack([recruits, between, oldest])
    size = (numbers * selectivity * weights.mean(axis=0)).sum(axis=2)
    best = int(np.argmax([*(size.min(axis=1) / size[:, 0] >= _LOWEST_SHARE)[:-1], True]))
    return _guess(stock, numbers[best], f[best], catch_numbers(numbers[best], f[best], f[best] + m))


def _guess(stock: Stock, numbers: Floats, f: Floats, catch: Floats) -> FirstGuess:
    ssb = (numbers * stock.at_age("stock_weights") * stock.at_age("maturity")).sum(axis=1)
    if not (ssb > 0).all():
        raise InputError(
            f"no age has both maturity and weight in {stock.assessment_years[int(ssb.argmin())]}",
            remedy="Check the maturity and stock weight tables",
        )
    return FirstGuess(
        stock=stock,
        numbers=numbers,
        fleet_mortality={TOTAL: f},
        natural_mortality=stock.at_age("natural_mortality"),
        filled_catch=catch,
        typical_recruits=geometric_mean(numbers[:, 0]),
        typical_ssb=geometric_mean(ssb),
    )


def _filled_catch(stock: Stock, m: Floats) -> Floats:
    z = m + TYPICAL_F
    per_recruit = catch_numbers(survivorship(z, stock.plus_group), TYPICAL_F, z)
    logs = pd.DataFrame(np.nan, range(len(m)), range(m.shape[1]))
    if stock.catch_numbers is not None:
        given = on_years(stock, stock.catch_numbers).reindex(columns=list(stock.ages)).to_numpy()
        logs = pd.DataFrame(np.log(np.where(given > 0, given, np.nan) / per_recruit))
    if stock.landings is not None and logs.notna().to_numpy().mean() < 0.3:
        landed = on_years(stock, stock.landings).sum(axis=1).to_numpy()
        recruits = landed / (per_recruit * stock.at_age("catch_weights")).sum(axis=1)
        by_year = pd.Series(np.log(np.where(recruits > 0, recruits, np.nan)))
        logs = pd.concat([by_year] * m.shape[1], axis=1, ignore_index=True)
    if logs.isna().all(axis=None):
        raise InputError(
            "the stock has no catch above zero, so nothing sets its size",
            remedy="Give catch numbers at age or landings",
        )
    by_age = logs.mean().interpolate(limit_direction="both")
    by_year = (logs - by_age).mean(axis=1).interpolate(limit_direction="both")
    filled = logs.fillna(pd.DataFrame(np.add.outer(by_year.to_numpy(), by_age.to_numpy())))
    catch: Floats = per_recruit * np.exp(filled.to_numpy())
    return catch
