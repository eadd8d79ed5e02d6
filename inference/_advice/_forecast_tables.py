"""What the forecast assumes, and the numbers at age that it gives."""

from typing import Any

import numpy as np
import pandas as pd

from ...data._parts._frames import runs
from ...models.population._ages import FishedAges
from ...models.population._projector import fished
from ...models.population._year import FishedYear
from ._advice_table import catch_parts
from ._assumptions import MORTALITY
from ._forecast_biology import GIVEN
from ._intermediate_year import ForecastStart, intermediate_basis
from ._posterior import PooledPosterior
from ._stated import AT_AGE, SELECTIVITY
from ._summaries import interval_columns

_FORECAST = "the forecast"


def advised_years(
    posterior: PooledPosterior, start: ForecastStart, advised: FishedYear
) -> dict[int, FishedYear]:
    """Any intermediate year, the ``advised`` one, and the next at the same F."""
    years = {start.year: advised, start.year + 1: fished(advised.following, advised.fbar)}
    if start.year == posterior.intermediate_year:
        return years
    return {start.year - 1: start.intermediate} | years


def assumptions_table(posterior: PooledPosterior, years: dict[int, FishedYear]) -> pd.DataFrame:
    """``forecast_assumptions`` of `Advice`."""
    settings, advice_year = posterior.settings, posterior.advice_year
    rows: list[tuple[str, int, Any, str]] = []
    if (before := years.get(advice_year - 1)) is not None:
        parts = catch_parts(before.catch, before.landed)
        figures = {"fbar": before.fbar} | (
            parts if parts["discards"].any() else {"catch": before.catch}
        )
        rows += [(k, advice_year - 1, v, intermediate_basis(posterior)) for k, v in figures.items()]
    for year in (year for year in years if year <= advice_year):
        basis = "the assessment" if year == posterior.last_year else _FORECAST
        if year == advice_year and not np.allclose(years[year].ssb, years[year].population.ssb(0)):
            basis += ", under the advice"
        rows.append(("ssb", year, years[year].ssb, basis))
    if posterior.has_ages:
        recruits = {y: x.numbers[:, 0] for y, x in years.items() if isinstance(x, FishedAges)}
        for year, numbers in sorted((settings.recruits | recruits).items()):
            rows.append(("recruits", year, numbers, posterior.assumptions.recruitment_basis(year)))
    for name in ("last_quota", "last_advice"):
        if (last := getattr(settings, name)) is not None:
            rows.append((name, advice_year - 1, last, GIVEN))
    return pd.DataFrame(
        {"quantity": name, "year": year} | interval_columns("value", draws) | {"basis": basis}
        for name, year, draws, basis in rows
    )


def _at_age(posterior: PooledPosterior, name: str, year: int) -> Any:
    structure = posterior.assumptions.structure(year)
    if name in (SELECTIVITY, MORTALITY, "catch_weights"):
        return np.median(np.atleast_2d(getattr(structure, name)), axis=0)
    return np.median(np.atleast_2d(structure._means.of(name)), axis=0)


def inputs_table(posterior: PooledPosterior, years: dict[int, FishedYear]) -> pd.DataFrame | None:
    """``forecast_inputs`` of `Advice`."""
    if not posterior.has_ages:
        return None
    return pd.DataFrame(
        {"quantity": name, "year": year, "age": age, "value": value, "basis": basis}
        for name in AT_AGE
        for year in years
        for basis in [posterior.assumptions.basis(name, year)]
        for age, value in zip(posterior.stock.ages, _at_age(posterior, name, year), strict=True)
    )


def numbers_table(posterior: PooledPosterior, years: dict[int, FishedYear]) -> pd.DataFrame | None:
    """``forecast_numbers`` of `Advice`."""
    tables = [
        pd.DataFrame(
            {"year": year, "age": posterior.stock.ages}
            | interval_columns("numbers", one.numbers.T)
            | interval_columns("fishing_mortality", one.fishing_mortality.T)
            | interval_columns("catch_numbers", one.catch_numbers().T)
        )
        for year, one in years.items()
        if isinstance(one, FishedAges)
    ]
    return pd.concat(tables, ignore_index=True) if tables else None


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def forecast_notes(posterior: PooledPosterior, years: dict[int, FishedYear]) -> list[str]:
    """Where the advice year's biology comes from, and any recruitment that the user has stated."""
    if not posterior.has_ages:
        return []
    assumed, year, settings = posterior.assumptions, posterior.advice_year, posterior.settings
    words = {"stock_weights": "stock weights", "catch_weights": "catch weights"}
    words |= {"maturity": "maturity", MORTALITY: "M", SELECTIVITY: SELECTIVITY}
    if posterior.stock.landed_fraction is not None or "landed_fraction" in settings.forecast_at_age:
        words["landed_fraction"] = "landed shares"
    bases: dict[str, list[str]] = {}
    for name, word in words.items():
        bases.setdefault(assumed.basis(name, year), []).append(word)
    listed = "; ".join(f"for {_and(names)}, {basis}" for basis, names in bases.items())
    notes = [f"The forecast for {year} takes: {listed}."]
    if settings.forecast_recruitment != "curve" or settings.recruits:
        recruits: dict[str, list[int]] = {}
        for one in sorted({*years, *settings.recruits}):
            recruits.setdefault(assumed.recruitment_basis(one), []).append(one)
        listed = "; ".join(f"in {runs(own)}, {basis}" for basis, own in recruits.items())
        notes.append(f"The forecast's recruits are: {listed}.")
        if settings.forecast_recruitment == "geometric-mean" or settings.recruits:
            notes[-1] += " A mean or a given figure does not vary, so the risks are understated."
    if not settings.survival_bias_correction:
        notes.append("The forecast's process errors in survival have a median of 1.")
    return notes
