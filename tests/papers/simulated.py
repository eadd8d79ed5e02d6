"""Simulated stocks, written out longhand and without the package's formulas."""

import numpy as np
import pandas as pd

COD = {"f": 0.45, "natural_mortality": 0.18, "k": 0.1, "l_infinity": 137.5}


def stock(f, m, recruits, first_year, plus_group=False):
    """Numbers and catch by year and age."""
    z = f + m
    numbers = np.zeros(f.shape)
    numbers[0], numbers[:, 0] = first_year, recruits
    for year in range(1, len(f)):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = alive[:-1]
        numbers[year, -1] += plus_group * alive[-1]
    return numbers, numbers * f / z * (1 - np.exp(-z))


def apparent_mortality(rng, m, q, error_sd, years=25):
    """Z' and effort. Ages 6 and 7 have F = q f; older fish meet another fishery too."""
    effort = np.linspace(100, 700, years) * rng.lognormal(0, 0.15, years)
    f = 0.3 + 0.0005 * effort[:, None] * rng.lognormal(0, 0.2, (years, 9))
    f[:, :2] = np.outer(effort, q) * rng.lognormal(0, error_sd, (years, 2))
    numbers, catch = stock(f, m, np.ones(years), np.ones(9))
    # Beyond the table fish are caught at F = 0.8.
    later = numbers * np.exp(-f - m) * 0.8 / (0.8 + m)
    for year in reversed(range(years - 1)):
        later[year, :-1] = catch[year + 1, 1:] + later[year + 1, 1:]
    index = range(1950, 1950 + years)
    table = pd.DataFrame(np.log((catch + later) / later), index, range(6, 15))
    return table, pd.Series(effort, index)


def age_samples(rng, survival, year_class_sd, size, years=4):
    """Counts in the groups 5, 6, 7-8 and 9+, from year classes of lognormal strength."""
    ages = np.arange(150)
    strength = rng.lognormal(0, year_class_sd, years + ages.size)
    rows = []
    for year in range(years):
        groups = np.add.reduceat(strength[year + 149 - ages] * survival**ages, [0, 1, 2, 4])
        rows.append(rng.multinomial(size, groups / groups.sum()))
    return [5, 6, "7-8", "9+"], np.array(rows)


def catch_at_length(l50, selection_range, *, width=1.0, recruits_at=None, **changes):
    """Midpoints, catch per recruit and its whole weight, stepping one cohort through its life."""
    p = COD | changes
    step = 0.001
    length = p["l_infinity"] * (1 - np.exp(-p["k"] * np.arange(step / 2, 60, step)))
    f = p["f"] * (1 + np.tanh(np.log(3) * (length - l50) / selection_range)) / 2
    if recruits_at is not None:
        f = f / (1 + np.exp(-(length - recruits_at) / 3))
    z = (f + p["natural_mortality"]) * step
    caught = f * step * np.exp(-np.cumsum(z) + z / 2)
    edges = np.arange(10, p["l_infinity"] + width, width)
    numbers = np.diff(np.interp(edges, length, np.cumsum(caught)))
    return edges[1:] - width / 2, numbers, caught @ length**3


def tretyak_rate(t, maturity_age, lifespan, a1, minimum):
    """Eqs. 9 and 11 as printed."""
    k1 = (lifespan + 1 - maturity_age) ** 2 / maturity_age**3

    def curve(t):
        logs = np.log(t) + k1 * maturity_age * np.log(lifespan + 1 - t)
        return a1 / maturity_age * ((1 - k1 * maturity_age) * t - (lifespan + 1) * logs)

    return curve(t) - curve(maturity_age) + minimum


def tretyak_means(ages, **curve):
    within = (np.arange(400) + 0.5) / 400
    return tretyak_rate(np.add.outer(ages, within), **curve).mean(axis=-1)


def maturity_ages(years, wave=0.3):
    return (
        6.4 + 3.254 / (1 + np.exp(0.145 * years - 286.296)) + wave * np.cos(0.58 * (years - 1945))
    )


def covariate_table(rng, error_sd, size=30):
    """Eq. 38 in the paper's own coefficients, and the M that it gives without error."""
    j, weight = np.arange(size), rng.lognormal(0.5, 0.2, size)
    temperature, deviation = rng.normal(4, 0.5, size), rng.normal(0, 0.4, size)
    inner = 0.3 * temperature + 0.3 * np.exp(0.5 * deviation)
    truth = 0.2 * weight**-0.3 * np.exp(-0.005 * j + 0.06 * np.exp(inner))
    table = {"year_class": 1950 + j, "weight": weight, "temperature": temperature}
    table |= {
        "maturity_deviation": deviation,
        "mortality": truth * rng.lognormal(0, error_sd, size),
    }
    return pd.DataFrame(table), truth
