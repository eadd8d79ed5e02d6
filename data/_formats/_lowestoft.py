"""Read the Lowestoft (VPA suite) data files and tuning files."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common import InputError, check_limit
from .._common._limits import LAST_YEAR, MAX_CELLS, MAX_INDICES, MAX_YEARS, OLDEST_AGE
from .._parts._frames import runs
from .._parts._growth import Floats
from ._attributes import attributes_in
from ._cells import decimal_mark, is_missing, is_number, number
from ._grid import TABULAR
from ._table import SourceTable
from ._text import Reading, read_lines

_LAYOUTS = {1: "a row a year", 2: "one row", 3: "one number", 5: "one number a year"}
_EARLIEST_YEAR = 1800
_GROUPED = re.compile(r"\d{1,3}( \d{3})+([.,]\d*)?")


class Survey(NamedTuple):
    """One fleet of a tuning file."""

    name: str
    table: SourceTable
    timing: float


class _Line(NamedTuple):
    number: int
    text: str


class LowestoftFile:
    """The lines of a file after its title, read in order."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self._reading = path, reading
        lines = [_Line(*pair) for pair in enumerate(read_lines(path, reading), 1)]
        self._last = len(lines) - (lines[-1].text == "")
        # Line 1 is the title even if it is blank, or looks like numbers or a comment.
        self._lines = [line for line in lines[1:] if line.text.strip(" \t,;")]
        self._at = 0
        # A comma between the two years shows that commas part values and are not decimal marks.
        years = re.compile(r"\s*\d{4}\s*,\s*\d{4}\b")
        self._commas = any(years.match(line.text) for line in self._lines[:8])
        while self._at < len(self._lines) and not self._leading(self._lines[self._at]):
            self._at += 1
        # SAM skips line 2 unread, so it may be blank or words, and the years then come first.
        first = self._lines[self._at : self._at + 1]
        self._has_codes = not any(
            line.number > 2 and len(n := self._leading(line)) == 2 and min(n) >= _EARLIEST_YEAR
            for line in first
        )

    @property
    def codes(self) -> list[float]:
        """The numbers on the line after the title; empty unless a header follows."""
        lines = [line for line in self._lines[self._at : self._at + 20] if not _is_comment(line)]
        shape = [len(self._leading(line)) for line in lines[:5]]
        if not self._has_codes:
            return [] if len(shape) < 4 or self._at > 3 else [100] if shape[1] >= 4 else [0, 0]
        is_data = len(shape) == 5 and min(shape[:3]) >= 2 and shape[3] >= 1
        is_tuning = len(shape) == 5 and shape[0] == 1 and shape[3] >= 4
        if not (is_data or is_tuning) or self._at > 3:
            return []
        return self._leading(lines[0])[: 2 if is_data else 1]

    @property
    def has_ages(self) -> bool:
        """Whether the header of a data file gives several ages, with a value for each."""
        lines = [line for line in self._lines[self._at :] if not _is_comment(line)]
        (first, last, *_), (layout, *_) = map(self._leading, lines[1 + self._has_codes :][:2])
        return first < last and layout in (1, 2)

    @property
    def is_sound(self) -> bool:
        """Whether a data file's header can be one. Other programs' files open with numbers too."""
        lines = [line for line in self._lines[self._at :] if not _is_comment(line)]
        years, _, layout = map(self._leading, lines[self._has_codes :][:3])
        return layout[0] in _LAYOUTS and years[0] <= years[1] and not years[0] % 1

    def type_code(self) -> int | None:
        """What a data file says that it holds; None for a tuning file."""
        codes = self._leading(self._lines[self._at]) if self._at < len(self._lines) else []
        codes = codes if self._has_codes else self.codes
        if codes and codes[0] >= 100:
            return None
        if len(codes) < 2:
            raise self._error("should have the sex code and the type code", 2)
        return int(codes[1])

    def table(self, *, by_age: bool = True) -> SourceTable:
        """The content of a data file: years by ages, or one total for each year."""
        if self._has_codes:
            self._header(1, "the sex code and the type code")
        years = self._range("year")
        if by_age:
            ages: Sequence[int | str] = self._range("age")
        else:
            _, (youngest, oldest) = self._header(2, "the first and last age")
            ages = ["total"]
        line, (layout,) = self._header(1, "the layout code")
        if layout not in _LAYOUTS:
            choices = "; ".join(f"{code} is {meaning}" for code, meaning in _LAYOUTS.items())
            raise self._error(f"{layout:g} is not a layout code", line, f"Of the codes, {choices}")
        rows, width = years if layout in (1, 5) else years[:1], len(ages) if layout < 3 else 1
        upcoming = None if by_age or layout > 2 else self._upcoming()
        if upcoming and len(self._leading(upcoming)) == oldest - youngest + 1 > 2:
            cause = "has a value for each age, where one total a year is wanted"
            raise self._error(cause, upcoming.number, "Check its name and its type code")
        values, lines = self._rows(rows, width, f"years {years[0]}-{years[-1]}")
        self._surplus(self._lines[self._at :], "the header's years")
        frame = pd.DataFrame(np.broadcast_to(values, (len(years), len(ages))), years, list(ages))
        attributes = attributes_in(line.text for line in self._lines)
        for name in attributes:
            reason = "SAM has no use for it either"
            self._reading.ledger.leave_out(self.path.name, f"@{name}", reason, matters=False)
        return SourceTable(frame, self.path, lines, plus_group=None, attributes=attributes)

    def surveys(self) -> list[Survey]:
        """The fleets of a tuning file. Their stated number is often wrong."""
        if self._has_codes:
            _, (code,) = self._header(1, "100 plus the number of fleets")
        else:
            self._at, code = int(self._lines[0].number == 2 and self._at > 1), 100
        for attribute in attributes_in(line.text for line in self._lines):
            self._leave_out(
                f"@{attribute}",
                "SAM reads no attribute of a tuning file either",
                remedy="A survey's weights go in a table named index_NAME_weighting.",
            )
        surveys: list[Survey] = []
        while (name := self._next_name(surveys)) is not None:
            check_limit(len(surveys) + 1, MAX_INDICES, "fleets", path=self.path)
            surveys.append(self._survey(name))
        if not surveys:
            raise self._error("holds no fleet", self._last, "Remove the file if there is no survey")
        if len(surveys) < code - 100 <= MAX_INDICES:
            reason = f"it announces {code - 100:g} fleets, but the file holds {len(surveys)}"
            self._leave_out("line 2", reason, remedy="Is the file cut short?")
        elif self._has_codes and code != 100 + len(surveys):
            reason = f"all {len(surveys)} fleets are read, whatever it says"
            self._reading.ledger.leave_out(self.path.name, "line 2", reason, matters=False)
        return surveys

    def _survey(self, name: str) -> Survey:
        years = self._range("year")
        line, (*flags, start, end) = self._header(
            4, "two flags and the start and end of the survey"
        )
        if flags != [1, 1]:
            item, reason = f"the pair of flags on line {line}", "SAM has no use for them either"
            self._reading.ledger.leave_out(self.path.name, item, reason, matters=False)
        if not 0 <= start <= end <= 1:
            cause = f"fleet {name!r} runs from {start:g} to {end:g}"
            raise self._error(cause, line, "Give the start and end as shares of the year, 0 to 1")
        upcoming = self._upcoming()
        ages: Sequence[int | str] = ["index"]
        if upcoming is not None and self._leading(upcoming)[:1] == [-1]:
            self._header(2, "the first and last age")
        else:
            ages = self._range("age")
        values, lines = self._rows(years, len(ages) + 1, f"{name!r}, {years[0]}-{years[-1]}")
        effort = np.where(values[:, :1] > 0, values[:, :1], np.nan)
        has_no_effort = np.isnan(effort[:, 0]) & (values[:, 1:] > 0).any(axis=1)
        if lost := np.array(years)[has_no_effort].tolist():
            self._leave_out(f"{name!r} in {runs(lost)}", "it has no effort to be divided by")
        with np.errstate(all="ignore"):
            frame = pd.DataFrame(values[:, 1:] / effort, years, list(ages))
        return Survey(
            name, SourceTable(frame, self.path, lines, plus_group=None), (start + end) / 2
        )

    def _next_name(self, earlier: list[Survey]) -> str | None:
        """Move to the next fleet's years. Its name can be anything, so it is known by its place."""
        rest = self._lines[self._at :]
        start = self._header_start(rest)
        before = [line for line in rest[:start] if not _is_comment(line)] or rest[:start]
        if start == len(rest):
            self._surplus(before, "the last fleet's years")
            return None
        self._surplus(before[:-1], "the years of the fleet before")
        self._at += start
        name = " ".join(before[-1].text.split()) if before else f"fleet {len(earlier) + 1}"
        name = name.rstrip(",; ") if self._commas or name.endswith(";;") else name
        taken = {survey.name.casefold() for survey in earlier}
        names = itertools.chain([name], (f"{name} ({n})" for n in itertools.count(2)))
        unique = next(choice for choice in names if choice.casefold() not in taken)
        if unique != name:
            self._warn(f"has two fleets named {name!r}: the later is called {unique!r}.")
        return unique

    def _header_start(self, lines: list[_Line]) -> int:
        """Where the first fleet in these lines has its years; their end if there is no fleet."""
        live = [position for position, line in enumerate(lines) if not _is_comment(line)]
        counts = [len(self._leading(lines[position])) for position in live] + [0, 0]
        for i, position in enumerate(live):
            is_header = counts[i : i + 2] == [2, 4]
            is_name = counts[i + 1 : i + 3] == [2, 4]
            # Numbers after a line of text are a header too, even a broken one, which is refused.
            if is_header or (counts[i] >= 2 and i > 0 and counts[i - 1] < 2 and not is_name):
                return position
        return len(lines)

    def _upcoming(self) -> _Line | None:
        return next((line for line in self._lines[self._at :] if not _is_comment(line)), None)

    def _take(self, wanted: str) -> _Line:
        while self._at < len(self._lines):
            self._at += 1
            if not _is_comment(line := self._lines[self._at - 1]):
                return line
        raise self._error(
            f"ends before {wanted}", self._last, "Correct the header, or add the rest"
        )

    def _header(self, count: int, what: str) -> tuple[int, list[float]]:
        line = self._take(what)
        values = self._leading(line)
        if len(values) < count:
            raise self._error(
                f"should have {what}, but has {line.text.strip()[:40]!r}", line.number
            )
        return line.number, values[:count]

    def _range(self, kind: str) -> range:
        line, (first, last) = self._header(2, f"the first and last {kind}")
        most = LAST_YEAR if kind == "year" else OLDEST_AGE
        if not 0 <= first <= last or first % 1 or last % 1:
            raise self._error(f"{first:g} and {last:g} are not a first and a last {kind}", line)
        if last > most or last - first >= MAX_YEARS:
            limit = f"{MAX_YEARS} years, ending by {most}" if kind == "year" else f"age {most}"
            cause = f"{kind}s {first:.0f} to {last:.0f} are beyond the limit of {limit}"
            raise self._error(cause, line, "Look for a mistyped number")
        return range(int(first), int(last) + 1)

    def _rows(self, years: range, width: int, what: str) -> tuple[Floats, dict[int, int]]:
        lines = [
            self._take(f"row {row} of the {len(years)} for {what}")
            for row in range(1, len(years) + 1)
        ]
        rows = [self._cells(line, width) for line in lines]
        counts = [len(list(itertools.takewhile(_is_value, row))) for row in rows]
        if min(counts) > width and [row[0] for row in rows] == [str(year) for year in years]:
            self._reading.assumptions.append(f"{self.path.name}: the first column is the year.")
            rows = [row[1:] for row in rows]
        elif min(counts) > width:
            item, reason = (
                f"each value after the first {width} of a row",
                "the header has no age for it",
            )
            self._reading.ledger.leave_out(
                self.path.name, f"{item} ({what})", reason, matters=False
            )
        elif max(counts) > width:
            odd = lines[counts.index(max(counts))].number
            self._leave_out(f"the end of line {odd}", "it has more values than the other lines")
        for position, (line, row) in enumerate(zip(lines, rows, strict=True), 1):
            if len(row) < width or not _is_value(row[0]):
                raise self._error(
                    f"should be row {position} of the {len(years)} for {what}, with {width} "
                    f"values, but is {line.text.strip()[:40]!r}",
                    line.number,
                    "Correct the header, or add what is missing, with NA for an unknown value",
                )
        cells = [
            (line.number, c) for line, row in zip(lines, rows, strict=True) for c in row[:width]
        ]
        mark = self._reading.decimal or decimal_mark(cells, self.path, point_is_usual=True)
        values = np.reshape([number(cell, mark, self.path, at) for at, cell in cells], (-1, width))
        numbers = {year: line.number for year, line in zip(years, lines, strict=True)}
        return np.where(values < 0, np.nan, values), numbers

    def _cells(self, line: _Line, width: int | None = None) -> list[str]:
        text = line.text.partition("#")[0].strip(" \t")
        check_limit(len(text), MAX_CELLS, "characters", path=self.path, line=line.number)
        delimiter = "," if self._commas else ";"
        if re.match(rf"[^\s{delimiter}]*\s*{delimiter}", text) or ";" in text[:20]:
            cells = [cell.strip() for cell in text.split(delimiter)]
            if sum(map(_is_value, cells)) > 1:
                return cells
        tabbed = [cell.strip() for cell in text.split("\t")]
        if len(tabbed) == width and any(_GROUPED.fullmatch(cell) for cell in tabbed):
            # Between tabs, a space groups thousands.
            return tabbed
        return re.split(r"[ \t]+", text)

    def _leading(self, line: _Line) -> list[float]:
        """The numbers at the start of a header line, where text may follow them."""
        text = re.sub(r"[;#]", " ", line.text[:200]) if not _is_comment(line) else ""
        words = text.replace(",", " " if self._commas else ".").split()
        found = itertools.takewhile(
            re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e-\d+)?", re.ASCII).fullmatch, words
        )
        return [float(word) for word in found]

    def _surplus(self, lines: list[_Line], beyond: str) -> None:
        for line in lines:
            if self._leading(line):
                self._leave_out(f"each row from line {line.number}", f"it is beyond {beyond}")
                return

    def _leave_out(self, item: str, reason: str, remedy: str = "") -> None:
        self._reading.ledger.leave_out(self.path.name, item, reason, matters=True, remedy=remedy)

    def _warn(self, what: str) -> None:
        self._reading.warnings.append(f"{self.path.name} {what}")

    def _error(self, cause: str, line: int, remedy: str | None = None) -> InputError:
        return InputError(cause, path=self.path, line=line, remedy=remedy)


def lowestoft_codes(path: Path) -> list[float]:
    """The codes on line 2, if this is a Lowestoft file."""
    if path.suffix.lower() in TABULAR:
        return []
    try:
        return LowestoftFile(path, Reading()).codes
    except InputError:
        return []


def is_sound_lowestoft(path: Path) -> bool:
    """Whether this is a Lowestoft file with nothing absurd in its header."""
    codes = lowestoft_codes(path)
    return len(codes) == 1 or (bool(codes) and LowestoftFile(path, Reading()).is_sound)


def _is_comment(line: _Line) -> bool:
    return line.text.lstrip().startswith("#")


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)
