"""Figures of a change of mesh, of effort, or of the ages fished."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...data import TOTAL, InputError
from ...inference import Fit, MeshScenarios
from ._history import weight_label
from ._style import (
    BLUE,
    FONT_SIZE,
    GREEN,
    INK,
    ORANGE,
    RED,
    band,
    baseline,
    compress_gains,
    finish,
    limits,
    line_style,
    literal,
    nothing_to_draw,
    panel,
)

_CHANGE = "Change in landings (%)"
_PATHS = 3

Point = tuple[float, float]


def selection_label(mesh: MeshScenarios) -> str:
    """What ``l50`` is, with its unit."""
    return f"{'Length' if mesh.unit == 'cm' else 'Age'} at 50% selection ({mesh.unit})"


def _present(mesh: MeshScenarios, name: str) -> float:
    return float(mesh.present.set_index("name")["median"][name])


def _by_selection(axes: Axes, mesh: MeshScenarios) -> Figure:
    baseline(axes)
    compress_gains(axes)
    axes.axvline(_present(mesh, "l50"), color=INK, linestyle=":", linewidth=1.2, label="Present")
    return finish(axes)


def plot_mesh_change(mesh: MeshScenarios, *, ax: Axes | None = None) -> Figure:
    """The first year's and the long-term change in landings against the new 50% selection.

    Parameters
    ----------
    mesh
        `Advice.mesh`, or from `skrei.inference.mesh_scenarios`.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = mesh.mesh_change.sort_values("l50")
    axes = panel("Mesh change", selection_label(mesh), _CHANGE, ax=ax)
    points: dict[str, Any] = {"marker": "o", "markersize": 3}
    band(axes, table["l50"], limits(table, "long_term_pct"), "Long term, per recruit", **points)
    first = limits(table, "immediate_pct")
    band(axes, table["l50"], first, "First year", color=RED, linestyle="--", **points)
    return _by_selection(axes, mesh)


def plot_mesh_by_fleet(mesh: MeshScenarios, *, ax: Axes | None = None) -> Figure:
    """Each fleet's long-term change in landings per recruit against the new 50% selection.

    Parameters
    ----------
    mesh
        `Advice.mesh`, or from `skrei.inference.mesh_scenarios`.
    ax
        Axes to draw on, in place of a new figure.
    """
    if mesh.mesh_by_fleet is None:
        raise InputError("the fit has one fleet, so there are no results by fleet")
    axes = panel("Mesh change by fleet, in the long term", selection_label(mesh), _CHANGE, ax=ax)
    for position, (fleet, table) in enumerate(mesh.mesh_by_fleet.groupby("fleet", sort=False)):
        table = table.sort_values("l50")
        label = literal(fleet) + ("" if fleet in mesh.changed_fleets else " (same gear)")
        band(axes, table["l50"], limits(table, "long_term_pct"), label, **line_style(position))
    return _by_selection(axes, mesh)


def plot_mesh_path(mesh: MeshScenarios, *, ax: Axes | None = None) -> Figure:
    """The change in all fleets' landings year by year, for up to three of the scenarios.

    The interval is drawn for the middle one.

    Parameters
    ----------
    mesh
        `Advice.mesh`, or from `skrei.inference.mesh_scenarios`.
    ax
        Axes to draw on, in place of a new figure.
    """
    axes = panel("The years after a mesh change", "Year", _CHANGE, ax=ax)
    total = mesh.mesh_path[mesh.mesh_path["fleet"] == TOTAL]
    sizes = np.sort(total["l50"][total["change_pct"] != 0].unique())
    if not sizes.size:
        return nothing_to_draw(axes, "No scenario changes the landings")
    shown = np.unique(sizes[np.linspace(0, sizes.size - 1, _PATHS).round().astype(int)])
    for position, l50 in enumerate(shown):
        table, label = total[total["l50"] == l50], f"{l50:.3g} {mesh.unit}"
        if position == shown.size // 2:
            band(axes, table["year"], limits(table, "change_pct"), label)
        else:
            color, dashes = (GREEN, "-.") if position else (ORANGE, "--")
            axes.plot(table["year"], table["change_pct"], dashes, color=color, label=label)
    baseline(axes)
    compress_gains(axes)
    axes.margins(x=0)
    return finish(axes)


