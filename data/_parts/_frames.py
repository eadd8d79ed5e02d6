"""The one form of a stock's tables: read-only floats, by consecutive years and ages or names."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError, check_limit
from .._common._limits import LAST_YEAR, MAX_NAME_LENGTH, MAX_YEARS, OLDEST_AGE

TOTAL = "total"
_LAYOUT = "Give the years as the index, or pass the table to load_stock, which takes any layout"


class TableError(InputError):
    """A fault in a named table, so that the loader can add the file and line it came from."""

    def __init__(
        self, cause: str, table: str = "", year: int | None = None, remedy: str | None = None
    ) -> None:
        super().__init__(cause, remedy=remedy)
        self.table = table
        self.year = year


def span(labels: Iterable[int]) -> tuple[int, ...]:
    """Every whole number from the least label to the greatest."""
    known = [int(label) for label in labels]
    return tuple(range(min(known), max(known) + 1)) if known else ()


def runs(labels: Iterable[int]) -> str:
    """Years or ages in short, as in ``1950-1953, 1960``."""
    known = set(labels)
    starts = sorted(label for label in known if label - 1 not in known)
    ends = sorted(label for label in known if label + 1 not in known)
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))


def age_labels(table: pd.DataFrame) -> list[int]:
    """The ages of a table by age."""
    return [int(age) for age in table.columns]


def years_with(cells: pd.DataFrame) -> list[int]:
    """The years in which any cell of a table of booleans is true."""
    return [int(year) for year in cells.index[cells.any(axis=1)]]


def clean_name(name: object, kind: str) -> str:
    """A stock's, fleet's or index's name: any text on one line."""
    text = " ".join(name.split()) if isinstance(name, str) else ""
    if not text or any(ord(letter) < 32 or 0xD800 <= ord(letter) <= 0xDFFF for letter in text):
        raise InputError(f"{name!r} cannot be the name of {kind}", remedy="Give it as plain text")
    check_limit(len(text), MAX_NAME_LENGTH, f"characters in the name of {kind}")
    return text


def by_age(frame: pd.DataFrame, table: str, *, gaps: bool = False) -> pd.DataFrame:
    """A table of years by ages. ``gaps`` allows ages to be left out between others."""
    frame = _by_year(frame, table)
    ages = _labels(frame.columns, "age", OLDEST_AGE, table)
    if not gaps and (absent := set(span(ages)) - set(ages)):
        raise TableError(f"{table} leaves out age {runs(absent)}", table, remedy="Give every age")
    frame = frame.set_axis(ages, axis=1).reindex(columns=span(ages))
    return _frozen(frame, table, "age", signed=False)


def by_name(frame: pd.DataFrame, table: str, *, signed: bool = False) -> pd.DataFrame:
    """A table of years by names. ``signed`` allows negative values."""
    frame = _by_year(frame, table)
    names = [clean_name(str(name), f"a column of {table}") for name in frame.columns]
    if (name := repeated(names)) is not None:
        raise TableError(f"{table} has two columns named {name!r}", table, remedy="Rename one")
    return _frozen(frame.set_axis(names, axis=1), table, None, signed=signed)


def repeated(names: Iterable[str]) -> str | None:
    """The first name that occurs twice, whatever its letter case."""
    seen = set()
    for name in names:
        if name.casefold() in seen:
            return name
        seen.add(name.casefold())
    return None


def refuse_cells(frame: pd.DataFrame, bad: Any, table: str, fault: str, remedy: str) -> None:
    """Raise for the first cell that ``bad`` marks."""
    for row, column in np.argwhere(np.asarray(bad))[:1]:
        year, label = int(frame.index[row]), frame.columns[column]
        where = f"for {label!r}" if isinstance(label, str) else f"at age {label}"
        cause = f"{table} is {frame.to_numpy()[row, column]:g} in {year} {where}, {fault}"
        raise TableError(cause, table, year, remedy)


def summed_log_sd(values: pd.DataFrame, log_sds: pd.DataFrame) -> pd.Series[float]:
    """The sd of the logarithm of each year's sum of ``values``, if their errors are independent."""
    variances = (values * log_sds.reindex_like(values)).where(values > 0, 0.0) ** 2
    return variances.sum(axis=1, skipna=False) ** 0.5 / values.sum(axis=1).replace(0, np.nan)


def frame_to_dict(frame: pd.DataFrame) -> dict[str, Any]:
    """A table as JSON-safe lists, None for missing."""
    rows = [[None if np.isnan(cell) else cell for cell in row] for row in frame.to_numpy().tolist()]
    return {"years": frame.index.tolist(), "columns": frame.columns.tolist(), "values": rows}


def frame_from_dict(stored: dict[str, Any]) -> pd.DataFrame:
    """Undo `frame_to_dict`."""
    return pd.DataFrame(stored["values"], stored["years"], stored["columns"], dtype=float)


def _by_year(frame: pd.DataFrame, table: str) -> pd.DataFrame:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(TOTAL if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise TableError(f"{table} is a {type(frame).__name__}, not a pandas DataFrame", table)
    year_columns = [label for label in frame.columns if str(label).casefold() == "year"]
    if len(year_columns) == 1:
        frame = frame.set_index(year_columns[0])
    if frame.empty:
        raise TableError(f"{table} is empty", table)
    years = _labels(frame.index, "year", LAST_YEAR, table)
    if max(years) - min(years) >= MAX_YEARS:
        cause = (
            f"{table} runs from {min(years)} to {max(years)}, over the limit of {MAX_YEARS} years"
        )
        raise TableError(cause, table, remedy="Look for a mistyped year")
    return frame.set_axis(years).reindex(span(years))


def _labels(labels: Sequence[Any] | pd.Index, kind: str, most: int, table: str) -> list[int]:
    found: list[int] = []
    for label in labels:
        value = float(label) if isinstance(label, str) and label.isdecimal() else label
        if not isinstance(value, numbers.Real) or not 0 <= float(value) <= most or value % 1:
            cause = f"{table} has {label!r} as one of its {kind}s, which run from 0 to {most}"
            raise TableError(cause, table, remedy=_LAYOUT if isinstance(label, str) else None)
        if (whole := int(float(value))) in found:
            raise TableError(f"{table} has {kind} {whole} twice", table, remedy="Keep one")
        found.append(whole)
    return found


def _frozen(frame: pd.DataFrame, table: str, axis: str | None, *, signed: bool) -> pd.DataFrame:
    try:
        values = np.array(frame.astype(object).where(frame.notna(), np.nan), dtype=float)
    except (TypeError, ValueError) as error:
        raise TableError(f"{table} holds something that is not a number ({error})", table) from None
    values.flags.writeable = False
    years = pd.Index(frame.index.tolist(), name="year")
    frame = pd.DataFrame(values, years, pd.Index(frame.columns.tolist(), name=axis), copy=False)
    refuse_cells(frame, np.abs(values) > 1e30, table, "which is too large", "Check the value")
    if not signed:
        refuse_cells(frame, values < 0, table, "which is negative", "Mark a missing value as NA")
    return frame
