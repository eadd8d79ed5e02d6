"""What can be checked of a stock and its settings without building a model."""

from typing import Any

from ..data import InputError, Stock
from ..data._writing._summary import summarise
from ..models._settings import resolve_settings
from ._advice._settings import check_settings
from ._checks._compare_settings import CompareSettings
from ._settings import SamplerSettings


def check_stock(stock: Stock) -> dict[str, Any]:
    """Validate a stock's settings and say what was read, as ``skrei check`` does.

    It builds no model, so it does not find a setting that only fails to suit the data.

    Parameters
    ----------
    stock
        From `skrei.data.load_stock`.

    Returns
    -------
    dict
        What ``skrei check --json`` prints: ``name``, ``years``, ``ages``, ``plus_group``,
        ``catch_total``, ``fleets``, ``tables``, ``indices``, ``assumptions`` and ``warnings``.

    Raises
    ------
    InputError
        For an unknown key or an impossible value in a table of settings.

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
    for form in ("natural_mortality", "recruitment"):
        settings._form(form)
    settings._check_series(stock)
    SamplerSettings._resolve(stock.settings, {})
    check_settings(stock)
    CompareSettings._resolve(stock.settings, {})
    return summarise(stock)
