"""Figures of the model comparison, and of the checks that refit or cross-validate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data import InputError
from ...data._common import unknown_name
from ...inference import Check, Checks, Comparison, Fit
from .._words import name_of, number, share
from ._history import series_label, series_years
from ._style import (
    BLUE,
    GREY,
    INK,
    band,
    bars,
    baseline,
    finish,
    limits,
    line_style,
    literal,
    panel,
    rows,
)

_BINS = 10


def check_table(checks: Check | Checks, stem: str, quantity: str | None = None) -> pd.DataFrame:
    """A table of the checks, or its rows for one quantity."""
    if (table := checks.tables().get(stem)) is None:
        raise InputError(f"the checks have no {stem} table", remedy="Run that check first")
    if quantity is None:
        return table
    if quantity not in (known := table["quantity"].unique()):
        raise unknown_name("quantity", quantity, known)
    return table[table["quantity"] == quantity]


def _histories(
    fit: Fit,
    title: str,
    quantity: str,
    runs: Mapping[str, pd.DataFrame],
    *,
    ends: bool = False,
    ax: Axes | None,
) -> Figure:
    """Several estimates of one series: the first with its interval, the others as medians."""
    axes = panel(title, "Year", series_label(fit, quantity), ax=ax)
    last = series_years(fit, quantity)[-1]
    for position, (label, table) in enumerate(runs.items()):
        table = table[table["year"] + table.get("peel", 0) <= last]
        if position == 0:
            band(axes, table["year"], limits(table, quantity), label, color=INK)
            continue
        line = line_style(position - 1)
        line.update(marker="o" if ends else "", markevery=[-1])
        axes.plot(table["year"], table[quantity], lw=1.2, ms=3.5, label=label, **line)
    axes.margins(x=0.02)
    axes.set_ylim(bottom=0)
    return finish(axes)


def plot_retrospective(
    fit: Fit, checks: Check | Checks, quantity: str = "ssb", *, ax: Axes | None = None
) -> Figure:
    """``ssb``, ``fbar`` or ``recruits`` in the full fit and each peel, with Mohn's rho.

    The last 15 years that the shortest peel has are shown, and those after them.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    checks
        A checklist, or the result of this one check.
    quantity
        The series to draw.
    ax
        Axes to draw on, in place of a new figure.
    """
    rho = check_table(checks, "mohn", quantity)["rho"].iloc[0]
    table = check_table(checks, "retrospective")
    table = table[table["year"] > table.groupby("peel")["year"].max().min() - 15]
    runs = {f"Peel {peel}" if peel else "All years": run for peel, run in table.groupby("peel")}
    title = f"Retrospective: {name_of(quantity)}, Mohn's rho {number(rho)}"
    return _histories(fit, title, quantity, runs, ends=True, ax=ax)


def plot_leave_out(
    fit: Fit, checks: Check | Checks, quantity: str = "ssb", *, ax: Axes | None = None
) -> Figure:
    """``ssb``, ``fbar`` or ``recruits`` in the full fit, and with each series left out in turn.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    checks
        A checklist, or the result of this one check.
    quantity
        The series to draw.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = check_table(checks, "leave_out")
    runs = {
        literal(f"Without {name!s}", 50) if name else "All data": run
        for name, run in table.groupby("left_out")
    }
    return _histories(fit, f"One series left out: {name_of(quantity)}", quantity, runs, ax=ax)


def plot_self_test(
    checks: Check | Checks, quantity: str = "ssb", *, ax: Axes | None = None
) -> Figure:
    """The error of each fit to a simulated stock, by year, and their median.

    Parameters
    ----------
    checks
        A checklist, or the result of this one check.
    quantity
        The series to draw.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = check_table(checks, "self_test", quantity)
    table = table.assign(error=100 * (table["estimate"] / table["truth"] - 1))
    errors = table.pivot(index="year", columns="run", values="error")
    axes = panel(f"Self-test: {name_of(quantity)}", "Year", "Error of the estimate (%)", ax=ax)
    axes.plot(errors.index, errors, color=GREY, linewidth=0.6)[0].set_label("One simulation")
    axes.plot(errors.index, errors.median(axis=1), color=BLUE, linewidth=2, label="Their median")
    baseline(axes)
    return finish(axes)


def plot_calibration(checks: Check | Checks, quantity: str, *, ax: Axes | None = None) -> Figure:
    """The ranks of a quantity's true value among the draws, over many simulated stocks.

    Parameters
    ----------
    checks
        A checklist, or the result of this one check.
    quantity
        A ``quantity`` of the ``calibration`` table.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = check_table(checks, "calibration", quantity)
    axes = panel(
        f"Calibration: {literal(quantity, 40)}", "Rank of the true value (0 to 1)", "Fits", ax=ax
    )
    return _level_histogram(axes, (table["rank"] + 0.5) / (table["draws"] + 1))


def plot_loo_pit(checks: Check | Checks, *, ax: Axes | None = None) -> Figure:
    """Where each observation falls in what the model predicts for it from the others.

    Parameters
    ----------
    checks
        A checklist, or the result of this one check.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = check_table(checks, "loo")
    axes = panel(
        "Cross-validation: LOO-PIT", "Probability integral transform", "Observations", ax=ax
    )
    return _level_histogram(axes, table["pit"])


def _level_histogram(axes: Axes, values: pd.Series[float]) -> Figure:
    """Values that should be uniform, with the range that chance gives each bar."""
    from scipy.stats import binom

    counts, edges = np.histogram(values, _BINS, (0, 1))
    axes.bar(edges[:-1], counts, 1 / _BINS, align="edge", color=BLUE, alpha=0.6, ec="white")
    low, high = binom.interval(0.95, len(values), 1 / _BINS)
    axes.axhspan(low, high, color=GREY, alpha=0.3, lw=0, zorder=0, label="95% range if uniform")
    axes.set(xlim=(0, 1), ylim=(0, 1.1 * max(high, counts.max())))
    return finish(axes)


def plot_comparison(comparison: Comparison, *, ax: Axes | None = None) -> Figure:
    """Each model's leave-one-out score less the best's, with two standard errors either side.

    Parameters
    ----------
    comparison
        From `skrei.inference.compare`.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = comparison.comparison
    label = "Difference in log predictive density"
    axes = panel("Model comparison, with stacking weights", label, ax=ax)
    middle, reach = table["elpd_diff"].to_numpy(), 2 * table["diff_se"].to_numpy()
    axes.axvline(0, color=GREY, linewidth=0.8)
    bars(axes, range(len(table)), (middle, middle - reach, middle + reach))
    pairs = zip(table["model"], table["weight"], strict=True)
    rows(axes, (f"{model} ({share(weight)})" for model, weight in pairs))
    return finish(axes)


def plot_comparison_history(
    comparison: Comparison, quantity: str = "ssb", *, ax: Axes | None = None
) -> Figure:
    """``ssb``, ``fbar`` or ``recruits`` under each model, with the interval of the best.

    Parameters
    ----------
    comparison
        From `skrei.inference.compare`.
    quantity
        The series to draw.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = comparison.comparison_summary
    runs = {
        literal(model, 50): table[table["model"] == model]
        for model in comparison.comparison["model"]
    }
    return _histories(
        comparison.best, f"{name_of(quantity)} under each model", quantity, runs, ax=ax
    )
