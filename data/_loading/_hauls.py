"""Read the table of a sea trial."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common import InputError, unknown_name
from .._formats._cells import is_missing, is_number, number, text, word
from .._formats._grid import Grid, frame_grid, read_grid
from .._formats._text import Reading
from .._hauls import MM_PER_UNIT, Hauls, LengthUnit

EXAMPLE_HAULS = "simulated-cod-hauls"
_SIDES = ("test", "other")
# Each column, and the other headings that it is known by.
_COLUMNS = {
    "length": ("length cm", "length mm"),
    "n_test": ("codend", "cod end", "test"),
    "n_other": ("cover", "control"),
    "haul": (),
    "gear": (),
    "mesh_mm": ("mesh", "mesh size"),
    "q_test": (),
    "q_other": (),
    "raising_test": (),
    "raising_other": (),
}
_NEEDED = ("length", "n_test", "n_other")
# By the start of a column's name: the test of its values, and the remedy for one that fails.
_RULES: dict[str, tuple[Callable[[Any], Any], str]] = {
    "n": (lambda x: (x >= 0) & (x < 1e9), "Give the number of fish that were measured: 0 or more"),
    "q": (
        lambda x: (x > 0) & (x <= 1),
        "Give the share of the catch that was measured, above 0 and at most 1. For raising "
        "factors, the columns are raising_test and raising_other",
    ),
    "raising": (lambda x: (x >= 1) & (x < 1e9), "Give the catch over its sample: 1 or more"),
    "length": (lambda x: (x > 0) & (x < 1e5), "Give the middle of the length class, above 0"),
    "mesh": (lambda x: (x > 0) & (x < 1e5), "Give the mesh size in mm, above 0"),
}
# Measurements of one cod end's meshes differ by less than this factor.
_ONE_MESH = 1.05


def read_hauls(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    length_unit: LengthUnit | None = None,
) -> Hauls:
    """Read a sea trial's table, which has a row for each haul and length.

    Parameters
    ----------
    source
        A text file, a workbook or a DataFrame; or the bundled ``"simulated-cod-hauls"``. It needs
        the columns ``length``, ``n_test`` and ``n_other``. It may have ``haul``, ``gear``,
        ``mesh_mm``, the sampled shares ``q_test`` and ``q_other`` (or ``raising_test`` and
        ``raising_other``, their inverses), and covariates.
    columns
        Your own heading for any of those, as in ``{"length": "lgth"}``.
    length_unit
        ``"cm"`` or ``"mm"``. By default as the heading says, or else cm.

    Raises
    ------
    InputError
        If a column is missing, or a value is missing or impossible.

    Examples
    --------
    >>> read_hauls("simulated-cod-hauls").gears
    ('110', '130', '150')
    """
    if length_unit not in (None, *MM_PER_UNIT):
        raise unknown_name("length unit", str(length_unit), MM_PER_UNIT)
    reading = Reading()
    grid, name = _grid(source, reading)
    cells = _cells(grid)
    found = _roles(grid, list(cells.columns), columns or {})
    table = _values(grid, cells, found)
    table = _with_gears(grid, table, reading)
    others = cells.loc[table.index].drop(columns=list(found.values()))
    hauls = table.filter(["haul", "gear", "mesh_mm"]).groupby("haul", sort=False)
    covariates = _covariates(grid, others, table["haul"], reading)
    unit = length_unit or _unit(found["length"], reading)
    _review(table, found, reading)
    counts = table[["haul", "length", "n_test", "n_other", "q_test", "q_other"]]
    return Hauls(
        name=name,
        counts=counts.reset_index(drop=True),
        hauls=hauls.first().assign(**covariates),
        length_unit=unit,
        assumptions=tuple(reading.assumptions),
        warnings=tuple(reading.warnings),
    )


def _grid(source: str | os.PathLike[str] | pd.DataFrame, reading: Reading) -> tuple[Grid, str]:
    if not isinstance(source, str | os.PathLike):
        is_bare = isinstance(source, pd.DataFrame) and not any(source.index.names)
        return frame_grid(
            source.reset_index(drop=True) if is_bare else source, "hauls", reading
        ), "Hauls"
    path = Path(source)
    if str(source) == EXAMPLE_HAULS and not path.is_file():
        reading.assumptions.append("These hauls are simulated. They describe no real gear.")
        path = Path(__file__).parents[1] / "examples" / f"{EXAMPLE_HAULS}.csv"
        return read_grid(path, reading), "Simulated cod hauls"
    name = path.absolute().parent.name if path.stem.casefold() == "hauls" else path.stem
    return read_grid(path, reading), name or path.stem


def _cells(grid: Grid) -> pd.DataFrame:
    """The cells under each heading, by line. A title above the headings is passed over."""
    widths = [sum(cell != "" for cell in row.cells) for row in grid.rows]
    first = next((i for i, width in enumerate(widths) if width >= len(_NEEDED)), 0)
    if len(grid.rows) < first + 2:
        raise grid.error("has no rows of data", remedy="Give a row for each haul and length")
    header, *rows = grid.rows[first:]
    headings = [text(cell) for cell in header.cells]
    for row in rows:
        if any(cell != "" for cell in row.cells[len(headings) :]):
            raise grid.error("has more cells than there are headings", row.line)
    named = [heading for heading in headings if heading]
    for heading in named:
        if named.count(heading) > 1:
            raise grid.error(f"has two columns headed {heading!r}", header.line)
    # R's write.csv puts the rows' numbers first, under no heading.
    cells = {heading: [row.at(i) for row in rows] for i, heading in enumerate(headings) if heading}
    return pd.DataFrame(cells, index=[row.line for row in rows], dtype=object)


def _roles(grid: Grid, headings: list[str], mapped: Mapping[str, str]) -> dict[str, str]:
    """The heading of each column that the table has."""
    found = {}
    for role, heading in mapped.items():
        if role not in _COLUMNS:
            raise unknown_name("column", role, _COLUMNS)
        alike = [one for one in headings if one.casefold() == heading.casefold()]
        if not alike:
            error = unknown_name("heading", heading, headings)
            raise grid.error(error.cause, remedy=error.remedy)
        found[role] = heading if heading in alike else alike[0]
    if len(set(found.values())) < len(found):
        raise InputError("one heading is given for two columns", remedy="Give each its own")
    for role in (role for role in _COLUMNS if role not in found):
        free = [one for one in headings if one not in found.values()]
        fitting = [one for one in free if word(one) == word(role)]
        fitting = fitting or [one for one in free if word(one) in _COLUMNS[role]]
        if len(fitting) == 1:
            found[role] = fitting[0]
        elif fitting or role in _NEEDED:
            cause = f"has {'more than one' if fitting else 'no'} column for {role}"
            remedy = f"Name it, as in --column {role}=HEADING (columns= in Python)"
            raise grid.error(cause, remedy=f"{remedy}. The headings are {', '.join(headings)}")
    for side in _SIDES:
        if {f"q_{side}", f"raising_{side}"} <= found.keys():
            raise grid.error(f"has both q_{side} and raising_{side}", remedy="Keep one")
    return found


def _numbers(grid: Grid, cells: pd.Series[Any], mark: str) -> pd.Series[float]:
    lines = cells.index
    values = [number(cell, mark, grid.place, line) for line, cell in zip(lines, cells, strict=True)]
    return pd.Series(values, index=lines, dtype=float)


def _first_line(found: pd.Series[bool]) -> int:
    return int(found.index[found][0])


def _mark(grid: Grid, cells: pd.DataFrame) -> str:
    lines = zip(cells.index, cells.to_numpy(), strict=True)
    return grid.decimal([(line, cell) for line, row in lines for cell in row])


def _values(grid: Grid, cells: pd.DataFrame, found: Mapping[str, str]) -> pd.DataFrame:
    """The known columns, checked, in the rows that have fish."""
    numeric = [role for role in found if role.partition("_")[0] in _RULES]
    mark, table = _mark(grid, cells[[found[role] for role in numeric]]), pd.DataFrame()

    def read(role: str) -> None:
        own = cells[found[role]]
        if (missing := own.map(is_missing).astype(bool)).any():
            remedy = "Write 0 for no fish" if role[:2] == "n_" else "Give it in every row"
            raise grid.error(f"{found[role]} has no value", _first_line(missing), remedy)
        if role not in numeric:
            table[role] = own.map(text)
            return
        table[role] = _numbers(grid, own, mark)
        is_valid, remedy = _RULES[role.partition("_")[0]]
        if (invalid := ~is_valid(table[role])).any():
            line = _first_line(invalid)
            raise grid.error(f"{found[role]} is {table[role][line]:g}", line, remedy)

    read("n_test")
    read("n_other")
    has_fish = table.sum(axis=1) > 0
    if not has_fish.any():
        raise grid.error("has no fish: every count is 0")
    if empty := int((~has_fish).sum()):
        grid.reading.assumptions.append(f"Rows with no fish are left out: {empty}.")
    cells, table = cells[has_fish], table[has_fish].copy()
    for role in (role for role in found if role not in table):
        read(role)
    for side in _SIDES:
        if f"raising_{side}" in table:
            table[f"q_{side}"] = 1 / table.pop(f"raising_{side}")
        elif f"q_{side}" not in table:
            table[f"q_{side}"] = 1.0
            grid.reading.assumptions.append(
                f"There is no q_{side}, so {found[f'n_{side}']} is taken to count the whole catch."
            )
    return table


def _with_gears(grid: Grid, table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Each row's gear, and its haul by a name that no other gear's haul has."""
    if "haul" not in table:
        reading.assumptions.append("There is no column haul, so each gear is taken to have one.")
        table = table.assign(haul="1")
    meshes = table.get("mesh_mm")
    if "gear" not in table:
        table = table.assign(gear="test" if meshes is None else meshes.map(text))
    elif meshes is not None:
        own = meshes.groupby(table["gear"])
        if (mixed := own.transform("max") > _ONE_MESH * own.transform("min")).any():
            names = ", ".join(table["gear"][mixed].unique())
            reading.assumptions.append(f"Each mesh size of {names} is taken as a gear.")
            table.loc[mixed, "gear"] += " " + meshes[mixed].map(text)
    if table.groupby("haul")["gear"].nunique().max() > 1:
        table["haul"] = table["gear"] + ": " + table["haul"]
    if meshes is not None:
        differs = meshes != meshes.groupby(table["haul"]).transform("first")
        if differs.any():
            line = _first_line(differs)
            raise grid.error(f"haul {table['haul'][line]} has two mesh sizes", line)
    return table


