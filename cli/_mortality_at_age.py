"""The methods of ``skrei mortality`` from Tretyak (2000)."""

import numpy as np
import pandas as pd

from .. import data
from ..models import Floats, classical
from ._methods import THREE, ZERO, load_table, require_numbers, with_error
from ._results import Results, columns, sampled, values, with_limits

_USUAL_M = np.full(1, 0.2)


def life_history(
    maturity_age: Floats,
    virtual_population: Floats,
    k: Floats,
    lifespan: Floats | None = None,
    largest_length: Floats | None = None,
    l_infinity: Floats | None = None,
    peak_age: Floats | None = None,
    t0: Floats = ZERO,
    exponent: Floats = THREE,
    recruit_age: int = 3,
    m: Floats = _USUAL_M,
) -> Results:
    """M at age from a year class's life history, and its biomass beside that at a constant M."""
    growth = {"k": k[:, None], "t0": t0[:, None], "exponent": exponent[:, None]}
    life = {
        "maturity_age": maturity_age[:, None],
        "lifespan": _lifespan(lifespan, largest_length, l_infinity, growth["k"], growth["t0"]),
        "virtual_population": virtual_population[:, None],
    }
    if peak_age is None:
        curve = classical.TretyakCurve.from_life_history(**life, recruit_age=recruit_age)
    else:
        curve = classical.TretyakCurve.from_peak_age(
            peak_age[:, None], **life, **growth, recruit_age=recruit_age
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


def year_classes(
    table: str,
    last_age: int,
    rng: np.random.Generator,
    largest_length: Floats | None = None,
    l_infinity: Floats | None = None,
    recruit_age: int = 3,
    cv: float = 0.0,
) -> Results:
    """M by fishing year; columns year_class, maturity_age, virtual_population, lifespan or k."""
    found = load_table(table, "year_class", "maturity_age", "virtual_population")
    used = [c for c in ("maturity_age", "virtual_population", "lifespan", "k", "t0") if c in found]
    require_numbers(found, used, table)
    drawn = {c: with_error(found[c].to_numpy(float), cv * (c != "t0"), rng) for c in used}
    if "lifespan" not in drawn and "k" not in drawn:
        raise data.InputError("there is no column 'lifespan' or 'k'", path=table)
    if "lifespan" not in drawn or largest_length is not None or l_infinity is not None:
        given = ZERO if "lifespan" in drawn else None
        growth = drawn.get("k", ZERO), drawn.get("t0", ZERO)
        drawn["lifespan"] = _lifespan(given, largest_length, l_infinity, *growth)
    curve = classical.TretyakCurve.from_life_history(
        maturity_age=drawn["maturity_age"][..., None],
        lifespan=drawn["lifespan"][..., None],
        virtual_population=drawn["virtual_population"][..., None],
        recruit_age=recruit_age,
    )
    if last_age < recruit_age:
        raise data.InputError(f"--last-age is below the age at recruitment, {recruit_age}")
    ages, born = np.arange(recruit_age, last_age + 1), found["year_class"].astype(int)
    parameters = {
        name: np.asarray(getattr(curve, name))[..., 0] for name in ("lifespan", "a1", "minimum")
    }
    results: Results = {"curves": columns({"year_class": born.to_numpy()}, parameters)}
    for suffix, cells in with_limits(curve.mean(ages)).items():
        by_year = classical.by_fishing_year(pd.DataFrame(cells, born, ages))
        results[f"natural_mortality{suffix}"] = by_year.reset_index()
    return results


def fitted_curve(table: str, rng: np.random.Generator, posterior: bool = False) -> Results:
    """Tretyak's curve through estimates of M; columns age, mortality."""
    found = load_table(table, "age", "mortality")
    curve = classical.TretyakCurve.from_mortality(found["age"], found["mortality"])
    results: Results = {
        "curve": {name: float(value) for name, value in vars(curve).items()},
        "fitted": found.assign(fitted=curve.mean(found["age"])),
    }
    if posterior:
        results |= sampled(classical.tretyak_model(found["age"], found["mortality"]), rng)
    return results


def maturity_trend(
    table: str, rng: np.random.Generator, harmonics: int = 0, posterior: bool = False
) -> Results:
    """A logistic trend with harmonics; columns year_class, maturity_age."""
    found = load_table(table, "year_class", "maturity_age").astype({"year_class": int})
    born, age = found["year_class"], found["maturity_age"]
    fit = classical.MaturityTrend.fit(born, age, harmonics=harmonics)
    results: Results = {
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
            classical.maturity_trend_model(born, age, frequencies=fit.frequencies), rng
        )
    return results


def regression(table: str, rng: np.random.Generator, posterior: bool = False) -> Results:
    """M at one age from covariates; columns year_class, weight, temperature, mortality."""
    found = load_table(table, "year_class", "weight", "temperature").astype({"year_class": int})
    fit = classical.MortalityRegression.fit(found)
    results: Results = {
        "coefficients": fit.coefficients,
        "centres": fit.centres,
        "fitted": found.assign(fitted=fit.predict(found)),
    }
    if posterior:
        results |= sampled(classical.mortality_regression_model(found), rng)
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
    raise data.InputError("give either the lifespan, or --largest-length and --l-infinity")
