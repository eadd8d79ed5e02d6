"""Find the table in a grid: its header among titles, and its rows among notes and totals."""

import dataclasses
import re
from collections.abc import Callable

from .._parts._frames import runs
from ._cells import Cell, as_age, as_year, is_biomass_mark, is_missing, is_number, text, word
from ._grid import Grid, Row

YEAR_WORDS = {"year", "years", "yr", "år", "aar", "jahr", "année", "annee", "año", "ano", "год"}
YEAR_WORDS |= {"year age", "fishing year"}
AGE_WORDS = {"age", "ages", "alder", "age group", "age class", "age year"}
SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "mean", "average", "all"}

_HEADER_SEARCH = 60


@dataclasses.dataclass(frozen=True)
class Layout:
    """A header, the rows under it, and the column of years, if there is one."""

    header: Row
    body: list[Row]
    year: int | None


def find_layout(grid: Grid) -> Layout:
    """Locate a table by year, or one by age alone. Years across are turned to run down."""
    for find in (_years_down_named, _years_down_unnamed, _years_across, _ages_alone):
        for start in range(min(len(grid.rows) - 1, _HEADER_SEARCH)):
            if layout := find(grid, start):
                _above(grid, start)
                return layout
    raise grid.error(
        "holds no table with a header and values by year",
        grid.rows[0].line if grid.rows else None,
        "Start with a header such as year,1,2,3+ or year,age,value, and give the rows below it",
    )


def _above(grid: Grid, start: int) -> None:
    """Titles may stand above the header, but rows of numbers there are another table's."""
    lines = [row.line for row in grid.rows[:start] if sum(map(is_number, row.cells)) > 1]
    if lines:
        reason = f"the table is taken to start at line {grid.rows[start].line}"
        grid.reading.ledger.leave_out(grid.label, f"line {runs(lines)}", reason, matters=True)


def data_rows(
    grid: Grid, header: Row, rows: list[Row], key: int, is_key: Callable[[Cell], bool], kind: str
) -> list[Row]:
    """The rows whose ``key`` cell is a ``kind``. Notes and totals are left out, and listed."""
    width = max(_filled(header)) + 1
    kept, skipped = [], []
    for row in rows:
        label, filled = row.at(key), [row.cells[column] for column in _filled(row)]
        if row.cells == header.cells:
            continue
        is_sparse = len(filled) == 1 or (":" in text(label) and len(filled) < width)
        is_remark = is_sparse and not is_number(label) and not as_age(label)
        if is_key(label) and word(label) not in SUMMARY_WORDS and not is_remark:
            _check_width(grid, row, width)
            kept.append(row)
        elif SUMMARY_WORDS & set(word(filled[0]).split()[:2]) or _is_note(filled, width):
            skipped.append(row.line)
        else:
            cause = f"{text(label)[:40]!r} is not {kind}"
            raise grid.error(
                cause, row.line, "Correct it, or start the line with # if it is a note"
            )
    if not kept:
        raise grid.error("has a header but no rows of values", header.line)
    if skipped:
        lines = ", ".join(map(str, skipped[:10])) + (" and more" if skipped[10:] else "")
        reason = "it is taken as a note or a total"
        grid.reading.ledger.leave_out(grid.label, f"line {lines}", reason, matters=False)
    return kept


def _is_note(filled: list[Cell], width: int) -> bool:
    first = text(filled[0])
    if not any(is_number(cell) for cell in filled):
        # Digits without words would be a row of data with another delimiter.
        return not first[0].isdigit() or bool(re.search(r"[^\W\d]{4}", first))
    prose = bool(re.match(r"\W*[^\W\d]{2}", first))
    return prose and (":" in first or sum(map(is_number, filled)) < (width - 1) / 2)


def _check_width(grid: Grid, row: Row, width: int) -> None:
    # A cell too few or too many shifts every value after it into the wrong column.
    short = grid.delimiter is not None and 1 < len(row.cells) < width
    beyond = [cell for cell in row.cells[width:] if cell != ""]
    if short or (beyond and is_number(beyond[0])):
        raise grid.error(
            f"has {len(row.cells)} cells, but the header has {width}",
            row.line,
            "Give every column a heading and every row a cell for it, NA where there is no value",
        )


def _filled(row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if cell != ""]


def _is_calendar_year(cell: Cell) -> bool:
    return 1000 <= (as_year(cell) or 0) < 3000


