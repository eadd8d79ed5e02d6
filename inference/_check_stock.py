"""Check a stock's settings against its data, before time is spent on sampling."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..data import InputError, Stock, load_stock
from ..data._examples import EXAMPLES
from ..data._writing._summary import summarise
from ..models._settings import resolve_settings
from ._advice._settings import check_settings
from ._checks._compare_settings import CompareSettings
from ._settings import SamplerSettings

if TYPE_CHECKING:
    from ..models import Model

_TRIED = ("model", "priors", "advice", "mesh", "compare")


def check_stock(stock: Stock) -> dict[str, Any]:
    """Validate a stock's settings and say what was read, as ``skrei check`` does.

    Settings that name parameters or series are tried on the stock's model, and those of the advice
    on a quick fit, which takes some seconds.

    Parameters
    ----------
    stock
        From `skrei.data.load_stock`.

    Returns
    -------
    dict
        What ``skrei check --json`` prints: ``name``, ``years``, ``ages``, ``plus_group``,
        ``catch_total``, ``fleets``, ``tables``, ``indices``, ``not_used``, ``assumptions`` and
        ``warnings``.

    Raises
    ------
    InputError
        For an unknown key, an impossible value, or a setting that does not suit the data.

    Examples
    --------
    >>> from skrei.data import load_stock
    >>> check_stock(load_stock("arctic-cod"))["ages"]
    [3, 15]
    """
    if not isinstance(stock, Stock):
        raise InputError(
            f"a stock is needed, not a {type(stock).__name__}", remedy="Use load_stock"
        )
    settings = resolve_settings(stock, {})
    settings._forms()
    settings._check_series(stock)
    SamplerSettings._resolve(stock.settings, {})
    check_settings(stock)
    CompareSettings._resolve(stock.settings, {})
    summary = summarise(stock)
    tables = {name: dict(table) for name, table in stock.settings.items() if table}
    if stock.has_ages:
        tables.get("model", {}).pop("fbar", None)
    if any(tables.get(name) for name in _TRIED) and not _is_example(stock):
        summary["warnings"] += _try_settings(stock)
    return summary


def _is_example(stock: Stock) -> bool:
    return stock.name.lower().replace(" ", "-") in EXAMPLES and stock in map(load_stock, EXAMPLES)


def _try_settings(stock: Stock) -> list[str]:
    """Raise what the settings cause. A fault of the data alone is a warning."""
    from ..models import build_model
    from ._checks._variants import candidates

    try:
        model = build_model(stock)
    except InputError as error:
        if _fails_alike(error, lambda: build_model(stock.replace(settings={}))):
            return [f"The settings are not tried, as no model can be built: {error}"]
        raise
    if variants := stock.settings["compare"].get("models"):
        candidates(stock, variants)
    try:
        tried = try_advice(model)
    except InputError as error:
        plain = stock.replace(settings={**stock.settings, "advice": {"risk": 0.05}, "mesh": {}})
        if _fails_alike(error, lambda: try_advice(build_model(plain))):
            return [f"[advice] and [mesh] are not tried, as there can be no advice: {error}"]
        raise
    return [] if tried else ["[advice] and [mesh] are not tried, as a quick fit did not converge."]


def _fails_alike(error: InputError, attempt: Callable[[], object]) -> bool:
    try:
        attempt()
    except InputError as other:
        return other.cause == error.cause
    return False


def try_advice(model: Model) -> bool:
    """Advise on a quick fit, to find settings that do not suit the stock. False if none is had."""
    if not (model.stock.settings["advice"] or model.stock.settings["mesh"]):
        return True
    from ._advice import advise
    from ._fitting import fit

    trial = fit(model, quick=True, progress=False)
    if trial.diagnostics.converged:
        # With the target given, nothing can fail that only the real posterior could decide.
        advise(trial, f_target=0, simulation_draws=10, rule_draws=10)
    return trial.diagnostics.converged
