"""A file or sheet that has none of skrei's own names, and what can be told of it."""

import dataclasses
import re
from functools import cached_property
from pathlib import Path

from .._common import InputError
from .._formats._cells import text
from .._formats._flr import is_flr
from .._formats._foreign import foreign
from .._formats._grid import TABULAR, WORKBOOKS, Grid, read_grid, read_workbook
from .._formats._lowestoft import LowestoftFile, is_sound_lowestoft, lowestoft_codes
from .._formats._table import SourceTable
from .._formats._tabular import year_table
from .._formats._text import Reading, read_lines
from ._catch_parts import LANDED
from ._flr_tables import holds_stock
from ._names import ERRORS, INDEX, RESULT, Guess, usual_role

_TEXT = (".dat", ".txt", ".tab", ".prn")


@dataclasses.dataclass(eq=False)
class Unnamed:
    """``source`` is a file or a sheet, and ``name`` the file's with its suffix or the sheet's."""

    name: str
    source: Path | Grid
    reading: Reading

    @property
    def label(self) -> str:
        return self.source.label if isinstance(self.source, Grid) else self.name

    @property
    def stem(self) -> str:
        return self.name if isinstance(self.source, Grid) else self.source.stem

    @cached_property
    def codes(self) -> list[float]:
        """Two of a Lowestoft data file, one of a tuning file, and none of any other."""
        if isinstance(self.source, Grid):
            return []
        # With a table's name, a faulty header is the user's to hear of.
        is_ours = usual_role(self.stem) or is_sound_lowestoft(self.source)
        return lowestoft_codes(self.source) if is_ours else []

    @property
    def is_result(self) -> bool:
        return self.guess is not None and self.guess.role == RESULT

    @property
    def is_table(self) -> bool:
        """Whether it is of a kind that can only hold data."""
        return self._has_suffix(TABULAR) or bool(self.codes)

    def grid(self) -> Grid:
        return self._grid(self.reading)

    def lowestoft(self) -> LowestoftFile:
        assert isinstance(self.source, Path)
        return LowestoftFile(self.source, self.reading)

    def table(self, *, by_age: bool = True) -> SourceTable:
        """Other programs seldom mark their plus group."""
        if self.codes:
            return self.lowestoft().table(by_age=by_age)
        table = year_table(self.grid(), "ages" if by_age else "names")
        return dataclasses.replace(table, plus_group=table.plus_group or None)

    @cached_property
    def is_flr(self) -> bool:
        return any(map(is_flr, self._sheets))

    @cached_property
    def is_by_age(self) -> bool:
        """Whether it holds a table by several ages."""
        if self.codes and isinstance(self.source, Path):
            return len(self.codes) == 2 and LowestoftFile(self.source, Reading()).has_ages
        return any(map(_is_by_age, self._sheets))

    @property
    def has_years(self) -> bool:
        """Whether it has a column or row of years, however faulty its values may be."""
        cells = (cell for sheet in self._sheets for row in sheet.rows for cell in row.cells)
        return not self._sheets or any(re.match(r"[xX]?(19|20)\d\d\b", text(c)) for c in cells)

    @property
    def is_a_series(self) -> bool:
        """Whether a Lowestoft file has one value a year, and not always the same."""
        assert isinstance(self.source, Path)
        try:
            values = LowestoftFile(self.source, self.reading.aside()).table(by_age=False).frame
        except InputError:
            return not self.is_by_age
        return len(values) == 1 or bool(values.nunique().max() > 1)

    @property
    def holds_flr_stock(self) -> bool:
        return self.is_flr and holds_stock(self._grid(self.reading.aside()))

    @property
    def mentions_catch_at_age(self) -> bool:
        """As the input file of another program does."""
        if not (isinstance(self.source, Path) and self._has_suffix((".dat",))):
            return False
        try:
            lines = read_lines(self.source, Reading())
        except InputError:
            return False
        return any(re.search(r"(?i)catch.at.age|catage", line[:200]) for line in lines)

    @cached_property
    def guess(self) -> Guess | None:
        """Its role by its name, as far as its content allows."""
        guess = usual_role(self.stem)
        if len(self.codes) == 1:
            return Guess(INDEX, guess.label if guess else self.stem)
        if isinstance(self.source, Path) and foreign(self.source):
            return None
        if guess is None or self.is_flr or not (self.is_table or self._has_suffix(_TEXT)):
            return None
        if self.codes and guess.role in (INDEX, ERRORS, "effort"):
            return None
        if guess.role == "landings" and self.is_by_age and "caton" not in self.name.lower():
            return guess._replace(role=LANDED if "land" in self.name.lower() else "catch_numbers")
        # A text file with other words in its name may as well be notes; but no fleet may be lost.
        is_catch = guess.role == "catch_numbers" and not re.search("(?i)note|read ?me", self.stem)
        is_data = self.is_table or is_catch or self._has_suffix((".dat",)) or not guess.label
        return guess if is_data or self._holds_a_table else None

    @cached_property
    def _holds_a_table(self) -> bool:
        return any(_table_in(sheet) is not None for sheet in self._sheets)

    @cached_property
    def _sheets(self) -> list[Grid]:
        """For a look at the content, which leaves no notes."""
        aside = self.reading.aside()
        try:
            if isinstance(self.source, Path) and self._has_suffix(WORKBOOKS):
                return list(read_workbook(self.source, aside).values())
            is_grid = not self.codes and self._has_suffix((*TABULAR, *_TEXT))
            return [self._grid(aside)] if is_grid else []
        except InputError:
            return []

    def _grid(self, reading: Reading) -> Grid:
        if isinstance(self.source, Grid):
            return dataclasses.replace(self.source, reading=reading)
        return read_grid(self.source, reading)

    def _has_suffix(self, suffixes: tuple[str, ...]) -> bool:
        """A sheet counts as a CSV file."""
        return (".csv" if isinstance(self.source, Grid) else self.source.suffix.lower()) in suffixes


def _table_in(grid: Grid) -> SourceTable | None:
    try:
        return year_table(grid, "either", signed=True)
    except InputError:
        return None


def _is_by_age(grid: Grid) -> bool:
    table = _table_in(grid)
    return table is not None and table.has_ages and table.frame.shape[1] > 1
