"""Data that come a row an observation: tag recaptures, and kinds of the user's own."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError, check_limit
from .._common._limits import LAST_YEAR, MAX_ROWS
from ._frames import clean_name

TAGS = "tags"
TAG_YEARS = ("release_year", "recapture_year", "year_class")
TAG_COUNTS = ("screened", "released", "recaptured")
TAG_TYPE = "type"


class RowError(InputError):
    """A fault in one row of a table, so that a reader can add its file and line."""

    def __init__(self, cause: str, row: int = 0, remedy: str | None = None) -> None:
        super().__init__(cause, remedy=remedy)
        self.row = row


@dataclasses.dataclass(frozen=True, eq=False)
class Observations:
    """Data of a kind that you define with a `skrei.models.observations.Series`.

    Attributes
    ----------
    kind
        The ``kind`` of that class.
    table
        A row an observation: ``year``, ``value`` (NaN where missing), ``age`` if it has ages, and
        any further columns of numbers that the class reads. A pandas Series by year will do.
    name
        Tells series of one kind apart.
    """

    kind: str
    table: pd.DataFrame = dataclasses.field(repr=False)
    name: str = "total"

    def __post_init__(self) -> None:
        kind, name = clean_name(self.kind, "a kind of data"), clean_name(self.name, "a series")
        what, table = f"{kind} ({name})", self.table
        if isinstance(table, pd.Series):
            table = table.rename("value").rename_axis("year").reset_index()
        elif isinstance(table, pd.DataFrame) and "year" in table.index.names:
            table = table.reset_index()
        columns = _numbers(table, what, ("year", "value"), missing=("value",))
        for label in columns.keys() & {"year", "age"}:
            columns[label] = _whole(columns[label], label, what)
        self.__dict__.update(kind=kind, name=name, table=_frozen(columns))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Observations) and self._to_dict() == other._to_dict()

    def __reduce__(self) -> tuple[Callable[..., Observations], tuple[Any, ...]]:
        return Observations, (self.kind, self.table, self.name)

    def _to_dict(self) -> dict[str, Any]:
        return {**vars(self), "table": rows_to_dict(self.table)}


def tag_table(table: pd.DataFrame) -> pd.DataFrame:
    """Check a table of tag recaptures, and give it its one form."""
    needed = (*TAG_YEARS, *TAG_COUNTS)
    _require(table, TAGS, needed)
    if unknown := [str(name) for name in table.columns if name not in (*needed, TAG_TYPE)]:
        cause = f"{TAGS} has the unknown column {unknown[0]!r}"
        raise InputError(cause, remedy=f"Its columns are {', '.join(needed)} and {TAG_TYPE}")
    columns = _numbers(table[list(needed)], TAGS, needed)
    for label in TAG_YEARS:
        columns[label] = _whole(columns[label], label, TAGS)
    release, recapture, born, screened, released, recaptured = columns.values()
    for label in TAG_COUNTS:
        _refuse(columns[label] < 0, TAGS, f"{label} is negative")
    _refuse(recapture < release, TAGS, "the recapture comes before the release")
    _refuse(release < born, TAGS, "the release comes before the year class is born")
    _refuse(recaptured > released, TAGS, "more tags are recaptured than were released")
    _refuse(recaptured > screened, TAGS, "more tags are recaptured than fish were screened")
    types = table[TAG_TYPE] if TAG_TYPE in table else pd.Series(1, table.index)
    _refuse(types.isna() | (types == ""), TAGS, f"{TAG_TYPE} is missing")
    names = [clean_name(t if isinstance(t, str) else f"{t:g}", "a type of tag") for t in types]
    return _frozen(columns | {TAG_TYPE: np.array(names, dtype=object)})


def rows_to_dict(table: pd.DataFrame) -> dict[str, list[Any]]:
    """A table as JSON-safe columns, None for missing. ``pd.DataFrame`` undoes it."""
    return {
        str(name): [None if cell != cell else cell for cell in column.tolist()]
        for name, column in table.items()
    }


def _require(table: object, what: str, needed: tuple[str, ...]) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{what} is a {type(table).__name__}, not a pandas DataFrame")
    if absent := [name for name in needed if name not in table]:
        cause = f"{what} has no column {absent[0]}"
        raise InputError(cause, remedy=f"It needs the columns {', '.join(needed)}")
    if table.empty or table.columns.has_duplicates:
        raise InputError(f"{what} {'is empty' if table.empty else 'has two columns of one name'}")
    check_limit(len(table), MAX_ROWS, f"rows of {what}")


def _numbers(
    table: pd.DataFrame, what: str, needed: tuple[str, ...], missing: tuple[str, ...] = ()
) -> dict[str, Any]:
    """Each column as finite floats; only those in ``missing`` may have gaps."""
    _require(table, what, needed)
    columns = {}
    for label, cells in table.items():
        values = np.array(pd.to_numeric(cells, errors="coerce"), dtype=float)
        gaps = cells.isna().to_numpy()
        _refuse(gaps & (label not in missing), what, f"{label} is missing")
        _refuse(~gaps & ~(np.abs(values) < 1e30), what, f"{label} is not a usable number")
        columns[str(label)] = values
    return columns


def _whole(values: Any, label: str, what: str) -> Any:
    bad = (values % 1 != 0) | (values < 0) | (values > LAST_YEAR)
    _refuse(bad, what, f"{label} is not a whole number from 0 to {LAST_YEAR}")
    return values.astype(np.int64)


def _refuse(bad: Any, what: str, fault: str) -> None:
    for row in np.flatnonzero(bad)[:1].tolist():
        raise RowError(f"in row {row + 1} of {what}, {fault}", row, "Correct or remove the row")


def _frozen(columns: Mapping[str, Any]) -> pd.DataFrame:
    for values in columns.values():
        values.flags.writeable = values.dtype == object
    return pd.DataFrame(columns, copy=False)
