"""``skrei init``."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from .. import reports
from ._options import StockArgument, console


def init(
    stock: StockArgument,
    out: Annotated[
        Path | None, typer.Option("--out", help="Where to write it. Default: beside the data.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option("--config", help="A SAM configuration to translate.")
    ] = None,
) -> None:
    """Write a commented stock.toml for a stock."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        path = reports.write_config(stock, out, config=config)
    for warning in caught:
        console.print(str(warning.message))
    console.print(f"Wrote {path}")
