"""What the checks do to their tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...models.observations._kinds import kind_named
from .._observed import SERIES

# The series that refits are judged by, and their names in a sentence.
QUANTITIES = {"ssb": "SSB", "fbar": "Fbar", "recruits": "recruits"}


def series_names(rows: pd.DataFrame) -> str:
    """Some series as a reader knows them: ``catch at age (total), IBTS``."""
    pairs = rows[SERIES].itertuples(index=False)
    return ", ".join(kind_named(kind)._mention(series) for kind, series in pairs)


def flagged(table: pd.DataFrame, level: float = 0.05, column: str = "p_value") -> pd.DataFrame:
    """Flag the rows whose p-value is small for so many tests (Bonferroni)."""
    return table.assign(flagged=table[column] < level / max(len(table), 1))


def stacked(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    """Tables one above the other, with their keys in a first column."""
    joined: pd.DataFrame = pd.concat(tables, names=[column])
    return joined.reset_index(column).reset_index(drop=True)
