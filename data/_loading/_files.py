"""Find a stock's files: by name in a folder, through an index file, or as a workbook's sheets."""

import contextlib
import dataclasses
from collections.abc import Collection, Iterable
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from .._common import InputError, nearest
from .._formats._cells import is_number
from .._formats._grid import OLD_WORKBOOKS, WORKBOOKS, Grid, read_grid, read_workbook
from .._formats._lowestoft import LowestoftFile
from .._formats._table import SourceTable
from .._formats._tags import SAM_HEADINGS, holds_tags
from .._formats._text import Reading, read_lines
from .._parts._rows import TAGS
from ._sources import FILE_ROLES, INDEX, Sources, table_role

# For each role: the endings of its file's name, the first being the one written; its type code.
LOWESTOFT = {
    "catch_numbers": (("cn", "canum"), 2),
    "catch_weights": (("cw", "weca"), 3),
    "stock_weights": (("sw", "west"), 4),
    "natural_mortality": (("nm", "natmor"), 5),
    "maturity": (("mo", "matprop"), 6),
    "f_before_spawning": (("pf", "fprop"), 7),
    "m_before_spawning": (("pm", "mprop"), 8),
    "landings": (("caton",), 1),
    "landed_fraction": (("lf",), 0),
    "landing_weights": (("lw",), 0),
    "discard_weights": (("dw",), 0),
    INDEX: (("survey", "surveys", "fleet", "tun", "tuning"), 0),
}
_TYPE_CODES = {code: role for role, (_, code) in LOWESTOFT.items() if code not in (0, 2, 3)}
_CATCH_CODES = (2, 3, 22, 23, 25, 26)
_TABULAR = (".csv", ".tsv", *WORKBOOKS, *OLD_WORKBOOKS)
_TEXT = (".dat", ".txt", ".tab", ".prn", ".vpa", ".low", ".idx", ".ind", ".ndx", "")


class _Named(NamedTuple):
    path: Path
    role: str
    name: str | None = None
    # What comes before a Lowestoft name; None for the names of the CSV folder.
    prefix: str | None = None


def read_file(sources: Sources, role: str, path: Path, name: str | None = None) -> None:
    """Read a file whose role is known, in whichever format it is."""
    if role != TAGS and _codes(path):
        sources.add_lowestoft(role, LowestoftFile(path, sources.reading), name)
    else:
        sources.add_grid(role, read_grid(path, sources.reading), name)


def read_path(sources: Sources, path: Path, taken: Collection[Path] = ()) -> None:
    """Read a folder, a workbook, an index file or a single table.

    ``taken`` are the files that ``stock.toml`` has named. These have been read, and the roles
    that they fill are not looked for.
    """
    if path.is_dir():
        _read_folder(sources, path, taken)
    elif path.suffix.lower() in (*WORKBOOKS, *OLD_WORKBOOKS):
        read_sheets(sources, read_workbook(path, sources.reading))
    elif _listed(path):
        _read_index_file(sources, path)
    elif (
        (named := _by_name(path))
        and _is_sure(named)
        and named.role not in ("catch_numbers", "landings")
    ):
        raise InputError(
            f"is a table of {named.role}, not a stock", path=path, remedy="Give its folder"
        )
    elif _codes(path) or (named and path.suffix.lower() not in _TABULAR and named.prefix == ""):
        if not (named and named.role == "catch_numbers") and _codes(path)[1:] not in ([2], [25]):
            raise InputError("is not a file of catch numbers", path=path, remedy="Give its folder")
        sources.add_lowestoft("catch_numbers", LowestoftFile(path, sources.reading))
    else:
        sources.add_lone(read_grid(path, sources.reading))


def read_sheets(sources: Sources, sheets: dict[str, Grid]) -> None:
    """Read tables by their names; if none has a known name, one may be the whole stock."""
    roles = {name: table_role(name) for name in sheets}
    numeric = [name for name, grid in sheets.items() if _has_numbers(grid)]
    given = set(sources.tables)
    for name, grid in sheets.items():
        if numeric == [name] and not any(roles.values()):
            sources.add_lone(grid)
        elif (role := roles[name]) is None:
            _not_read(sources, grid.label, name)
        elif role[0] == TAGS and not holds_tags(grid):
            _not_tags(sources, grid.label)
        elif role[1] is not None or role[0] not in given:
            sources.add_grid(role[0], grid, role[1])


def _has_numbers(grid: Grid) -> bool:
    return sum(is_number(cell) for row in grid.rows for cell in row.cells) > 2


