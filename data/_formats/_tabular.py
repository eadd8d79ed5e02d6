"""Give meaning to a grid: a table by age or by name, wide or long, or a table of plain columns."""

import dataclasses
import math
import re
from collections.abc import Callable, Collection
from os import PathLike
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from .._common import check_limit
from .._common._limits import LAST_YEAR, MAX_YEARS, OLDEST_AGE
from .._parts._frames import repeated
from ._cells import (
    Cell,
    as_age,
    as_year,
    is_biomass_mark,
    is_missing,
    is_number,
    number,
    text,
    word,
)
from ._grid import Grid, Row, read_grid
from ._layout import AGE_WORDS, SUMMARY_WORDS, Layout, data_rows, find_layout
from ._series import season_columns
from ._table import BIOMASS, SourceTable
from ._text import Reading
from ._times import whole_years

Columns = Literal["ages", "names", "either"]

_NAME_WORDS = {"fleet", "fishery", "name", "series", "variable", "covariate", "gear", "area"}
_NAME_WORDS |= {"survey", "stock"}
_VALUE_WORDS = {"value", "data"}
_PLUS_WORDS = {"+", "+gp", "gp+", "plus", "plusgroup", "plus group"}
_SPREAD = re.compile(r"cv|(log ?)?s[de]|weighting")
_MISSING_CODES = {-1, -9, -99, -999, -9999}


class _Entry(NamedTuple):
    line: int
    year: int
    label: Cell
    value: Cell


def year_table(
    grid: Grid, columns: Columns, *, signed: bool = False, value: str | None = None
) -> SourceTable:
    """The table in a grid, as years by ages or by names.

    ``signed`` keeps -1 and the like as values, where they would otherwise mark missing ones.
    ``value`` names the column to take from a long table.
    """
    grid, timing = whole_years(grid)
    layout = find_layout(grid)
    by_age, entries = _entries(grid, layout, columns, value)
    if not entries:
        raise grid.error("has no column of numbers", layout.header.line)
    labels = list(dict.fromkeys(entry.label for entry in entries))
    check_limit(len(labels), OLDEST_AGE + 1, "columns", path=grid.place, line=layout.header.line)
    if columns == "either" and len(labels) == 1 and is_biomass_mark(labels[0]):
        by_age, entries = False, [entry._replace(label=BIOMASS) for entry in entries]
    ages, plus_group = _ages(grid, labels, entries) if by_age else ({}, False)
    _check_years(grid, entries)

    mark = grid.decimal([(entry.line, entry.value) for entry in entries])
    values: dict[int | str, dict[int, float]] = {}
    lines: dict[int, int] = {}
    for line, year, label, cell in entries:
        column = values.setdefault(ages.get(label, text(label)), {})
        if year in column:
            raise grid.error(
                f"year {year} occurs twice for {text(label)!r} (see line {lines[year]})",
                line,
                "Remove or correct the duplicate",
            )
        figure = number(cell, mark, grid.place, line)
        if figure < 0 and not signed and figure not in _MISSING_CODES:
            raise grid.error(f"{text(cell)} is negative", line, "Write NA if it is missing")
        column[year] = figure if signed or figure >= 0 else math.nan
        lines.setdefault(year, line)
    frame = pd.DataFrame(values).sort_index()
    frame = frame.sort_index(axis=1) if by_age else frame
    return SourceTable(frame, grid.place, lines, plus_group, layout.year is None, timing)


