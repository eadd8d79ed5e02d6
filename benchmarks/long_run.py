"""Does a stock's history look like one of its model's own long runs?

    python benchmarks/long_run.py [FOLDER]

A FOLDER keeps the fits, and gives those that it has. Each draw's fitted history is ranked against
two simulations of that draw with fresh deviations: a replay from the first year under the F and
biology of each year, and as many years of the long run at the history's mean F. A rank is the
share of draws whose simulation has the lower value.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from measuring import default_fits
from scipy import stats

from skrei.inference import Fit
from skrei.inference._advice._posterior import PooledPosterior
from skrei.models import Floats
from skrei.models._arrays import floored_log
from skrei.models.deterministic import AgePopulation
from skrei.models.population._future import Future
from skrei.models.population._projector import projected
from skrei.models.processes._process import Rate
from skrei.models.processes._survival import SurvivalDeviation

DRAWS, BURN_IN = 300, 50


class Past(Future):
    """As in the fit, the survival deviations begin with the data that can show them."""

    def _effects(self, rate: Rate, series: str | None = None) -> Floats | None:
        effects = super()._effects(rate, series)
        if rate != "survival":
            return effects
        start = SurvivalDeviation("old")._first_year(self._parts[0].stock)
        later = [np.zeros_like(effects[:start]), effects[1:], effects[-1:]]
        return np.concatenate(later)[: len(effects)]


def replayed(posterior: PooledPosterior, *, random: bool = True) -> Floats:
    """Log SSB by year and draw."""
    stock, (draws,) = posterior.stock, posterior.parts
    f, m = draws.get("fishing_mortality").sum(axis=1), draws.get("natural_mortality")
    yearly = [
        replace(
            posterior.age_structure(range(year, year + 1)),
            natural_mortality=m[:, row],
            selectivity=f[:, row],
        )
        for row, year in enumerate(stock.years)
    ]
    # A future starts from the last values of the deviations, and a replay from the first.
    names = "survival_effect", "recruitment_deviation"
    backwards = {name: draws.variables[name][..., ::-1] for name in names}
    draws = replace(draws, variables={**draws.variables, **backwards})
    shocks = posterior.shocks if random else posterior.shocks._replace(seed=None)
    future = Past([draws], shocks, len(yearly)).of_ages(yearly[1:] + yearly[-1:], np.ones(DRAWS))
    parents = (draws.get("ssb", 0),) * stock.ages[0]
    start = AgePopulation(yearly[0], draws.get("numbers", 0), parents)
    return floored_log(np.array([year.ssb for year in projected(start, 1.0, future)]))


def long_run(posterior: PooledPosterior, years: int) -> Floats:
    """Log SSB by year and draw, after the burn-in."""
    f = posterior.draws("fbar")[:, : len(posterior.stock.years)].mean(axis=1)
    future = posterior.future(posterior.last_year + BURN_IN + years - 1, long_term=True)
    run = projected(posterior.last_population(), f, future)
    return floored_log(np.array([year.ssb for year in run]))[BURN_IN:]


def figures(result: Fit) -> dict[str, float]:
    posterior, years = PooledPosterior.of(result).thinned(DRAWS)[0], len(result.stock.years)
    history, replay = np.log(posterior.draws("ssb").T[:years]), replayed(posterior)
    whole = long_run(posterior, max(years, BURN_IN))
    run, calm = whole[:years], replayed(posterior, random=False)
    # What F and the biology alone would do, moved to the middle of the random replays.
    calm += np.median(replay - calm, axis=1, keepdims=True)

    old = np.median(posterior.draws("survival_effect", 1), axis=0)[:years]
    f = np.log(np.median(posterior.draws("fbar"), axis=0)[:years])

    def dip(logs: Floats) -> Floats:
        return logs.min(axis=0) - logs.mean(axis=0)

    return {
        "replay: spread": np.mean(replay.std(axis=0) < history.std(axis=0)),
        "replay: lowest": np.mean(replay.min(axis=0) < history.min(axis=0)),
        "replay: luck": np.mean((replay - calm).std(axis=0) < (history - calm).std(axis=0)),
        "long run: spread": np.mean(run.std(axis=0) < history.std(axis=0)),
        "long run: lowest": np.mean(dip(run) < dip(history)),
        "luck with F": np.median(stats.pearsonr(history - calm, calm, axis=0).statistic),
        "old survival with F": np.corrcoef(old[old != 0], f[old != 0])[0, 1],
        "range": np.exp(np.ptp(np.quantile(whole[:BURN_IN], [0.025, 0.975]))),
        "unfished": np.median(posterior.long_term.equilibrium(0.0).ssb / np.exp(history.max(0))),
    }


if __name__ == "__main__":
    fits = default_fits(next(iter(sys.argv[1:]), None))
    table = pd.DataFrame.from_dict({name: figures(one) for name, one in fits}, orient="index")
    ranks = table.filter(like=":")
    uniform = ranks.apply(lambda own: stats.kstest(own, "uniform").pvalue)
    table.loc["median"], table.loc["p if uniform"] = table.median(), uniform
    print(table.to_string(float_format="{:.3g}".format))