def _read_folder(sources: Sources, folder: Path, taken: Collection[Path]) -> None:
    files = [path for path in _files(folder) if path.resolve() not in taken]
    named = [found for path in files if (found := _by_name(path))]
    # A two-letter ending is easily an accident, as in demo.txt.
    prefixes = {
        found.prefix for found in named if found.role == "catch_numbers" and _is_sure(found)
    }
    named = [found for found in named if found.prefix in prefixes or _is_sure(found)]
    given = set(sources.tables)
    roles = given | {found.role for found in named}
    if not sources.fleet_catches and not roles & {"catch_numbers", "apparent_mortality"}:
        indexes = [path for path in files if _listed(path)]
        if indexes or "landings" not in roles:
            only = _only_stock(folder, files, indexes)
            read_path(sources, only)
            for found in named:
                if found.prefix is None or not indexes:
                    sources.reading.warnings.append(
                        f"{found.path.name} is not read: {only.name} is."
                    )
            return
    for path, role, name, prefix in named:
        if name is None and role in given:
            sources.reading.assumptions.append(f"{path.name} is not read: stock.toml gives {role}.")
        elif role == TAGS and not _holds_tags(path, sources.reading):
            _not_tags(sources, path.name)
        elif prefix is not None and path.suffix.lower() not in _TABULAR:
            sources.add_lowestoft(role, LowestoftFile(path, sources.reading))
        else:
            read_file(sources, role, path, name)
    for path in sorted(set(files) - {found.path for found in named}):
        if path.suffix.lower() in _TABULAR or nearest(path.stem, FILE_ROLES) or _codes(path):
            _not_read(sources, path.name, path.stem)


def _only_stock(folder: Path, files: list[Path], indexes: list[Path]) -> Path:
    """The one index file, workbook or table in a folder without a catch file."""
    found = indexes or [path for path in files if path.suffix.lower() in _TABULAR]
    if len(found) == 1 and (indexes or not table_role(found[0].stem)):
        return found[0]
    seen = f" among {', '.join(path.name for path in files[:12])}" if files else ""
    raise InputError(
        f"has no catch_numbers.csv, landings.csv, cn.dat or canum file{seen}",
        path=folder,
        remedy="Add it, name it in [files] of stock.toml, or give the path of one stock's file",
    )


def _files(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if not path.is_dir()]
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", path=folder) from None
    # Hidden files and office lock files carry the names of real ones.
    paths = [path for path in paths if not path.name.startswith((".", "~$"))]
    return sorted(paths, key=lambda path: (path.name.casefold(), path.name))


def _by_name(path: Path) -> _Named | None:
    suffix = path.suffix.lower()
    known = suffix in (*_TABULAR, *_TEXT)
    role = table_role(path.stem) if known else None
    if role is not None and not (role[0] == INDEX and _listed(path)):
        return _Named(path, *role)
    # The Lowestoft name ends the stem, or is the suffix, as in COD.TUN.
    label = (path.stem if known else path.name).lower()
    for lowestoft_role, (endings, _) in LOWESTOFT.items():
        for ending in endings:
            if label.endswith(ending if known else f".{ending}"):
                return _Named(path, lowestoft_role, prefix=label.removesuffix(ending))
    return None


def _is_sure(found: _Named) -> bool:
    """Whether the name is no accident: it stands alone, or the content bears it out."""
    if not found.prefix:
        return True
    if found.path.suffix.lower() in _TABULAR:
        return found.role == "catch_numbers"
    return found.path.suffix.lower() == ".dat" or bool(_codes(found.path))


def _not_read(sources: Sources, label: str, stem: str) -> None:
    close = nearest(stem, FILE_ROLES, cutoff=0.7)
    hint = f" Should it be named {close}?" if close else ""
    sources.reading.warnings.append(f"{label} is not read: its name is not that of a table.{hint}")


def _holds_tags(path: Path, reading: Reading) -> bool:
    """Notes and lists of single fish are often named tags too."""
    try:
        return holds_tags(read_grid(path, Reading(reading.decimal, reading.encoding)))
    except InputError:
        # Reading it again gives the error, which a table must not be dropped for.
        return path.suffix.lower() in (*_TABULAR, ".dat")


def _not_tags(sources: Sources, label: str) -> None:
    headings = ", ".join(SAM_HEADINGS)
    sources.reading.warnings.append(f"{label} is not read: tags need the columns {headings}.")


