"""Arguments, options and terminal output that several commands share."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .. import data

StockArgument = Annotated[
    str,
    typer.Argument(
        help="A bundled example, a folder, a stock.toml, or one file that is or lists a stock."
    ),
]
FitArgument = Annotated[Path, typer.Argument(help="A fit.nc written by skrei assess.")]
OutOption = Annotated[Path, typer.Option("--out", help="Folder for the results.")]
ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", help="A stock.toml to apply; with a stock, also a SAM or ASAP model."),
]
YearsOption = Annotated[
    str | None, typer.Option("--years", help="Use only these years, as in 1946-1963.")
]
SeedOption = Annotated[int | None, typer.Option("--seed", min=0, help="Seed of the random draws.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]

# Stock and fleet names are the user's text, so nothing printed is read as markup.
console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)


def parse_range(text: str, flag: str) -> tuple[int, int]:
    """Read ``first-last`` as given to ``flag``."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*[-:]\s*(\d{1,9})\s*", text)
    if not match or int(match[1]) > int(match[2]):
        raise data.InputError(
            f"{flag} is {text!r}, which is not a range",
            remedy="Give the first and last value with a hyphen between, the lower first",
        )
    return int(match[1]), int(match[2])


def given(**options: Any) -> dict[str, Any]:
    """The options that were on the command line."""
    return {name: value for name, value in options.items() if value not in (None, [])}


def read_stock(stock: str, config: Path | None = None, years: str | None = None) -> data.Stock:
    """Load the stock that the arguments name."""
    span = None if years is None else parse_range(years, "--years")
    return data.load_stock(stock, config=config, years=span)


def this_command() -> str:
    """The command line that is being run."""
    return shlex.join(["skrei", *sys.argv[1:]])


def print_table(frame: pd.DataFrame, title: str = "") -> None:
    """Print a table, numbers to four significant figures."""
    table = Table(title=Text(title) if title else None, title_justify="left", box=None)
    for name, column in frame.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        table.add_column(Text(str(name)), justify="right" if numeric else "left", overflow="fold")
    for row in frame.itertuples(index=False):
        table.add_row(*(Text(_cell(value)) for value in row))
    console.print(table, soft_wrap=False)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
