"""Write a ``stock.toml`` to start from."""

import os
import warnings
from pathlib import Path

from ..data import InputError, Stock, load_stock
from ..data._common import write_text
from ..data._loading._load import read_stock
from ..data._writing._template import config_template, sam_template, template_place
from ..inference import check_stock
from ..models import ModelSettings


def write_config(
    stock: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    config: str | os.PathLike[str] | None = None,
) -> Path:
    """Write a commented ``stock.toml`` that changes nothing until edited, as ``skrei init`` does.

    Parameters
    ----------
    stock
        The name of a bundled example, or a path, as for `skrei.data.load_stock`.
    out
        The file, or a folder for it. By default beside the data; for an example, here.
    config
        A SAM configuration, or an ASAP file. The file then states its model.

    Returns
    -------
    pathlib.Path
        The file.

    Raises
    ------
    InputError
        If the file exists. It is never overwritten.

    Warns
    -----
    UserWarning
        If the stock cannot be read yet. The file is written, without its fleets and indices.
    """
    path, data = template_place(stock, None if out is None else Path(out))
    if config is not None:
        configured, tables = read_stock(stock, config)
        if not tables:
            raise InputError(
                "is not a SAM configuration or an ASAP file", path=config, remedy="Give a model.cfg"
            )
        check_stock(configured)
        write_text(path, sam_template(tables, data, Path(config).name))
        return path
    loaded: Stock | None = None
    try:
        loaded = load_stock(stock)
    except InputError as error:
        # The settings are often just what is needed to read it.
        warnings.warn(f"The stock cannot be read yet: {error}", stacklevel=2)
    write_text(path, config_template(loaded, data, ModelSettings))
    return path
