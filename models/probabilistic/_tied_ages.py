"""Which ages share an F or a catchability, where the settings do not say."""

from collections.abc import Iterator

from ...data import Stock
from .._settings import ModelSettings
from .._sharing import IndexSettings
from ._assembly import Assembly


def tie_ages(assembly: Assembly, stock: Stock, oldest_caught: int) -> None:
    """State the choices in the assembly's settings, so that each refit keeps them.

    Nine tenths of the catch's weight are no older than ``oldest_caught``. A model without survival
    deviations keeps SAM's rule, by which the two oldest ages of each series share a value.
    """
    settings = assembly.settings
    if not (settings._preset.ties_by_data and settings.survival_year_effect):
        return
    chosen: dict[str, object] = {"indices": settings.indices | dict(_untied(settings, stock))}
    if (plateau := _plateau(settings, stock, oldest_caught)) is not None:
        chosen["f_plateau_age"] = plateau
        assembly.assumptions.append(
            f"F is level from age {plateau}, as no survey tells the older ages apart. Set "
            "f_plateau_age to try another."
        )
    assembly.settings = settings.model_copy(update=chosen)


def _has_prior(settings: ModelSettings, start: str) -> bool:
    return any(name.startswith(start) for name in settings.priors)


def _plateau(settings: ModelSettings, stock: Stock, oldest_caught: int) -> int | None:
    """The oldest age that a survey sees, if that is well short of the stock's.

    Beyond it, a falling F cannot be told from few fish, and can hide much of the SSB.
    """
    is_stated = settings.f_plateau_age is not None or _has_prior(settings, "selectivity_step[")
    is_stated |= any(catch.f is not None for catch in settings.catches.values())
    surveyed = [age for index in stock.indices for age in index.ages]
    if is_stated or not surveyed:
        return None
    plateau = max(oldest_caught, *surveyed)
    return plateau if plateau < stock.ages[-1] - 1 else None


def _untied(settings: ModelSettings, stock: Stock) -> Iterator[tuple[str, IndexSettings]]:
    """The surveys of young fish, which are not as catchable at one age as at the next.

    To tie their two oldest ages would put that difference into M.
    """
    maturity = dict(zip(stock.ages, stock.at_age("maturity").mean(axis=0), strict=True))
    for index in stock.indices:
        own = settings.indices.get(index.name, IndexSettings())
        ages = [age for age in index.ages if age in maturity]
        has_prior = _has_prior(settings, f"index_catchability[{index.name} ages ")
        if own.catchability is None and not has_prior and ages[1:] and maturity[ages[-2]] < 0.5:
            yield index.name, own.model_copy(update={"catchability": ()})
