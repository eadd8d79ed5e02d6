"""Simulated stocks with a known truth. Written without the package's formulas, to test them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from skrei.data import Index, Stock


def _ar1(errors, correlation):
    """Independent errors made a stationary AR(1) series with the same sd, along the last axis."""
    series = errors.copy()
    for t in range(1, series.shape[-1]):
        innovation = np.sqrt(1 - correlation**2) * errors[..., t]
        series[..., t] = correlation * series[..., t - 1] + innovation
    return series


def simulate_stock(
    seed=1,
    *,
    years=25,
    ages=5,
    first_age=1,
    m=0.2,
    true_m=None,
    steepness=0.75,
    unfished_recruits=1e5,
    recruitment_sd=0.5,
    huge_year_classes=0.0,
    survival_sd=0.08,
    f_path=(0.1, 0.7, 0.3),
    f_sd=0.1,
    dome=1.0,
    catch_sd=0.15,
    index_sd=0.2,
    catchability=1e-3,
    drift=0.0,
    zeros=0.0,
    effort=False,
    survival_deviation_sd=(0.0, 0.0),
    survival_persistence=0.85,
    recruitment_autocorrelation=0.0,
    age_correlation=0.0,
    centred=False,
    total_catch_sd=None,
):
    """An age-structured stock with Beverton-Holt recruitment and one survey, and its truth.

    ``m`` is what the stock's table says, and ``true_m`` (a number, by age, or by year and age)
    what acts. F follows ``f_path`` through the years. ``huge_year_classes`` is the share that are
    15 times the usual size, and ``zeros`` the share of the smallest observations given as zero.
    ``dome`` is a factor on the catchability of the oldest fish, in the fishery and the survey.

    The last six give the default model's processes, which ``PERSISTENT`` turns on: AR(1) survival
    deviations with an sd for the youngest age and one for the oldest, AR(1) recruitment deviations,
    observation errors that follow an AR(1) over the ages of a year, survival deviations whose
    mean is zero, and catch at age that is raised to a total weight with an error of its own.
    """
    rng = np.random.default_rng(seed)
    age, year = first_age + np.arange(ages), 1990 + np.arange(years)
    mortality = np.broadcast_to(m if true_m is None else true_m, (years, ages))
    weight = 5 * (1 - np.exp(-(age + 0.5) * 2 / age[-1])) ** 3
    rank = np.arange(ages)
    maturity = np.where(rank > 0, 1 / (1 + np.exp(-1.5 * (rank - ages / 3))), 0)
    selectivity = 1 / (1 + np.exp(-1.5 * (np.minimum(rank, ages - 2) - ages / 5)))
    decline = np.interp(rank, [ages / 2, ages - 1], [1, dome])
    selectivity *= decline
    knots = np.linspace(0, years - 1, len(f_path))
    level = np.exp(np.interp(np.arange(years), knots, np.log(f_path)))
    noise = 0.9 * rng.normal(size=(years, 1)) + 0.44 * rng.normal(size=(years, ages))
    noise[:, -1] = noise[:, -2]
    f = level[:, None] * selectivity * np.exp(f_sd * noise)
    z = f + mortality

    # A stream of their own, so that a stock has the same other errors with and without them.
    errors = np.random.default_rng([seed, 1]).standard_normal((2, years))
    young, old = np.array(survival_deviation_sd)[:, None] * _ar1(errors, survival_persistence)
    if centred:
        young, old = young - young[:-1].mean(), old - old[:-1].mean()
    deviation = np.linspace(young, old, ages, axis=1)
    # The plus group's is bounded by its M, so that it cannot grow without limit.
    bounded = np.hypot(mortality[:, -1], old) - old
    deviation[:, -1] = mortality[:, -1] - bounded

    def per_recruit(rate):
        alive = np.exp(-np.append(0, np.cumsum(rate[:-1])))
        alive[-1] /= 1 - np.exp(-rate[-1])
        return alive

    unfished_ssb = unfished_recruits * per_recruit(mortality[0]) @ (weight * maturity)
    numbers = np.zeros((years, ages))
    numbers[0] = unfished_recruits * per_recruit(z[0]) * np.exp(rng.normal(0, 0.3, ages))
    recruitment_errors = []
    for y in range(1, years):
        left = numbers[y - 1] * np.exp(deviation[y - 1] - z[y - 1])
        numbers[y, 1:] = left[:-1]
        numbers[y, -1] += left[-1]
        numbers[y, 1:] *= np.exp(rng.normal(0, survival_sd, ages - 1))
        share = numbers[max(y - first_age, 0)] @ (weight * maturity) / unfished_ssb
        mean = unfished_recruits * 4 * steepness * share
        mean /= 1 - steepness + (5 * steepness - 1) * share
        recruitment_errors.append(rng.normal(0, recruitment_sd))
        latest = _ar1(np.array(recruitment_errors), recruitment_autocorrelation)[-1]
        luck = np.exp(latest - recruitment_sd**2 / 2)
        numbers[y, 0] = mean * luck * (15 if rng.random() < huge_year_classes else 1)

    def table(values):
        return pd.DataFrame(np.broadcast_to(values, (years, ages)), index=year, columns=age)

    def observed(values, sd):
        seen = values * np.exp(_ar1(rng.normal(0, sd, values.shape), age_correlation))
        return table(np.where(seen < np.quantile(seen, zeros), 0, seen))

    catch = numbers * f / z * (1 - np.exp(-z))
    creep = np.exp(drift * (year - year.mean()))[:, None]
    survey = observed(catchability * creep * decline * numbers * np.exp(-z / 2), index_sd).iloc[
        :, :-1
    ]
    reported = observed(catch, catch_sd)
    if total_catch_sd is not None:
        total = catch @ weight * np.exp(rng.normal(0, total_catch_sd, years))
        reported = reported.mul(total / (reported @ weight), axis=0)
    stock = Stock(
        name="simulated",
        catch_numbers=reported,
        stock_weights=table(weight),
        catch_weights=table(weight),
        maturity=table(maturity),
        natural_mortality=table(m),
        effort=pd.DataFrame({"trawl": 1000 * level}, index=year) if effort else None,
        indices=(Index(name="survey", values=survey, timing=0.5),),
    )
    truth = SimpleNamespace(
        numbers=numbers,
        f=f,
        survival_deviations=np.array([young, old]),
        ssb=numbers @ (weight * maturity),
        half_saturation_ssb=unfished_ssb * (1 - steepness) / (5 * steepness - 1),
        fleet_catchability=selectivity[-1] / 1000,
    )
    return stock, truth


def simulate_production(seed=1, *, years=30, r=0.4, k=1000.0, index_sd=0.12, drift=0.0):
    """A Schaefer stock that is fished down and recovers, with one index, and its biomass."""
    rng = np.random.default_rng(seed)
    year = 1990 + np.arange(years)
    f = r * np.interp(np.linspace(0, 1, years), [0, 0.55, 0.7, 1], [0.15, 0.95, 0.35, 0.3])
    f *= np.exp(rng.normal(0, 0.1, years))
    biomass, catch, middle = np.zeros((3, years))
    now = 0.9 * k
    for y in range(years):
        biomass[y] = now
        for month in range(12):
            catch[y] += f[y] * now / 12
            now += now * (r * (1 - now / k) - f[y]) / 12
            if month == 5:
                middle[y] = now
        now *= np.exp(rng.normal(0, 0.04))
    index = 0.01 * middle * np.exp(drift * (year - year.mean()) + rng.normal(0, index_sd, years))
    cpue = Index(
        name="cpue", values=pd.DataFrame({"cpue": index}, index=year), kind="total_biomass"
    )
    landings = pd.DataFrame({"total": catch}, index=year)
    return Stock(name="simulated biomass", landings=landings, indices=(cpue,)), biomass


def awkward_stock(number):
    """One of a series of stocks that vary widely in size, noise and history."""
    rng = np.random.default_rng([number, 4])
    histories = [(0.1, 0.7, 0.3), (0.05, 0.1, 0.15), (0.6, 0.9, 0.8), (0.2, 0.5, 1.8, 1.5, 0.05)]
    m = rng.uniform(0.1, 0.5)
    return simulate_stock(
        number,
        years=int(rng.integers(15, 81)),
        ages=int(rng.integers(5, 16)),
        first_age=int(rng.integers(0, 4)),
        m=m,
        true_m=m * rng.choice([0.4, 1, 1, 2.5]),
        steepness=rng.uniform(0.4, 0.95),
        recruitment_sd=rng.uniform(0.2, 1.1),
        huge_year_classes=rng.choice([0, 0, 0.06]),
        survival_sd=rng.choice([0.001, 0.05, 0.2]),
        f_path=histories[number % 4],
        f_sd=rng.uniform(0.05, 0.3),
        catch_sd=rng.uniform(0.05, 0.6),
        index_sd=rng.uniform(0.15, 1.2),
        catchability=10 ** rng.uniform(-8, 4),
        zeros=rng.choice([0, 0.1, 0.3]),
    )[0]


# Options of `simulate_stock` that give a stock the persistent processes of the default model.
PERSISTENT = {
    "survival_deviation_sd": (0.1, 0.15),
    "survival_persistence": 0.85,
    "recruitment_autocorrelation": 0.5,
    "age_correlation": 0.5,
    "centred": True,
    "total_catch_sd": 0.05,
}
# Settings of `build_model` for a stock that was simulated without them.
PLAIN = {"survival_year_effect": False, "recruitment_ar1": False, "age_correlation": False}

# Options of `skrei assess` for SAM's default model. The ages of Fbar follow them.
AS_SAM = ("--natural-mortality", "fixed", "--recruitment", "random-walk", "--no-refits", "--fbar")
