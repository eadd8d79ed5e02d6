"""Figures of the catch options, the harvest rules and the long-term yield."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...inference import Advice, Fit
from ...inference._advice._basis import DATA
from .._terms import standard_terms
from .._words import name_of, number, span
from ._history import f_label, need_ages, weight_label
from ._style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    RED,
    band,
    bars,
    finish,
    height_for,
    limits,
    literal,
    panel,
    rows,
)


def plot_catch_options(fit: Fit, advice: Advice, *, ax: Axes | None = None) -> Figure:
    """The catch of each option in the advice year.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = advice.catch_options
    title = f"Catch options for {advice.advice_year}"
    axes = panel(title, weight_label(fit, "Catch"), height=height_for(len(table)), ax=ax)
    advised = (table["option"] == advice.advised_option).to_numpy()
    for chosen, label, color in ((advised, "The advice", RED), (~advised, "Others", BLUE)):
        bars(axes, np.flatnonzero(chosen), limits(table[chosen], "catch"), label, color)
    rows(axes, map(standard_terms, table["option"]))
    return finish(axes)


def plot_harvest_rules(fit: Fit, advice: Advice, *, ax: Axes | None = None) -> Figure:
    """Mean yearly catch under each harvest rule, in the short, medium and long term.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = advice.harvest_rules
    rules = list(table["rule"].unique())
    label = weight_label(fit, "Mean catch")
    axes = panel("Harvest rules", label, height=height_for(len(rules), 0.33), ax=ax)
    periods = table.groupby(["first_year", "last_year"])
    for position, (_, period) in enumerate(periods):
        at = period["rule"].map(rules.index) + 0.24 * (position - (len(periods) - 1) / 2)
        years = span(period["first_year"].iloc[0], period["last_year"].iloc[0])
        bars(axes, at, limits(period, "catch"), years, PALETTE[position])
    rows(axes, rules)
    return finish(axes)


def plot_yield(fit: Fit, advice: Advice, *, ax: Axes | None = None) -> Figure:
    """Equilibrium landings against F, with each draw's own recruitment curve.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    axes = panel("Equilibrium yield", f_label(fit), weight_label(fit, "Landings"), ax=ax)
    band(axes, advice.yield_curve["fbar"], limits(advice.yield_curve, "equilibrium_yield"))
    return _with_rates(axes, fit, advice, "f_msy", "f_crash")


def plot_yield_per_recruit(fit: Fit, advice: Advice, *, ax: Axes | None = None) -> Figure:
    """Landings per recruit against F.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    need_ages(fit, "yield per recruit")
    unit = fit.stock.units.weight
    axes = panel(
        "Yield per recruit", f_label(fit), f"Landings per recruit ({literal(unit)})", ax=ax
    )
    band(axes, advice.yield_curve["fbar"], limits(advice.yield_curve, "yield_per_recruit"))
    return _with_rates(axes, fit, advice, "f_01", "f_max")


def plot_simulated_yield(fit: Fit, advice: Advice, *, ax: Axes | None = None) -> Figure:
    """Long-term landings against F, with recruitment variation and assessment error.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    axes = panel("Simulated long-term yield", f_label(fit), weight_label(fit, "Landings"), ax=ax)
    band(axes, advice.simulated_yield["fbar"], limits(advice.simulated_yield, "landings"))
    points = advice.reference_points.set_index("name")["median"]
    lower, upper = points["f_msy_lower"], points["f_msy_upper"]
    if np.isfinite([lower, upper]).all():
        axes.axvspan(lower, upper, color=GREY, alpha=0.2, linewidth=0, label="Fmsy range")
    return _with_rates(axes, fit, advice, "f_msy_stochastic")


def plot_risk(fit: Fit, advice: Advice, *, ax: Axes | None = None) -> Figure:
    """The long-term probability of SSB below Blim against F, with and without the advice rule.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = advice.simulated_yield
    axes = panel("Long-term risk", f_label(fit), "P(SSB < Blim) (%)", ax=ax)
    axes.plot(table["fbar"], 100 * table["p_below_blim"], color=BLUE, label="Constant F")
    with_rule = 100 * table["p_below_blim_with_rule"]
    axes.plot(table["fbar"], with_rule, "-.", color=GREEN, label="Advice rule")
    axes.set_ylim(-2, 102)
    return _with_rates(axes, fit, advice, "f_p05")


def _with_rates(axes: Axes, fit: Fit, advice: Advice, *names: str) -> Figure:
    """Mark the present F and the named reference points, where they lie on the curve."""
    points = advice.reference_points.set_index("name")["median"]
    present = np.median(fit.draws("fbar")[:, len(fit.stock.years) - 1])
    basis = advice.reference_points.set_index("name")["basis"]
    marks = {f"F in {advice.status_year}": present} | {
        name_of(n) + ("" if basis[n] == DATA else f" ({standard_terms(basis[n])})"): points[n]
        for n in names
    }
    # The simulations run on to rates far beyond any that matter.
    end = min(axes.dataLim.x1, advice.yield_curve["fbar"].max())
    styles = zip(marks.items(), (INK, RED, ORANGE), (":", "--", "-."), strict=False)
    for (name, f), color, dashes in styles:
        if f <= end:
            axes.axvline(f, color=color, linestyle=dashes, lw=1.2, label=f"{name}: {number(f)}")
    axes.set_xlim(0, end)
    if axes.get_autoscaley_on():
        axes.set_ylim(bottom=0)
    return finish(axes)


def plot_variance_shares(advice: Advice, *, ax: Axes | None = None) -> Figure:
    """The share of each headline figure's posterior variance that each source explains.

    Parameters
    ----------
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = advice.variance_shares
    figures = list(table["figure"].unique())
    sources = sorted(table["source"].unique(), key=lambda source: source == "other")
    axes = panel(
        "Sources of uncertainty", "Share of variance (%)", height=height_for(len(figures)), ax=ax
    )
    shares = 100 * table.pivot(index="figure", columns="source", values="share").loc[figures]
    start = np.zeros(len(figures))
    for position, source in enumerate(sources):
        width = shares[source].fillna(0).to_numpy()
        color = GREY if source == "other" else PALETTE[position % len(PALETTE)]
        at = np.flatnonzero(width)
        if at.size:
            axes.barh(at, width[at], 0.7, start[at], color=color, ec="white", label=source)
        start += width
    axes.set_xlim(0, 100)
    rows(axes, map(name_of, figures))
    return finish(axes)
