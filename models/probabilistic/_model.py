"""A stock's model, ready to inspect, extend and fit."""

from collections.abc import Mapping
from html import escape
from types import MappingProxyType
from typing import Unpack

import pymc as pm
import pytensor
from pytensor.graph.traversal import ancestors

from ...data import InputError, Stock
from .._priors import Prior
from .._settings import ModelOptions, ModelSettings, resolve_settings
from ..observations import Series
from . import _age_structured, _surplus_production
from ._assembly import Assembly

_LEAST_YEARS = 3


class Model:
    """A state-space model of one stock. Make one with `build_model`.

    Attributes
    ----------
    stock
        The data.
    settings
        The choices of form, with the processes, Fbar ages or production curve filled in.
    pymc
        The PyMC model. Variables and potentials added to it take part in the fit, and it may be
        replaced by the result of ``pm.do`` or ``pm.observe`` on a parameter.
    series
        The series of observations that it fits.
    priors
        The prior in force for each parameter.
    assumptions
        What the model does with data that it cannot fit as given.
    """

    def __init__(self, stock: Stock, assembly: Assembly) -> None:
        self.stock = stock
        self.settings: ModelSettings = assembly.settings
        self.priors: Mapping[str, Prior] = MappingProxyType(assembly.parameters.priors)
        self.series: tuple[Series, ...] = tuple(assembly.series)
        self.assumptions = tuple(assembly.assumptions)
        self._assembly = assembly
        assembly.close()
        self._own = frozenset(assembly.own)

    @property
    def pymc(self) -> pm.Model:
        """The PyMC model."""
        return self._assembly.extended

    @pymc.setter
    def pymc(self, model: pm.Model) -> None:
        if not isinstance(model, pm.Model):
            raise InputError(f"model.pymc must be a PyMC model, not a {type(model).__name__}")
        self._assembly.extended = model

    @property
    def kind(self) -> str:
        """``age-structured`` or ``production``."""
        return self.settings.kind

    @property
    def _extensions(self) -> list[str]:
        """The terms that the user has added, and the parameters that ``pm.do`` or the like set."""
        terms = [term.name for term in (*self.pymc.basic_RVs, *self.pymc.potentials)]
        built, names = self._assembly.pymc, self._assembly.parameters.names
        settled = [name for name in names if _sources(built, name) != _sources(self.pymc, name)]
        return [*(name for name in terms if name not in self._own), *settled]

    def __repr__(self) -> str:
        states = sum(time.size for time in self._assembly.states.values())
        lines = [
            f"<Model of {self.stock.name}: {self.settings.describe()}; {states} states, "
            f"{len(self._assembly.labels)} observations>",
            *(f"  {name} ~ {prior}" for name, prior in self.priors.items()),
        ]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _sources(model: pm.Model, name: str) -> set[str]:
    """The free variables that a parameter is made of."""
    free = model.free_RVs
    found = ancestors([model[name]], free) if name in model.named_vars else ()
    return {variable.name for variable in found if variable in free}


def build_model(stock: Stock, **settings: Unpack[ModelOptions]) -> Model:
    """Build the model of a stock: age-structured where it has age data, else surplus production.

    Parameters
    ----------
    stock
        The data. The ``[model]`` and ``[priors]`` tables of its ``stock.toml`` apply.
    **settings
        Fields of `ModelSettings`, which take the place of those in ``stock.toml``. ``priors``
        maps parameter names to a `Prior` or a fixed value, and adds to ``[priors]``. A form of M
        or recruitment, or each of ``processes``, is given by its name, its class or an instance.
    """
    return model_from(stock, resolve_settings(stock, settings))


def model_from(
    stock: Stock, settings: ModelSettings, *, inherited: bool = False, open_from: int | None = None
) -> Model:
    """Build a model from complete settings, without looking at the stock's own.

    Priors that are ``inherited`` from a model of other data may have no parameter left. They are
    then dropped, and listed among the assumptions. The data from ``open_from`` on are inputs.
    """
    if len(stock.years) < _LEAST_YEARS:
        raise InputError(
            f"a model needs at least {_LEAST_YEARS} years of catch; {stock.name} has "
            f"{len(stock.years)}"
        )
    is_fitted = (settings._preset.fits_lengths or stock.age_range) and not settings.production
    idle = bool(stock.lengths) and not is_fitted
    stock = stock.replace(lengths=(), aged_fish=None) if idle else stock
    settings = settings._for_samples(stock)
    stock = stock._as_sampled if settings._samples(stock) else stock
    if inherited and not (stock.samples or stock.lengths):
        settings = settings.model_copy(update={"compositions": None})
    settings._check_series(stock)
    if not inherited:
        settings._check_processes(stock)
    family = _age_structured if stock.has_ages and not settings.production else _surplus_production
    # PyTensor would spend a third of the time on noting where each variable was made.
    with pytensor.config.change_flags(traceback__limit=0):
        assembly = family.assemble(stock, settings._completed(family is _age_structured), open_from)
    if idle:
        model = "A production model" if settings.production else f"Release {settings.defaults}"
        assembly.assumptions.append(f"{model} fits no lengths, so the stock's are left out.")
    if not inherited:
        assembly.parameters.check_overrides()
    elif unused := assembly.parameters.unused_overrides():
        kept = {name: prior for name, prior in settings.priors.items() if name not in unused}
        assembly.settings = assembly.settings.model_copy(update={"priors": kept})
        assembly.assumptions.append(
            f"The earlier model's priors for {', '.join(unused)} are not used, as this one has no "
            "such parameter."
        )
    return Model(stock, assembly)
