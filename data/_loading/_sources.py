"""Gather a stock's tables from its files, each by the role that its name or type code gives it."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatch
from typing import Any

import pandas as pd

from .._common import InputError, unknown_name
from .._common._limits import LAST_YEAR
from .._formats._attributes import catch_precision
from .._formats._cells import text, word
from .._formats._grid import Grid
from .._formats._layout import find_layout
from .._formats._lowestoft import LowestoftFile
from .._formats._series import split_series
from .._formats._table import BIOMASS, SourceTable
from .._formats._tabular import long_columns, per_effort, year_table
from .._formats._tags import read_tags
from .._formats._text import Reading
from .._formats._times import time_of_year, whole_years
from .._parts._contents import AGE_TABLES, BIOLOGY
from .._parts._frames import TOTAL
from .._parts._lengths import AGED_FISH, LENGTHS, Lengths
from .._parts._rows import TAGS
from .._parts._samples import Samples
from ._names import INDEX, OF
from ._spreads import Spread, column_of, measure_in, spread_columns

_CATCH = re.compile(r"(total )?(catch(es)?|landings?|yield|removals)( \w+)?|c|obsc")
# SPiCT gives each index a column of times.
_TIME = re.compile(r"time ?i ?(\d*)")
_EFFORT = re.compile(r"(.* )?effort( .*)?|e|obse")
_INDEX = re.compile(r".*(index|indices|cpue|lpue|survey|abundance|biomass|per ).*|(obs)?i ?\d*")
_SPREAD = re.compile(r"(.* )?(cv|se|sd|logs[de]|weighting|low|high|lower|upper)( .*)?")


@dataclasses.dataclass
class Sources:
    """The tables read so far.

    Attributes
    ----------
    timings
        Of the indices of tuning files.
    index_options, model, named_fleets, own_spreads
        What a file says that ``stock.toml`` could, and that gives way to it.
    measured, ages
        The role, grid and any series of each table of measured fish; the ages that a file states.
    chosen, settled, ignored, first_age
        From ``stock.toml``: the tables in ``[files]`` and ``[biology]``, and two of its keys.
    has_growth
        Whether ``stock.toml`` gives a growth curve.
    is_configured
        Whether an ASAP file's model is applied too.
    guesses, may_do_without
        Whether to read files that have none of skrei's names; and if the stock had a catch before.
    """

    reading: Reading
    tables: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    fleet_catches: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    indices: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    timings: dict[str, float] = dataclasses.field(default_factory=dict)
    fleet_weights: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    spreads: list[Spread] = dataclasses.field(default_factory=list)
    index_options: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)
    model: dict[str, Any] = dataclasses.field(default_factory=dict)
    named_fleets: list[str] = dataclasses.field(default_factory=list)
    own_spreads: list[Spread] = dataclasses.field(default_factory=list)
    samples: dict[str, Samples] = dataclasses.field(default_factory=dict)
    measured: list[tuple[str, Grid, str | None]] = dataclasses.field(default_factory=list)
    lengths: list[Lengths] = dataclasses.field(default_factory=list)
    aged_fish: pd.DataFrame | None = None
    ages: tuple[int, int] | None = None
    chosen: tuple[str, ...] = ()
    settled: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    first_age: int = 1
    has_growth: bool = False
    is_configured: bool = False
    guesses: bool = True
    may_do_without: bool = False

    @property
    def has_catch_at_age(self) -> bool:
        return bool(self.fleet_catches) or "catch_numbers" in self.tables

    @property
    def has_ages(self) -> bool:
        """Whether what has been read makes an age-structured stock."""
        measured = self.measured or self.lengths or self.ages
        return self.has_catch_at_age or "apparent_mortality" in self.tables or bool(measured)

    @property
    def has_catch(self) -> bool:
        given = self.tables.keys() & {"landings", "apparent_mortality"}
        return (
            self.has_catch_at_age
            or bool(given)
            or any(one.is_catch for one in self.samples.values())
        )

    def ignores(self, name: str) -> bool:
        """Whether ``stock.toml`` leaves out this file or sheet."""
        return any(fnmatch(name.casefold(), one.casefold()) for one in self.ignored)

    def known_fleets(self, stated: Iterable[str]) -> set[str]:
        """In lower case, the names that are surely those of fleets."""
        return {name.casefold() for name in (*stated, *self.named_fleets)}

    def fill(self, tables: Mapping[str, SourceTable]) -> None:
        """Keep those whose role no other table has."""
        for role, table in tables.items():
            if role not in self.tables:
                self.add(role, table)
            else:
                reason = f"{self.tables[role].label} gives that"
                self.reading.ledger.leave_out(
                    table.label, role, reason, matters=role not in self.chosen
                )

    def add(self, role: str, table: SourceTable, name: str | None = None) -> None:
        """Keep a table; ``name`` is that of an index, or of the fleet whose table it is."""
        role, _, measure = role.partition(OF)
        if measure:
            self.spreads.append(Spread(role, name, measure, table))
            return
        named = {INDEX: self.indices, "catch_weights": self.fleet_weights}
        group = self.tables if name is None else named.get(role, self.fleet_catches)
        key = role if name is None else name
        for known, other in group.items():
            if known.casefold() == key.casefold():
                cause = f"gives {key!r}, and so does {other.place}"
                raise InputError(cause, path=table.place, remedy="Remove or rename one")
        if table.constant and role not in BIOLOGY:
            raise InputError(f"has no years, which {role} needs", path=table.place)
        if role == INDEX and BIOMASS in table.frame:
            table = _part(table, {INDEX: BIOMASS})
            self.index_options.setdefault(key, {})["kind"] = "spawning_biomass"
            self.reading.assumptions.append(
                f"Index {key!r} has the age -1, SAM's mark of a biomass index: taken as spawning "
                "biomass, unless its kind is set."
            )
        group[key] = table
        if role == "catch_numbers":
            found = catch_precision(table.attributes, table.frame, table.label, self.reading.ledger)
            for measure, frame in found.items():
                given = dataclasses.replace(table, frame=frame)
                self.spreads.append(Spread(role, name, measure, given))

    def add_grid(self, role: str, grid: Grid, name: str | None = None) -> None:
        """Read a CSV file, a sheet or a DataFrame in the role it has."""
        if role == TAGS:
            self.add(role, read_tags(grid))
            return
        if role in (LENGTHS, AGED_FISH):
            self.measured.append((role, grid, name))
            return
        if OF in role:
            self.add(
                role, year_table(grid, "names" if role.startswith("landings") else "either"), name
            )
            return
        is_by_fleet = role in ("catch_numbers", "catch_weights") and name is None
        if is_by_fleet and (fleets := split_series(grid)):
            for fleet, own in fleets.items():
                self.add_grid(role, own, fleet)
            return
        if role != INDEX:
            columns: Any = "ages" if role in AGE_TABLES else "names"
            table = year_table(grid, columns, signed=role == "covariates")
            if role == "landings":
                table = self._without_spreads(table, role)
            self.add(role, table, name)
            if role == "catch_numbers":
                self._add_long_spreads(grid, role, name)
            return
        self.add_index(grid, name)

    def add_index(
        self, grid: Grid, name: str | None, usual: str = INDEX, *, marks_plus: bool = True
    ) -> None:
        """Read an index by age, which is called ``usual`` if it has no name; or one a column."""
        if several := split_series(grid):
            for label, own in several.items():
                self.add_index(own, label, marks_plus=marks_plus)
            return
        table = per_effort(grid) or year_table(grid, "either")
        if table.has_ages or BIOMASS in table.frame:
            table = table if marks_plus or table.plus_group else _unmarked(table)
            self.add(INDEX, table, name or usual)
            if table.has_ages:
                self._add_long_spreads(grid, INDEX, name or usual)
            return
        series = [c for c in table.frame.columns if not _SPREAD.fullmatch(word(c))] or list(
            table.frame.columns
        )
        labels = {
            c: c if name is None else name if len(series) == 1 else f"{name} {c}" for c in series
        }
        labels = labels if marks_plus or len(series) == 1 else {c: c for c in series}
        spreads = self._add_spreads(table, {c: (INDEX, label) for c, label in labels.items()})
        self._unused(grid, table, [*series, *spreads])
        for column, label in labels.items():
            self.add(INDEX, _part(table, {INDEX: column}), label)

    def _add_spreads(
        self, table: SourceTable, owners: dict[str, tuple[str, str | None]]
    ) -> list[str]:
        """Keep the columns that are spreads of others, whose role and name ``owners`` has."""
        found = spread_columns(table.frame, list(owners))
        for column, (owner, measure) in found.items():
            self.spreads.append(Spread(*owners[owner], measure, column_of(table, column)))
            self.reading.assumptions.append(f"Column {column!r} is the precision of {owner!r}.")
        return list(found)

    def _without_spreads(self, table: SourceTable, role: str) -> SourceTable:
        """Fleets may have such names as SE, so only a column that is plainly a CV is taken out."""
        fleets = [c for c in table.frame.columns if (measure_in(c) or ("se",))[0] == "se"]
        spreads = self._add_spreads(table, {column: (role, column) for column in fleets})
        return dataclasses.replace(table, frame=table.frame.drop(columns=spreads))

    def _add_long_spreads(self, grid: Grid, role: str, name: str | None) -> None:
        for heading in long_columns(grid):
            if (parts := measure_in(heading)) and not parts[1] and len(long_columns(grid)) > 3:
                self.spreads.append(
                    Spread(role, name, parts[0], year_table(grid, "ages", value=heading))
                )

    def add_lowestoft(self, role: str, file: LowestoftFile, name: str | None = None) -> None:
        """Read a Lowestoft file in the role it has."""
        if role != INDEX:
            self.add(
                role,
                file.table(by_age=role in AGE_TABLES or role.startswith(("catch", INDEX))),
                name,
            )
            return
        surveys = file.surveys()
        for survey in surveys:
            label = name if name is not None and len(surveys) == 1 else survey.name
            self.add(INDEX, survey.table, label)
            self.timings[label] = survey.timing

    def is_lone(self, grid: Grid) -> bool:
        """Whether a table of plain columns is a whole production stock."""
        aside = dataclasses.replace(grid, reading=self.reading.aside())
        try:
            # By its headings alone, so that a faulty value is refused as such.
            headings = find_layout(whole_years(aside)[0]).header.cells
        except InputError:
            return False
        catch, effort, indices = _kinds(map(text, headings))
        return bool(catch and (effort or indices))

    def add_lone(self, grid: Grid) -> None:
        """Read a table that is a whole stock: catch at age, or catch with an index or effort."""
        table = year_table(grid, "either")
        if table.has_ages:
            self.add("catch_numbers", table)
            self._add_long_spreads(grid, "catch_numbers", None)
            return
        catch, effort, indices = _kinds(table.frame.columns)
        if not catch or len(effort) > 1 or not (indices or effort or self.indices):
            raise grid.error(
                f"has the columns {', '.join(table.frame.columns)}, which do not make a stock",
                remedy="A single table needs a column for each age; or one named catch, and one "
                "named index, cpue or effort",
            )
        names = {c: INDEX if word(c) == INDEX and len(indices) == 1 else c for c in indices}
        landed = {TOTAL: catch[0]} if len(catch) == 1 else {column: column for column in catch}
        owners: dict[str, tuple[str, str | None]] = {c: (INDEX, name) for c, name in names.items()}
        owners |= {old: ("landings", None if new == TOTAL else new) for new, old in landed.items()}
        times = {found[1]: c for c in table.frame.columns if (found := _TIME.fullmatch(word(c)))}
        spreads = self._add_spreads(table, owners)
        self._unused(grid, table, [*catch, *effort, *indices, *spreads, *times.values()])
        self.add("landings", _part(table, landed))
        for column in effort:
            self.add("effort", _part(table, {TOTAL: column}))
        for column, name in names.items():
            index = _part(table, {INDEX: column})
            if time := times.get(re.sub(r"\D", "", column), times.get("")):
                index = _at_times(index, table.frame[time], grid)
            self.add(INDEX, index, name)

    def sort_out_spreads(self) -> None:
        """Take a table that was read as an index for a spread, if it is named as another's."""
        known = {word(name): name for name in self.indices}
        for name in list(self.indices):
            words = word(name).split()
            # The file index_A_cv gives "A cv", or "A cv B" for a column B; index_cv gives "cv B".
            for start, end in ((i, j) for i in range(len(words)) for j in (i + 2, i + 1)):
                parts, rest = measure_in(" ".join(words[start:end])), words[:start] + words[end:]
                others = [one for one in self.indices if one != name]
                owner = (
                    known.get(" ".join(rest)) if rest else others[0] if len(others) == 1 else None
                )
                if parts and not parts[1] and owner and name not in self.timings:
                    self.spreads.append(Spread(INDEX, owner, parts[0], self.indices.pop(name)))
                    break

    def put_in_order(self, names: list[str]) -> None:
        """Put the indices in the order of ``index_order``, which names all of them or none."""
        spelt = {name.casefold(): name for name in self.indices}
        for name in (name for name in names if name.casefold() not in spelt):
            error = unknown_name("index", name, self.indices)
            raise InputError(f"{error.cause} in index_order", remedy=error.remedy)
        ordered = [spelt[name.casefold()] for name in names]
        if ordered and sorted(ordered) != sorted(self.indices):
            cause = "index_order does not name each index once"
            raise InputError(cause, remedy=f"The indices are {', '.join(self.indices)}")
        self.indices = {name: self.indices[name] for name in ordered or self.indices}

    def _unused(self, grid: Grid, table: SourceTable, used: list[str]) -> None:
        if unused := [repr(column) for column in table.frame.columns if column not in used]:
            item, reason = (
                f"column {', '.join(unused)}",
                "it is no catch, effort, index or precision",
            )
            self.reading.ledger.leave_out(grid.label, item, reason, matters=True)


