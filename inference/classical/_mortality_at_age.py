"""Natural mortality at age and the trend in maturity (Tretyak 2000), as tables."""

import numpy as np
import pandas as pd

from ...data import InputError
from ...models import Floats, classical
from ._draws import Seed
from ._inputs import LAST_AGE, Draws, Uncertain, checked_arithmetic, whole
from ._sources import TableSource, refusal, require_numbers, table_from
from ._tables import Tables, columns, sampled, values, with_limits


@checked_arithmetic()
def tretyak_mortality(
    *,
    maturity_age: float | Uncertain,
    virtual_population: float | Uncertain,
    k: float | Uncertain,
    lifespan: float | Uncertain | None = None,
    largest_length: float | Uncertain | None = None,
    l_infinity: float | Uncertain | None = None,
    peak_age: float | Uncertain | None = None,
    t0: float | Uncertain = 0.0,
    exponent: float | Uncertain = 3.0,
    recruit_age: int = 3,
    natural_mortality: float | Uncertain = 0.2,
    seed: Seed = None,
) -> Tables:
    """Estimate natural mortality at age from one year class's life history.

    Parameters
    ----------
    maturity_age, recruit_age
        The ages at 50% maturity and at recruitment, in years.
    virtual_population
        The year class's whole catch, in single fish.
    k, t0, exponent
        Von Bertalanffy growth in weight.
    lifespan
        The greatest possible age, in years.
    largest_length, l_infinity
        The largest known and the asymptotic length, in cm. Give these or ``lifespan``.
    peak_age
        The age of greatest biomass, if it is known.
    natural_mortality
        The constant M, per year, that the year class's biomass is compared under.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        The ``curve``'s parameters, and ``natural_mortality`` and ``relative_biomass`` by age.
        Uncertain inputs add ``curve_posterior``, and 95% limits in ``_low`` and ``_high`` columns.

    References
    ----------
    Tretyak (2000), eqs. 9 to 35.
    """
    draws = Draws(seed)
    growth = {name: x[:, None] for name, x in draws.each(exponent=exponent, k=k).items()}
    limit = draws.optional("l_infinity", l_infinity)
    largest = draws.optional("largest_length", largest_length)
    oldest = draws.optional("lifespan", lifespan)
    m = draws.one("natural_mortality", natural_mortality)
    mature, peak = draws.one("maturity_age", maturity_age), draws.optional("peak_age", peak_age)
    growth["t0"] = draws.one("t0", t0, "real")[:, None]
    life = {
        "maturity_age": mature[:, None],
        "virtual_population": draws.one("virtual_population", virtual_population)[:, None],
        "lifespan": _lifespan(oldest, largest, limit, growth["k"], growth["t0"]),
    }
    whole("recruit_age", recruit_age, least=1)
    if peak is None:
        curve = classical.TretyakCurve.from_life_history(**life, recruit_age=recruit_age)
    else:
        curve = classical.TretyakCurve.from_peak_age(
            peak[:, None], **life, **growth, recruit_age=recruit_age
        )
    found = {name: np.asarray(value) for name, value in vars(curve).items()}
    found["peak_age"] = curve.peak_age(**growth, recruit_age=recruit_age)
    ages = np.arange(recruit_age, int(life["lifespan"].min()) + 1)
    exogenous, endogenous = curve.components(ages)
    rates = {"year_mean": curve.mean(ages), "exogenous": exogenous, "endogenous": endogenous}
    biomass = {
        name: classical.year_class_biomass(ages, rate, **growth, recruit_age=recruit_age)
        for name, rate in (("tretyak", curve), ("constant_m", m[:, None]))
    }
    return values("curve", {name: value[:, 0] for name, value in found.items()}) | {
        "natural_mortality": columns({"age": ages}, rates),
        "relative_biomass": columns({"age": ages}, biomass),
    }


@checked_arithmetic()
def tretyak_mortality_by_year(
    table: TableSource,
    *,
    last_age: int,
    largest_length: float | Uncertain | None = None,
    l_infinity: float | Uncertain | None = None,
    recruit_age: int = 3,
    cv: float = 0.0,
    seed: Seed = None,
) -> Tables:
    """Estimate natural mortality by fishing year and age from several year classes' life histories.

    Parameters
    ----------
    table
        A DataFrame or a file, with the columns ``year_class``, ``maturity_age``,
        ``virtual_population`` in single fish, and ``lifespan`` or else ``k`` and any ``t0``.
    last_age, recruit_age
        The oldest and the youngest age of the result.
    largest_length, l_infinity
        The largest known and the asymptotic length, in cm. With ``k`` they give the lifespan.
    cv
        The coefficient of variation of each value in the table but ``t0``.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        Each year class's ``curves``, and ``natural_mortality`` by year and age, NaN where no year
        class reaches. Columns and tables ending in ``_low`` and ``_high`` hold any 95% limits.

    References
    ----------
    Tretyak (2000), eqs. 9 to 35.
    """
    draws = Draws(seed)
    limit = draws.optional("l_infinity", l_infinity)
    largest = draws.optional("largest_length", largest_length)
    whole("recruit_age", recruit_age, least=1)
    whole("last_age", last_age, most=LAST_AGE)
    found = table_from(table, "year_class", "maturity_age", "virtual_population")
    used = [c for c in ("maturity_age", "virtual_population", "lifespan", "k", "t0") if c in found]
    require_numbers(found, used)
    drawn = {c: draws.cells(found[c].to_numpy(float), 0 if c == "t0" else cv) for c in used}
    if "lifespan" not in drawn and "k" not in drawn:
        raise refusal(found, "there is no column 'lifespan' or 'k'")
    if "lifespan" not in drawn or largest is not None or limit is not None:
        zero = np.zeros(1)
        given = zero if "lifespan" in drawn else None
        growth = drawn.get("k", zero), drawn.get("t0", zero)
        drawn["lifespan"] = _lifespan(given, largest, limit, *growth)
    curve = classical.TretyakCurve.from_life_history(
        maturity_age=drawn["maturity_age"][..., None],
        lifespan=drawn["lifespan"][..., None],
        virtual_population=drawn["virtual_population"][..., None],
        recruit_age=recruit_age,
    )
    if last_age < recruit_age:
        raise InputError(f"`last_age` is below the age at recruitment, {recruit_age}")
    ages, born = np.arange(recruit_age, last_age + 1), found["year_class"].astype(int)
    parameters = {
        name: np.asarray(getattr(curve, name))[..., 0] for name in ("lifespan", "a1", "minimum")
    }
    results: Tables = {"curves": columns({"year_class": born.to_numpy()}, parameters)}
    for suffix, cells in with_limits(curve.mean(ages)).items():
        by_year = classical.by_fishing_year(pd.DataFrame(cells, born, ages))
        results[f"natural_mortality{suffix}"] = by_year.reset_index()
    return results


