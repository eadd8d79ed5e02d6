"""The one look of every figure: a single panel, narrow enough to read on a phone.

Margins are worked out from the widths of the labels, because Matplotlib's layout engines draw a
figure twice, and a report has dozens. On axes of the user's, the layout is left to the user.
"""

import math
import textwrap
import unicodedata
import warnings
from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from ...data import InputError

# Okabe and Ito's palette, whose colours stay apart under each kind of colour blindness.
BLUE, ORANGE, GREEN, PURPLE, RED, SKY = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9",
)  # fmt: skip
INK, GREY, PALE = "#1c2630", "#7b858e", "#e4e8eb"
FONT, FONT_SIZE = "DejaVu Sans", 8.5

# Lengths in inches.
_WIDTH, _LINE, _LETTER = 4.7, 0.18, 0.07
_STEPS = (1, 2, 5, 10)
# Labels of artists: the name of a row, and axes whose figure `finish` has yet to lay out.
_ROW, _OWN = "_row", "_own"


def literal(name: object, width: int = 28) -> str:
    """A name of the user's as a label that is not read as mathematics.

    Its middle is cut out if it is wider than ``width`` ordinary letters.
    """
    text = "".join(c if c.isprintable() else " " for c in str(name))
    whole, kept = text, width // 2
    while _width(text) > width * _LETTER:
        text, kept = f"{whole[:kept]}…{whole[-kept:]}", kept - 1
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return " " * text.startswith("_") + text.replace("$", r"\$")


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes of one of several lines."""
    dashes = ("-", "--", ":", "-.")[position // len(PALETTE) % 4]
    return {"color": PALETTE[position % len(PALETTE)], "linestyle": dashes}


def panel(title: str, x: str, y: str = "", *, height: float = 2.1, ax: Axes | None = None) -> Axes:
    """``ax``, or the axes of a new figure ``height`` inches high. Pass them to `finish` after.

    ``ax`` keeps its size and place, and a title that it has.
    """
    heading: dict[str, Any] = {"fontsize": 10, "weight": "bold", "color": INK}
    if ax is None:
        figure = Figure(figsize=(_WIDTH, height), facecolor="white")
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), label=_OWN)
        figure.suptitle(_wrapped(title, _WIDTH - 0.1), ha="left", **heading)
    elif isinstance(ax, Axes):
        axes = ax
        if not (axes.get_title("left") or axes.get_title() or axes.get_title("right")):
            axes.set_title(_wrapped(title, _inches_across(axes)), **heading)
    else:
        raise InputError(f"ax is a {type(ax).__name__}", remedy="Give one Matplotlib Axes")
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(labelsize=FONT_SIZE, color=GREY, labelcolor=INK, length=2.5, pad=4)
    for axis, label in ((axes.xaxis, x), (axes.yaxis, textwrap.fill(y, 34))):
        axis.set_label_text(label, fontsize=FONT_SIZE, color=INK)
        axis.set_major_locator(MaxNLocator(6, steps=_STEPS, integer=label in ("Year", "Age")))
        axis.set_major_formatter(FuncFormatter(_year if label == "Year" else _tick))
    return axes


def _inches_across(axes: Axes) -> float:
    return float(axes.bbox.width / axes.figure.dpi)


def _wrapped(title: str, room: float) -> str:
    """The title within ``room`` inches. Its letters are up to 1.4 times as wide as a label's."""
    lines = [title]
    for letters in range(len(title) - 1, 10, -1):
        if 1.4 * _widest(lines) < room:
            break
        lines = textwrap.wrap(title, letters)
    return "\n".join(lines)


def _year(value: float, _: object) -> str:
    return f"{value:.0f}"


def _tick(value: float, _: object, largest: float = 1e9) -> str:
    if value == 0 or 1e-4 <= abs(value) < largest:
        return f"{value:,.10g}".replace("-", "\N{MINUS SIGN}")
    mantissa, exponent = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def log_x(axes: Axes) -> None:
    """Make the x axis of a drawn panel logarithmic, with plain numbers on it."""
    axes.set_xscale("log")
    _plain_log_ticks(axes.xaxis, 1e5)


