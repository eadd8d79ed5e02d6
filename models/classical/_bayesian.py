"""PyMC models for the methods that estimate from data. `skrei.inference.classical` samples them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from .._arguments import finite, fraction, positive, require
from .._arrays import Floats, Tensor
from ..processes._tretyak import mean_mortality
from ._composition import AgeComposition
from ._covariates import coefficient_names, log_mortality, regression_data
from ._maturity import logistic_step, maturity_series, waves
from ._mortality_on_effort import aligned
from ._tretyak import mortality_at_age
from ._vpa import apparent_from_f, apparent_mortality_vpa

# Year classes in a plus group that get a strength of their own; older ones are average.
_PLUS_GROUP_CLASSES = 10
# Enough for log E, a very smooth function of M, to match the recursion's.
_NODES = 9
_REGRESSION_PRIOR_SD = {
    "weight": 1.0,
    "year_class": 0.02,
    "temperature": 0.2,
    "maturity_deviation": 0.2,
    "curvature": 1.0,
    "maturity_curvature": 1.0,
}


def catch_curve_model(
    composition: AgeComposition,
    *,
    from_age: int,
    sample_size: ArrayLike,
    last_age: int | None = None,
    years: Sequence[int] | None = None,
) -> pm.Model:
    """Build a catch curve on grouped ages, with year classes of varying strength.

    Numbers at age are year-class strength times survival to the power of age, as in Aasen's
    (1969) eq. 1 but with lognormal strengths. Each year's groups are a multinomial sample.

    Parameters
    ----------
    composition
        One year, or a row for each year. Years share their survival and their year classes.
    from_age, last_age
        The first fully recruited age, and the last age to use.
    sample_size
        The effective number of fish behind each year's whole composition: one number, or one a
        year. Only proportions are read from ``composition``, never counts.
    years
        The year of each row. By default they are consecutive.

    Returns
    -------
    A model of ``survival``, ``total_mortality`` and ``year_class_sd``.
    """
    require(composition.frequencies.ndim <= 2, "the composition must have one row for each year")
    first, last, found = composition._groups(from_age, last_age)
    require(first.size > 1, f"a catch curve needs two or more separate groups from age {from_age}")
    shares = np.atleast_2d(found / composition.frequencies.sum(axis=-1, keepdims=True))
    size = positive("the effective sample size", sample_size).reshape(-1, 1)
    year = np.arange(len(shares)) if years is None else finite("a year", years).astype(int)
    require(len(size) in (1, len(shares)), "give one sample size, or one for each year")
    require(year.shape == (len(shares),), "give one year for each row of the composition")
    require(shares.any(), f"no fish are aged {from_age} or more")

    plus = bool(np.isinf(last[-1]))
    ages = np.arange(from_age, int(first[-1] + _PLUS_GROUP_CLASSES if plus else last[-1] + 1))
    members = ((ages[:, None] >= first) & (ages[:, None] <= last)).astype(float)
    classes, cell = np.unique(year[:, None] - ages, return_inverse=True)
    with pm.Model() as model:
        survival = pm.Beta("survival", 1, 1)
        z = pm.Deterministic("total_mortality", -pt.log(survival))
        spread = pm.HalfNormal("year_class_sd", 0.7)
        strength = spread * pm.Normal("_year_class", 0, 1, shape=classes.size)
        numbers = pt.exp(strength[cell.reshape(year.size, -1)] - z * (ages - from_age))
        expected = pt.dot(numbers, members)
        if plus:
            older = pt.exp(spread**2 / 2 - z * ages.size) / (1 - survival)
            expected = expected + older * np.isinf(last).astype(float)
        share = expected / expected.sum(axis=-1, keepdims=True)
        # A multinomial likelihood that admits the fractional counts of an effective sample.
        pm.Potential("composition", (size * shares * pt.log(share)).sum())
    return model


def mortality_on_effort_model(
    apparent_mortality: pd.DataFrame,
    effort: pd.Series[float],
    *,
    ages: Sequence[int],
    terminal_f: float = 0.8,
    prior_mean: float = 0.3,
    prior_sd: float = 0.18,
) -> pm.Model:
    """Build a model of Z' from M + q f (Arctic Fisheries Working Group 1965, Annex).

    Z' depends on F = q f, on M, and on the share E of the survivors that are caught later. E
    comes from the year class's later Z' by Gulland's recursion, at the M being tried, so the bias
    that the paper corrects by re-running the VPA is in the likelihood. Errors are lognormal.

    Parameters
    ----------
    apparent_mortality, effort, ages, terminal_f
        As for `corrected_mortality_on_effort`. The ages share M; each has its own q.
    prior_mean, prior_sd
        Of the beta prior on M, which is taken to be below 1 a year.

    Returns
    -------
    A model of ``natural_mortality``, ``catchability`` by age and ``error_sd``.
    """
    table, work = aligned(apparent_mortality, effort, ages)
    fraction("the prior mean of M", prior_mean, zero=False, one=False)
    widest = np.sqrt(prior_mean * (1 - prior_mean))
    require(0 < prior_sd < widest, f"the prior sd of M must lie between 0 and {widest:.2g}")
    observed = table[list(ages)].to_numpy()
    year, age = np.nonzero(~np.isnan(observed + work[:, None]))
    require(np.bincount(age, minlength=len(ages)) >= 3, "each age needs Z' and effort in 3 years")
    require(np.ptp(work[year]) > 0, "effort does not vary, so M cannot be told from F")
    positive("apparent mortality at a chosen age", observed[year, age])
    positive("effort in a year with apparent mortality", work[year])
    column = table.columns.get_indexer(pd.Index(ages))[age]
    series = _later_exploitation(table, terminal_f, year, column)
    with pm.Model(coords={"age": list(ages)}) as model:
        m = pm.Beta("natural_mortality", mu=prior_mean, sigma=prior_sd)
        q = pm.LogNormal("catchability", np.log(0.3 / work[year].mean()), 1.5, dims="age")
        expected = apparent_from_f(q[age] * work[year], m, pt.exp(_polynomial(series, m)))
        error = pm.HalfNormal("error_sd", 0.5)
        pm.LogNormal("apparent_mortality", pt.log(expected), error, observed=observed[year, age])
    return model


def tretyak_model(ages: ArrayLike, mortality: ArrayLike) -> pm.Model:
    """Build a model of mean M in each year of age on Tretyak's curve, with lognormal errors.

    Its variables are the attributes of `TretyakCurve`, and ``error_sd``.

    Parameters
    ----------
    ages
        In years.
    mortality
        Mean M at each of those ages, per year.
    """
    age, m = mortality_at_age(ages, mortality)
    end = age.max() + 1
    with pm.Model() as model:
        expected = mean_mortality(
            age,
            maturity_age=pm.Uniform("maturity_age", max(age.min(), 0.5), end),
            lifespan=pm.Deterministic("lifespan", end + pm.LogNormal("_beyond", np.log(end), 0.5)),
            a1=pm.LogNormal("a1", np.log(0.1), 1),
            minimum=pm.LogNormal("minimum", np.log(0.2), 1),
        )
        pm.LogNormal("mortality", pt.log(expected), pm.HalfNormal("error_sd", 0.3), observed=m)
    return model


def maturity_trend_model(
    year_classes: ArrayLike, maturity_ages: ArrayLike, *, frequencies: Sequence[float] = ()
) -> pm.Model:
    """Build a model of Tretyak's trend in age at maturity, with harmonics of given frequencies.

    Its variables are ``final``, ``fall``, ``rate`` and ``midpoint`` as in `MaturityTrend`,
    ``error_sd``, and the expected ``maturity_age`` of each year class. Priors are weak, on the
    scale of the mean age and the length of the series.

    Parameters
    ----------
    year_classes
        Years of birth.
    maturity_ages
        Each year class's mean age at maturity, years.
    frequencies
        Of the harmonics, as in `MaturityTrend`.
    """
    year, age = maturity_series(year_classes, maturity_ages, len(frequencies))
    usual = age.mean()
    with pm.Model(coords={"year_class": year.astype(int)}) as model:
        rate = pm.LogNormal("rate", np.log(8 / np.ptp(year)), 0.7)
        midpoint = pm.Uniform("midpoint", year.min(), year.max())
        step = logistic_step(year, 0, 1, rate, midpoint)
        # The data fix the mean and the change over the series, not the asymptotes beyond it.
        level, change = pm.LogNormal("_level", np.log(usual), 0.3), pm.Normal("_change", 0, 0.3)
        seen = step[year.argmin()] - step[year.argmax()]
        fall = pm.Deterministic("fall", usual * change / seen)
        expected = pm.Deterministic("final", level - fall * step.sum() / year.size) + fall * step
        if len(frequencies):
            design = waves(year - year.min() + 1, positive("a frequency", frequencies))
            amplitudes = pm.Normal("_amplitudes", 0, 1, shape=design.shape[1])
            expected = expected + 0.03 * usual * pt.dot(design, amplitudes)
        pm.Deterministic("maturity_age", expected, dims="year_class")
        pm.Normal("observed", expected, pm.HalfNormal("error_sd", 0.1 * usual), observed=age)
    return model


def mortality_regression_model(table: pd.DataFrame) -> pm.Model:
    """Build `MortalityRegression` as a model with lognormal errors.

    Its variables are the coefficients, ``error_sd``, and the expected ``mortality`` in every row
    of the table. The priors take temperature in degrees and the maturity deviation in years.

    Parameters
    ----------
    table
        With ``weight``, ``temperature``, ``mortality`` and, for eq. 38, ``maturity_deviation``.
    """
    x, known, m, _ = regression_data(table)
    with pm.Model(coords={"row": np.arange(len(table))}) as model:
        coefficients = {"level": pm.Normal("level", np.log(0.2), 1)}
        for name in coefficient_names(x)[1:]:
            # Sampled on a unit scale, so that chains start within the prior.
            unit = pm.Normal(f"_{name}", 0, 1)
            coefficients[name] = pm.Deterministic(name, _REGRESSION_PRIOR_SD[name] * unit)
        expected = log_mortality(x, coefficients)
        pm.Deterministic("mortality", pt.exp(expected), dims="row")
        error = pm.HalfNormal("error_sd", 0.3)
        pm.LogNormal("observed", expected[np.flatnonzero(known)], error, observed=m)
    return model


def _later_exploitation(
    table: pd.DataFrame, terminal_f: float, year: Tensor, age: Tensor
) -> Floats:
    """Polynomials in M for log E at the end of the given cells, since PyMC cannot run a VPA."""
    m = (1 + np.polynomial.chebyshev.chebpts1(_NODES)) / 2
    _, start = apparent_mortality_vpa(
        table, natural_mortality=m[:, None, None], terminal_f=terminal_f
    )
    later = np.pad(start, ((0, 0), (0, 1), (0, 1)), constant_values=np.nan)[:, year + 1, age + 1]
    later = np.where(np.isnan(later), (terminal_f / (terminal_f + m))[:, None], later)
    return np.asarray(np.polyfit(m, np.log(later), _NODES - 1))


def _polynomial(coefficients: Floats, x: Tensor) -> Tensor:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = x * total + coefficient
    return total
