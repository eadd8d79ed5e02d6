"""Figures of a closed-loop evaluation."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...data._common import unknown_name
from ...inference import Evaluation, Fit
from .._words import span, stock_size
from ._history import f_label, weight_label
from ._style import INK, band, finish, limits, line_style, literal, panel

_MARKERS = "osD^"
_NAME_WIDTH = 52


def plot_trade_off(fit: Fit, evaluation: Evaluation, *, ax: Axes | None = None) -> Figure:
    """Each procedure's mean catch against its risk, in the last period of the evaluation.

    Parameters
    ----------
    fit
        From `skrei.inference.fit` or `load_fit`.
    evaluation
        From `skrei.inference.mse`.
    ax
        Axes to draw on, in place of a new figure.
    """
    table = evaluation.summary
    table = table[table["last_year"] == table["last_year"].max()]
    years = span(*table.iloc[0][["first_year", "last_year"]])
    risk = "Largest yearly risk below Blim (Prob 3)"
    axes = panel(f"Catch and risk, {years}", risk, weight_label(fit, "Mean catch"), ax=ax)
    for position, row in enumerate(table.to_dict("records")):
        x, y, colour = row["prob3"], row["catch"], line_style(position)["color"]
        width = 2 * row["prob3_se"]
        axes.hlines(y, max(x - width, 0), min(x + width, 1), color=colour, linewidth=1)
        axes.vlines(x, row["catch_low"], row["catch_high"], color=colour, linewidth=1)
        marker = _MARKERS[position // 6 % len(_MARKERS)]
        axes.plot(x, y, marker, color=colour, markersize=5, label=literal(row["rule"], _NAME_WIDTH))
    axes.update_datalim([(0, 0), (0.1, 0)])
    axes.autoscale_view()
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return finish(axes)


def plot_trajectories(
    fit: Fit,
    evaluation: Evaluation,
    quantity: str = "ssb",
    *,
    rule: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The median path of the true stock under each procedure, after its history.

    Parameters
    ----------
    fit, evaluation, ax
        As in `plot_trade_off`.
    quantity
        ``"ssb"``, ``"catch"`` or ``"fbar"``.
    rule
        Draw only this procedure, with its 95% interval and three single replicates.
    """
    labels = {
        "ssb": weight_label(fit, stock_size(fit)),
        "catch": weight_label(fit, "Catch"),
        "fbar": f_label(fit),
    }
    paths = dict(list(evaluation.paths.groupby("rule", sort=False)))
    if quantity not in labels:
        raise unknown_name("quantity", quantity, labels)
    if rule is not None and rule not in paths:
        raise unknown_name("rule", rule, map(str, paths))
    name = {"ssb": stock_size(fit), "catch": "Catch", "fbar": "F"}[quantity]
    title = f"{name} under {'each procedure' if rule is None else literal(rule, _NAME_WIDTH)}"
    axes = panel(title, "Year", labels[quantity], ax=ax)
    history = fit.summary().iloc[: len(fit.stock.years)].tail(20)
    band(axes, history["year"], limits(history, quantity), color=INK)
    for position, (own, path) in enumerate(paths.items()):
        style = line_style(position)
        if rule is None:
            axes.plot(path["year"], path[quantity], label=literal(own, _NAME_WIDTH), **style)
        elif own == rule:
            band(axes, path["year"], limits(path, quantity), **style)
            rows = evaluation.replicates.query("rule == @rule and replicate < 3")
            for _, one in rows.groupby("replicate"):
                axes.plot(one["year"], one[quantity], linewidth=0.6, **style)
    axes.set_ylim(bottom=0)
    return finish(axes)
