"""What a model is built from, apart from its stock."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from ...data import InputError, Stock
from ...data._common import Settings, overlaid, validated
from .._priors import Prior


class ModelSettings(Settings):
    """The ``[model]`` and ``[priors]`` tables of ``stock.toml``, and keywords of `build_model`."""

    _table = "model"

    natural_mortality: str = Field(
        default="estimated", description="fixed, estimated, constant, lorenzen or tretyak"
    )
    m_trend: bool = Field(default=False, description="let log M follow a straight line over time")
    m_covariates: tuple[str, ...] = Field(
        default=(), description="columns of the covariates table that log M follows"
    )
    recruitment: str = Field(
        default="beverton-holt",
        description="beverton-holt, ricker, hockey-stick, mean or random-walk",
    )
    recruitment_ar1: bool = Field(
        default=False, description="correlate the deviations of successive year classes"
    )
    fbar: tuple[int, int] | None = Field(
        default=None,
        description="first and last age of mean F; by default those of the middle 80% of the catch",
    )
    f_plateau_age: int | None = Field(
        default=None, description="the age from which F is level; by default the last but one"
    )
    biology_years: int = Field(
        default=10, ge=1, description="recent years of weights, maturity and M behind steepness"
    )
    catchability_drift: tuple[str, ...] = Field(
        default=(), description="indices and effort series whose catchability has a trend"
    )
    density_dependence: tuple[str, ...] = Field(
        default=(), description="indices and effort series whose catchability follows abundance"
    )
    observation_errors: Literal["lognormal", "student-t"] = Field(
        default="lognormal", description="lognormal, or student-t to give outliers less weight"
    )
    age_correlation: bool = Field(
        default=False, description="correlate the errors of neighbouring ages within a year"
    )
    production: Literal["schaefer", "fox", "pella-tomlinson"] | None = Field(
        default=None,
        description="schaefer, fox or pella-tomlinson, which is the default without age data",
    )
    priors: dict[str, Prior] = Field(
        default={}, description="priors by parameter name, in place of the defaults"
    )

    @property
    def kind(self) -> str:
        """``age-structured`` or ``production``."""
        return "production" if self.production else "age-structured"

    def _recent_years(self, stock: Stock) -> tuple[int, ...]:
        return stock.years[-self.biology_years :]

    def describe(self) -> str:
        """The main choices, in a few words."""
        if self.production:
            return f"{self.production} surplus production"
        return f"age-structured, M {self.natural_mortality}, {self.recruitment} recruitment"


def resolve_settings(stock: Stock, overrides: Mapping[str, Any]) -> ModelSettings:
    """The settings of a stock's ``stock.toml``, with ``overrides`` in their place."""
    given = overrides.get("priors", stock.settings["model"].get("priors")) or {}
    if not isinstance(given, Mapping):
        raise InputError(f"priors is {given!r}", remedy="Give priors by the name of the parameter")
    priors = {
        name: validated(Prior, prior, f"the prior for {name}")
        for name, prior in overlaid("priors", stock.settings["priors"], given).items()
    }
    return ModelSettings._resolve(stock.settings, {**overrides, "priors": priors})