def _codes(path: Path) -> list[float]:
    """The codes on line 2, if this is a Lowestoft file."""
    if path.suffix.lower() in _TABULAR:
        return []
    try:
        return LowestoftFile(path, Reading()).codes
    except InputError:
        return []


def _listed(path: Path) -> list[tuple[int, str]]:
    """The lines and names of the files listed, if this is an index file."""
    lines: list[str] = []
    if path.suffix.lower() not in (*_TABULAR, ".toml", ".md"):
        with contextlib.suppress(InputError):
            lines = read_lines(path, Reading())
    names = [(number, line.strip().strip("\"'")) for number, line in enumerate(lines[:100], 1)]
    names = [(number, name) for number, name in names[2:] if name and name[0] not in "#*"]
    beside = {file.name.casefold() for file in _files(path.parent)} if names else set()
    present = sum(_beside(path, name, beside) is not None for _, name in names)
    return names if present > len(names) / 3 else []


def _beside(index: Path, name: str, beside: Iterable[str]) -> str | None:
    """The file that a line of an index file means. These come from DOS, with its paths and case."""
    for choice in (name, name.split()[0]):
        if (found := PureWindowsPath(choice).name.casefold()) in beside:
            return found
        relative = PureWindowsPath(choice).as_posix()
        with contextlib.suppress(OSError):
            if (index.parent / relative).is_file():
                return relative
    return None


def _read_index_file(sources: Sources, index: Path) -> None:
    beside = {path.name.casefold(): path for path in _files(index.parent)}
    catch: dict[int, SourceTable] = {}
    given, read = set(sources.tables), set()
    for line, name in _listed(index):
        if (found := _beside(index, name, beside)) is None:
            cause = f"lists {name!r}, but there is no such file"
            raise InputError(cause, path=index, line=line, remedy="Add the file or remove the line")
        file = LowestoftFile(beside.get(found, index.parent / found), sources.reading)
        read.add(file.path)
        code = file.type_code()
        if code is None:
            sources.add_lowestoft(INDEX, file)
        elif code in catch:
            cause = f"has type code {code}, and so has {catch[code].place}"
            raise InputError(cause, path=file.path, line=2, remedy="Correct one of them")
        elif code in _CATCH_CODES:
            catch[code] = file.table()
        elif code in _TYPE_CODES and _TYPE_CODES[code] not in given:
            sources.add_lowestoft(_TYPE_CODES[code], file)
        else:
            sources.reading.assumptions.append(f"{file.path.name} (type code {code}) is not used.")
    for role, table in _catch_tables(catch, sources.reading).items():
        sources.tables.setdefault(role, table)
    for path in set(beside.values()) - read if not sources.indices else ():
        if len(_codes(path)) == 1:
            hint = "Add it there, or name it as tuning in [files] of stock.toml."
            sources.reading.warnings.append(f"{path.name} is not listed in {index.name}. {hint}")


def _catch_tables(found: dict[int, SourceTable], reading: Reading) -> dict[str, SourceTable]:
    """The catch from the numbers and weights of landings (2, 3), discards (22, 23) or both."""
    landed, discarded, total = found.get(2), found.get(22), found.get(25)
    if discarded is None and (total is None or landed is None):
        tables = {"catch_numbers": total or landed, "catch_weights": found.get(26) or found.get(3)}
        return {role: table for role, table in tables.items() if table is not None}
    first, *others = [table for table in (total, landed, discarded) if table is not None]
    for table in others:
        if not table.frame.columns.equals(first.frame.columns):
            raise InputError(f"has other ages than {first.place}", path=table.place, line=4)
    if total is None:
        if landed is None or discarded is None:
            raise InputError("has discards, but no file has landings or catch", path=first.place)
        discards = discarded.frame.reindex(landed.frame.index)
        if (discards.isna() & landed.frame.notna()).any(axis=None):
            reading.assumptions.append("Where discards are missing, the catch is the landings.")
        total = dataclasses.replace(landed, frame=landed.frame + discards.fillna(0))
    kept = landed.frame if landed is not None else total.frame - found[22].frame
    share = (kept / total.frame).mask(total.frame == 0, 1.0)
    tables = {
        "catch_numbers": total,
        "landed_fraction": dataclasses.replace(landed or total, frame=share),
        "catch_weights": found.get(26),
        "landing_weights": found.get(3),
        "discard_weights": found.get(23),
    }
    return {role: table for role, table in tables.items() if table is not None}
