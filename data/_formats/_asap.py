"""The input file of ASAP 3, which WHAM reads too: numbers in a fixed order, between comments."""

import dataclasses
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common import InputError, check_limit
from .._common._limits import LAST_YEAR, MAX_CELLS, MAX_FLEETS, MAX_INDICES, MAX_YEARS, OLDEST_AGE
from .._parts._growth import Floats
from ._cells import decimal_mark, number
from ._text import Reading, read_lines

# A selectivity has a row for each age, then two of a logistic and four of a double logistic.
_CURVE_ROWS = 6
_BY_AGE = 1
_ENDS = ("first", "last")


class AsapCatch(NamedTuple):
    """A fleet's landings or dead discards, by year: numbers at age, their weights, the total."""

    numbers: Floats
    weights: Floats
    total: Floats


class AsapIndex(NamedTuple):
    """An index. ``selected`` marks the ages that it counts; ``fleet`` is a position or None."""

    name: str
    used: bool
    total: Floats
    cv: Floats
    total_is_biomass: bool
    composition: Floats | None
    composition_is_biomass: bool
    weights: Floats
    month: float
    fleet: int | None
    selected: NDArray[np.bool_]


@dataclasses.dataclass(frozen=True)
class AsapFile:
    """The data of the file. Its negative values are NaN, and its ages count from 1."""

    years: range
    natural_mortality: Floats
    maturity: Floats
    holds_fecundity: bool
    spawning_time: float
    spawning_weights: Floats
    fbar: tuple[int, int]
    fleets: list[str]
    fleet_ages: list[tuple[int, int]]
    landed: list[AsapCatch]
    discarded: list[AsapCatch]
    indices: list[AsapIndex]


class _Numbers:
    """Each value is known only by its place, so a row must end where its line does."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.line = path, 0
        lines = [line.strip(' \t"') for line in read_lines(path, reading)]
        self.names = [line[2:].strip(' \t,;"') for line in lines if line.startswith("#$")]
        self._rows = [(n, cells) for n, line in enumerate(lines, 1) if (cells := _cells(line))]
        check_limit(sum(len(cells) for _, cells in self._rows), MAX_CELLS, "values", path=path)
        self._mark = reading.decimal or decimal_mark(
            ((n, cell) for n, cells in self._rows for cell in cells if "," in cell),
            path,
            point_is_usual=True,
        )
        self._comments = {n for n, line in enumerate(lines, 1) if line.startswith("#")}
        self._at = 0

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
        return np.array([self.row(columns, f"a row of {what}", whole=True) for _ in range(rows)])

    def counts(self, count: int, what: str, least: int, most: int) -> list[int]:
        values = self.row(count, what)
        for value in values[~((least <= values) & (values <= most) & (values // 1 == values))]:
            cause = f"has {value:g} for {what}, which must be a whole number from {least} to {most}"
            raise self.error(cause, "Look for a mistyped number")
        return [int(value) for value in values]

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, path=self.path, line=self.line or None, remedy=remedy)

    def _misfit(self, found: int, count: int, what: str) -> InputError:
        remedy = "Look for a missing or a surplus value, here or above"
        return self.error(f"has {found} values for {what}, where {count} are needed", remedy)


def _cells(line: str) -> list[str]:
    text = line.partition("#")[0].strip(" \t,;")
    # Commas part the values only where nothing else does.
    return re.split(r"[\s;]+" if re.search(r"[\s;]", text) else ",", text) if text else []


def is_asap(path: Path) -> bool:
    """Whether the file says so, or opens with comments and ASAP's six sizes, one to a line."""
    try:
        lines = [line.strip(' \t"') for line in read_lines(path, Reading())[:200]]
    except InputError:
        return False
    opening = next(line for line in [*lines, "."] if line)
    if re.match(r"#\s*ASAP VERSION", opening, re.IGNORECASE):
        return True
    sizes = [cells for line in lines if (cells := _cells(line))][:6]
    single = len(sizes) == 6 and all(len(s) == 1 and re.fullmatch("[0-9]+", s[0]) for s in sizes)
    return single and len(sizes[1][0]) == 4 and any(line.startswith("#") for line in lines)


