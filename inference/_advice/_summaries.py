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


def median_of_existing(draws: Floats) -> float:
    """The median of the draws that are not NaN; NaN if all are."""
    return float(_of_existing(draws)[0])


def share_missing(draws: Floats | float) -> Any:
    """The share of draws in which a figure does not exist."""
    return np.isnan(np.atleast_1d(draws)).mean(axis=-1)


def named_intervals(figures: Mapping[str, Floats | float]) -> pd.DataFrame:
    """A table of ``name``, ``median``, ``low`` and ``high``."""
    rows = [(name, *interval_columns(name, draws).values()) for name, draws in figures.items()]
    return pd.DataFrame(rows, columns=["name", "median", "low", "high"])


def ices_figures(value: float) -> int:
    """The significant figures to which ICES rounds: two, or three where the first is 1."""
    return 3 if f"{value:e}".startswith("1") else 2


def rate_text(rate: float) -> str:
    """A rate as ICES rounds it."""
    return f"{rate:#.{ices_figures(rate)}g}".rstrip(".") if rate else "0"


def weight_text(weight: float, figures: int = 3) -> str:
    """A weight to some significant figures."""
    rounded = float(f"{weight:.{figures}g}")
    return f"{rounded:,.0f}" if rounded >= 1000 else f"{rounded:g}"


def figures_for(median: float, low: float, high: float) -> int:
    """The significant figures that an interval supports: a third only if it is narrow beside it."""
    return 3 if median > 0 and high - low < 10 ** np.floor(np.log10(median)) / 2 else 2


def chance(probability: float) -> str:
    """A probability estimated from draws, which cannot show that anything is certain."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