def _covariates(
    grid: Grid, others: pd.DataFrame, hauls: pd.Series[str], reading: Reading
) -> dict[str, Any]:
    """The other columns that have one value a haul: numbers, or else text. None is missing."""
    found, varying = {}, []
    for heading in map(str, others.columns):
        cells = others[heading][~others[heading].map(is_missing).astype(bool)]
        if heading in ("haul", "gear", "mesh_mm") or (cells.groupby(hauls).nunique() > 1).any():
            varying.append(heading)
        elif cells.map(is_number).all():
            values = _numbers(grid, cells, _mark(grid, others[[heading]]))
            found[heading] = values.groupby(hauls).first()
        else:
            found[heading] = cells.map(text).groupby(hauls).first()
    if varying:
        reading.warnings.append(f"These columns are not used: {', '.join(varying)}.")
    return found


def _unit(heading: str, reading: Reading) -> LengthUnit:
    stated = re.search(r"(?i)(?<![a-z])([cm]m)(?![a-z])", heading)
    if not stated:
        reading.assumptions.append("Lengths are taken to be in cm.")
    return "mm" if stated and stated[1].lower() == "mm" else "cm"


def _review(table: pd.DataFrame, found: Mapping[str, str], reading: Reading) -> None:
    counts = table[["n_test", "n_other"]].to_numpy()
    if not np.allclose(counts, counts.round(), rtol=0, atol=1e-6):
        reading.warnings.append(
            "Some counts are not whole numbers. If they are raised to the whole catch, they "
            "overstate the precision: give the fish that were measured, with q_test and q_other."
        )
    if (again := table.duplicated(["haul", "length"])).any():
        line = _first_line(again)
        hint = "" if "haul" in found else " If they are of different hauls, name the column haul."
        reading.warnings.append(
            f"{again.sum()} rows repeat a length of their haul, the first on line {line}. They are "
            f"taken as further fish of the same species.{hint}"
        )
