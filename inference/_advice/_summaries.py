"""From draws, on the last axis, to the columns of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models import Floats
from .._intervals import interval


def interval_columns(name: str, draws: Floats | float) -> dict[str, Any]:
    """The columns ``name``, ``name_low`` and ``name_high``, over the draws that are not NaN."""
    values = np.moveaxis(np.atleast_1d(draws), -1, 0)
    if np.isnan(values).any():
        median, low, high = np.apply_along_axis(_of_existing, 0, values)
    else:
        median, low, high = interval(values)
    return {name: median, f"{name}_low": low, f"{name}_high": high}


def _of_existing(draws: Floats) -> Floats:
    existing = draws[~np.isnan(draws)]
    return interval(existing) if existing.size else np.full(3, np.nan)


def share_missing(draws: Floats | float) -> Any:
    """The share of draws in which a figure does not exist."""
    return np.isnan(np.atleast_1d(draws)).mean(axis=-1)


def named_intervals(figures: Mapping[str, Floats | float]) -> pd.DataFrame:
    """A table of ``name``, ``median``, ``low`` and ``high``."""
    rows = [(name, *interval_columns(name, draws).values()) for name, draws in figures.items()]
    return pd.DataFrame(rows, columns=["name", "median", "low", "high"])


def rate_text(rate: float) -> str:
    """A rate as ICES rounds it: two significant figures, or three where the first is 1."""
    if rate == 0:
        return "0"
    figures = 3 if f"{rate:e}".startswith("1") else 2
    return f"{rate:#.{figures}g}".rstrip(".")


def weight_text(weight: float) -> str:
    """A weight to the nearest unit, or to four significant figures if it is small."""
    return f"{weight:,.0f}" if weight >= 1000 else f"{weight:.4g}"
