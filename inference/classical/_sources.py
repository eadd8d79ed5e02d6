"""The table or stock that a classical method is given, read and checked."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ...data import InputError, Stock, load_stock, published_table, read_table
from ._inputs import span

type FilePath = str | os.PathLike[str]
type TableSource = pd.DataFrame | FilePath


class TableWarning(UserWarning):
    """Says what was assumed or left out in reading a file."""


def stock_from(
    source: Stock | FilePath, years: tuple[int, int] | None, config: FilePath | None
) -> Stock:
    """Return the stock, read if need be, and cut to ``years``."""
    kept = None if years is None else span("years", years)
    if not isinstance(source, Stock):
        return load_stock(source, config=config, years=kept)
    if config is not None:
        raise InputError(
            "`config` cannot be applied to a stock that is already read",
            remedy="Give it to load_stock",
        )
    return source if kept is None else source.between(*kept)


def table_from(source: TableSource, *columns: str, argument: str = "table") -> pd.DataFrame:
    """Take a DataFrame, a file or else a published table, with numbers in ``columns``."""
    if isinstance(source, pd.DataFrame):
        table = _as_read(source, f"DataFrame {argument!r}")
    elif isinstance(source, str | os.PathLike):
        table = _read(os.fspath(source))
    else:
        raise InputError(
            f"`{argument}` is a {type(source).__name__}",
            remedy="Give a DataFrame, a path or the name of a published table",
        )
    for name in columns:
        if name not in table:
            raise no_column(table, name)
    require_numbers(table, columns)
    return table.drop(columns="total", errors="ignore")


def require_numbers(table: pd.DataFrame, columns: Iterable[str]) -> None:
    """Refuse a table with a gap or a word in these columns, and name its line."""
    for name in columns:
        values = pd.to_numeric(table[name], errors="coerce")
        whole = name in ("year", "year_class")
        for row in table.index[values.isna() | (whole & (values % 1 != 0))]:
            line = table.attrs["lines"][row] if "lines" in table.attrs else None
            kind = "whole number" if whole else "number"
            raise refusal(table, f"column {name!r} has no {kind} here", line=line)


def no_column(table: pd.DataFrame, name: str, remedy: str | None = None) -> InputError:
    """The error for a table that lacks this column."""
    return refusal(table, f"there is no column {name!r}, only {', '.join(table.columns)}", remedy)


def refusal(
    table: pd.DataFrame, cause: str, remedy: str | None = None, *, line: int | None = None
) -> InputError:
    """The error for a table from `table_from`, which says where the table came from."""
    return InputError(cause, path=table.attrs["source"], line=line, remedy=remedy)


def _read(source: str) -> pd.DataFrame:
    path = Path(source)
    if path.exists() or path.suffix or len(path.parts) > 1:
        table = read_table(path)
        for note in table.attrs["assumptions"]:
            warnings.warn(note, TableWarning, stacklevel=1)
    else:
        table = published_table(source).rename(columns=str.casefold)
    table.attrs["source"] = source
    return table


def _as_read(frame: pd.DataFrame, source: str) -> pd.DataFrame:
    """A copy as it would be read from a file: a named index comes first, and line 1 is headings."""
    table = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    table = table.rename(columns=lambda name: str(name).strip().casefold())
    table.attrs = {"source": source, "lines": list(range(2, len(table) + 2))}
    if table.empty:
        raise refusal(table, "is empty")
    for name in table.columns[table.columns.duplicated()]:
        raise refusal(table, f"two columns are named {name!r}", "Rename one")
    return table
