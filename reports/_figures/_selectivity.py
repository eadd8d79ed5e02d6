"""Figures of a sea trial."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit

from ...data._common import unknown_name
from ...inference import SelectivityFit
from ...inference._intervals import interval
from ...inference._trials._review import raised
from ...models._trials._curves import catch_odds, line
from ._style import (
    BLUE,
    GREY,
    INK,
    band,
    bars,
    finish,
    height_for,
    line_style,
    literal,
    panel,
    rows,
)

_POINTS = 80
# More bands than this would hide each other.
_MOST_BANDS = 6


def _length(fit: SelectivityFit) -> str:
    return f"Length ({fit.hauls.length_unit})"


def _position(kind: str, name: str, known: list[str]) -> int:
    if str(name) not in known:
        raise unknown_name(kind, str(name), known)
    return known.index(str(name))


def plot_retention(
    fit: SelectivityFit, gear: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """The mean retention over hauls: of every gear, or of one with each haul's curve.

    Parameters
    ----------
    fit
        From `skrei.inference.fit_selectivity`.
    gear
        One of ``fit.hauls.gears``. By default all.
    ax
        Axes to draw on, in place of a new figure.
    """
    design, gears = fit._design, list(fit.hauls.gears)
    lengths = np.linspace(design.length.min(), design.length.max(), _POINTS)
    is_one = gear is not None or len(gears) == 1
    position = 0 if gear is None else _position("gear", gear, gears)
    title = f"Retention of gear {literal(gears[position])}" if is_one else "Retention of each gear"
    axes = panel(title, _length(fit), "Share retained", ax=ax)
    if is_one:
        own = np.flatnonzero(design.gear == position)
        l50, spread = np.exp(np.median(fit._states[:2], axis=1)[:, own])
        delta = fit._optional("delta")
        shape = None if delta is None else np.median(delta, keepdims=True)
        curves = fit._curves(position)._replace(l50=l50, selection_range=spread, delta=shape)
        if design.varies or fit.settings.covariates:
            drawn = axes.plot(lengths, curves.typical(lengths).T, color=GREY, linewidth=0.6)
            drawn[0].set_label("Each haul")
        band(axes, lengths, interval(fit._means[position].at(lengths)), "Mean over hauls")
    for k, name in enumerate(() if is_one else gears):
        shares = interval(fit._means[k].at(lengths))
        shown = shares if len(gears) <= _MOST_BANDS else shares[[0, 0, 0]]
        band(axes, lengths, shown, literal(name), **line_style(k))
    axes.set_ylim(-0.02, 1.02)
    return finish(axes)


def plot_haul_retention(fit: SelectivityFit, haul: str, *, ax: Axes | None = None) -> Figure:
    """The share of each length that was in the test cod end in one haul, and the fitted share.

    Parameters
    ----------
    fit, ax
        As in `plot_retention`.
    haul
        Its name in ``fit.hauls.hauls``.
    """
    hauls = fit.hauls
    position = _position("haul", haul, list(hauls.hauls.index))
    catch = raised(hauls.counts[fit._design.haul == position])
    lengths = np.linspace(catch.index.min(), catch.index.max(), _POINTS)
    state = fit._states[:, fit._few, position, None]
    delta = None if (draws := fit._optional("delta")) is None else draws[fit._few, None]
    intercept, slope = line(np.exp(state[0]), np.exp(state[1]), delta)
    odds = catch_odds(intercept + slope * lengths, delta, state[2] if fit.settings.paired else None)
    title = f"Haul {literal(haul)}, gear {literal(hauls.hauls['gear'].iloc[position])}"
    label = "Share in the test gear" if fit.settings.paired else "Share retained"
    axes = panel(title, _length(fit), label, height=1.5, ax=ax)
    band(axes, lengths, interval(expit(odds)))
    areas = 2 + 28 * catch["fish"] / catch["fish"].max()
    shares = catch["test"] / (catch["test"] + catch["other"])
    axes.scatter(catch.index, shares, areas, color=INK, linewidth=0, zorder=3)
    axes.set_ylim(-0.05, 1.05)
    return finish(axes)


def plot_haul_l50(fit: SelectivityFit, *, ax: Axes | None = None) -> Figure:
    """Each haul's L50 with its 95% interval, under that of its gear's typical haul.

    Parameters
    ----------
    fit, ax
        As in `plot_retention`.
    """
    gear, names = fit._design.gear, [*fit.hauls.gears, *fit.hauls.hauls.index]
    count = len(fit.hauls.gears)
    order = np.argsort(np.concatenate([np.arange(count), gear]), kind="stable")
    place, label = np.argsort(order), f"L50 ({fit.hauls.length_unit})"
    axes = panel("L50, haul by haul", label, height=height_for(len(order), 0.14), ax=ax)
    bars(axes, place[:count], interval(fit.draws("l50")), "Typical haul", BLUE)
    bars(axes, place[count:], interval(fit.draws("haul_l50")), "Each haul", GREY)
    rows(axes, [f"Gear {names[k]}" if k < count else names[k] for k in order])
    return finish(axes)
