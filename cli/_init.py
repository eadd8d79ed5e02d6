"""``skrei init``."""

import os
from pathlib import Path
from typing import Annotated

import typer

from ..data import InputError, Stock, load_stock
from ..data._common import write_text
from ..data._loading._config import CONFIG_NAME
from ..data._loading._load import locate
from ..data._writing._template import config_template
from ..models import ModelSettings
from ._options import StockArgument, console


def init(
    stock: StockArgument,
    out: Annotated[
        Path | None, typer.Option("--out", help="Where to write it. Default: beside the data.")
    ] = None,
) -> None:
    """Write a commented stock.toml for a stock."""
    data = locate(stock).data
    if out is None:
        out = Path() if isinstance(data, str) else data if data.is_dir() else data.parent
    path = out / CONFIG_NAME if out.is_dir() else out
    if os.path.lexists(path):
        raise InputError("already exists", path=path, remedy="Move it, or name another with --out")
    loaded: Stock | None = None
    try:
        loaded = load_stock(stock)
    except InputError as error:
        # The settings are often just what is needed to read it.
        console.print(f"The stock cannot be read yet: {error}")
    where = data if isinstance(data, str) else Path(os.path.relpath(data, path.parent)).as_posix()
    write_text(path, config_template(loaded, None if where == "." else where, ModelSettings))
    console.print(f"Wrote {path}")
