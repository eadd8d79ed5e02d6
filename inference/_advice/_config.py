"""Apply a ``stock.toml`` to a fit that is already made."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...data import Fleet, Gear, InputError, Stock
from ...data._common import overlaid, unknown_name
from ...data._loading._config import Config, read_config
from .._result import Fit
from ._gear import with_figures
from ._mesh_settings import MeshSettings
from ._settings import AdviceSettings

_PARTS = ("growth", "gear", "fleets")


def apply_config(fit: Fit, config: str | PathLike[str]) -> Fit:
    """Apply those tables of a ``stock.toml`` that need no refit, as ``skrei advise`` does.

    Parameters
    ----------
    fit
        It is not changed.
    config
        The file. Its ``[advice]``, ``[mesh]``, ``[growth]`` and gear are laid over the stock's
        own, key by key. The rest is not used.

    Returns
    -------
    Fit
        The same draws, with the new settings.

    Raises
    ------
    InputError
        If the file is not valid, or changes a growth curve that gave the fit its weights.
    """
    path, stock = Path(config), fit.stock
    changed = _reconfigured(stock, read_config([path]))
    if stock.lengths and changed.growth != stock.growth:
        raise InputError(
            "the fit to this stock's lengths holds only for its own [growth]",
            path=path,
            remedy="Run skrei assess with the new one",
        )
    if stock.has_ages and not np.array_equal(
        stock.at_age("stock_weights"), changed.at_age("stock_weights")
    ):
        raise InputError(
            "this stock's weights come from [growth], so the fit holds only for the old curve",
            path=path,
            remedy="Run skrei assess with the new one",
        )
    return Fit(fit.data.copy(), changed, fit._record, fit._model)


def settings_of(stock: Stock, advice: Mapping[str, Any], mesh: Mapping[str, Any]) -> Any:
    """All that the advice rests on besides the draws, with these options, as JSON-safe data."""
    parts, stored = stock.to_dict(), stock.settings
    resolved = AdviceSettings._resolve(stored, advice), MeshSettings._resolve(stored, mesh)
    tables = {one._table: one.model_dump(mode="json", exclude_unset=True) for one in resolved}
    return tables | {name: parts.get(name) for name in _PARTS}


def with_settings(fit: Fit, settings: Mapping[str, Any]) -> Fit:
    """The same draws, with what `settings_of` gave."""
    stored = {name: part for name, part in fit.stock.to_dict().items() if name not in _PARTS}
    stored |= {name: settings[name] for name in _PARTS if settings[name] is not None}
    stored["settings"] |= {name: settings[name] or {} for name in ("advice", "mesh")}
    return Fit(fit.data.copy(), Stock.from_dict(stored), fit._record, fit._model)


def _reconfigured(stock: Stock, config: Config) -> Stock:
    fleets = dict(stock.fleets)
    for name, fleet in config.fleets.items():
        if name not in fleets:
            raise unknown_name("fleet", name, fleets)
        fleets[name] = Fleet(ages=fleets[name].ages, gear=_merged(fleets[name].gear, fleet.gear))
    tables = {n: overlaid(n, stock.settings[n], getattr(config, n)) for n in ("advice", "mesh")}
    growth = config.growth or stock.growth
    if config.growth and stock.growth:
        growth = stock.growth.model_copy(update=config.growth.model_dump(exclude_unset=True))
    return stock.replace(
        growth=growth,
        gear=_merged(stock.gear, config.gear),
        fleets=fleets,
        settings={**stock.settings, **tables},
    )


def _merged(old: Gear | None, new: Gear | None) -> Gear | None:
    return new if old is None else with_figures(old, new)
