"""Gather a stock's tables from its files, each by the role that its name or type code gives it."""

import dataclasses
import re
from typing import Any

import pandas as pd

from .._common import InputError
from .._formats._cells import word
from .._formats._grid import Grid
from .._formats._lowestoft import LowestoftFile
from .._formats._table import SourceTable
from .._formats._tabular import long_columns, year_table
from .._formats._tags import read_tags
from .._formats._text import Reading
from .._parts._contents import AGE_TABLES, BIOLOGY, TABLES
from .._parts._frames import TOTAL
from .._parts._rows import TAGS
from ._spreads import Spread, column_of, measure_in, spread_columns

INDEX = "index"
# In a role, between that of some observations and a measure of their precision.
OF = "/"
# The tables that a file or sheet gives by bearing their name.
FILE_ROLES = (*TABLES, TAGS)

_CATCH = re.compile(r"(total )?(catch(es)?|landings?|yield|removals)( \w+)?|c|obsc")
_EFFORT = re.compile(r"(.* )?effort( .*)?|e|obse")
_INDEX = re.compile(r".*(index|indices|cpue|lpue|survey|abundance|biomass|per ).*|(obs)?i ?\d*")
_SPREAD = re.compile(r"(.* )?(cv|se|sd|logs[de]|weighting|low|high|lower|upper)( .*)?")


@dataclasses.dataclass
class Sources:
    """The tables read so far. ``timings`` has the indices whose file says when they are taken."""

    reading: Reading
    tables: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    fleet_catches: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    indices: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    timings: dict[str, float] = dataclasses.field(default_factory=dict)
    fleet_weights: dict[str, SourceTable] = dataclasses.field(default_factory=dict)
    spreads: list[Spread] = dataclasses.field(default_factory=list)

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
        group[key] = table

    def add_grid(self, role: str, grid: Grid, name: str | None = None) -> None:
        """Read a CSV file, a sheet or a DataFrame in the role it has."""
        if role == TAGS:
            self.add(role, read_tags(grid))
            return
        if OF in role:
            self.add(
                role, year_table(grid, "names" if role.startswith("landings") else "either"), name
            )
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
        table = year_table(grid, "either")
        if table.has_ages:
            self.add(INDEX, table, name or INDEX)
            self._add_long_spreads(grid, role, name or INDEX)
            return
        series = [c for c in table.frame.columns if not _SPREAD.fullmatch(word(c))] or list(
            table.frame.columns
        )
        labels = {
            c: c if name is None else name if len(series) == 1 else f"{name} {c}" for c in series
        }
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

    def add_lone(self, grid: Grid) -> None:
        """Read a table that is a whole stock: catch at age, or catch with an index or effort."""
        table = year_table(grid, "either")
        if table.has_ages:
            self.add("catch_numbers", table)
            self._add_long_spreads(grid, "catch_numbers", None)
            return
        columns = [column for column in table.frame.columns if not _SPREAD.fullmatch(word(column))]
        indices = [column for column in columns if _INDEX.fullmatch(word(column))]
        effort = [c for c in columns if _EFFORT.fullmatch(word(c)) and c not in indices]
        catch = [c for c in columns if _CATCH.fullmatch(word(c)) and c not in indices]
        if len(catch) != 1 or len(effort) > 1 or not (indices or effort):
            raise grid.error(
                f"has the columns {', '.join(table.frame.columns)}, which do not make a stock",
                remedy="A single table needs a column for each age; or one named catch, and one "
                "named index, cpue or effort. For catch by fleet, use a folder of tables",
            )
        names = {c: INDEX if word(c) == INDEX and len(indices) == 1 else c for c in indices}
        owners: dict[str, tuple[str, str | None]] = {c: (INDEX, name) for c, name in names.items()}
        spreads = self._add_spreads(table, owners | {catch[0]: ("landings", None)})
        self._unused(grid, table, [*catch, *effort, *indices, *spreads])
        self.add("landings", _part(table, {TOTAL: catch[0]}))
        for column in effort:
            self.add("effort", _part(table, {TOTAL: column}))
        for column, name in names.items():
            self.add(INDEX, _part(table, {INDEX: column}), name)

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

    def _unused(self, grid: Grid, table: SourceTable, used: list[str]) -> None:
        if unused := [repr(column) for column in table.frame.columns if column not in used]:
            self.reading.warnings.append(f"{grid.label}: column {', '.join(unused)} is not used.")


def table_role(label: str) -> tuple[str, str | None] | None:
    """The role, and the fleet or index, that a file's or sheet's name gives."""
    gap = r"[\s_-]"
    for role in FILE_ROLES:
        # "weights" and "weight" are both natural; "landings" and "landing weights" differ by more.
        if re.fullmatch(
            role.rstrip("s").replace("_", f"{gap}*") + "s?", label.strip(), re.IGNORECASE
        ):
            return role, None
    if match := re.fullmatch(rf"catch{gap}*numbers{gap}(.*\S.*)", label, re.IGNORECASE):
        return "catch_numbers", match[1].strip()
    if match := re.fullmatch(rf"catch{gap}*weights?{gap}(.*\S.*)", label, re.IGNORECASE):
        return "catch_weights", match[1].strip()
    measure = rf"(cv|s[de]|log{gap}?s[de]|weighting)"
    if match := re.fullmatch(
        rf"(catch|landings){gap}{measure}(?:{gap}(.*\S))?", label, re.IGNORECASE
    ):
        role = "landings" if match[1].lower() == "landings" else "catch_numbers"
        return f"{role}{OF}{(measure_in(match[2]) or ('',))[0]}", match[3]
    if match := re.fullmatch(rf"(?:index|indices)(?:{gap}(.*\S.*))?", label, re.IGNORECASE):
        return INDEX, match[1] and match[1].strip()
    return None


def _part(table: SourceTable, columns: dict[str, str]) -> SourceTable:
    frame = pd.DataFrame({new: table.frame[old] for new, old in columns.items()})
    return dataclasses.replace(table, frame=frame)