@checked_arithmetic()
def fit_tretyak_curve(table: TableSource, *, posterior: bool = False, seed: Seed = None) -> Tables:
    """Fit Tretyak's curve to estimates of natural mortality at age.

    Parameters
    ----------
    table
        A DataFrame or a file, with the columns ``age`` and ``mortality``, the mean M in that year
        of age. It needs five ages or more, spanning the minimum.
    posterior
        Whether to sample the Bayesian form too.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        The ``curve``'s parameters and the ``fitted`` table. On request, ``posterior`` and
        ``diagnostics``.

    References
    ----------
    Tretyak (2000), eqs. 9 and 11.
    """
    draws = Draws(seed)
    found = table_from(table, "age", "mortality")
    curve = classical.TretyakCurve.from_mortality(found["age"], found["mortality"])
    results: Tables = {
        "curve": {name: float(value) for name, value in vars(curve).items()},
        "fitted": found.assign(fitted=curve.mean(found["age"])),
    }
    if posterior:
        results |= sampled(classical.tretyak_model(found["age"], found["mortality"]), draws.rng)
    return results


@checked_arithmetic()
def fit_maturity_trend(
    table: TableSource, *, harmonics: int = 0, posterior: bool = False, seed: Seed = None
) -> Tables:
    """Fit a logistic trend, with harmonics, to the age at maturity of successive year classes.

    Parameters
    ----------
    table
        A DataFrame or a file, with the columns ``year_class`` and ``maturity_age``.
    harmonics
        How many of the strongest cycles to add. The posterior takes their frequencies as known.
    posterior
        Whether to sample the Bayesian form too.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        The ``trend``'s parameters, the ``fitted`` table and any ``harmonics``. On request,
        ``posterior`` and ``diagnostics``.

    References
    ----------
    Tretyak (2000), eqs. 36 and 37.
    """
    draws = Draws(seed)
    found = table_from(table, "year_class", "maturity_age").astype({"year_class": int})
    born, age = found["year_class"], found["maturity_age"]
    fit = classical.MaturityTrend.fit(born, age, harmonics=whole("harmonics", harmonics, least=0))
    results: Tables = {
        "trend": {
            name: getattr(fit, name) for name in ("final", "fall", "rate", "midpoint", "offset")
        },
        "fitted": found.assign(trend=fit.trend(born), cycles=fit.cycles(born)),
    }
    if harmonics:
        waves = {"frequency": fit.frequencies, "sine": fit.sines, "cosine": fit.cosines}
        results["harmonics"] = pd.DataFrame(waves)
    if posterior:
        results |= sampled(
            classical.maturity_trend_model(born, age, frequencies=fit.frequencies), draws.rng
        )
    return results


@checked_arithmetic()
def fit_mortality_regression(
    table: TableSource, *, posterior: bool = False, seed: Seed = None
) -> Tables:
    """Regress natural mortality at one age on weight, year class and temperature.

    Parameters
    ----------
    table
        A DataFrame or a file, with the columns ``year_class``, ``weight``, ``temperature``,
        ``mortality`` and, for eq. 38, ``maturity_deviation``. Rows with no mortality are predicted.
    posterior
        Whether to sample the Bayesian form too.
    seed
        The same seed gives the same draws.

    Returns
    -------
    dict
        ``coefficients``, the covariates' ``centres`` and the ``fitted`` table. On request,
        ``posterior`` and ``diagnostics``.

    References
    ----------
    Tretyak (2000), eqs. 38 to 41.
    """
    draws = Draws(seed)
    found = table_from(table, "year_class", "weight", "temperature").astype({"year_class": int})
    fit = classical.MortalityRegression.fit(found)
    results: Tables = {
        "coefficients": fit.coefficients,
        "centres": fit.centres,
        "fitted": found.assign(fitted=fit.predict(found)),
    }
    if posterior:
        results |= sampled(classical.mortality_regression_model(found), draws.rng)
    return results


def _lifespan(
    given: Floats | None, largest: Floats | None, l_infinity: Floats | None, k: Floats, t0: Floats
) -> Floats:
    if given is not None and largest is None and l_infinity is None:
        return given[:, None]
    if given is None and largest is not None and l_infinity is not None:
        return classical.tretyak_lifespan(
            largest[:, None], l_infinity=l_infinity[:, None], k=k, t0=t0
        )
    raise InputError("give either the lifespan, or `largest_length` and `l_infinity`")
