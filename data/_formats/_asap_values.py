"""The values of an ASAP file, which are known only by their order."""

import copy
import re
from pathlib import Path
from typing import Self

import numpy as np

from .._common import InputError, check_limit
from .._common._limits import MAX_CELLS
from .._parts._growth import Floats
from ._cells import decimal_mark, number
from ._text import Reading, read_lines

# The last value of a file, by which ASAP's users see that all were read in step.
_TEST_VALUE = "-23456"


def cells_of(line: str) -> list[str]:
    """The values on a line, as text."""
    text = line.partition("#")[0].strip(" \t,;")
    # Commas part the values only where nothing else does.
    return re.split(r"[\s;]+" if re.search(r"[\s;]", text) else ",", text) if text else []


def asap_lines(path: Path, reading: Reading) -> list[str]:
    """The lines, without the quotes that a spreadsheet puts round a comment."""
    return [line.strip(' \t"') for line in read_lines(path, reading)]


class Values:
    """Hands out the values in turn. A row must end where its line does, so a slip shows there."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.line, self._at = path, 0, 0
        lines = asap_lines(path, reading)
        self.names = [line[2:].strip(' \t,;"') for line in lines if line.startswith("#$")]
        self._rows = [(n, cells) for n, line in enumerate(lines, 1) if (cells := cells_of(line))]
        check_limit(sum(len(cells) for _, cells in self._rows), MAX_CELLS, "values", path=path)
        self._mark = reading.decimal or decimal_mark(
            ((n, cell) for n, cells in self._rows for cell in cells if "," in cell),
            path,
            point_is_usual=True,
        )
        self._comments = {n for n, line in enumerate(lines, 1) if line.startswith("#")}
        ends = [at for at, (_, cells) in enumerate(self._rows) if cells == [_TEST_VALUE]]
        self.has_test_value = bool(ends)
        self._rows = self._rows[: ends[-1] if ends else None]

    @property
    def next_line(self) -> int | None:
        """Of the next value; None if all are read."""
        return self._rows[self._at][0] if self._at < len(self._rows) else None

    def regardless_of_lines(self) -> Self:
        """The same values from the start, to be read as ASAP reads them."""
        free = copy.copy(self)
        free._rows = [(line, [cell]) for line, cells in self._rows for cell in cells]
        free._comments, free._at = set(), 0
        return free

    def row(self, count: int, what: str, *, whole: bool = False) -> Floats:
        """It may run over several lines; and past a comment, unless it must be ``whole``."""
        values: list[float] = []
        while len(values) < count:
            if self._at == len(self._rows):
                raise self.error(f"ends before {what}", "Is the file cut short?")
            line, cells = self._rows[self._at]
            parted = whole and values and not self._comments.isdisjoint(range(self.line, line))
            if parted or (whole and values and len(values) + len(cells) > count):
                raise self._misfit(len(values), count, what)
            self._at, self.line = self._at + 1, line
            values += [number(cell, self._mark, self.path, line) for cell in cells]
        if len(values) > count:
            raise self._misfit(len(values), count, what)
        return np.array(values)

    def table(self, rows: int, columns: int, what: str) -> Floats:
        """Rows that are each whole."""
        return np.array([self.row(columns, f"a row of {what}", whole=True) for _ in range(rows)])

    def counts(self, count: int, what: str, least: int, most: int) -> list[int]:
        """A row of whole numbers."""
        return [self.within(value, what, least, most) for value in self.row(count, what)]

    def within(self, value: float, what: str, least: int, most: int) -> int:
        """A value of the last row that was read, which must be a whole number."""
        if not (least <= value <= most and value // 1 == value):
            cause = f"has {value:g} for {what}, which must be a whole number from {least} to {most}"
            raise self.error(cause, "Look for a mistyped number")
        return int(value)

    def error(self, cause: str, remedy: str) -> InputError:
        """At the last line that was read."""
        return InputError(cause, path=self.path, line=self.line or None, remedy=remedy)

    def _misfit(self, found: int, count: int, what: str) -> InputError:
        remedy = "Look for a missing or a surplus value, here or above"
        return self.error(f"has {found} values for {what}, where {count} are needed", remedy)
