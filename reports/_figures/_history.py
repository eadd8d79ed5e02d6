"""The four standard panels, and the Kobe plot."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...data import InputError
from ...data._common import unknown_name
from ...inference import Advice, Fit
from ...inference._advice._basis import DATA, GIVEN
from ...inference._advice._history import taken
from ...inference._intervals import interval
from .._terms import standard_terms
from .._words import chance, mean_f, name_of, number, stock_size
from ._style import (
    BLUE,
    FONT_SIZE,
    GREEN,
    INK,
    ORANGE,
    RED,
    band,
    finish,
    limits,
    literal,
    nothing_to_draw,
    panel,
)

_CLOUD = 600
# Whether the stock is above Bmsy, whether F is above Fmsy, and the colour.
_QUARTERS = {
    "kobe_green": (True, False, GREEN),
    "kobe_yellow": (False, False, "#F0E442"),
    "kobe_orange": (True, True, ORANGE),
    "kobe_red": (False, True, RED),
}


def f_label(fit: Fit) -> str:
    """The label of an axis of mean F."""
    return f"{mean_f(fit)} (per year)"


def weight_label(fit: Fit, quantity: str) -> str:
    """The label of an axis in the stock's unit of biomass."""
    return f"{quantity} ({literal(fit.stock.units.biomass)})"


def series_label(fit: Fit, name: str) -> str:
    """The label of an axis of one of the series of `Fit.summary`."""
    labels = {
        "ssb": weight_label(fit, stock_size(fit)),
        "fbar": f_label(fit),
        "catch": weight_label(fit, "Catch"),
    }
    if fit.kind != "production":
        labels["recruits"] = f"Recruits ({literal(fit.stock.units.numbers)})"
    if name not in labels:
        raise unknown_name("quantity", name, labels)
    return labels[name]


def series_years(fit: Fit, name: str) -> tuple[int, ...]:
    """The years to draw. Past the last catch there is a stock to estimate, but no F or catch."""
    return (
        fit.stock.assessment_years if name in ("ssb", "recruits", "depletion") else fit.stock.years
    )


def need_ages(fit: Fit, subject: str) -> None:
    """Refuse a figure that only an age-structured model has."""
    if fit.kind == "production":
        raise InputError(f"a production model has no {subject}")


def plot_catch(fit: Fit, advice: Advice | None = None, *, ax: Axes | None = None) -> Figure:
    """Reported and fitted catch by year, with the advised catch if ``advice`` is given.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    axes = panel("Catch", "Year", series_label(fit, "catch"), ax=ax)
    _series(axes, fit, "catch", "Fitted catch")
    reported = taken(fit.stock).loc[list(fit.stock.years)]
    name = "catch" if reported["catch"].notna().any() else "landings"
    label = f"Reported {name}"
    axes.plot(reported.index, reported[name], "o", color=INK, ms=2.5, mew=0, label=label)
    if "discards" in fit.data["posterior"] and fit.draws("discards").any():
        _series(axes, fit, "discards", "of which discards", GREEN)
    if advice is not None:
        advised = advice.catch_options.set_index("option")["catch"][advice.advised_option]
        label = f"Advice for {advice.advice_year}"
        axes.plot(advice.advice_year, advised, "D", color=RED, ms=5, label=label, clip_on=False)
    return _from_zero(axes)


def plot_recruitment(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """Numbers at the youngest age on 1 January, by year.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    ax
        Axes to draw on, in place of a new figure.
    """
    need_ages(fit, "recruits")
    axes = panel(
        f"Recruitment at age {fit.stock.ages[0]}", "Year", series_label(fit, "recruits"), ax=ax
    )
    years, (median, low, high) = fit.stock.assessment_years, interval(fit.draws("recruits"))
    axes.bar(years, median, color=BLUE, alpha=0.55, linewidth=0)
    axes.vlines(years, low, high, color=INK, linewidth=0.7)
    return _from_zero(axes)


def plot_fbar(fit: Fit, advice: Advice | None = None, *, ax: Axes | None = None) -> Figure:
    """Mean fishing mortality by year, with Fmsy and the target F if ``advice`` is given.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    axes = panel("Fishing mortality", "Year", f_label(fit), ax=ax)
    _series(axes, fit, "fbar")
    if advice is not None:
        _references(axes, advice, "f_msy", "f_target")
    return _from_zero(axes)


