"""The fit to each data series, and its residuals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data import TOTAL
from ...data._common import unknown_name
from ...inference import Fit
from ...inference._checks._tables import observed, replicates
from ...inference._intervals import interval
from .._words import span
from ._history import weight_label
from ._style import BLUE, GREY, INK, RED, band, baseline, finish, height_for, literal, panel, rows

# Above this many, marks are kept as a picture inside a vector figure, which is then far smaller.
_MANY = 400


def _title(kind: str, series: str) -> str:
    """A data series in words."""
    what = kind.replace("_", " ").capitalize()
    return what if series == TOTAL and kind != "index" else f"{what}: {series}"


def _select(fit: Fit, kind: str, series: str) -> pd.DataFrame:
    residuals = fit.data["residuals"].dataset
    table = observed(fit).assign(**{n: residuals[n].to_numpy() for n in ("fitted", "residual")})
    for column, wanted in (("kind", kind), ("series", series)):
        if not (found := table[column] == wanted).any():
            raise unknown_name(column, wanted, table[column].unique())
        table = table[found]
    return table


def _has_ages(table: pd.DataFrame) -> bool:
    """Whether the series needs a row an age. One with a value a year is a single line."""
    return bool(table["year"].duplicated().any())


def _years(table: pd.DataFrame) -> range:
    return range(table["year"].min(), table["year"].max() + 1)


def _finish(axes: Axes, table: pd.DataFrame) -> Figure:
    years = _years(table)
    margin = max(1.0, len(years) / 40)
    axes.set_xlim(years[0] - margin, years[-1] + margin)
    return finish(axes)


def plot_observations(fit: Fit, kind: str, series: str = TOTAL) -> Figure:
    """One data series, with the 95% interval of what the model predicts for it.

    Parameters
    ----------
    fit
        The fit.
    kind
        ``catch_at_age``, ``landings``, ``apparent_mortality`` or ``index``.
    series
        The name of the fleet or index.
    """
    table = _select(fit, kind, series)
    _, low, high = interval(replicates(fit)[:, table.index])
    table = table.assign(low=low, high=high)
    title = literal(_title(kind, series), 50)
    if _has_ages(table):
        ages = np.unique(table["age"])
        axes = panel(title, "Year", "Age (each on its own log scale)", height=_height(ages))
        # Each age is stretched over a row of its own, and rows count downwards.
        logs = table[["observed", "fitted", "low", "high"]]
        top = logs.max(axis=1).groupby(table["age"]).transform("max")
        bottom = logs.min(axis=1).groupby(table["age"]).transform("min")
        place = logs.rsub(top, axis=0).div(top - bottom, axis=0)
        drawn = (0.92 * (place - 0.5)).add(np.searchsorted(ages, table["age"]), axis=0)
        rows(axes, ages)
    else:
        axes = panel(title, "Year", _label(fit, kind, table))
        table = table.assign(age=0)
        drawn = table[["observed", "fitted", "low", "high"]].apply(np.exp)
    # A year without data, and the step from one age to the next, break the line.
    years = _years(table)
    cells = pd.MultiIndex.from_product([table["age"].unique(), [*years, years.stop]])
    lines = drawn.set_axis(pd.MultiIndex.from_frame(table[["age", "year"]])).reindex(cells)
    x = cells.get_level_values(1).to_numpy()
    fitted = lines[["fitted", "low", "high"]].to_numpy().T
    band(axes, x, fitted, "Fitted", linewidth=1.1)
    known = np.isfinite(fitted[0])
    alone = known & ~np.roll(known, 1) & ~np.roll(known, -1)
    axes.vlines(x[alone], *fitted[1:, alone], color=BLUE, alpha=0.25, linewidth=4)
    axes.plot(x[alone], fitted[0, alone], "_", color=BLUE)
    dots: dict[str, Any] = {"color": INK, "mew": 0, "rasterized": len(table) > _MANY}
    size = 2.2 if _has_ages(table) else 3.6
    axes.plot(table["year"], drawn["observed"], "o", ms=size, label="Observed", **dots)
    if not _has_ages(table):
        axes.set_ylim(bottom=0)
    return _finish(axes, table)


def _label(fit: Fit, kind: str, table: pd.DataFrame) -> str:
    first, last = table["age"].min(), table["age"].max()
    at = "" if first < 0 else f" at age {span(first, last)}"
    return {
        "index": f"Index{at} (units as given)",
        "landings": weight_label(fit, "Landings"),
        "catch_at_age": f"Catch{at} ({literal(fit.stock.units.numbers)})",
        "apparent_mortality": f"Catch{at} (share of the year class's)",
    }[kind]


def _height(ages: Any) -> float:
    return height_for(len(ages), 0.32)


def plot_residuals(fit: Fit, kind: str, series: str = TOTAL) -> Figure:
    """The standardised residuals of one data series by year and age, as posterior means.

    They are bars without ages, bubbles with them, and a heat map where bubbles would crowd. The
    arguments are those of `plot_observations`.
    """
    table = _select(fit, kind, series)
    title = f"Residuals. {literal(_title(kind, series), 42)}"
    above = table["residual"] > 0
    signs = ((table[above], "Above the fit", BLUE), (table[~above], "Below the fit", RED))
    if not _has_ages(table):
        axes = panel(title, "Year", "Residual (standard deviations)")
        for part, label, color in signs:
            axes.vlines(part["year"], 0, part["residual"], color=color, lw=2.5, label=label)
        baseline(axes)
        reach = max(2.2, 1.05 * table["residual"].abs().max())
        axes.set_ylim(-reach, reach)
        return _finish(axes, table)
    ages = np.unique(table["age"])
    axes = panel(title, "Year", "Age", height=_height(ages))
    rows(axes, ages)
    if len(table) > _MANY:
        _heat_map(axes, table)
        return _finish(axes, table)
    # The area of a residual of 1, in square points: less where the years are crowded.
    area = min(45.0, 1100 / len(_years(table)))
    for part, label, color in signs:
        look: dict[str, Any] = {"edgecolors": color, "linewidths": 0.7, "alpha": 0.85}
        look["facecolors"] = color if color == BLUE else "none"
        at = np.searchsorted(ages, part["age"])
        size = area * part["residual"].abs()
        axes.scatter(part["year"], at, size, rasterized=len(table) > _MANY / 4, **look)
        axes.scatter([], [], 2 * area, label=f"2 sd {label.lower()}", **look)
    return _finish(axes, table)


def _heat_map(axes: Axes, table: pd.DataFrame) -> None:
    years, colors = _years(table), colormaps["RdBu"].with_extremes(bad=GREY)
    cells = table.pivot(index="age", columns="year", values="residual").reindex(columns=years)
    extent = (years[0] - 0.5, years[-1] + 0.5, len(cells) - 0.5, -0.5)
    image = axes.imshow(
        cells, colors, vmin=-3, vmax=3, aspect="auto", interpolation="none", extent=extent
    )
    keys = {"3 sd or more above": 3, "1 above": 1, "1 below": -1, "3 or more below": -3}
    for label, residual in (
        keys | ({"No data": np.nan} if cells.size > len(table) else {})
    ).items():
        axes.plot([], [], "s", color=colors(image.norm(residual)), label=label)
