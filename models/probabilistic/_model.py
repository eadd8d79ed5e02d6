"""A stock's model, ready to inspect, extend and fit."""

from collections.abc import Mapping
from html import escape
from types import MappingProxyType
from typing import Any

import pymc as pm

from ...data import InputError, Stock
from .._priors import Prior
from . import _age_structured, _surplus_production
from ._assembly import Assembly
from ._settings import ModelSettings, resolve_settings

_LEAST_YEARS = 3


class Model:
    """A state-space model of one stock. Make one with `build_model`.

    Attributes
    ----------
    stock
        The data.
    settings
        The choices of form, with the F bar ages or production curve filled in.
    pymc
        The PyMC model. Variables and potentials added to it take part in the fit.
    priors
        The prior in force for each parameter.
    assumptions
        What the model does with data that it cannot fit as given.
    """

    def __init__(self, stock: Stock, assembly: Assembly) -> None:
        self.stock = stock
        self.settings: ModelSettings = assembly.settings
        self.pymc: pm.Model = assembly.pymc
        self.priors: Mapping[str, Prior] = MappingProxyType(assembly.parameters.priors)
        self.assumptions = tuple(assembly.assumptions)
        self._assembly = assembly
        self._own_terms = self._terms()

    @property
    def kind(self) -> str:
        """``age-structured`` or ``production``."""
        return self.settings.kind

    def _terms(self) -> list[str]:
        return [term.name for term in (*self.pymc.basic_RVs, *self.pymc.potentials)]

    @property
    def _extensions(self) -> list[str]:
        """The random variables and potentials that the user has added."""
        return [name for name in self._terms() if name not in self._own_terms]

    def __repr__(self) -> str:
        states = sum(time.size for time in self._assembly.states.values())
        lines = [
            f"<Model of {self.stock.name}: {self.settings.describe()}; {states} states, "
            f"{len(self._assembly.likelihood.labels)} observations>",
            *(f"  {name} ~ {prior}" for name, prior in self.priors.items()),
        ]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def build_model(stock: Stock, **settings: Any) -> Model:
    """Build the model of a stock: age-structured where it has age data, else surplus production.

    Parameters
    ----------
    stock
        The data. The ``[model]`` and ``[priors]`` tables of its ``stock.toml`` apply.
    **settings
        Fields of `ModelSettings`, which take the place of those in ``stock.toml``. ``priors``
        maps parameter names to a `Prior` or a fixed value, and adds to ``[priors]``.
    """
    return model_from(stock, resolve_settings(stock, settings))


def model_from(stock: Stock, settings: ModelSettings) -> Model:
    """Build a model from complete settings, without looking at the stock's own."""
    if len(stock.years) < _LEAST_YEARS:
        raise InputError(
            f"a model needs at least {_LEAST_YEARS} years of catch; {stock.name} has "
            f"{len(stock.years)}"
        )
    family = _age_structured if stock.has_ages and not settings.production else _surplus_production
    return Model(stock, family.assemble(stock, settings))