def plot_effort_change(mesh: MeshScenarios, *, ax: Axes | None = None) -> Figure:
    """The long-term change in all landings per recruit against effort, of all fleets or of one.

    Parameters
    ----------
    mesh
        `Advice.mesh`, or from `skrei.inference.mesh_scenarios`.
    ax
        Axes to draw on, in place of a new figure.
    """
    axes = panel(
        "Effort change, in the long term", "Effort (multiple of the present)", _CHANGE, ax=ax
    )
    total = mesh.effort_change[mesh.effort_change["fleet"] == TOTAL]
    for position, (fleet, table) in enumerate(total.groupby("changed_fleet", sort=False)):
        table = table.sort_values("effort")
        label = "All fleets" if fleet == TOTAL else f"{literal(fleet)} alone"
        style = line_style(position) | {"marker": "o", "markersize": 3}
        band(axes, table["effort"], limits(table, "long_term_pct"), label, **style)
    baseline(axes)
    compress_gains(axes)
    return finish(axes)


def plot_mesh_effort(mesh: MeshScenarios, *, ax: Axes | None = None) -> Figure:
    """Contours of the median long-term change in landings per recruit, over mesh and effort.

    Parameters
    ----------
    mesh
        `Advice.mesh`, or from `skrei.inference.mesh_scenarios`.
    ax
        Axes to draw on, in place of a new figure.
    """
    title = "Mesh and effort together: change in landings"
    axes = panel(title, "Effort (multiple of the present)", selection_label(mesh), ax=ax)
    grid = mesh.mesh_effort.pivot_table("long_term_pct", "l50", "effort")
    return _surface(axes, grid, (1.0, _present(mesh, "l50")), signed=True)


def plot_juvenile_adult(fit: Fit, mesh: MeshScenarios, *, ax: Axes | None = None) -> Figure:
    """Contours of median equilibrium yield over F on adults and on juveniles (Ulltang 1973).

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    mesh
        `Advice.mesh`, or from `skrei.inference.mesh_scenarios`.
    ax
        Axes to draw on, in place of a new figure.
    """
    if mesh.juvenile_adult is None:
        raise InputError("the stock does not have both immature and mature ages")
    title = weight_label(fit, "Equilibrium yield")
    axes = panel(title, "F on adults (per year)", "F on juveniles (per year)", ax=ax)
    grid = mesh.juvenile_adult.pivot_table("equilibrium_yield", "f_juvenile", "f_adult")
    present = _present(mesh, "f_adult"), _present(mesh, "f_juvenile")
    return _surface(axes, grid, present, signed=False)


def _surface(axes: Axes, grid: pd.DataFrame, present: Point, signed: bool) -> Figure:
    values = grid.to_numpy()
    if min(grid.shape) < 2 or np.nanmin(values) == np.nanmax(values):
        return nothing_to_draw(axes, "There are too few scenarios for a surface")
    levels = np.array(
        MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(np.nanmin(values), np.nanmax(values))
    )
    # The ends of the colour scale are left out, as they are too dark for black contours.
    reach = 1.7 * np.abs(levels).max()
    scale = {"cmap": "RdBu", "vmin": -reach} if signed else {"cmap": "Blues", "vmin": 0}
    axes.contourf(grid.columns, grid.index, values, levels, vmax=reach, **scale)
    drawn = levels if signed else levels[levels > 0]
    lines = axes.contour(grid.columns, grid.index, values, drawn, colors=INK, linewidths=0.5)
    axes.plot(
        *present, "o", color=BLUE, mec="white", ms=8, label="Present", clip_on=False, zorder=4
    )
    texts = [f"{level:+g}%".replace("+0%", "0%") if signed else f"{level:,.10g}" for level in drawn]
    _label_contours(axes, lines, [text.replace("-", "\N{MINUS SIGN}") for text in texts], present)
    return finish(axes)


def _label_contours(axes: Axes, lines: ContourSet, texts: list[str], avoid: Point) -> None:
    """Write each level where it is furthest from the edges and the other labels, if it fits.

    Matplotlib's own placing cuts labels off at the edges.
    """
    axes.autoscale_view()
    taken = [axes.transLimits.transform(avoid)]
    for text, segments in zip(texts, lines.allsegs, strict=True):
        steps = [np.linspace(line[:-1], line[1:], 5).reshape(-1, 2) for line in segments]
        if not (points := np.concatenate([np.empty((0, 2)), *steps])).size:
            continue
        points, size = axes.transLimits.transform(points), np.array([0.022 * len(text), 0.08])
        edges = 2 * np.minimum(points, 1 - points) / size
        others = np.abs(points[:, None] - np.array(taken)) / (1.2 * size)
        room = np.minimum(edges.min(axis=1), others.max(axis=2).min(axis=1))
        if room.max() > 1:
            taken.append(points[room.argmax()])
            box = {"boxstyle": "round,pad=0.12", "fc": "white", "lw": 0, "alpha": 0.85}
            place: dict[str, Any] = {"ha": "center", "va": "center", "transform": axes.transAxes}
            x, y = taken[-1]
            axes.text(x, y, text, fontsize=FONT_SIZE - 1, color=INK, bbox=box, **place)
