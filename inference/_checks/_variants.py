"""The models to compare: those given, those listed in ``stock.toml``, or the standard ones."""

from collections.abc import Mapping
from typing import Any

from ...data import InputError, Stock
from ...models import Model, ModelSettings, build_model
from ...models._settings import resolve_settings
from ...models.probabilistic._model import model_from
from .._batches._refit import applicable_priors
from .._result import Fit
from ._bridge_steps import FBAR, differing_data, ends, steps

Variant = Model | Fit | Mapping[str, Any]

_STANDARD: dict[str, dict[str, tuple[str, ...]]] = {
    "age-structured": {
        "recruitment": ("beverton-holt", "ricker", "hockey-stick", "mean", "random-walk"),
        "natural_mortality": ("fixed", "estimated", "constant", "lorenzen", "tretyak"),
    },
    "production": {"production": ("schaefer", "fox", "pella-tomlinson")},
}


def candidates(stock: Stock, variants: Mapping[str, Variant]) -> dict[str, Model | Fit]:
    """Build the variants that are given as settings, and refuse those that are of other data."""
    if not isinstance(variants, Mapping) or len(variants) < 2:
        raise InputError("a comparison needs two models or more, each under a name")
    if any(isinstance(variant, Mapping) for variant in variants.values()):
        # Here a misspelt prior in stock.toml is refused; a variant would only drop it.
        build_model(stock)
    found = {}
    for name, variant in variants.items():
        try:
            found[str(name)] = _candidate(stock, variant)
        except InputError as error:
            raise InputError(f"model {name!r}: {error.cause}", remedy=error.remedy) from None
    if len({_scales(stock, one.settings) for one in found.values()}) > 1:
        raise InputError(
            "the models take the compositions as different kinds of data (counts, log ratios or "
            "numbers at age), so their scores cannot be ranked",
            remedy="Compare multinomial with dirichlet-multinomial, or judge each by its residuals",
        )
    return found


def _scales(stock: Stock, settings: ModelSettings) -> tuple[bool, ...]:
    """Whether each composition that is fitted has a density, and not a probability."""
    samples = settings._samples(stock)
    forms = [*map(settings._composition, samples), *map(settings._length_errors, stock.lengths)]
    return tuple(form == "logistic-normal" for form in forms)


def standard(stock: Stock) -> tuple[dict[str, Model | Fit], list[str]]:
    """The stock's own model, and each that differs from it in one form; and notes on those not."""
    own = build_model(stock)
    found: dict[str, Model | Fit] = {}
    notes = []
    # Left open, these would go on and off with the forms.
    processes = own.settings.model_dump(
        include={"survival_year_effect", "age_correlation", "total_catch", "compositions"}
    )
    for setting, forms in _STANDARD[own.kind].items():
        for form in (getattr(own.settings, setting), *forms):
            chosen = own.settings.model_copy(update={setting: form})
            name = chosen.production or f"M {chosen.natural_mortality}, {chosen.recruitment}"
            try:
                found[name] = found.get(name) or _candidate(stock, processes | {setting: form})
            except InputError as error:
                notes.append(f"{name} was left out: {error}")
    return found, notes


def stepwise(stock: Stock) -> dict[str, Model | Fit]:
    """The models of `bridge`, each with the data, Fbar ages and advice settings of ``stock``."""
    name, first, last = ends(stock, None, {})
    start, *later = (
        one for one in steps(name, first, last) if one.is_refitted and one.name != FBAR
    )
    if not later:
        raise InputError(
            "the model is skrei's default, so there are no steps to compare",
            remedy="Give the group's model as a configuration, or compare the standard forms",
        )
    if len({_scales(stock, one.model) for one in (start, *later)}) > 1:
        raise InputError(
            "the steps take the compositions as different kinds of data, so they cannot be ranked",
            remedy="Use bridge, which scores each step's forecasts",
        )
    named = {name: start} | {f"+ {one.name}": one for one in later}
    return {name: model_from(stock, one.model, inherited=True) for name, one in named.items()}


def _candidate(stock: Stock, variant: Variant) -> Model | Fit:
    if isinstance(variant, Mapping):
        # The stock's own priors hold where the variant has their parameter.
        settings = resolve_settings(stock, variant)
        keep = {*applicable_priors(stock, settings), *(variant.get("priors") or {})}
        priors = {name: prior for name, prior in settings.priors.items() if name in keep}
        return model_from(stock, settings.model_copy(update={"priors": priors}))
    if not isinstance(variant, Model | Fit):
        raise InputError("it is not a model, a fit or a table of settings")
    if differ := differing_data(stock._as_sampled, variant.stock._as_sampled):
        raise InputError(
            f"it has different data ({', '.join(differ)}), so its scores cannot be ranked",
            remedy="Build every model from the same stock; leave_out shows what a series adds",
        )
    return variant
