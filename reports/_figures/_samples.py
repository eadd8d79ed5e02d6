"""The fit to each composition, and the selectivities."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data import TOTAL, InputError
from ...data._common import unknown_name
from ...inference import Fit
from ...inference._checks._samples import mean_ages, selectivities
from ...inference._intervals import interval
from ...inference._observed import replicates
from ...models import Floats
from ...models.observations._kinds import is_composition, kind_named
from ._observations import _finish, _select
from ._style import GREY, INK, band, finish, line_style, literal, panel


def _composition(fit: Fit, kind: str, series: str) -> tuple[pd.DataFrame, Floats, str]:
    """Its residuals, its replicates and its title."""
    table = _select(fit, kind, series)
    if not is_composition(kind):
        raise InputError(f"{kind} is no composition", remedy="Use plot_observations")
    return table, replicates(fit.data)[:, table.index], kind_named(kind).title(series)


def plot_composition(fit: Fit, kind: str, series: str = TOTAL, *, ax: Axes | None = None) -> Figure:
    """A composition as its mean over the years, with the 95% interval that the model predicts.

    Parameters
    ----------
    fit
        The fit.
    kind
        ``catch_composition`` or ``index_composition``.
    series
        The name of the samples.
    ax
        Axes to draw on, in place of a new figure.
    """
    table, draws, title = _composition(fit, kind, series)
    ages = np.unique(table["age"])
    weights = np.equal.outer(table["age"].to_numpy(), ages) / table["year"].nunique()
    axes = panel(f"All years. {literal(title, 42)}", "Age", "Mean share of the sample", ax=ax)
    axes.bar(ages, table["observed"].to_numpy() @ weights, color=GREY, alpha=0.5, label="Observed")
    band(axes, ages, interval(draws @ weights), "Fitted")
    return finish(axes)


def plot_mean_age(fit: Fit, kind: str, series: str = TOTAL, *, ax: Axes | None = None) -> Figure:
    """The mean age of each year's sample, with the 95% interval that the model predicts.

    Parameters
    ----------
    fit, kind, series, ax
        As in `plot_composition`.
    """
    table, draws, title = _composition(fit, kind, series)
    means = mean_ages(table)
    weights = np.equal.outer(table["year"].to_numpy(), means.index) * table[["age"]].to_numpy()
    _, low, high = interval(draws @ weights)
    axes = panel(f"Mean age. {literal(title, 42)}", "Year", "Mean age (years)", ax=ax)
    band(axes, means.index, np.array([means["fitted"], low, high]), "Fitted", linewidth=1.1)
    axes.plot(means.index, means["observed"], "o", ms=3.6, color=INK, mew=0, label="Observed")
    return _finish(axes, table)


def selective_series(fit: Fit) -> list[str]:
    """The fleets and indices that have a selectivity, in place of F or catchability by age."""
    return list(selectivities(fit)["series"].unique())


def plot_selectivity(fit: Fit, series: str = TOTAL, *, ax: Axes | None = None) -> Figure:
    """The selectivity of a fleet or an index in each block of years.

    Parameters
    ----------
    fit
        The fit.
    series
        The name of the fleet or index.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = selectivities(fit)
    if series not in (known := table["series"].unique()):
        raise unknown_name("fleet or index with a selectivity", series, known)
    owner = "the catch" if series == TOTAL else literal(series, 36)
    axes = panel(f"Selectivity: {owner}", "Age", "Selectivity", ax=ax)
    for position, (years, own) in enumerate(table[table["series"] == series].groupby("years")):
        limits = own[["median", "low", "high"]].to_numpy().T
        band(axes, own["age"], limits, literal(years), **line_style(position))
    axes.set_ylim(0, 1.05)
    return finish(axes)