def read_asap(path: Path, reading: Reading) -> AsapFile:
    """Read as far as the data go. What follows them only steers ASAP's own search."""
    if re.search(r"(?i)ASAP VERSION [12]", "".join(read_lines(path, Reading())[:3])):
        raise InputError("is from before ASAP 3", path=path, remedy="Save it again from ASAP 3")
    file = _Numbers(path, reading)
    (length,) = file.counts(1, "the number of years", 1, MAX_YEARS)
    (first,) = file.counts(1, "the first year", 0, LAST_YEAR + 1 - length)
    (ages,) = file.counts(1, "the number of ages", 1, OLDEST_AGE)
    (fleets,) = file.counts(1, "the number of fleets", 1, MAX_FLEETS)
    (blocks,) = file.counts(1, "the number of selectivity blocks", 1, MAX_FLEETS * MAX_YEARS)
    (indices,) = file.counts(1, "the number of indices", 0, MAX_INDICES)
    years = range(first, first + length)
    mortality = file.table(length, ages, "natural mortality")
    (fecundity,) = file.counts(1, "the fecundity option", 0, 1)
    (spawning,) = file.row(1, "the time of spawning")
    maturity = file.table(length, ages, "maturity")
    (count,) = file.counts(1, "the number of weight matrices", 1, MAX_CELLS)
    matrices = [_known(file.table(length, ages, "weights")) for _ in range(count)]
    # Two for each fleet and for all together, catch and discards; then spawning and 1 January.
    weights = [matrices[i - 1] for i in file.counts(2 * fleets + 4, "a weight pointer", 1, count)]
    file.counts(fleets * length, "a selectivity block", 1, blocks)
    file.row(blocks, "the selectivity options")
    file.table(blocks * (ages + _CURVE_ROWS), 4, "a fleet's selectivity")
    youngest, oldest = (file.counts(fleets, f"a fleet's {end} age", 1, ages) for end in _ENDS)
    low, high = file.counts(2, "an age of mean F", 1, ages)
    file.row(2, "the options for mean F and the likelihood")
    file.row(fleets, "release mortality")
    landed, discarded = (
        [_catch(file.table(length, ages + 1, what), weights[2 * i + side]) for i in range(fleets)]
        for side, what in enumerate(("catch", "discards"))
    )
    file.table(fleets * length, ages, "release proportions")
    named = len(file.names) == fleets + indices and all(file.names)
    fleet_names = file.names[:fleets] if named else [f"fleet {i + 1}" for i in range(fleets)]
    index_names = file.names[fleets:] if named else [f"index {i + 1}" for i in range(indices)]
    return AsapFile(
        years=years,
        natural_mortality=_known(mortality),
        maturity=_known(maturity),
        holds_fecundity=bool(fecundity),
        spawning_time=spawning,
        spawning_weights=weights[2 * fleets + 2],
        fbar=(low, high),
        fleets=_distinct(fleet_names),
        fleet_ages=list(zip(youngest, oldest, strict=True)),
        landed=landed,
        discarded=discarded,
        indices=_indices(file, _distinct(index_names), years, matrices, fleets),
    )


def _known(values: Floats) -> Floats:
    return np.where(values < 0, np.nan, values)


def _catch(table: Floats, weights: Floats) -> AsapCatch:
    return AsapCatch(_known(table[:, :-1]), weights, _known(table[:, -1]))


def _distinct(names: list[str]) -> list[str]:
    folded = [name.casefold() for name in names]
    return [
        f"{name} ({position + 1})" if folded.count(name.casefold()) > 1 else name
        for position, name in enumerate(names)
    ]


def _indices(
    file: _Numbers, names: list[str], years: range, matrices: list[Floats], fleets: int
) -> list[AsapIndex]:
    count, ages = len(names), matrices[0].shape[1]
    total_units = file.counts(count, "the unit of an index", 1, 2)
    units = file.counts(count, "the unit of an index's ages", 0, 2)
    pointers = file.counts(count, "a weight pointer", 1, len(matrices))
    months = file.row(count, "the months of the indices")
    for month in months[~((months == -1) | ((months >= 0) & (months <= 13)))]:
        raise file.error(f"has {month:g} for a month", "Give 1 to 12, or -1 for the year's mean")
    links = file.counts(count, "the fleet of an index", -1, fleets)
    options = file.row(count, "the selectivity options")
    first, last = (file.counts(count, f"an index's {end} age", 1, ages) for end in _ENDS)
    aged = file.counts(count, "whether an index has ages", 0, 1)
    used = file.counts(count, "whether an index is used", 0, 1)
    curves = [file.table(ages + _CURVE_ROWS, 4, "an index's selectivity") for _ in names]
    found = []
    for i, name in enumerate(names):
        rows = []
        for year in years:
            rows.append(file.row(ages + 4, f"a row of {name!r}", whole=True))
            if rows[-1][0] != year:
                cause = f"has {rows[-1][0]:g} where {name!r} should have the year {year}"
                raise file.error(cause, "Give every index a row for every year")
        table = _known(np.array(rows))
        selected = (first[i] <= np.arange(1, ages + 1)) & (np.arange(1, ages + 1) <= last[i])
        if options[i] == _BY_AGE and links[i] < 1:
            # A negative phase holds a selectivity at its first value.
            selected &= (curves[i][:ages, 0] > 0) | (curves[i][:ages, 1] > 0)
        found.append(
            AsapIndex(
                name=name,
                used=bool(used[i]),
                total=table[:, 1],
                cv=table[:, 2],
                total_is_biomass=total_units[i] == 1,
                composition=table[:, 3:-1] if aged[i] else None,
                composition_is_biomass=units[i] == 1,
                weights=matrices[pointers[i] - 1],
                month=months[i],
                fleet=links[i] - 1 if links[i] > 0 else None,
                selected=selected,
            )
        )
    return found
