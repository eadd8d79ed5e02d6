"""A fitted model: its draws, with all that is needed to advise on it or fit it again."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..data import InputError, Stock
from ..models import Floats, ModelSettings, Prior, Recruitment
from ..models.population._draws import Draws
from ..models.processes._recruitment_process import future_dynamics
from . import _storage
from ._intervals import interval, joined, parameter_table
from ._record import Record
from ._settings import SamplerSettings
from ._verdict import Diagnostics

if TYPE_CHECKING:
    from ..models import Model


class Fit:
    """The result of `fit` or `load_fit`.

    Attributes
    ----------
    data
        The draws, as an ``xarray.DataTree`` of ArviZ's groups; see `to_arviz`.
    stock, settings, sampler, priors
        What was fitted, and how.
    diagnostics
        The convergence verdict.
    assumptions
        What the model did with data that it could not fit as given.
    seconds
        The time that each stage of fitting took.
    versions
        Of Python and the libraries that made the fit.
    """

    def __init__(
        self, data: xr.DataTree, stock: Stock, record: Record, model: Model | None = None
    ) -> None:
        self.data = data
        self.data.attrs = {**_storage.attributes(stock, record)}
        self.stock = stock
        self.settings: ModelSettings = record.model
        self.sampler: SamplerSettings = record.sampler
        self.priors: Mapping[str, Prior] = MappingProxyType(record.priors)
        self.diagnostics: Diagnostics = record.diagnostics
        self.assumptions = record.assumptions
        self.seconds: Mapping[str, float] = MappingProxyType(record.seconds)
        self.versions: Mapping[str, str] = MappingProxyType(record.versions)
        self._record, self._model = record, model

    @property
    def kind(self) -> str:
        """``age-structured`` or ``production``."""
        return self.settings.kind

    @property
    def method(self) -> str:
        """``laplace`` for a quick fit, and ``nuts`` for one sampled by split HMC or NUTS."""
        return "laplace" if self.sampler.quick else "nuts"

    @property
    def seed(self) -> int:
        """The seed of the random draws."""
        return self.sampler.seed

    @property
    def model(self) -> Model:
        """The model that was fitted. A loaded fit builds it again from its settings and priors."""
        if self._model is None:
            from ..models.probabilistic._model import model_from

            if self._record.extensions:
                raise InputError(
                    f"the fitted model had {', '.join(self._record.extensions)} added in PyMC, "
                    "and a saved fit holds no code",
                    remedy="Build and extend the model again in Python",
                )
            settings = self.settings.model_copy(update={"priors": dict(self.priors)})
            self._model = model_from(self.stock, settings)
        return self._model

    @property
    def _identity(self) -> str:
        return _storage.identity(self.data["posterior"])

    @property
    def fbar_ages(self) -> tuple[int, int] | None:
        """The first and last age of mean F; None for a production model."""
        return self.settings.fbar

    @property
    def fleets(self) -> tuple[str, ...]:
        """The fleets that have an F of their own; ``("total",)`` if the catch is not split."""
        return self._draws.fleets

    @property
    def biology_years(self) -> tuple[int, ...]:
        """The years whose mean weights, maturity and M define the unfished stock."""
        return self.settings._recent_years(self.stock)

    @property
    def recruitment(self) -> Recruitment:
        """The form of the stock-recruitment curve. A user's own must have been defined."""
        if self.kind == "production":
            raise InputError("a production model has no recruitment curve")
        form: Recruitment = self.settings._form("recruitment")
        return form

    def draws(self, name: str) -> Floats:
        """The posterior draws of a variable, with the chains joined along the first axis.

        Parameters
        ----------
        name
            Such as ``"ssb"``, by year; ``"numbers"``, by year and age; or a parameter.

        Returns
        -------
        A copy, in the stock's units.
        """
        return self._draws.get(name)

    @property
    def _draws(self) -> Draws:
        """All of them, as the advice reads them."""
        posterior = self.data["posterior"].to_dataset()
        variables = {str(name): joined(posterior.variables[name]) for name in posterior.data_vars}
        coords = {str(name): posterior.variables[name].values.tolist() for name in posterior.coords}
        return self._record.draws(self.stock, variables, coords)

    def recruitment_parameters(self) -> dict[str, Floats]:
        """The draws that ``recruitment.expected`` and ``recruitment.equilibrium`` take."""
        return {name: self.draws(name) for name in self._record.recruitment_parameters}

    def recruitment_variation(self) -> tuple[Floats, Floats]:
        """Draws of the sd and autocorrelation of log recruits about their curve.

        A random walk has no curve, so these are of the fitted series about its mean.
        """
        if self.kind == "production":
            raise InputError("a production model has no recruitment curve")
        dynamics = future_dynamics(self._draws)
        sd = dynamics.sd[:, 0]
        return sd, np.ravel(dynamics.autocorrelation) + np.zeros_like(sd)

    def summary(self) -> pd.DataFrame:
        """SSB, mean F, recruits and catch by year: the median, with 95% limits.

        A production model's ``ssb`` is its biomass, and it has no recruits. A stock that starts
        at an equilibrium has its ``depletion`` too, which is SSB over the unfished SSB.
        """
        table: dict[str, Any] = {"year": self.stock.assessment_years}
        for name in ("ssb", "fbar", "recruits", "catch", "depletion"):
            if name in self.data["posterior"]:
                columns = (name, f"{name}_low", f"{name}_high")
                table |= zip(columns, interval(self.draws(name)), strict=True)
        return pd.DataFrame(table)

    def parameters(self) -> pd.DataFrame:
        """Each parameter's ``name``, ``median``, and 95% limits ``low`` and ``high``."""
        return parameter_table(self.data["posterior"].to_dataset(), self._record.parameters)

    def to_arviz(self) -> Any:
        """The draws as ArviZ takes them: a copy of ``data``.

        Examples
        --------
        >>> import arviz as az
        >>> list(az.summary(fit.to_arviz(), var_names=["growth_rate"]).index)
        ['growth_rate']
        """
        return self.data.copy()

    def save(self, path: str | PathLike[str]) -> None:
        """Write a netCDF file that `load_fit` and ArviZ open.

        Parameters
        ----------
        path
            The file. It is replaced whole or not at all.
        """
        _storage.write(self.data, Path(path))

    def __reduce__(self) -> tuple[type[Fit], tuple[xr.DataTree, Stock, Record]]:
        return Fit, (self.data, self.stock, self._record)

    def __repr__(self) -> str:
        verdict = "converged" if self.diagnostics.converged else "NOT CONVERGED"
        if self.sampler.quick and self.diagnostics.converged:
            verdict = "Laplace approximation"
        return (
            f"<Fit of {self.stock.name}: {self.settings.describe()}; "
            f"{self.diagnostics.draws} draws, {verdict}>"
        )

    def _repr_html_(self) -> str:
        table = self.parameters().to_html(index=False, float_format="{:.3g}".format)
        return f"<p>{escape(repr(self))}</p>{table}"


def load_fit(path: str | PathLike[str]) -> Fit:
    """Read a ``fit.nc``. It holds data alone, so reading it runs no code.

    Parameters
    ----------
    path
        A file of this or any earlier release.
    """
    return Fit(*_storage.read(Path(path)))