def per_effort(grid: Grid) -> SourceTable | None:
    """A table of ages beside a column of effort, as in a tuning file, over that effort."""
    headings = find_layout(whole_years(grid)[0]).header.cells
    effort = [text(cell) for cell in headings if word(cell) == "effort"]
    if len(effort) != 1 or not any(map(as_age, headings)):
        return None
    table = year_table(grid, "names")
    ages = {name: age for name in table.frame.columns if (age := as_age(name))}
    if set(table.frame.columns) != {*ages, *effort} or len(set(ages.values())) < len(ages):
        return None
    divisor = table.frame[effort[0]]
    frame = table.frame[list(ages)].div(divisor.where(divisor > 0), axis=0)
    frame = frame.set_axis([age for age, _ in ages.values()], axis=1).sort_index(axis=1)
    grid.reading.assumptions.append(f"{grid.label}: the numbers are divided by the effort.")
    return dataclasses.replace(table, frame=frame, plus_group=max(ages.values())[1])


def long_columns(grid: Grid) -> list[str]:
    """The headings of a long table by age; none for another."""
    headings = [text(cell) for cell in find_layout(whole_years(grid)[0]).header.cells]
    return headings if any(word(heading) in AGE_WORDS for heading in headings) else []


def read_table(path: str | PathLike[str], *, decimal: str | None = None) -> pd.DataFrame:
    """Read a table of plain columns, such as an age or length composition.

    Encodings, delimiters, titles, notes and totals are handled as in a stock's files.

    Parameters
    ----------
    path
        Delimited text, or a workbook with one sheet.
    decimal
        The decimal mark, ``"."`` or ``","``, for a file that leaves it in doubt.

    Returns
    -------
    DataFrame
        With the headings in lower case. Columns of numbers are floats, NaN where a cell is
        empty or ``NA``; negative numbers are kept. The first column, and any other without
        numbers, may be text such as ``15+``. ``attrs["lines"]`` has each row's line in the
        file, and ``attrs["assumptions"]`` says what was left out.
    """
    grid = read_grid(Path(path), Reading(decimal=decimal))
    return plain_table(grid, lambda heading: " ".join(heading.casefold().split()))


def plain_table(
    grid: Grid, rename: Callable[[str], str], labels: Collection[str] = ()
) -> pd.DataFrame:
    """As `read_table`. ``rename`` names a column from its heading; ``labels`` may mix in text."""
    header, body = _plain_layout(grid)
    columns = _named_columns(grid, header, body, [])
    names = [rename(text(header.cells[column])) for column in columns]
    if (name := repeated(names)) is not None:
        raise grid.error(f"two columns are named {name!r}", header.line, "Rename one")
    mark = grid.decimal([(row.line, row.at(column)) for row in body for column in columns])
    values: dict[str, list[float] | list[str]] = {}
    for name, column in zip(names, columns, strict=True):
        cells = [row.at(column) for row in body]
        is_label = (
            column == columns[0] or name in (*AGE_WORDS, *labels) or not any(map(is_number, cells))
        )
        # "+15" is a plus group, though it would pass for a number.
        words = [c for c in cells if not (is_number(c) or is_missing(c)) or text(c)[:1] == "+"]
        if is_label and words:
            values[name] = [text(cell) for cell in cells]
        else:
            values[name] = [number(row.at(column), mark, grid.place, row.line) for row in body]
    frame = pd.DataFrame(values)
    notes = [*grid.reading.assumptions, *map(str, grid.reading.ledger.not_used)]
    frame.attrs.update(lines=[row.line for row in body], assumptions=notes)
    return frame


