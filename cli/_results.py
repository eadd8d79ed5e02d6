"""The tables that a classical method returns, and how they are printed and written."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import typer
from numpy.typing import ArrayLike

from ..data._common import write_csv
from ..inference import classical as inference
from ..models import Floats
from ._options import console, print_table

# Named values are a mapping, anything longer a table.
Results: TypeAlias = dict[str, Mapping[str, Any] | pd.DataFrame]

_MOST_ROWS, _MOST_COLUMNS = 80, 11


def values(name: str, arrays: Mapping[str, Floats]) -> Results:
    """Name point estimates; those that have draws also go in the table ``NAME_posterior``."""
    results: Results = {name: {key: float(array[0]) for key, array in arrays.items()}}
    if rows := [(key, *inference.interval(a[1:])) for key, a in arrays.items() if len(a) > 1]:
        results[f"{name}_posterior"] = pd.DataFrame(rows, columns=["name", "median", "low", "high"])
    return results


def columns(keys: Mapping[str, ArrayLike], arrays: Mapping[str, Floats]) -> pd.DataFrame:
    """Tabulate arrays with the axes (draw, row), adding ``_low`` and ``_high`` from draws."""
    table = dict(keys)
    for name, array in arrays.items():
        table |= {name + suffix: cells for suffix, cells in with_limits(array).items()}
    return pd.DataFrame(table)


def wide(name: str, labels: pd.DataFrame, array: Floats) -> Results:
    """Tabulate an array with the axes (draw, row, column) under another table's labels."""
    return {
        name + suffix: pd.DataFrame(cells, labels.index, labels.columns).reset_index()
        for suffix, cells in with_limits(array).items()
    }


def with_limits(array: Floats) -> dict[str, Floats]:
    """Split off the point estimate, and the 95% limits of any draws, by suffix."""
    if len(array) == 1:
        return {"": array[0]}
    _, low, high = inference.interval(array[1:])
    return {"": array[0], "_low": low, "_high": high}


def sampled(model: Any, rng: np.random.Generator) -> Results:
    """Sample a PyMC model into the tables ``posterior`` and ``diagnostics``."""
    posterior = inference.sample(model, seed=int(rng.integers(2**31)))
    verdict = posterior.diagnostics
    diagnostics = {
        name: getattr(verdict, name)
        for name in ("converged", "max_rhat", "min_ess_bulk", "divergences")
    }
    if verdict.problems:
        diagnostics["problems"] = " ".join(verdict.problems)
    return {"posterior": posterior.summary(), "diagnostics": diagnostics}


def emit(results: Results, folder: Path | None, *, as_json: bool) -> None:
    """Print the results and write each as a CSV file; exit 3 if the sampler did not converge."""
    tables = {name: _table(result) for name, result in results.items()}
    if folder is not None:
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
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


def _table(result: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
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


def _plain(result: Mapping[str, Any] | pd.DataFrame) -> Any:
    """JSON has no infinity or NaN, so these become null."""
    if isinstance(result, pd.DataFrame):
        return [_plain({str(k): v for k, v in row.items()}) for row in result.to_dict("records")]
    return {
        k: None if isinstance(v, float) and not np.isfinite(v) else v for k, v in result.items()
    }
