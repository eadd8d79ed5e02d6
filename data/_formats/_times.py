"""Years as the field also writes them: with the time of year, or as a season over two."""

import dataclasses
import re

import numpy as np

from ._cells import Cell, text, word
from ._grid import Grid, Row
from ._layout import YEAR_WORDS

_DECIMAL = re.compile(r"([12][0-9]{3})(?:[.,]([0-9]+))?")
_SEASON = re.compile(r"([12][0-9]{3})\s?[-/\N{EN DASH}]\s?([0-9]{2}|[12][0-9]{3})")
_HEADER_SEARCH = 60
# The dates of one survey differ by no more than this share of a year.
_SAME_TIME = 0.25


def whole_years(grid: Grid) -> tuple[Grid, float | None]:
    """The grid with whole years in its column of years, and any time of year that they gave."""
    for start, header in enumerate(grid.rows[:_HEADER_SEARCH]):
        for column, heading in enumerate(header.cells):
            if word(heading) in (*YEAR_WORDS, "time", "timec", "season"):
                return _mended(_headed(grid, start, column), start, column)
    return grid, None


def _headed(grid: Grid, start: int, column: int) -> Grid:
    """Head a column of times as the years, or one faulty time would let another layout be found."""
    header, below = grid.rows[start], grid.rows[start + 1 :]
    has_years = any(_DECIMAL.match(_plain(row.at(column))) for row in below)
    if not has_years or YEAR_WORDS & set(map(word, header.cells)):
        return grid
    cells: list[Cell] = [*header.cells[:column], "year", *header.cells[column + 1 :]]
    return dataclasses.replace(
        grid, rows=[*grid.rows[:start], header._replace(cells=cells), *below]
    )


def _plain(cell: Cell) -> str:
    """Without an exponent, as in 2.00125e+03."""
    return text(float(cell)) if re.fullmatch(r"\d\.\d+[eE]\+?0*3", text(cell)) else text(cell)


def time_of_year(times: list[float], grid: Grid, line: int) -> float | None:
    """The fraction that decimal years share; None if they are whole."""
    fractions = np.mod(times, 1)
    if not fractions.any():
        return None
    if np.ptp(fractions) > _SAME_TIME:
        raise grid.error(
            f"has times of year from {fractions.min():.2f} to {fractions.max():.2f}",
            line,
            "Skrei takes one value a year: give each season a table of its own, or sum the year",
        )
    return round(float(fractions.mean()), 6)


def _mended(grid: Grid, start: int, column: int) -> tuple[Grid, float | None]:
    cells = {row.line: _plain(row.at(column)) for row in grid.rows[start + 1 :]}
    dated = {line: found for line, cell in cells.items() if (found := _DECIMAL.fullmatch(cell))}
    times = [float(f"{found[1]}.{found[2] or 0}") for found in dated.values()]
    # One decimal among whole years is a slip, and is refused where it stands.
    decimal = sum(time % 1 > 0 for time in times) > len(times) / 2
    timing = time_of_year(times, grid, grid.rows[start].line) if decimal else None
    years = {line: found[1] for line, found in dated.items()} if decimal else {}
    seasons = {line: found for line, cell in cells.items() if (found := _SEASON.fullmatch(cell))}
    if not dated and all(str(int(s[1]) + 1).endswith(s[2]) for s in seasons.values()):
        years = {line: found[1] for line, found in seasons.items()}
    if not years:
        return grid, None
    example = next(iter(years))
    grid.reading.assumptions.append(f"{grid.label}: {cells[example]} is in year {years[example]}.")

    def mended(row: Row) -> Row:
        if row.line not in years:
            return row
        own: list[Cell] = [*row.cells[:column], years[row.line], *row.cells[column + 1 :]]
        return row._replace(cells=own)

    return dataclasses.replace(grid, rows=list(map(mended, grid.rows))), timing
