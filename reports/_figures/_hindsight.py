"""Figures of what time has shown: past forecasts, and deaths that the catch does not explain."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data._common import unknown_name
from ...inference import Check, Checks, Fit
from .._words import stock_size
from ._checks import check_table
from ._history import series_label
from ._style import BLUE, INK, ORANGE, RED, band, finish, limits, literal, log_y, panel


def plot_hindcast(
    fit: Fit, checks: Check | Checks, index: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Each past forecast as a fan, against what then happened, on a log scale.

    Parameters
    ----------
    fit
        The fit to all the data.
    checks
        A checklist, or the result of `skrei.inference.hindcast`.
    index
        The name of an index; by default SSB is drawn.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = check_table(checks, "hindcast")
    table = table[(table["quantity"] == "ssb") == (index is None)]
    title, label = stock_size(fit), series_label(fit, "ssb")
    if index is not None:
        if index not in (known := table["series"].unique()):
            raise unknown_name("index", index, known)
        table, title, label = table[table["series"] == index], literal(index, 36), "Index"
    table = table.assign(year=table["last_year"] + table["horizon"])
    axes = panel(f"Hindcast: {title}", "Year", label, ax=ax)
    for position, (_, fan) in enumerate(table.groupby("last_year")):
        axes.fill_between(fan["year"], fan["low"], fan["high"], color=BLUE, alpha=0.12, lw=0)
        axes.vlines(fan["year"].iloc[-1], *fan[["low", "high"]].iloc[-1], color=BLUE, lw=0.6)
        name = "" if position else "Forecasts"
        axes.plot(fan["year"], fan["median"], ".-", color=BLUE, lw=1, ms=3, label=name)
    held = table["observed"].between(table["low"], table["high"])
    for rows, name, color in ((table[held], "Held", INK), (table[~held], "Missed", RED)):
        if len(rows):
            axes.plot(rows["year"], rows["observed"], "o", color=color, ms=4, mew=0, label=name)
    log_y(axes)
    # A draw that the catch has emptied would squeeze all the rest.
    axes.set_ylim(bottom=max(axes.get_ylim()[0], table["observed"].min() / 30))
    log_y(axes)
    return finish(axes)


def plot_mortality_history(checks: Check | Checks, *, ax: Axes | None = None) -> Figure:
    """Deaths other than the reported catch by year, beside the given and the estimated M.

    Parameters
    ----------
    checks
        The checklist of an age-structured fit.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = check_table(checks, "mortality_history")
    axes = panel("Natural and unexplained mortality", "Year", "Mortality (per year)", ax=ax)
    if not table["with_effects"].equals(table["m"]):
        band(axes, table["year"], limits(table, "with_effects"), "With survival deviations")
    band(axes, table["year"], limits(table, "m"), "M", color=INK, linewidth=1)
    axes.plot(table["year"], table["given"], "--", color=ORANGE, label="Given or assumed")
    axes.set_ylim(bottom=min(0, axes.dataLim.y0))
    return finish(axes)