def plot_ssb(fit: Fit, advice: Advice | None = None, *, ax: Axes | None = None) -> Figure:
    """Spawning biomass by year, with Blim, Bpa and Btrigger if ``advice`` is given.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    title = "Biomass" if fit.kind == "production" else "Spawning stock biomass"
    axes = panel(title, "Year", series_label(fit, "ssb"), ax=ax)
    _series(axes, fit, "ssb")
    if advice is not None:
        _references(axes, advice, "b_lim", "b_trigger", "b_pa")
    return _from_zero(axes)


def plot_depletion(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """SSB over the unfished SSB by year, for a stock that starts at an equilibrium.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    ax
        Axes to draw on, in place of a new figure.
    """
    if "depletion" not in fit.data["posterior"]:
        remedy = 'Fit a recruitment curve with start = "equilibrium" or "unfished"'
        raise InputError("the model has no unfished SSB", remedy=remedy)
    axes = panel("Depletion", "Year", "SSB / unfished SSB (ratio)", ax=ax)
    _series(axes, fit, "depletion")
    return _from_zero(axes)


def _series(axes: Axes, fit: Fit, name: str, label: str = "", color: str = BLUE) -> None:
    years = series_years(fit, name)
    band(axes, years, interval(fit.draws(name)[:, : len(years)]), label, color=color)


def _references(axes: Axes, advice: Advice, *names: str) -> None:
    """Draw reference points as level lines; those that coincide share one."""
    points = advice.reference_points.set_index("name")
    levels: dict[float, list[str]] = {}
    for name in names:
        if np.isfinite(level := points["median"][name]):
            levels.setdefault(level, []).append(name)
    styles = zip(levels.items(), (RED, INK, ORANGE), ("--", ":", "-."), strict=False)
    for (level, same), color, dashes in styles:
        label = f"{' = '.join(map(name_of, same))} {number(level)}"
        if (basis := points["basis"][same[0]]) not in (DATA, GIVEN):
            label += f" ({standard_terms(basis)})"
        axes.axhline(level, color=color, linestyle=dashes, linewidth=1.2, label=label)
        if color == RED:
            low, high = points["low"][same[0]], points["high"][same[0]]
            axes.axhspan(low, high, color=color, alpha=0.1, linewidth=0, zorder=0)


def _from_zero(axes: Axes) -> Figure:
    axes.margins(x=0.02)
    axes.set_ylim(0, 1.05 * axes.dataLim.y1)
    return finish(axes)


def plot_kobe(advice: Advice, *, ax: Axes | None = None) -> Figure:
    """The stock's path against Bmsy and Fmsy, with the draws of the last catch year.

    Parameters
    ----------
    advice
        From `skrei.inference.advise`.
    ax
        Axes to draw on, in place of a new figure.
    """
    axes = panel("Kobe plot", name_of("b_over_bmsy"), name_of("f_over_fmsy"), ax=ax)
    path = advice.status_path
    b, f = limits(path, "b_over_bmsy"), limits(path, "f_over_fmsy")
    if np.isnan(f[0]).all():
        return nothing_to_draw(axes, "Fmsy does not exist in any draw")
    right, top = (max(2.0, 1.15 * np.nanmax([*v[0], v[2, -1]])) for v in (b, f))
    probability = advice.status.set_index("name")["probability"]
    for name, (large, hard, color) in _QUARTERS.items():
        width, height = right - 1 if large else -1, top - 1 if hard else -1
        axes.add_patch(Rectangle((1, 1), width, height, facecolor=color, alpha=0.3))
        axes.text(
            0.99 if large else 0.01,
            0.98 if hard else 0.02,
            chance(probability[name]).replace("under ", "<").replace("over ", ">"),
            ha="right" if large else "left",
            va="top" if hard else "bottom",
            fontsize=FONT_SIZE,
            weight="bold",
            color=INK,
            transform=axes.transAxes,
        )
    axes.axhline(1, color=INK, linewidth=0.6)
    axes.axvline(1, color=INK, linewidth=0.6)
    cloud = advice.draws.iloc[:: -(-len(advice.draws) // _CLOUD)]
    axes.plot(cloud["b_over_bmsy"], cloud["f_over_fmsy"], ".", color=BLUE, alpha=0.3, ms=3, mew=0)
    axes.plot(b[0], f[0], ".-", color=INK, linewidth=0.9, markersize=3)
    for end, marker in ((0, "s"), (-1, "o")):
        year = str(path["year"].iloc[end])
        axes.plot(b[0, end], f[0, end], marker, color=INK, mfc="white", ms=6, mew=1.4, label=year)
    axes.set(xlim=(0, right), ylim=(0, top))
    return finish(axes)