def _kinds(headings: Iterable[str]) -> tuple[list[str], list[str], list[str]]:
    """The columns of catch, of effort and of indices."""
    columns = [column for column in headings if not _SPREAD.fullmatch(word(column))]
    indices = [column for column in columns if _INDEX.fullmatch(word(column))]
    effort = [c for c in columns if _EFFORT.fullmatch(word(c)) and c not in indices]
    return [c for c in columns if _CATCH.fullmatch(word(c)) and c not in indices], effort, indices


def _unmarked(table: SourceTable) -> SourceTable:
    return dataclasses.replace(table, plus_group=None)


def _at_times(index: SourceTable, times: pd.Series[float], grid: Grid) -> SourceTable:
    """An index in the years of its own column of times, and not of its rows."""
    seen = index.frame.dropna()
    years, line = times[seen.index], min(index.lines.values())
    if seen.empty or not years.between(0, LAST_YEAR).all() or (years // 1).duplicated().any():
        raise grid.error(f"{times.name} does not give each value of its index a year", line)
    frame = seen.set_axis((years // 1).astype(int).tolist()).sort_index()
    return dataclasses.replace(index, frame=frame, timing=time_of_year(years.tolist(), grid, line))


def _part(table: SourceTable, columns: dict[str, str]) -> SourceTable:
    frame = pd.DataFrame({new: table.frame[old] for new, old in columns.items()})
    return dataclasses.replace(table, frame=frame)
