"""Figures of a bridge."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...data._common import unknown_name
from ...inference import Bridge
from ...inference._checks._bridge_steps import FBAR
from .._words import number, stock_size
from ._checks import _histories
from ._history import weight_label
from ._style import BLUE, FONT_SIZE, GREY, INK, ORANGE, finish, height_for, panel, rows

END = "skrei's default"


def plot_bridge(bridge: Bridge, quantity: str = "catch", *, ax: Axes | None = None) -> Figure:
    """A waterfall chart of what each step does to one figure.

    Parameters
    ----------
    bridge
        From `skrei.inference.bridge`.
    quantity
        ``"catch"`` or ``"f_target"``, or the last catch year's ``"ssb"`` or ``"fbar"``.
    ax
        Axes to draw on, in place of a new figure.
    """
    table, fit = bridge.steps.dropna(subset="catch"), next(iter(bridge.fits.values()))
    year, advised = (f"{table[name].iloc[-1]:.0f}" for name in ("year", "advice_year"))
    size = stock_size(fit)
    names = {
        "catch": (f"Advised catch for {advised}", weight_label(fit, "Catch")),
        "ssb": (f"{size} in {year}", weight_label(fit, size)),
        "fbar": (f"F in {year}", "F (per year)"),
        "f_target": ("Target F", "F (per year)"),
    }
    if quantity not in names:
        raise unknown_name("quantity", quantity, names)
    values, (title, label) = table[quantity].to_numpy(dtype=float), names[quantity]
    count, change = len(values), np.diff(values)
    axes = panel(f"{title}, step by step", label, height=height_for(count + 1, 0.22), ax=ax)
    axes.barh([0, count], values[[0, -1]], height=0.6, color=GREY)
    for chosen, colour, name in (
        (change > 0, BLUE, "Raises it"),
        (change < 0, ORANGE, "Lowers it"),
    ):
        if (own := np.flatnonzero(chosen)).size:
            axes.barh(own + 1, change[own], height=0.6, left=values[own], color=colour, label=name)
    axes.vlines(values, np.arange(count) - 0.3, np.arange(count) + 1.3, color=INK, linewidth=0.6)
    reached = np.append(values, values[-1])
    for row, (value, edge) in enumerate(
        zip(reached, np.maximum(reached, [0, *values]), strict=True)
    ):
        axes.annotate(
            number(value),
            (edge, row),
            (4, 0),
            textcoords="offset points",
            va="center",
            size=FONT_SIZE - 1,
            color=INK,
        )
    axes.set_xlim(0, 1.25 * values.max() or 1)
    rows(axes, [*table["step"], END])
    return finish(axes)


def plot_bridge_history(bridge: Bridge, quantity: str = "ssb", *, ax: Axes | None = None) -> Figure:
    """``ssb``, ``fbar`` or ``recruits`` after each step that changes the model.

    Parameters
    ----------
    bridge, ax
        As in `plot_bridge`.
    quantity
        The series to draw. The band is the 95% interval of the first model.
    """
    every = bridge.history.groupby("step", sort=False)
    runs = {str(name): own for name, own in every if name != FBAR}
    fit = next(iter(bridge.fits.values()))
    name = {"ssb": stock_size(fit), "fbar": "F"}.get(quantity, "Recruitment")
    return _histories(fit, f"{name} after each step", quantity, runs, ax=ax)
