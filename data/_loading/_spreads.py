"""The precision of each observation, from a column or table of CVs, standard errors or weights."""

import dataclasses
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._common import InputError
from .._formats._cells import word
from .._formats._table import SourceTable
from .._formats._text import Reading
from .._parts._frames import runs, years_with

_MEASURE = r"cv|log ?s[de]|s[de] ?log|s[de]|weighting"
# Yearly CVs in fisheries data lie in this range.
_LEAST_CV, GREATEST_CV = 0.01, 3.0


class Spread(NamedTuple):
    """A table of ``cv``, ``se``, ``log_sd`` or ``weighting``, for that role and name."""

    role: str
    name: str | None
    measure: str
    table: SourceTable


def measure_in(heading: str) -> tuple[str, str] | None:
    """The measure that a heading starts or ends with, and its other words."""
    text = word(heading)
    match = re.fullmatch(rf"(?P<m>{_MEASURE})( (?P<of>.*))?", text) or re.fullmatch(
        rf"(?P<of>.*?) (?P<m>{_MEASURE})", text
    )
    if match is None:
        return None
    measure = "log_sd" if "log" in match["m"] else "se" if match["m"] == "sd" else match["m"]
    return measure, match["of"] or ""


def spread_columns(table: pd.DataFrame, series: list[str]) -> dict[str, tuple[str, str]]:
    """For each column that is the spread of one of the ``series``: that series, and the measure.

    It names its series, or else follows it. An empty one is left out, as is a series' second sd.
    """
    found: dict[tuple[str, bool], tuple[str, str]] = {}
    latest = None
    for column in table.columns:
        latest = column if column in series else latest
        if column not in series and (parts := measure_in(column)) and table[column].notna().any():
            named = [one for one in series if word(one) == parts[1]]
            if owner := named[0] if named else None if parts[1] else latest:
                found.setdefault((owner, parts[0] == "weighting"), (column, parts[0]))
    return {column: (owner, measure) for (owner, _), (column, measure) in found.items()}


def converted(spread: Spread, values: pd.DataFrame, reading: Reading) -> tuple[str, pd.DataFrame]:
    """``log_sd`` or ``weighting``, and that table, lined up with the observed ``values``."""
    table, given = spread.table, spread.table.frame
    if table.has_ages != (not isinstance(values.columns[0], str)) and given.shape[1] > 1:
        raise InputError("has other columns than the values that it is for", path=table.place)
    if table.constant:
        given = pd.DataFrame(
            np.repeat(given.to_numpy(), len(values), 0), values.index, given.columns
        )
    if given.shape[1] == 1 and not table.has_ages:
        given = pd.concat(dict.fromkeys(values.columns, given.iloc[:, 0]), axis=1)
    whose = f"{spread.measure} of {spread.name or spread.role}"
    if not table.constant and (beyond := set(years_with(given > 0)) - set(values.index)):
        item, reason = f"the {whose} in {runs(beyond)}", "it has no value to go with"
        reading.ledger.leave_out(table.label, item, reason, matters=False)
    given = given.reindex(index=values.index, columns=values.columns)
    seen = given.where(values > 0)
    if spread.measure != "weighting" and (zeros := years_with(seen == 0)):
        # No observation is exact, and one that was taken to be would outweigh all the others.
        reading.assumptions.append(f"The {whose} is zero in {runs(zeros)}: taken as missing.")
        given, seen = given.mask(seen == 0), seen.mask(seen == 0)
        if seen.isna().all(axis=None):
            return "log_sd", given * np.nan
    if seen.isna().all(axis=None):
        cause = f"has no {spread.measure} for any year or age of the values that it is for"
        raise InputError(cause, path=table.place, remedy="Make the tables line up")
    if spread.measure in ("log_sd", "weighting"):
        return spread.measure, given
    what, typical = f"The {whose}", np.nanmedian(seen)
    if spread.measure == "se" and not _is_natural(seen, values):
        reading.assumptions.append(f"{what} is taken to be that of its logarithm.")
        return "log_sd", given
    if spread.measure == "se":
        reading.assumptions.append(f"{what} is taken to be in the unit of its values.")
        given = given / values.where(values > 0)
    elif typical > GREATEST_CV:
        reading.assumptions.append(f"{what} is taken to be in percent.")
        given = given / 100
    return "log_sd", pd.DataFrame(log_sd_of(given))


def log_sd_of(cv: Any) -> Any:
    """The sd of the logarithm of a lognormal value."""
    return np.sqrt(np.log1p(cv**2))


def _is_natural(errors: pd.DataFrame, values: pd.DataFrame) -> bool:
    """Whether standard errors are in the unit of the values, and not of their logarithms."""
    logged, natural = (
        _LEAST_CV <= np.nanmedian(cvs) <= GREATEST_CV for cvs in (errors, errors / values)
    )
    if logged != natural:
        return bool(natural)
    if not logged:
        return bool(np.nanmedian(errors) > GREATEST_CV)
    # Either would do; but a natural one rises with the values, and so varies less as a share.
    spreads = [np.nanstd(np.log(cvs.where(cvs > 0))) for cvs in (errors, errors / values)]
    return bool(spreads[1] < spreads[0])


def constant(value: float, place: str) -> SourceTable:
    """One figure for all of a series."""
    return SourceTable(pd.DataFrame({"all": [value]}), place, constant=True)


def column_of(table: SourceTable, column: str) -> SourceTable:
    """One column of a table."""
    return dataclasses.replace(table, frame=table.frame[[column]])
