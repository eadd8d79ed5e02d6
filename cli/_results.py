"""Print and write the tables that a classical method returns."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from ..data._common import csv_text
from ._folder import write_files
from ._options import console, print_table

type _Result = Mapping[str, Any] | pd.DataFrame

_MOST_ROWS, _MOST_COLUMNS = 80, 11


def emit(results: Mapping[str, _Result], folder: Path | None, *, as_json: bool) -> None:
    """Print the results and write each as a CSV file; exit 3 if the sampler did not converge."""
    tables = {name: _table(result) for name, result in results.items()}
    if folder is not None:
        write_files(folder, {f"{name}.csv": csv_text(table) for name, table in tables.items()})
    if as_json:
        print(json.dumps({name: _plain(result) for name, result in results.items()}, indent=2))
    else:
        shown = {n: _readable(t) for n, t in tables.items() if len(t) <= _MOST_ROWS}
        large = [n for n in tables if n not in shown or shown[n].shape[1] > _MOST_COLUMNS]
        for name, table in shown.items():
            if name not in large:
                console.print(name)
                print_table(table)
                console.print()
        if folder is not None:
            console.print(f"Wrote to {folder}: {', '.join(f'{name}.csv' for name in tables)}")
        elif large:
            console.print(f"With --out or --json, also: {', '.join(large)}")
    if "diagnostics" in results and not results["diagnostics"]["converged"]:
        typer.echo("The sampler has not converged: do not rely on the posterior.", err=True)
        raise typer.Exit(3)


def _table(result: _Result) -> pd.DataFrame:
    if isinstance(result, pd.DataFrame):
        return result
    return pd.DataFrame(result.items(), columns=["name", "value"])


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    """Put limits in one column, and let long headings wrap between words."""
    shown = table.copy()
    for name in table.columns:
        if f"{name}_low" in table and f"{name}_high" in table:
            limits = zip(shown.pop(f"{name}_low"), shown.pop(f"{name}_high"), strict=True)
            text = [f"{_short(low)} to {_short(high)}" for low, high in limits]
            shown.insert(list(shown).index(name) + 1, "95%", text, allow_duplicates=True)
    return shown.rename(columns=lambda name: str(name).replace("_", " "))


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _plain(result: _Result) -> Any:
    """JSON has no infinity or NaN, so these become null."""
    if isinstance(result, pd.DataFrame):
        return [_plain({str(k): v for k, v in row.items()}) for row in result.to_dict("records")]
    return {
        k: None if isinstance(v, float) and not np.isfinite(v) else v for k, v in result.items()
    }
