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
from ...inference._checks._residuals import one_step, residual_table
from ...inference._intervals import interval
from ...inference._observed import replicates
from ...models import Floats
from ...models.observations._kinds import kind_named
from ...models.observations._series import NO_AGE
from .._terms import standard_terms
from .._words import span
from ._style import BLUE, GREY, INK, RED, band, baseline, finish, height_for, literal, panel, rows

# Above this many, marks are kept as a picture inside a vector figure, which is then far smaller.
_MANY = 400
# Classes of length are drawn in the height of so many rows of ages.
_MOST_ROWS = 16


def _select(fit: Fit, kind: str, series: str) -> pd.DataFrame:
    table = residual_table(fit)
    if table["one_step"].notna().any():
        table["residual"] = table["one_step"]
    for column, wanted in (("kind", kind), ("series", series)):
        if not (found := table[column] == wanted).any():
            raise unknown_name(column, wanted, table[column].unique())
        table = table[found]
    return table


def of_lengths(table: pd.DataFrame) -> bool:
    """Whether the rows of one series are classes of length."""
    return "length" in table and bool(table["length"].notna().all())


def _class_rows(axes: Axes, table: pd.DataFrame) -> None:
    """Label a row for each age, or for each class of length by its lower edge."""
    if of_lengths(table):
        edges = np.unique(table["length"])
        every = -(-edges.size // _MOST_ROWS)
        rows(axes, [f"{edge:g}" * (row % every == 0) for row, edge in enumerate(edges)])
    else:
        rows(axes, np.unique(table["age"]))


def _pooled(table: pd.DataFrame, draws: Floats, keys: list[str]) -> tuple[pd.DataFrame, Floats]:
    """One row for observations that share ``keys``, and the draws of it.

    Logarithms are averaged and other values summed. Residuals keep their standard deviation.
    """
    groups = table.groupby(keys)
    members = np.equal.outer(groups.ngroup().to_numpy(), np.arange(groups.ngroups))
    counts = members.sum(axis=0)
    weights = members / (counts if _is_log(table) else 1)
    sums = {name: table[name].to_numpy() @ weights for name in ("observed", "fitted")}
    residual = table["residual"].to_numpy() @ members / np.sqrt(counts)
    return groups.first().reset_index().assign(**sums, residual=residual), draws @ weights


def _is_log(table: pd.DataFrame) -> bool:
    return bool(table["scale"].iloc[0] == "log")


def _repeats(table: pd.DataFrame) -> bool:
    return bool(table.duplicated(["year", "age"]).any())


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


def plot_observations(
    fit: Fit, kind: str, series: str = TOTAL, *, ax: Axes | None = None
) -> Figure:
    """One data series, with the 95% interval of what the model predicts for it.

    Parameters
    ----------
    fit
        The fit.
    kind
        ``catch_at_age``, ``landings``, ``apparent_mortality``, ``index``, ``tag_recaptures``,
        ``catch_total``, ``catch_composition``, ``index_total``, ``index_composition``,
        ``length_composition`` or one of your own.
    series
        The name of the fleet, index or type of tag.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = _select(fit, kind, series)
    draws = replicates(fit.data)[:, table.index]
    if _repeats(table) and _is_log(table):
        table, draws = _pooled(table, draws, ["year", "age"])
    elif _repeats(table):
        table, draws = _pooled(table.assign(age=NO_AGE), draws, ["year"])
    _, low, high = interval(draws)
    table = table.assign(low=low, high=high)
    title = literal(kind_named(kind).title(series), 50)
    if _has_ages(table):
        ages = np.unique(table["age"])
        label = "Length, cm" if of_lengths(table) else "Age"
        label += f" (each on its own {'log ' * _is_log(table)}scale)"
        axes = panel(title, "Year", label, height=_height(table), ax=ax)
        # Each age is stretched over a row of its own, and rows count downwards.
        logs = table[["observed", "fitted", "low", "high"]]
        top = logs.max(axis=1).groupby(table["age"]).transform("max")
        bottom = logs.min(axis=1).groupby(table["age"]).transform("min")
        place = logs.rsub(top, axis=0).div(top - bottom, axis=0)
        drawn = (0.92 * (place - 0.5)).add(np.searchsorted(ages, table["age"]), axis=0)
        _class_rows(axes, table)
    else:
        axes = panel(title, "Year", _label(fit, kind, table), ax=ax)
        table = table.assign(age=0)
        drawn = table[["observed", "fitted", "low", "high"]]
        drawn = drawn.apply(np.exp) if _is_log(table) else drawn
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
    if not _has_ages(table) and (drawn >= 0).all(axis=None):
        axes.set_ylim(bottom=0)
    return _finish(axes, table)


def _label(fit: Fit, kind: str, table: pd.DataFrame) -> str:
    first, last = table["age"].min(), table["age"].max()
    at = "" if first < 0 else f" at age {span(first, last)}"
    what, unit = kind_named(kind)._axis(fit.stock)
    return f"{literal(what, 40)}{at} ({literal(unit)})"


def _height(table: pd.DataFrame) -> float:
    count = table["age"].nunique()
    return height_for(min(count, _MOST_ROWS) if of_lengths(table) else count, 0.32)


def plot_residuals(fit: Fit, kind: str, series: str = TOTAL, *, ax: Axes | None = None) -> Figure:
    """The one-step-ahead residuals of one data series, by year and age.

    They are bars without ages, bubbles with them, and a heat map where bubbles would crowd.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    kind
        As in ``residuals.csv``.
    series
        As in ``residuals.csv``.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = _select(fit, kind, series).dropna(subset="residual")
    if _repeats(table):
        table, _ = _pooled(table, np.empty((0, len(table))), ["year", "age"])
    return _residuals(table, f"Residuals. {literal(kind_named(kind).title(series), 42)}", ax)


def plot_process_residuals(
    fit: Fit, process: str = "survival", *, ax: Axes | None = None
) -> Figure:
    """The standardised errors of one process by year and age, in one draw of the states.

    Parameters
    ----------
    fit
        The fit.
    process
        As ``process_residuals.csv`` names it, such as ``recruitment`` or ``F (total)``.
    ax
        Axes to draw on, in place of a new figure.
    """
    found = one_step(fit)
    known = [] if found is None else found.processes["process"].unique().tolist()
    if found is None or process not in known:
        raise unknown_name("process", process, known)
    table = found.processes[found.processes["process"] == process]
    return _residuals(table, f"Process errors: {literal(standard_terms(process), 38)}", ax)


def _residuals(table: pd.DataFrame, title: str, ax: Axes | None) -> Figure:
    above = table["residual"] > 0
    signs = ((table[above], "Above the fit", BLUE), (table[~above], "Below the fit", RED))
    if not _has_ages(table):
        axes = panel(title, "Year", "Residual (standard deviations)", ax=ax)
        for part, label, color in signs:
            axes.vlines(part["year"], 0, part["residual"], color=color, lw=2.5, label=label)
        baseline(axes)
        reach = max(2.2, 1.05 * table["residual"].abs().max())
        axes.set_ylim(-reach, reach)
        return _finish(axes, table)
    ages = np.unique(table["age"])
    axes = panel(
        title, "Year", "Length (cm)" if of_lengths(table) else "Age", height=_height(table), ax=ax
    )
    _class_rows(axes, table)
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
        axes.plot([], [], "s", color=image.to_rgba(np.array([residual]))[0], label=label)
