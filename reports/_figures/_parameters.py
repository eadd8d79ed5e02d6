"""Figures of what was estimated: parameters against their priors, M, F at age and recruitment."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data._common import unknown_name
from ...inference import Fit
from ...inference._intervals import interval
from ...models import Floats
from .._words import name_of, span
from ._history import need_ages, series_label
from ._style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    band,
    bars,
    finish,
    line_style,
    literal,
    log_x,
    panel,
    rows,
)

# The title and the unit of a parameter. A user's own is shown by its name.
_MEANINGS = {
    "m_factor": ("Natural mortality: factor on the given M", "no unit"),
    "m": ("Natural mortality", "per year"),
    "m_exponent": ("Natural mortality: exponent of weight", "no unit"),
    "m_depth": ("Natural mortality: a1 of Tretyak's curve", ""),
    "m_trend": ("Natural mortality: trend in log M", "per year"),
    "index_catchability": ("Catchability of the indices", "index per unit of stock"),
    "fleet_catchability": ("Catchability of the fleets", "F per unit of effort"),
    "catchability_drift": ("Drift in log catchability", "per year"),
    "density_dependence": ("Density dependence of catchability", "no unit"),
    "steepness": ("Recruitment: steepness", "no unit"),
    "half_saturation_ssb": ("Recruitment: SSB at half the maximum", "{biomass}"),
    "peak_ssb": ("Recruitment: SSB at the maximum", "{biomass}"),
    "breakpoint_ssb": ("Recruitment: SSB at the breakpoint", "{biomass}"),
    "plateau_recruits": ("Recruitment: the plateau", "{numbers}"),
    "mean_recruits": ("Recruitment: the mean", "{numbers}"),
    "recruitment_sd": ("Recruitment: sd of the deviations", "log scale"),
    "recruitment_autocorrelation": ("Recruitment: autocorrelation", "no unit"),
    "growth_rate": ("Intrinsic growth rate, r", "per year"),
    "carrying_capacity": ("Carrying capacity, K", "{biomass}"),
    "shape": ("Shape of the production curve, n", "no unit"),
}


def estimated_parameters(fit: Fit) -> list[str]:
    """The parameters that have draws from their prior, other than those that are fixed."""
    names = [
        str(name)
        for name, draws in fit.data["prior"].data_vars.items()
        if "year" not in draws.dims and np.ptp(draws.values, axis=(0, 1)).any()
    ]
    order = {name: position for position, name in enumerate(_MEANINGS)}
    return sorted(names, key=lambda name: order.get(name, len(order)))


def plot_prior_posterior(fit: Fit, name: str, *, ax: Axes | None = None) -> Figure:
    """The prior and posterior of one estimated parameter, such as ``m_factor``.

    A single number is drawn as two histograms, and a vector as a pair of intervals an element.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    name
        The parameter, as the fit's priors name it.
    ax
        Axes to draw on, in place of a new figure.
    """
    if name not in (known := estimated_parameters(fit)):
        raise unknown_name("estimated parameter", name, known)
    title, unit = _MEANINGS.get(name, (literal(name_of(name), 50), ""))
    unit = literal(unit.format(**fit.stock.units.model_dump()))
    label = literal(name) + (f" ({unit})" if unit else "")
    posterior, variable = fit.draws(name), fit.data["prior"].dataset[name]
    prior = variable.values.reshape(-1, *posterior.shape[1:]).astype(float)
    _, low, high = interval(prior.ravel())
    logarithmic = bool(min(prior.min(), posterior.min()) > 0 and high > 20 * low)
    if posterior.ndim == 1:
        axes = panel(title, label, "Density", height=1.5, ax=ax)
        _histogram(axes, prior, 14, logarithmic, label="Prior", color=ORANGE, lw=1.6, zorder=2)
        _histogram(
            axes, posterior, 24, logarithmic, label="Posterior", fill=True, fc=BLUE, alpha=0.6
        )
        axes.set_yticks([])
    else:
        elements = variable[variable.dims[-1]].values
        axes = panel(title, label, height=max(1.5, 0.19 * len(elements)), ax=ax)
        at = np.arange(len(elements))
        bars(axes, at - 0.15, interval(prior), "Prior", ORANGE)
        bars(axes, at + 0.15, interval(posterior), "Posterior")
        rows(axes, elements)
    if logarithmic:
        log_x(axes)
    return finish(axes)


def _histogram(axes: Axes, draws: Floats, bins: int, logarithmic: bool, **style: Any) -> None:
    values = np.log(draws) if logarithmic else draws
    low, high = np.quantile(values, [0.001, 0.999])
    density, edges = np.histogram(values, bins, (low, high), density=True)
    axes.stairs(density, np.exp(edges) if logarithmic else edges, **style)


def plot_natural_mortality(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """M at age as the mean of the recent years, beside that of the stock's table.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    ax
        Axes to draw on, in place of a new figure.
    """
    need_ages(fit, "natural mortality")
    stock, years = fit.stock, fit.biology_years
    recent = np.isin(stock.assessment_years, years)
    title = f"Natural mortality at age, {span(years[0], years[-1])}"
    axes = panel(title, "Age", "M (per year)", ax=ax)
    band(axes, stock.ages, interval(fit.draws("natural_mortality")[:, recent].mean(1)), "Posterior")
    given = stock.at_age("natural_mortality")[recent].mean(axis=0)
    axes.plot(stock.ages, given, "--", color=ORANGE, label="Given or assumed")
    axes.set_ylim(0, 1.1 * axes.dataLim.y1)
    return finish(axes)


def plot_f_at_age(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """Each fleet's fishing mortality at age in the last catch year.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    ax
        Axes to draw on, in place of a new figure.
    """
    need_ages(fit, "F at age")
    year = fit.stock.years[-1]
    axes = panel(f"Fishing mortality at age in {year}", "Age", "F (per year)", ax=ax)
    rates = fit.draws("fishing_mortality")[:, :, fit.stock.assessment_years.index(year)]
    for position, fleet in enumerate(fit.fleets):
        label = literal(fleet) if len(fit.fleets) > 1 else ""
        band(axes, fit.stock.ages, interval(rates[:, position]), label, **line_style(position))
    axes.set_ylim(bottom=0)
    return finish(axes)


def plot_stock_recruitment(fit: Fit, *, ax: Axes | None = None) -> Figure:
    """Recruits against the SSB that spawned them, with the curve of mean recruitment.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    ax
        Axes to draw on, in place of a new figure.
    """
    need_ages(fit, "recruits")
    lag = fit.stock.ages[0]
    axes = panel(
        "Stock and recruitment", series_label(fit, "ssb"), series_label(fit, "recruits"), ax=ax
    )
    ssb, recruits = interval(fit.draws("ssb")), interval(fit.draws("recruits"))[:, lag:]
    grid = np.linspace(0, 1.1 * ssb[0].max(), 61)[1:]
    ssb = ssb[:, : recruits.shape[1]]
    parameters = {name: draws[:, None] for name, draws in fit.recruitment_parameters().items()}
    curve = fit.recruitment.expected(grid[None], parameters) * np.ones_like(grid)
    axes.vlines(ssb[0], *recruits[1:], color=GREY, linewidth=0.5)
    axes.hlines(recruits[0], *ssb[1:], color=GREY, linewidth=0.5)
    band(axes, grid, interval(curve), "Mean recruitment")
    axes.plot(ssb[0], recruits[0], "o", color=INK, markersize=2.5, label="Year classes")
    if ssb.size:
        last = f"{fit.stock.assessment_years[-1] - lag} year class"
        axes.plot(ssb[0, -1], recruits[0, -1], "D", color=RED, markersize=4.5, label=last)
    axes.set_xlim(0, max(grid[-1], axes.dataLim.x1))
    axes.set_ylim(bottom=0)
    return finish(axes)