def _lists_ages(cells: list[Cell]) -> bool:
    """Whether most of the cells are ages, and these count up in ones."""
    if [is_biomass_mark(cell) for cell in cells if cell != ""] == [True]:
        return True
    ages = [age[0] for cell in cells if (age := as_age(cell))]
    counting = sorted(ages) == list(range(min(ages, default=0), max(ages, default=0) + 1))
    return counting and len(ages) > sum(cell != "" for cell in cells) / 2


def _years_down(grid: Grid, header: Row, rows: list[Row], year: int) -> Layout:
    body = data_rows(grid, header, rows, year, lambda cell: as_year(cell) is not None, "a year")
    return Layout(header, body, year)


def _years_down_named(grid: Grid, start: int) -> Layout | None:
    header, below, *rest = grid.rows[start:]
    year = next((i for i, cell in enumerate(header.cells) if word(cell) in YEAR_WORDS), None)
    if year is None or len(_filled(header)) < 2:
        return None
    across = all(_is_calendar_year(header.cells[i]) for i in _filled(header) if i != year)
    if across and not _is_calendar_year(below.at(year)):
        return None
    # One whole number alone is rather a value whose year is missing.
    heads_ages = len(_filled(below)) > 1 or AGE_WORDS & set(map(word, header.cells))
    is_split = below.at(year) == "" and len(_filled(header)) == 2 and heads_ages
    if is_split and _lists_ages(below.cells):
        # "Year" and "Age" on one line, and the ages themselves on the next.
        return _years_down(grid, below, rest, year)
    if grid.delimiter and len(below.cells) == len(header.cells) + 1 and below.cells[0] == "1":
        # R's write.table gives its row numbers no heading.
        header, year = Row(header.line, ["", *header.cells]), year + 1
    if not any(is_number(row.at(year)) or as_year(row.at(year)) for row in [below, *rest[:2]]):
        return None
    return _years_down(grid, header, [below, *rest], year)


def _years_down_unnamed(grid: Grid, start: int) -> Layout | None:
    header, *rows = grid.rows[start:]
    year = _filled(rows[0])[0]
    if not _is_calendar_year(rows[0].at(year)) or len(rows[0].cells) < 2:
        return None
    if any(_is_calendar_year(row.at(year)) for row in grid.rows[: start + 1]):
        return None
    if year == 0 and len(rows[0].cells) == len(header.cells) + 1 and _lists_ages(header.cells):
        header = Row(header.line, ["", *header.cells])
    labels = header.cells[year + 1 :]
    if is_number(header.at(year)) or not any(label != "" for label in labels):
        return None
    if not _lists_ages(labels) and any(map(is_number, labels)):
        return None
    if year > 0 and _is_calendar_year(rows[0].at(year + 1)):
        return None
    return _years_down(grid, header, rows, year)


def _years_across(grid: Grid, start: int) -> Layout | None:
    header, *rows = grid.rows[start:]
    years = [column for column, cell in enumerate(header.cells) if _is_calendar_year(cell)]
    if not years or years[0] == 0 or len(years) < len(_filled(header)) - 2:
        return None
    key = years[0] - 1
    if len(years) == 1 and word(header.cells[key]) not in {"", *AGE_WORDS, *YEAR_WORDS}:
        return None

    def is_label(cell: Cell) -> bool:
        return cell != "" and not text(cell).endswith(":")

    body = data_rows(grid, header, rows, key, is_label, "an age or a name")
    lines = (header.line, *(row.line for row in body))
    turned = [
        Row(header.line, [header.cells[i], *(row.at(i) for row in body)], lines)
        for i in range(years[0], len(header.cells))
        if header.cells[i] != "" or any(row.at(i) != "" for row in body)
    ]
    return _years_down(
        grid, Row(header.line, ["year", *(row.cells[key] for row in body)]), turned, 0
    )


def _ages_alone(grid: Grid, start: int) -> Layout | None:
    """One value for each age, down or across, that holds in every year."""
    header, *rows = grid.rows[start:]
    filled = _filled(header)
    if (
        len(filled) == 2
        and word(header.cells[filled[0]]) in AGE_WORDS
        and not as_age(header.cells[filled[1]])
    ):
        key, value = filled
        body = data_rows(grid, header, rows, key, lambda cell: bool(as_age(cell)), "an age")
        values = Row(body[0].line, [row.at(value) for row in body], tuple(r.line for r in body))
        return Layout(Row(header.line, [row.cells[key] for row in body]), [values], None)
    if len(rows) == 1 and _lists_ages(header.cells) and not is_missing(rows[0].at(filled[-1])):
        _check_width(grid, rows[0], filled[-1] + 1)
        return Layout(header, rows, None)
    return None