def _plain_layout(grid: Grid) -> tuple[Row, list[Row]]:
    """The header is the first row that is as wide as the rows of numbers mostly are."""

    def width(row: Row) -> int:
        return sum(cell != "" for cell in row.cells)

    widths = sorted(width(row) for row in grid.rows if any(map(is_number, row.cells)))
    for start, header in enumerate(grid.rows[:-1] if widths else []):
        numbered = header.cells[0] == "" and text(grid.rows[start + 1].cells[0]) in ("0", "1")
        if width(header) + numbered < widths[len(widths) // 2]:
            continue
        below = grid.rows[start + 1 :]
        headed = [column for column, cell in enumerate(header.cells) if cell != ""]
        key = next((c for c in headed if any(row.at(c) != "" for row in below)), headed[0])
        if is_number(header.cells[key]):
            break
        # A title can be as wide as the table; the real header then follows it, all in words.
        worded = not any(map(is_number, below[0].cells)) and _is_plain_key(below[0].at(key))
        if text(header.cells[key]).endswith(":") or (worded and width(below[0]) >= width(header)):
            continue
        return header, data_rows(grid, header, below, key, _is_plain_key, "a label")
    raise grid.error(
        "holds no table with a header and rows of numbers",
        grid.rows[0].line if grid.rows else None,
        "Start with a line that names the columns",
    )


def _is_plain_key(cell: Cell) -> bool:
    return cell != "" and ":" not in text(cell) and not text(cell).startswith("(")


def _named_columns(grid: Grid, header: Row, body: list[Row], taken: list[int | None]) -> list[int]:
    """The columns with a heading, apart from those ``taken``."""
    columns = []
    for column, heading in enumerate(header.cells):
        if column in taken:
            continue
        cells = [row.at(column) for row in body]
        if heading != "" and not text(heading).startswith("Unnamed: "):
            columns.append(column)
        elif any(map(is_number, cells)) and not (column == 0 and _are_row_numbers(cells)):
            raise grid.error(
                f"column {column + 1} has numbers but no heading", header.line, "Name it"
            )
    return columns


def _are_row_numbers(cells: list[Cell]) -> bool:
    return len({text(cell) for cell in cells if text(cell).isdecimal()}) == len(cells)


def _entries(
    grid: Grid, layout: Layout, wanted: Columns, heading: str | None
) -> tuple[bool, list[_Entry]]:
    """Whether the table is by age, and its cells."""
    header, body = layout.header, layout.body
    seasons = season_columns(grid, layout)
    columns = _named_columns(grid, header, body, [layout.year, *seasons])
    worded = [column for column in columns if _is_text(body, column)]
    keys = [c for c in columns if word(header.cells[c]) in AGE_WORDS and wanted != "names"]
    by_age = bool(keys)
    if wanted == "names":
        keys = [c for c in worded if word(header.cells[c]) in _NAME_WORDS or len(columns) == 2]
        keys = keys if len(set(columns) - set(worded)) == 1 else []

    if keys:
        numeric = [c for c in columns if c not in (keys[0], *worded)]
        spreads = [c for c in numeric if by_age and _SPREAD.fullmatch(word(header.cells[c]))]
        named = [c for c in numeric if text(header.cells[c]) == heading]
        value = (
            named[0]
            if named
            else _value_column(grid, layout, [c for c in numeric if c not in spreads] or numeric)
        )
        pairs = [(row.at(keys[0]), row, value) for row in body]
        used = columns if named else [keys[0], value, *spreads]
    else:
        ages = [column for column in columns if as_age(header.cells[column])]
        by_age = wanted == "ages" or (wanted == "either" and bool(ages))
        used = [column for column in columns if column not in worded or (by_age and column in ages)]
        if by_age:
            used = [column for column in used if word(header.cells[column]) not in SUMMARY_WORDS]
        if (name := repeated(text(header.cells[column]) for column in used)) is not None:
            raise grid.error(f"two columns are named {name!r}", header.line, "Rename or remove one")
        pairs = [(header.cells[column], row, column) for row in body for column in used]
    _leave_out(grid, layout, [column for column in columns if column not in used])
    for column in seasons:
        reason, item = "skrei's model is yearly", f"column {text(header.cells[column])!r}"
        remedy = "For a survey, give its timing in stock.toml."
        grid.reading.ledger.leave_out(grid.label, item, reason, matters=True, remedy=remedy)

    def year(row: Row) -> int:
        return 0 if layout.year is None else as_year(row.cells[layout.year]) or 0

    entries = [_Entry(row.line_of(c), year(row), label, row.at(c)) for label, row, c in pairs]
    if by_age and not keys:
        for column in used:
            _check_age(grid, header.cells[column], header.line)
    return by_age, entries


def _leave_out(grid: Grid, layout: Layout, columns: list[int]) -> None:
    headings = [text(layout.header.cells[column]) for column in columns]
    for column, heading in zip(columns, headings, strict=True):
        # Series that follow each other in time would otherwise be joined into one.
        if word(heading) in _NAME_WORDS and len({row.at(column) for row in layout.body}) > 1:
            cause = f"holds several series, told apart by {heading!r}"
            raise grid.error(cause, layout.header.line, "Give each a file or sheet of its own")
    # A column that never changes, such as a year of assessment, is a label.
    idle = [
        heading
        for column, heading in zip(columns, headings, strict=True)
        if word(heading) in SUMMARY_WORDS
        or _is_text(layout.body, column)
        or len({row.at(column) for row in layout.body}) == 1
    ]
    for names, reason, matters in (
        (idle, "it is a total, a label or a note", False),
        ([one for one in headings if one not in idle], "another column has the values", True),
    ):
        if names:
            item = f"column {', '.join(map(repr, names))}"
            grid.reading.ledger.leave_out(grid.label, item, reason, matters=matters)


def _is_text(body: list[Row], column: int) -> bool:
    cells = [cell for row in body if not is_missing(cell := row.at(column))]
    # Formulas without results, and numbers with a unit or a flag, are faults and not notes.
    return (
        bool(cells)
        and not any(is_number(c) or text(c)[0] in "=<>" for c in cells)
        and not all(text(c)[0].isdigit() for c in cells)
    )


def _value_column(grid: Grid, layout: Layout, columns: list[int]) -> int:
    """The column of a long table that holds its values."""
    named = [column for column in columns if word(layout.header.cells[column]) in _VALUE_WORDS]
    varying = [column for column in columns if len({row.at(column) for row in layout.body}) > 1]
    for candidates in (named, columns, varying):
        if len(candidates) == 1:
            return candidates[0]
    cause = "is a long table, but it is not clear which column has the values"
    raise grid.error(cause, layout.header.line, "Name that column value")


def _check_age(grid: Grid, label: Cell, line: int) -> None:
    if not as_age(label) and text(label).casefold() not in _PLUS_WORDS:
        remedy = "Write ages as 3, Age 3 or 15+"
        remedy += ". The age -1 marks a biomass index, and stands alone" * is_biomass_mark(label)
        raise grid.error(f"{text(label)!r} is not an age", line, remedy)


def _ages(grid: Grid, labels: list[Cell], entries: list[_Entry]) -> tuple[dict[Cell, int], bool]:
    """The age that each label means, and whether the oldest is a plus group."""
    lines = {entry.label: entry.line for entry in reversed(entries)}
    known = {label: parsed for label in labels if (parsed := as_age(label))}
    after = max((age for age, _ in known.values()), default=-1) + 1
    ages = {label: known.get(label, (after, True)) for label in labels}
    oldest = max(age for age, _ in ages.values())
    for label, (age, plus) in ages.items():
        _check_age(grid, label, lines[label])
        if plus and age < oldest:
            cause = f"{text(label)!r} is a plus group, but the table goes on to age {oldest}"
            raise grid.error(cause, lines[label], "Only the oldest age can be one")
    return {label: age for label, (age, _) in ages.items()}, any(p for _, p in ages.values())


def _check_years(grid: Grid, entries: list[_Entry]) -> None:
    years = sorted(entry.year for entry in entries)
    if years[-1] > LAST_YEAR or years[-1] - years[0] >= MAX_YEARS:
        odd = max(entries, key=lambda entry: abs(entry.year - years[len(years) // 2]))
        cause = f"year {odd.year} is beyond the limit of {MAX_YEARS} years, ending by {LAST_YEAR}"
        raise grid.error(cause, odd.line, "Look for a mistyped year")
