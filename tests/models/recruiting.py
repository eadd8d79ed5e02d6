"""A stock with any recruitment curve, simulated without the package's formulas."""

import numpy as np
import pandas as pd

from skrei.data import Index, Stock


def simulate_recruiting(curve, seed=1):
    """A stock that is fished down and let recover, its SSB, and its unfished SSB per recruit.

    ``curve`` gives the mean number at age 1 from the SSB of the year before.
    """
    rng = np.random.default_rng(seed)
    years, m, sd = 50, 0.3, 0.06
    weight, maturity = np.array([0.4, 1.0, 1.8, 2.6]), np.array([0, 0.5, 1, 1])
    level = np.exp(
        np.interp(np.arange(years), [0, 6, 18, 28, 36], np.log([0.1, 0.15, 1.3, 1.3, 0.1]))
    )
    f = level[:, None] * [0.4, 0.8, 1, 1] * rng.lognormal(0, 0.05, (years, 1))
    per_recruit = np.exp(-m * np.arange(4)) / [1, 1, 1, 1 - np.exp(-m)]
    numbers = np.tile(8e4 * per_recruit, (years, 1))
    for year in range(1, years):
        left = numbers[year - 1] * np.exp(-f[year - 1] - m)
        numbers[year, 1:] = [left[0], left[1], left[2] + left[3]] * rng.lognormal(0, 0.02, 3)
        spawners = numbers[year - 1] @ (weight * maturity)
        numbers[year, 0] = curve(spawners) * rng.lognormal(-(sd**2) / 2, sd)

    def table(values, sd=0.0):
        seen = values * rng.lognormal(0, sd, (years, 4))
        return pd.DataFrame(seen, range(1970, 1970 + years), range(1, 5))

    survey = table(1e-3 * numbers * np.exp(-(f + m) / 2), 0.04).iloc[:, :-1]
    stock = Stock(
        name="recruiting",
        catch_numbers=table(numbers * f / (f + m) * (1 - np.exp(-f - m)), 0.04),
        stock_weights=table(weight),
        catch_weights=table(weight),
        maturity=table(maturity),
        natural_mortality=table(m),
        indices=(Index("survey", survey, timing=0.5),),
    )
    return stock, numbers @ (weight * maturity), per_recruit @ (weight * maturity)
