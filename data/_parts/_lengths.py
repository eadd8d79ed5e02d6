"""Measured fish: the length compositions of a catch or a survey, and lengths at age."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from .._common import InputError, unknown_name
from ._frames import by_name, clean_name, frame_from_dict, frame_to_dict, runs

LENGTHS, AGED_FISH = "lengths", "aged_fish"
Part = Literal["catch", "landings", "discards"]
AGED_COLUMNS = ("age", "length", "count", "timing", "year")
_MOST_CLASSES, _OLDEST = 2000, 300


@dataclasses.dataclass(frozen=True, eq=False)
class Lengths:
    """The length compositions of one fleet or survey.

    Attributes
    ----------
    name
        A fleet, ``"total"`` for all fleets, or an index.
    counts
        By year and by each class's lower edge in cm. A class runs to the next, and the outermost
        hold all smaller and all larger fish. Only the shares count, so they may be raised numbers.
    sample_size
        The effective number of fish: one for all years, or a Series by year. 0 leaves a year out.
    of
        A fleet's whole ``"catch"``, its ``"landings"`` or its ``"discards"``.
    timing
        As a share of the year, for a survey that has lengths and no index.
    """

    name: str
    counts: pd.DataFrame = dataclasses.field(repr=False)
    sample_size: pd.Series[float] | float = dataclasses.field(repr=False)
    _: dataclasses.KW_ONLY
    of: Part = "catch"
    timing: float | None = None

    def __post_init__(self) -> None:
        name = clean_name(self.name, "a series of lengths")
        if self.of not in get_args(Part):
            raise unknown_name(f"part of the catch of {name!r}:", str(self.of), get_args(Part))
        if self.timing is not None and not 0 <= self.timing <= 1:
            cause = f"the lengths of {name!r} have timing {self.timing}"
            raise InputError(cause, remedy="Give a share of the year, from 0 to 1")
        counts = _by_length(self.counts, f"lengths of {name!r}")
        given = self.sample_size
        sizes = given.reindex(counts.index) if isinstance(given, pd.Series) else given
        sizes = pd.Series(sizes, counts.index, float, name="sample_size")
        if lacking := sizes.index[~sizes.between(0, 1e30)].tolist():
            raise InputError(
                f"the lengths of {name!r} have no sample size in {runs(lacking)}",
                remedy="Give the effective number of fish, such as the number of hauls or trips "
                "that were sampled. The counts do not stand for it, as they may have been raised",
            )
        self.__dict__.update(name=name, counts=counts, sample_size=sizes)

    @property
    def _label(self) -> str:
        """The name of its series in a fit."""
        return self.name if self.of == "catch" else f"{self.name} {self.of}"

    @property
    def _sizes(self) -> pd.Series[float]:
        assert isinstance(self.sample_size, pd.Series)
        return self.sample_size

    @property
    def _shares(self) -> pd.DataFrame:
        """The years that have a sample, each adding up to 1."""
        sampled = self.counts[self._sizes > 0]
        return sampled.div(sampled.sum(axis=1), axis=0)

    def _between(self, first: int, last: int) -> Lengths:
        """Those years. With none left it still says that the series selects by length."""
        return dataclasses.replace(self, counts=self.counts.loc[first:last])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lengths) and self._to_dict() == other._to_dict()

    def __reduce__(self) -> tuple[Callable[..., Lengths], tuple[dict[str, Any]]]:
        return Lengths._from_dict, (self._to_dict(),)

    def _to_dict(self) -> dict[str, Any]:
        tables = {"counts": frame_to_dict(self.counts), "sample_size": self._sizes.tolist()}
        return vars(self) | tables

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Lengths:
        counts = frame_from_dict(stored["counts"])
        sizes = pd.Series(stored["sample_size"], counts.index, float)
        return cls(stored["name"], counts, sizes, of=stored["of"], timing=stored["timing"])


def _by_length(given: pd.DataFrame, what: str) -> pd.DataFrame:
    """The years that have fish, by rising edges. A gap within such a year is a zero."""
    if not isinstance(given, pd.DataFrame):
        raise InputError(f"the {what} are a {type(given).__name__}, not a pandas DataFrame")
    try:
        edges = np.round(np.array(given.columns, dtype=float), 9)
    except TypeError, ValueError:
        remedy = "Give the years as the index, and the classes' lower edges as the columns"
        raise InputError(f"a column of the {what} is no length", remedy=remedy) from None
    if not (1 < edges.size <= _MOST_CLASSES and ((edges >= 0) & (edges < 1e6)).all()):
        raise InputError(f"the {what} need 2 to {_MOST_CLASSES:,} classes, none below zero")
    for edge in edges[pd.Index(edges).duplicated()]:
        raise InputError(f"the {what} have two classes that start at {edge:g} cm, so they overlap")
    table = given.set_axis([f"{edge!r} cm" for edge in edges.tolist()], axis=1)
    table = by_name(table, what) if len(table) else table
    kept = table[(table > 0).any(axis=1)].fillna(0.0).iloc[:, edges.argsort()]
    values = kept.to_numpy(dtype=float, copy=True)
    values.flags.writeable = False
    labels = pd.Index(kept.index, dtype=int, name="year"), pd.Index(np.sort(edges), name="length")
    return pd.DataFrame(values, *labels, copy=False)


def aged_fish_table(given: pd.DataFrame) -> pd.DataFrame:
    """A row for each fish, or for ``count`` that are alike, with all of `AGED_COLUMNS`."""
    if not isinstance(given, pd.DataFrame) or not {"age", "length"} <= set(given.columns):
        raise InputError(f"{AGED_FISH} must be a table with the columns age and length")
    for column in given.columns.difference(list(AGED_COLUMNS)):
        raise unknown_name(f"column of {AGED_FISH}:", str(column), AGED_COLUMNS)
    try:
        table = given.reindex(columns=list(AGED_COLUMNS)).astype(float).reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{AGED_FISH} holds something that is not a number ({error})") from None
    usual = {"count": 1.0, "timing": 0.5}
    table = table.assign(**{name: value for name, value in usual.items() if name not in given})
    faults = {
        "age": (table["age"].isin(range(_OLDEST)), "whole years, with the rest under timing"),
        "length": (table["length"].between(0, 1e6, "neither"), "cm"),
        "count": (table["count"].between(0, 1e9), "the number of fish that were aged"),
        "timing": (table["timing"].between(0, 1), "a share of the year"),
    }
    for column, (is_valid, wanted) in faults.items():
        for value in table[column][~is_valid]:
            raise InputError(f"{AGED_FISH} has the {column} {value:g}", remedy=f"Give {wanted}")
    if table["age"][table["count"] > 0].nunique() < 2:
        raise InputError(f"{AGED_FISH} needs fish of two ages or more")
    return table
