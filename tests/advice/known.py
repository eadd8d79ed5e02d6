"""Fits whose draws are stated, so that the right advice can be worked out by hand."""

import numpy as np
import pandas as pd
import xarray as xr

from skrei.data import Index, Stock
from skrei.inference import Diagnostics, Fit, SamplerSettings
from skrei.inference._record import Record
from skrei.models import ModelSettings

YEARS = np.arange(2001, 2011)
WEIGHTS = np.array([0.2, 0.6, 1.2, 2.0, 3.0, 4.5])
MATURITY = np.array([0, 0.2, 0.8, 1, 1, 1])
SELECTIVITY = np.array([0.1, 0.5, 1, 1, 1, 1])
NUMBERS = np.array([1000.0, 700, 400, 200, 100, 90])
# Small simulations, for tests that are not about them.
QUICK = {"simulation_draws": 5, "simulation_years": 10, "rule_draws": 5, "rule_years": 3}
SMALL = QUICK | {"mesh": {"years": 2, "effort": 1, "age_shift": 1}}


def _fit(stock, settings, variables, recruitment_parameters=(), **coords):
    size = max(len(values) for _, values in variables.values())
    posterior = xr.Dataset(
        {
            name: (("chain", "draw", *dims), np.broadcast_to(v, (1, size, *v.shape[1:])).copy())
            for name, (dims, v) in variables.items()
        },
        {"year": list(stock.assessment_years), **coords},
    )
    verdict = Diagnostics(
        converged=True, max_rhat=1, min_ess_bulk=1, min_ess_tail=1, divergences=0, draws=size
    )
    record = Record(
        model=settings, sampler=SamplerSettings(), priors={}, parameters=[], assumptions=(),
        recruitment_parameters=list(recruitment_parameters), extensions=[], diagnostics=verdict,
        rounds=[], seconds={}, versions={},
    )  # fmt: skip
    return Fit(xr.DataTree.from_dict({"posterior": posterior}), stock, record)


def _scalars(**values):
    return {name: ((), np.atleast_1d(value).astype(float)) for name, value in values.items()}


def age_fit(
    *,
    scale=1.0,
    f=0.3,
    m=0.2,
    first_age=1,
    survey_year=False,
    recruitment="beverton-holt",
    curve=None,
    recruitment_sd=0.0,
    fleet_selectivity=None,
    weights=WEIGHTS,
    defaults="0.1",
    history=None,
    recruits=None,
    **stock_fields,
):
    """The same numbers and F every year. ``scale``, ``f`` and ``m`` may have a value a draw.

    ``history`` is a factor on the stock for each year up to 2010, and ``recruits`` their numbers.
    """
    ages = first_age + np.arange(6)
    history = np.ones(len(YEARS)) if history is None else np.asarray(history)
    years = np.arange(YEARS[-1] + 1 - len(history), YEARS[-1] + 1 + survey_year)

    def table(row, index=years):
        return pd.DataFrame([row] * len(index), index, ages)

    stock = Stock(
        name="known",
        catch_numbers=table(NUMBERS / 5, years[: len(history)]),
        stock_weights=table(weights),
        maturity=table(MATURITY),
        plus_group=True,
        indices=[Index("survey", table(NUMBERS))],
        **stock_fields,
    )
    fleets = fleet_selectivity or {"total": SELECTIVITY}
    scale, f, m = (np.reshape(x, (-1, 1, 1)) * np.ones((len(years), 1)) for x in (scale, f, m))
    numbers, by_fleet = scale * NUMBERS, np.stack([f * s for s in fleets.values()], axis=1)
    numbers[:, : len(history)] *= history[:, None]
    if recruits is not None:
        numbers[..., 0] = scale[..., 0] * recruits
    total = by_fleet.sum(axis=1)
    caught = numbers * total / (total + m) * (1 - np.exp(-total - m))
    curve = curve or {
        "steepness": 0.7,
        "half_saturation_ssb": 200 * scale[:, 0, 0],
        "unfished_ssb_per_recruit": 1.6,
    }
    variables = {
        "numbers": (("year", "age"), numbers),
        "fishing_mortality": (("fleet", "year", "age"), by_fleet),
        "natural_mortality": (("year", "age"), m * np.ones(6)),
        "ssb": (("year",), numbers @ (weights * MATURITY)),
        "fbar": (("year",), f[..., 0]),
        "catch": (("year",), caught @ weights),
        "recruits": (("year",), numbers[..., 0]),
        "recruitment_deviation": (("year",), np.zeros((1, len(years)))),
    } | _scalars(survival_sd=0, recruitment_sd=recruitment_sd, **curve)
    fbar = (int(ages[2]), int(ages[5]))
    settings = ModelSettings(recruitment=recruitment, fbar=fbar, defaults=defaults)
    return _fit(stock, settings, variables, curve, age=ages, fleet=list(fleets))


def schaefer_fit(biomass=600.0, f=0.1, defaults="0.1", capacity=1000, r=0.4):
    """By default r = 0.4 and K = 1000, with no process error."""
    series = pd.DataFrame({"total": 60.0}, YEARS)
    index = Index("cpue", series.set_axis(["index"], axis=1), kind="exploitable_biomass")
    flat = np.ones((1, len(YEARS)))
    biomass = np.reshape(biomass, (-1, 1))
    variables = {
        name: (("year",), value * flat)
        for name, value in {"biomass": biomass, "ssb": biomass, "fbar": f, "catch": 60}.items()
    } | _scalars(growth_rate=r, carrying_capacity=capacity, shape=2, process_sd=0)
    stock = Stock(name="known", landings=series, indices=[index])
    return _fit(stock, ModelSettings(production="schaefer", defaults=defaults), variables)
