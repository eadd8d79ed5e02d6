"""``skrei convert``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..data import write_stock
from ._options import ConfigOption, StockArgument, YearsOption, console, read_stock


def convert(
    stock: StockArgument,
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    to: Annotated[str, typer.Option("--to", help="csv or lowestoft.")] = "csv",
    config: ConfigOption = None,
    years: YearsOption = None,
) -> None:
    """Write a stock in another format."""
    loaded = read_stock(stock, config, years)
    wanted: Any = to.lower()
    write_stock(loaded, folder, to=wanted)
    # The new files state these as facts, so this is the last time that they are listed.
    for note in loaded.reading_assumptions:
        console.print(f"Assumed: {note}")
    for note in loaded.reading_warnings:
        console.print(f"Warning: {note}")
    for one in loaded.reading_not_used:
        console.print(f"{'Warning' if one.matters else 'Left out'}: {one}")
    console.print(f"Wrote {loaded.name} to {folder}")