def log_y(axes: Axes) -> None:
    """As `log_x`, for the y axis."""
    axes.set_yscale("log")
    _plain_log_ticks(axes.yaxis, 1e9)


def _plain_log_ticks(axis: Any, largest: float) -> None:
    low, high = axis.get_view_interval()
    wide = high > 100 * low
    axis.set_major_locator(LogLocator(subs=(1,) if wide else (1, 3), numticks=5))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(partial(_tick, largest=largest)))


def compress_gains(axes: Axes) -> None:
    """Make a y axis of percentages logarithmic above 100, if far larger gains would hide losses."""
    if axes.dataLim.y1 > 500:
        axes.set_yscale("symlog", linthresh=100)
        powers = 10.0 ** np.arange(2, math.log10(axes.dataLim.y1) + 1)
        axes.yaxis.set_major_locator(FixedLocator([-100, 0, *powers[:: powers.size // 4 + 1]]))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(FuncFormatter(_tick))
        axes.set_ylabel(f"{axes.get_ylabel()}\nlog scale above 100", linespacing=1.5)


def rows(axes: Axes, labels: Iterable[object]) -> None:
    """Name the rows 0, 1, 2 ... of a panel from the top down."""
    names = [literal(label, 32) for label in labels]
    axes.set_yticks([])
    axes.set_ylim(len(names) - 0.4, -0.6)
    # Plain text, as a tick takes several times as long to make.
    beside = axes.get_yaxis_transform() + ScaledTranslation(-4 / 72, 0, axes.figure.dpi_scale_trans)
    style: dict[str, Any] = {"ha": "right", "va": "center_baseline", "size": FONT_SIZE, "c": INK}
    for row, name in enumerate(names):
        axes.text(0, row, name, transform=beside, label=_ROW, **style)


def height_for(count: int, each: float = 0.19) -> float:
    """The height of a panel with ``count`` rows."""
    return max(2.1, each * count)


def limits(table: pd.DataFrame, name: str) -> Any:
    """The median, lower and upper limit of a column, as the three rows of an array."""
    return table[[name, f"{name}_low", f"{name}_high"]].to_numpy(dtype=float).T


def band(axes: Axes, x: ArrayLike, interval: Any, label: str = "", **style: Any) -> None:
    """Draw a median as a line, over its interval."""
    style = {"color": BLUE, "linewidth": 1.6, **style}
    axes.fill_between(x, *interval[1:], color=style["color"], alpha=0.2, linewidth=0)
    axes.plot(x, interval[0], label=label, **style)


def bars(axes: Axes, row: ArrayLike, interval: Any, label: str = "", color: str = BLUE) -> None:
    """Draw medians as points, on level lines that span their intervals."""
    axes.hlines(row, *interval[1:], color=color, linewidth=1.6)
    axes.plot(interval[0], row, "o", color=color, markersize=4, label=label)


def baseline(axes: Axes, level: float = 0.0) -> None:
    """Draw the level that means no change."""
    axes.axhline(level, color=GREY, linewidth=0.8, zorder=1)


def nothing_to_draw(axes: Axes, reason: str) -> Figure:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, reason, ha="center", fontsize=FONT_SIZE, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
    return finish(axes)


def finish(axes: Axes) -> Figure:
    """Add the legend, and return the figure. One that `panel` made is laid out too."""
    # Axes may lie in a subfigure, whose own figure is the whole.
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    if axes.get_label() == _OWN:
        axes.set_label("")
        _lay_out(figure, axes)
        return figure
    # A layout engine will take the room for the names of the rows from the axes.
    room = _inches_across(axes) - _widest(_row_names(axes))
    _thin_x_ticks(axes, room)
    _legend_inside(axes, room)
    return figure


def _legend_inside(axes: Axes, room: float) -> None:
    """Put the legend where it hides least. Rows leave no such place, so they get one above them."""
    if not (labels := axes.get_legend_handles_labels()[1]):
        return
    place: dict[str, Any] = {"loc": "best"}
    if _row_names(axes):
        # The measure is of the larger legend above a figure of its own.
        columns = _legend_columns(labels, 1.3 * room)
        inches = 0.05 + _LINE * math.ceil(len(labels) / columns)
        share = min(inches * axes.figure.dpi / axes.bbox.height, 0.5)
        bottom, top = axes.get_ylim()
        axes.set_ylim(bottom, bottom + (top - bottom) / (1 - share))
        place = {"loc": "upper left", "ncols": columns, "columnspacing": 0.8, "handlelength": 1}
    axes.legend(fontsize=FONT_SIZE - 1, labelcolor=INK, edgecolor=PALE, **place)


def _row_names(axes: Axes) -> list[str]:
    return [text.get_text() for text in axes.texts if text.get_label() == _ROW]


def _lay_out(figure: Figure, axes: Axes) -> None:
    """Make room around the panel for the title, the legend and the labels."""
    handles, labels = axes.get_legend_handles_labels()
    columns = _legend_columns(labels, _WIDTH)
    heading = 0.08 + _LINE * (figure.get_suptitle().count("\n") + 1)
    top = heading + 0.12 + _LINE * max(1, math.ceil(len(labels) / columns))

    ticks = _widest(_row_names(axes) + _tick_labels(axes.yaxis)) + 0.14
    _thin_x_ticks(axes, _WIDTH - 0.7 - ticks)
    lines = axes.get_ylabel().count("\n") + 1 if axes.get_ylabel() else 0
    overhang = _widest(_tick_labels(axes.xaxis)) / 2 + 0.06
    left, right = max(ticks + 0.17 * lines + 0.02, overhang), max(overhang, 0.12)
    width, height, bottom = _WIDTH - left - right, figure.get_figheight(), 0.46
    total = top + height + bottom
    figure.set_figheight(total)
    axes.set_position((left / _WIDTH, bottom / total, width / _WIDTH, height / total))
    middle = min(left + width / 2, _WIDTH - 0.1 - _width(axes.get_xlabel()) / 2)
    axes.xaxis.set_label_coords((middle - left) / width, -0.27 / height)
    axes.yaxis.set_label_coords(-ticks / width, 0.5)
    figure.texts[0].set_position((0.01, 1 - 0.05 / total))
    if handles:
        axes.legend(
            handles,
            labels,
            loc="upper left",
            bbox_to_anchor=(0.01, 1 - (heading + 0.02) / total),
            bbox_transform=figure.transFigure,
            ncols=columns,
            frameon=False,
            fontsize=FONT_SIZE,
            labelcolor=INK,
            borderpad=0,
            borderaxespad=0,
            handlelength=1.8,
            handletextpad=0.5,
            columnspacing=1.1,
        )


def _legend_columns(labels: list[str], room: float) -> int:
    """The columns of the fewest rows that fit in ``room`` inches."""
    widths = np.array([_width(label) + 0.41 for label in labels])
    for lines in range(1, len(labels)):
        count = math.ceil(len(labels) / lines)
        if sum(column.max() for column in np.array_split(widths, count)) < room:
            return count
    return 1


def _thin_x_ticks(axes: Axes, room: float) -> None:
    """Have fewer ticks, until their numbers fit side by side in ``room`` inches."""
    locator = axes.xaxis.get_major_locator()
    for count in (5, 4, 3, 2):
        labels = _tick_labels(axes.xaxis)
        if len(labels) * (_widest(labels) + 0.15) <= room:
            return
        if isinstance(locator, MaxNLocator):
            locator.set_params(nbins=count)
        elif isinstance(locator, LogLocator):
            locator.set_params(subs=(1,), numticks=count)


def _tick_labels(axis: Any) -> list[str]:
    low, high = sorted(axis.get_view_interval())
    ticks = axis.get_majorticklocs()
    labels = zip(ticks, axis.get_major_formatter().format_ticks(ticks), strict=True)
    return [label for tick, label in labels if low <= tick <= high]


def _widest(labels: list[str]) -> float:
    return max(map(_width, labels), default=0)


@lru_cache(maxsize=1024)
def _width(label: str) -> float:
    """In inches."""
    font = FontProperties(family=FONT, size=FONT_SIZE)
    # The font lacks Chinese and Japanese, whose characters are about as wide as its W.
    label = "".join("W" if unicodedata.east_asian_width(c) in "WF" else c for c in label)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return text_to_path.get_text_width_height_descent(label, font, False)[0] / 72
