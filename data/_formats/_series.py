"""Long tables that hold several series, or several seasons."""

import dataclasses
import re
import unicodedata

from .._common import check_limit
from .._common._limits import MAX_INDICES
from ._cells import Cell, is_missing, is_number, text, word
from ._foreign import SEASONS
from ._grid import Grid, Row
from ._layout import YEAR_WORDS, Layout

_SERIES_WORDS = {"fleet", "fishery", "name", "series", "survey", "gear", "index"}
_SEASON_WORDS = {"step", "season", "seas", "quarter", "qtr", "month", "semester", "half year"}
_HEADER_SEARCH = 20


def split_series(grid: Grid) -> dict[str, Grid]:
    """The rows of each series, if a column names several; in the order in which they appear."""
    for start, header in enumerate(grid.rows[:_HEADER_SEARCH]):
        words = [word(cell) for cell in header.cells]
        year = next((i for i, one in enumerate(words) if one in (*YEAR_WORDS, "time")), None)
        if year is None:
            continue
        below = [row for row in grid.rows[start + 1 :] if row.cells != header.cells]
        rows = [row for row in below if sum(cell != "" for cell in row.cells) > 1]
        for column in (i for i, heading in enumerate(words) if heading in _SERIES_WORDS):
            spelt = {_key(row.at(column)): text(row.at(column)) for row in reversed(rows)}
            names = list(dict.fromkeys(spelt[_key(row.at(column))] for row in rows))
            # Series may be numbered, but then their numbers repeat.
            is_label = not any(map(is_number, names)) or (
                words[column] != "index"
                and len(names) <= len(rows) / 2
                and all(name.isdecimal() for name in names)
            )
            # Series that only follow each other may be one that was renamed, and are refused later.
            spans = {
                (_key(row.at(column)), re.sub(r"\D", "", text(row.at(year)))[:4]) for row in rows
            }
            overlap = len(spans) > len({when for _, when in spans})
            if overlap and is_label and not any(map(is_missing, names)):
                check_limit(len(names), MAX_INDICES, "series", path=grid.place)
                return {name: _rows_of(grid, header, rows, column, name) for name in names}
    return {}


def _key(name: Cell) -> str:
    """Letter case and the way an accent is stored do not make another series."""
    return unicodedata.normalize("NFKC", text(name)).casefold()


def _rows_of(grid: Grid, header: Row, rows: list[Row], column: int, name: str) -> Grid:
    own = [header, *(row for row in rows if _key(row.at(column)) == _key(name))]
    cut = [row._replace(cells=[*row.cells[:column], *row.cells[column + 1 :]]) for row in own]
    return dataclasses.replace(grid, rows=cut)


def season_columns(grid: Grid, layout: Layout) -> list[int]:
    """Columns of the season that do not split a year. One that does is refused."""
    columns = [
        column
        for column, heading in enumerate(layout.header.cells)
        if word(heading) in _SEASON_WORDS and layout.year not in (None, column)
    ]
    for column in columns:
        pairs = {(row.at(layout.year or 0), row.at(column)) for row in layout.body}
        if len(pairs) > len({year for year, _ in pairs}):
            cause = f"is a seasonal table, with each year split by {layout.header.cells[column]!r}"
            remedy = f"{SEASONS}. Give each season of a survey a table of its own"
            raise grid.error(cause, layout.header.line, remedy)
    return columns
