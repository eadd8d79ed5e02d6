"""The attributes that SAM's ``read.ices`` takes from a data file's comments.

A line ``#' @name`` starts one, and the ``#'`` lines after it are its value, in R.
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._common import Ledger
from ._r_values import r_value

_LINE = re.compile(r"\s*#+'\s*(@?)(.*)")
# SAM prefers them in this order, and takes only the first.
_PRECISION = ("weight", "cov", "cov-weight")
_LACKING = {
    "cor": "skrei estimates the correlation between ages, and takes none as given",
    "time": "skrei spreads a catch over the whole year",
    "sumof": "skrei fits each fleet's own catch, and no sum of some of them",
}


def attributes_in(lines: Iterable[str]) -> dict[str, str]:
    """The R source of each, by name."""
    found: dict[str, str] = {}
    name = None
    for match in filter(None, map(_LINE.fullmatch, lines)):
        if match[1]:
            found[name := match[2].strip()] = ""
        elif name is not None:
            found[name] += f"{match[2]}\n"
    return found


def catch_precision(
    attributes: dict[str, str], catch: pd.DataFrame, source: str, ledger: Ledger
) -> dict[str, pd.DataFrame]:
    """The ``weighting`` or ``log_sd`` of a catch at age. Other attributes go to the ledger."""
    for name in (name for name in attributes if name in _LACKING):
        ledger.leave_out(source, f"@{name}", _LACKING[name], matters=True)
    given = [name for name in _PRECISION if name in attributes]
    if not given:
        return {}
    name, value = given[0], r_value(attributes[given[0]])
    # Any covariance also gives SAM a correlation, even beside weights.
    for other in (one for one in given if one != "weight"):
        if other != name:
            ledger.leave_out(source, f"@{other}", _LACKING["cor"], matters=True)
        elif _is_square(value, catch) and any(np.triu(one, 1).any() for one in value):
            ledger.leave_out(source, f"the correlation in @{name}", _LACKING["cor"], matters=True)
    if name != "weight":
        value = np.array([np.diag(one) for one in value]) if _is_square(value, catch) else None
    if not isinstance(value, np.ndarray) or value.size != catch.size or (value < 0).any():
        ledger.leave_out(
            source,
            f"@{name}",
            "it is not plain numbers, one for each year and age, and skrei runs no R",
            matters=True,
            remedy="Write weights to catch_weighting.csv, or sds to catch_log_sd.csv.",
        )
        return {}
    ledger.use(source, f"@{name}")
    cells = value.ravel(order="F").reshape(catch.shape, order="F")
    table = pd.DataFrame(cells, catch.index, catch.columns)
    return {"weighting": table} if name == "weight" else {"log_sd": table**0.5}


def _is_square(value: object, catch: pd.DataFrame) -> bool:
    """Whether it has a matrix of ages by ages for each year."""
    shapes = [getattr(one, "shape", ()) for one in value] if isinstance(value, list) else []
    return shapes == [(catch.shape[1],) * 2] * len(catch)
