"""What a section of the report is made of: tables, pictures and lists."""

import base64
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..data._common import csv_text
from ..inference import Checks, Fit
from ._words import MISSING, weights

# A column's heading, and how its cells are written.
type Column = tuple[str, Callable[[Any], str]]


@dataclass(frozen=True)
class Download:
    """A CSV file inside the page."""

    name: str
    uri: str


@dataclass(frozen=True)
class HtmlTable:
    """Cells as text: each a value and its interval, which may be empty."""

    caption: str
    headings: list[str]
    numeric: list[bool]
    rows: list[list[tuple[str, str]]]
    download: Download
    marked: int | None
    folded: bool


@dataclass(frozen=True)
class Picture:
    """A figure as SVG, with a caption that says how to read it."""

    title: str
    caption: str
    uri: str
    size: tuple[int, int]
    download: Download | None


@dataclass(frozen=True)
class Notes:
    """A list of sentences, or of lines of code."""

    heading: str
    lines: Sequence[str]
    code: bool = False


type Block = str | HtmlTable | list[Picture] | Notes | tuple[Download, ...] | Checks


def _uri(kind: str, text: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(text.encode()).decode()}"


def weight_column(fit: Fit, heading: str) -> Column:
    """A column in the stock's unit of biomass, as precise as suits the size of its catch."""
    return f"{heading} ({fit.stock.units.biomass})", weights(fit.draws("catch").mean())


def download(stem: str, frame: pd.DataFrame) -> Download:
    """The whole of a table, unrounded."""
    return Download(f"{stem}.csv", _uri("text/csv;charset=utf-8", csv_text(frame)))


def table(
    stem: str,
    frame: pd.DataFrame,
    caption: str,
    columns: Mapping[str, Column],
    *,
    marked: int | None = None,
    folded: bool = False,
) -> HtmlTable:
    """Show those of ``columns`` that a table has, each with its limits.

    ``marked`` is a row to stand out, and a ``folded`` table is closed until asked for.
    """
    shown = {name: column for name, column in columns.items() if name in frame}
    rows = [
        [_cell(row, name, write) for name, (_, write) in shown.items()]
        for row in frame.to_dict("records")
    ]
    numeric = [frame[name].dtype.kind in "iuf" for name in shown]
    headings = [heading for heading, _ in shown.values()]
    return HtmlTable(caption, headings, numeric, rows, download(stem, frame), marked, folded)


def _cell(row: Mapping[Any, Any], name: str, write: Callable[[Any], str]) -> tuple[str, str]:
    if pd.isna(row[name]):
        return MISSING, ""
    prefix = "" if name == "median" else f"{name}_"
    if f"{prefix}low" not in row:
        return write(row[name]), ""
    low, high = write(row[f"{prefix}low"]), write(row[f"{prefix}high"])
    return write(row[name]), "" if low == high else f"{low} to {high}"


def picture(figure: Figure, caption: str, data: Download | None = None) -> Picture:
    """Draw a figure. Its text stays text, so the browser's fonts show names in any script."""
    drawn = io.StringIO()
    figure.savefig(drawn, format="svg", dpi=200, metadata={"Date": None})
    # Hundredths of a point are finer than any screen or printer.
    svg = re.sub(r'(?s) d="[^"]*"', _shortened, drawn.getvalue())
    width, height = (round(100 * inches) for inches in figure.get_size_inches())
    title = figure.get_suptitle().replace(r"\$", "$").replace("\n", " ")
    return Picture(title, caption, _uri("image/svg+xml", svg), (width, height), data)


def _shortened(path: re.Match[str]) -> str:
    return re.sub(r"(\.\d\d)\d+", r"\1", path[0])
