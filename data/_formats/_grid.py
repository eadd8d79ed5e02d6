"""Rows of cells from delimited text, a workbook or a DataFrame, before any meaning is given."""

import csv
import dataclasses
import io
import numbers
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._common import InputError, check_limit
from .._common._limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from .._common._output import unguard
from ._cells import Cell, Place, decimal_mark, is_number, text
from ._text import Reading, read_bytes, read_lines

WORKBOOKS = (".xlsx", ".xlsm")
OLD_WORKBOOKS = (".xls", ".ods", ".xlsb")
TABULAR = (".csv", ".tsv", *WORKBOOKS, *OLD_WORKBOOKS)
_DELIMITERS = ";\t|,"
_SAMPLE_LINES = 200
# What a spreadsheet shows for a fault is no comment.
_ERROR = re.compile(r"(?i)#(n/a|ref!|div/0!|value!|name\?|num!|null!)")
# A comment after the last number of a row.
_REMARK = re.compile(r'(?<=\d) {1,20}# [^"]*$')


class Row(NamedTuple):
    """The cells of one line; or of a column that was turned, each with its own line."""

    line: int
    cells: list[Cell]
    cell_lines: tuple[int, ...] = ()

    def line_of(self, column: int) -> int:
        """The line that a cell is on."""
        return self.cell_lines[column] if self.cell_lines else self.line

    def at(self, column: int) -> Cell:
        """A cell, empty beyond the end of the line."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclasses.dataclass(frozen=True)
class Grid:
    """A sheet of cells, without its empty rows and comments.

    ``place`` names it in errors and ``label`` in notes. ``delimiter`` is None unless it was text.
    """

    rows: list[Row]
    place: Place
    label: str
    reading: Reading
    delimiter: str | None = None

    def error(self, cause: str, line: int | None = None, remedy: str | None = None) -> InputError:
        """An error at a line of this grid."""
        return InputError(cause, path=self.place, line=line, remedy=remedy)

    def decimal(self, cells: list[tuple[int, Cell]]) -> str:
        """The decimal mark of these cells."""
        # Semicolons go with decimal commas; and 987 beside 1.234 suggests a thousands point.
        hundreds = any(re.fullmatch(r"[1-9]\d\d", text(cell)) for _, cell in cells)
        usual = self.delimiter != ";" and (self.delimiter == "," or not hundreds)
        return self.reading.decimal or decimal_mark(cells, self.place, point_is_usual=usual)


def read_grid(path: Path, reading: Reading) -> Grid:
    """The one table in a text file or a workbook."""
    if path.suffix.lower() not in (*WORKBOOKS, *OLD_WORKBOOKS):
        return _text_grid(path, reading)
    sheets = read_workbook(path, reading)
    if len(sheets) > 1:
        cause = f"has the sheets {', '.join(sheets)}, but one table is wanted"
        raise InputError(cause, path=path, remedy="Save that sheet in a file of its own")
    return next(iter(sheets.values()))


def read_workbook(path: Path, reading: Reading) -> dict[str, Grid]:
    """The sheets of a workbook that hold anything, by name."""
    raw = read_bytes(path)
    reading.opened.add(path.resolve())
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked", path=path)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, which hold no data.
            warnings.simplefilter("ignore")
            grids = dict(_sheets(raw, path, reading))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in zipfile, XML or openpyxl.
        cause = f"is not a readable .xlsx workbook ({error})"
        raise InputError(cause, path=path, remedy="Save it again as .xlsx or as CSV") from None
    if not grids:
        raise InputError("is empty", path=path)
    return grids


def frame_grid(frame: pd.DataFrame, name: str, reading: Reading) -> Grid:
    """A DataFrame as it would be in a file, its headings being line 1."""
    place = f"DataFrame {name!r}"
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "value")
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}, not a pandas DataFrame")
    labelled = any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame)))
    levels = range(frame.index.nlevels if labelled else 0)
    labels = [frame.index.get_level_values(level) for level in levels]
    header = [*(label.name for label in labels), *frame.columns]
    body = zip(*labels, *(column for _, column in frame.items()), strict=True)
    return Grid(_rows(enumerate([header, *body], 1), place), place, place, reading)


def _sheets(raw: bytes, path: Path, reading: Reading) -> Iterator[tuple[str, Grid]]:
    # Imported here, as it is slow to load and most stocks have no workbook.
    import openpyxl

    values = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
    for sheet, typed in zip(values.worksheets, formulas.worksheets, strict=True):
        place = f"{path}, sheet {sheet.title!r}"
        for opened in (sheet, typed):
            # The size that a sheet declares is often wrong, and would cut rows off.
            opened.reset_dimensions()
        # A formula with no saved result must not pass for an empty cell. One whose result
        # is empty text has the type "str".
        merged = (
            [b.value if a.value is None and a.data_type != "str" else a.value for a, b in cells]
            for cells in map(zip, sheet.iter_rows(), typed.iter_rows(), strict=True)
        )
        if rows := _rows(enumerate(merged, 1), place):
            yield sheet.title, Grid(rows, place, f"{path.name}, sheet {sheet.title!r}", reading)


def _text_grid(path: Path, reading: Reading) -> Grid:
    lines = read_lines(path, reading)
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)
    numbered = [
        (number, _REMARK.sub("", line))
        for number, line in enumerate(lines, 1)
        if line.strip() and not _is_comment(line) and not (declared and number == 1)
    ]
    if declared and declared[1] in _DELIMITERS:
        delimiter = declared[1]
    else:
        delimiter = _delimiter([line[:2000] for _, line in numbered[:_SAMPLE_LINES]])
    check_limit(sum(line.count(delimiter) for line in lines), MAX_CELLS, "cells", path=path)
    rows = _rows(_records(numbered, delimiter, path), path)
    return Grid(rows, path, path.name, reading, delimiter)


def _records(
    lines: list[tuple[int, str]], delimiter: str, path: Path
) -> Iterator[tuple[int, list[str]]]:
    reader = _reader((f"{line}\n" for _, line in lines), delimiter)
    start = 0
    try:
        for cells in reader:
            # A quoted note may run over lines, but a stray quote would swallow rows of data.
            if any(
                is_number(line.split(delimiter)[0])
                for _, line in lines[start + 1 : reader.line_num]
            ):
                raise csv.Error("a quotation mark is not closed")
            yield lines[start][0], cells
            start = reader.line_num
    except csv.Error as error:
        raise InputError(f"cannot be split ({error})", path=path, line=lines[start][0]) from None


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (_join_ages(line.replace("\t", " ").strip()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _join_ages(line: str) -> str:
    """Keep each heading of "Age 1 Age 2" whole, though spaces part the cells."""
    joined, count = re.subn(r"(?i)\bage (\d{1,3})\b", r"age\1", line)
    return joined if count > 1 else line


def _delimiter(lines: list[str]) -> str:
    """The delimiter that leaves the most numbers and the fewest other delimiters."""

    def score(delimiter: str) -> int:
        rows: list[list[str]] = [next(_reader([line], delimiter), []) for line in lines]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        unsplit = re.compile(r"\d[;\t|,]+\d")
        return sum(1 if is_number(cell) else -bool(unsplit.search(cell)) for cell in cells)

    scores = {delimiter: score(delimiter) for delimiter in f"{_DELIMITERS} "}
    best = max(_DELIMITERS, key=lambda delimiter: (scores[delimiter], delimiter == ","))
    # Spaces also group thousands, so they never win against a tab or a semicolon that works.
    return " " if scores[" "] > scores[best] and (best == "," or scores[best] <= 0) else best


def _is_comment(start: str) -> bool:
    return start.lstrip().startswith(("#", "//")) and not _ERROR.match(start.lstrip())


def _rows(records: Iterable[tuple[int, Iterable[object]]], place: Place) -> list[Row]:
    rows, count = [], 0
    for line, record in records:
        cells = [_cell(value) for value in record]
        count += len(cells)
        check_limit(line, MAX_ROWS + 1, "rows", path=place)
        check_limit(count, MAX_CELLS, "cells", path=place, line=line)
        filled = len(cells) - cells.count("")
        check_limit(filled, MAX_COLUMNS, "columns", path=place, line=line)
        if filled and not _is_comment(text(cells[0])):
            rows.append(Row(line, cells))
    return rows


def _cell(value: object) -> Cell:
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    return unguard(str(value).strip())
