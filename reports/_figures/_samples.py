"""The fit to each composition, the selectivities and growth."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data import TOTAL, InputError
from ...data._common import unknown_name
from ...inference import Fit
from ...inference._checks._samples import (
    classes_of,
    mean_classes,
    selectivities,
    selectivities_at_length,
)
from ...inference._intervals import interval
from ...inference._observed import replicates
from ...models import Floats
from ...models.observations._kinds import is_composition, kind_named
from ...models.observations._selection import Selection
from ._observations import _finish, _select, of_lengths
from ._style import BLUE, GREY, INK, band, finish, line_style, literal, panel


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
        ``catch_composition``, ``index_composition`` or ``length_composition``.
    series
        The name of the samples.
    ax
        Axes to draw on, in place of a new figure.
    """
    table, draws, title = _composition(fit, kind, series)
    own = classes_of(fit, table)
    classes, label = np.unique(own), "Length (cm)" if of_lengths(table) else "Age"
    weights = np.equal.outer(own.to_numpy(), classes) / table["year"].nunique()
    axes = panel(f"All years. {literal(title, 42)}", label, "Mean share of the sample", ax=ax)
    seen, width = table["observed"].to_numpy() @ weights, 0.8 * np.gradient(classes)
    axes.bar(classes, seen, width, color=GREY, alpha=0.5, label="Observed")
    band(axes, classes, interval(draws @ weights), "Fitted")
    return finish(axes)


def plot_mean_age(fit: Fit, kind: str, series: str = TOTAL, *, ax: Axes | None = None) -> Figure:
    """The mean age or length of each year's sample, with the model's 95% predictive interval.

    Parameters
    ----------
    fit, kind, series, ax
        As in `plot_composition`.
    """
    table, draws, title = _composition(fit, kind, series)
    means, classes = mean_classes(fit, table), classes_of(fit, table).to_numpy()
    weights = np.equal.outer(table["year"].to_numpy(), means.index) * classes[:, None]
    _, low, high = interval(draws @ weights)
    what, unit = ("Mean length", "cm") if of_lengths(table) else ("Mean age", "years")
    axes = panel(f"{what}. {literal(title, 42)}", "Year", f"{what} ({unit})", ax=ax)
    band(axes, means.index, np.array([means["fitted"], low, high]), "Fitted", linewidth=1.1)
    axes.plot(means.index, means["observed"], "o", ms=3.6, color=INK, mew=0, label="Observed")
    return _finish(axes, table)


def selective_series(fit: Fit) -> list[str]:
    """The fleets and indices that have a selectivity, in place of F or catchability by age."""
    return list(
        dict.fromkeys([*selectivities_at_length(fit)["series"], *selectivities(fit)["series"]])
    )


def plot_selectivity(fit: Fit, series: str = TOTAL, *, ax: Axes | None = None) -> Figure:
    """The selectivity of a fleet or an index in each block of years, by length if it has one.

    Parameters
    ----------
    fit
        The fit.
    series
        The name of the fleet or index.
    ax
        Axes to draw on, in place of a new figure.
    """
    if series not in (known := selective_series(fit)):
        raise unknown_name("fleet or index with a selectivity", series, known)
    table, x, label = selectivities_at_length(fit), "length", "Length (cm)"
    if series not in set(table["series"]):
        table, x, label = selectivities(fit).assign(curve=""), "age", "Age"
    owner = "the catch" if series == TOTAL else literal(series, 36)
    axes = panel(f"Selectivity: {owner}", label, "Selectivity", ax=ax)
    for position, ((curve, years), own) in enumerate(
        table[table["series"] == series].groupby(["curve", "years"], sort=False)
    ):
        limits = own[["median", "low", "high"]].to_numpy().T
        name = "Share landed" if curve == "retention" else literal(years)
        band(axes, own[x], limits, name, **line_style(position))
    axes.set_ylim(0, 1.05)
    return finish(axes)


def plot_growth(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """The fitted length at age and its spread, beside the stated curve and any aged fish.

    Parameters
    ----------
    fit
        Of a stock with lengths.
    ax
        Axes to draw on, in place of a new figure.
    """
    stock, parameters = fit.stock, fit._draws.parameters
    if not stock.lengths:
        raise InputError(f"{stock.name} has no lengths, so its growth is not fitted")
    sizes = Selection(stock, fit.settings).sizes
    ages = np.linspace(stock.ages[0], stock.ages[-1] + 1, 60)
    means = sizes.at_any(parameters, ages)
    axes = panel("Growth", "Age (years)", "Length (cm)", ax=ax)
    band(axes, ages, interval(means), "Fitted mean")
    for side, label in ((-1.96, "95% of the fish"), (1.96, None)):
        edge = np.median(means * (1 + side * sizes.cv(parameters, means)), axis=0)
        axes.plot(ages, edge, ":", color=BLUE, linewidth=1.1, label=label)
    axes.plot(ages, sizes.growth.length(ages), "--", color=GREY, label="As stated")
    if (fish := stock.aged_fish) is not None:
        sums = fish[["length", "timing"]].mul(fish["count"], axis=0).groupby(fish["age"]).sum()
        seen = sums.div(fish.groupby("age")["count"].sum(), axis=0).loc[: stock.ages[-1]]
        axes.plot(
            seen.index + seen["timing"],
            seen["length"],
            "o",
            ms=3.6,
            color=INK,
            mew=0,
            label="Mean of the aged fish",
        )
    axes.set_ylim(bottom=0)
    return finish(axes)
