"""FLR's long table, as ``as.data.frame`` gives it for a stock or for its indices."""

import dataclasses

from .._common import check_limit
from .._common._limits import MAX_INDICES
from ._cells import is_biomass_mark, is_missing, text, word
from ._grid import Grid, Row
from ._table import BIOMASS, SourceTable
from ._tabular import year_table

_SLOT, _OWNER = ("slot", "qname"), "cname"
_DIMENSIONS = ("unit", "season", "area", "iter")
_KNOWN = ("year", "data", _OWNER, *_DIMENSIONS)
_HEADER_SEARCH = 20


def _header(grid: Grid) -> tuple[int, list[str]] | None:
    for start, row in enumerate(grid.rows[:_HEADER_SEARCH]):
        words = [word(cell) for cell in row.cells]
        if {"year", "data"} <= set(words) and set(words) & set(_SLOT):
            return start, words
    return None


def is_flr(grid: Grid) -> bool:
    """Whether the table has FLR's columns."""
    return _header(grid) is not None


def read_flr(grid: Grid) -> dict[tuple[str, str], SourceTable]:
    """Each slot that has a value, by the name of its object (which may be empty) and its own."""
    found = _header(grid)
    assert found is not None
    start, words = found
    header, rows = grid.rows[start], grid.rows[start + 1 :]
    rows = [row for row in rows if row.cells != header.cells and _is_filled(row)]
    if grid.delimiter and rows and len(rows[0].cells) == len(words) + 1 and rows[0].cells[-1] != "":
        # R's write.table gives its row numbers no heading.
        words = ["", *words]
    at = {name: words.index(name) for name in words if name}
    slot = next(at[name] for name in _SLOT if name in at)
    age = at.get("age", at.get("quant"))
    groups: dict[tuple[str, str], list[Row]] = {}
    width = max(at.values()) + 1
    for row in rows:
        if grid.delimiter and (len(row.cells) < width or any(row.cells[len(words) :])):
            cause = f"has {len(row.cells)} cells, but the header has {len(words)}"
            raise grid.error(cause, row.line, "Give every row a cell for each column")
        if not is_missing(row.at(at["data"])):
            owner = text(row.at(at[_OWNER])) if _OWNER in at else ""
            groups.setdefault((owner, word(row.at(slot))), []).append(row)
    check_limit(len(groups), 20 * MAX_INDICES, "slots", path=grid.place)
    mark = grid.decimal([(row.line, row.at(at["data"])) for row in rows])
    if others := [repr(name) for name in at if at[name] not in (slot, age) and name not in _KNOWN]:
        reason = "it is not one of FLR's dimensions"
        grid.reading.ledger.leave_out(
            grid.label, f"column {', '.join(others)}", reason, matters=False
        )
    tables, reading = {}, dataclasses.replace(grid.reading, decimal=mark)
    for key, own in groups.items():
        _check_dimensions(grid, own, at)
        by_age = age is not None and any(word(row.at(age)) != "all" for row in own)
        is_marked = age is not None and all(is_biomass_mark(row.at(age)) for row in own)
        by_age = by_age and not is_marked
        columns = [at["year"], *([age] if age is not None and by_age else []), at["data"]]
        heading = Row(header.line, ["year", *["age"] * by_age, BIOMASS if is_marked else "value"])
        cut = [Row(row.line, [row.at(column) for column in columns]) for row in own]
        part = dataclasses.replace(grid, rows=[heading, *cut], reading=reading)
        table = year_table(part, "ages" if by_age else "names")
        # The table does not say whether the object had a plus group.
        tables[key] = dataclasses.replace(table, plus_group=None if by_age else False)
    return tables


def _is_filled(row: Row) -> bool:
    """A line of one cell is a note."""
    return sum(cell != "" for cell in row.cells) > 1


def _check_dimensions(grid: Grid, rows: list[Row], at: dict[str, int]) -> None:
    for name in (name for name in _DIMENSIONS if name in at):
        first = rows[0].at(at[name])
        for row in (row for row in rows if word(row.at(at[name])) != word(first)):
            raise grid.error(
                f"has more than one {name} ({text(first)!r} and {text(row.at(at[name]))!r})",
                row.line,
                "Skrei takes one of each: in R, use iter() or simplify() before as.data.frame()",
            )
