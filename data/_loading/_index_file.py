"""A Lowestoft index file: the files that it lists, each in the role of its type code."""

import contextlib
from collections.abc import Callable, Iterable
from pathlib import Path, PureWindowsPath

from .._common import InputError
from .._formats._grid import TABULAR
from .._formats._lowestoft import LowestoftFile
from .._formats._table import SourceTable
from .._formats._text import Reading, files_in, read_lines
from ._catch_parts import catch_tables
from ._names import INDEX, TYPE_CODES
from ._sources import Sources

# A VPA's starting values and results, and the total weights of discards and catch.
_IDLE_CODES = (9, 10, 11, 12, 13, 21, 24)


def listed(path: Path) -> list[tuple[int, str, Path | None]]:
    """The line, name and path (None if it is absent) of each file, if this is an index file."""
    lines: list[str] = []
    if path.suffix.lower() not in (*TABULAR, ".toml", ".md"):
        with contextlib.suppress(InputError):
            lines = read_lines(path, Reading())
    names = [(number, line.strip().strip("\"'")) for number, line in enumerate(lines[:100], 1)]
    names = [(number, name) for number, name in names[2:] if name and name[0] not in "#*"]
    beside = {file.name.casefold(): file for file in files_in(path.parent)} if names else {}
    found = [(number, name, _beside(path, name, beside)) for number, name in names]
    return found if sum(file is not None for *_, file in found) > len(found) / 3 else []


def _beside(index: Path, name: str, beside: dict[str, Path]) -> Path | None:
    """The file that a line means. These come from DOS, with its paths and case."""
    for choice in (name, name.split()[0]):
        if (found := PureWindowsPath(choice).name.casefold()) in beside:
            return beside[found]
        relative = index.parent / PureWindowsPath(choice).as_posix()
        with contextlib.suppress(OSError):
            if relative.is_file():
                return relative
    return None


def listed_paths(indexes: Iterable[Path]) -> set[Path]:
    """The files that any of these lists."""
    return {path for index in indexes for *_, path in listed(index) if path is not None}


def read_index_file(sources: Sources, index: Path, is_data: Callable[[Path], bool]) -> None:
    """Read its files. One that is absent is an error only if its name ``is_data``."""
    tables: dict[str, SourceTable] = {}
    for line, name, path in listed(index):
        if path is None and is_data(Path(PureWindowsPath(name).name)):
            cause = f"lists {name!r}, but there is no such file"
            raise InputError(cause, path=index, line=line, remedy="Add the file or remove the line")
        if path is None:
            reason = f"{index.name} lists it, but there is no such file"
            sources.reading.ledger.leave_out(repr(name), "", reason, matters=True)
            continue
        file = LowestoftFile(path, sources.reading)
        if (code := file.type_code()) is None:
            sources.add_lowestoft(INDEX, file)
        elif (role := TYPE_CODES.get(code)) is None:
            # A wrong code would lose a table that has one of the usual names.
            matters = code not in _IDLE_CODES or (is_data(path) and code not in (21, 24))
            reason = f"type code {code} is not that of a table that skrei needs"
            sources.reading.ledger.leave_out(path.name, "", reason, matters=matters)
        elif code < 9 and role in sources.tables:
            sources.reading.ledger.leave_out(
                path.name, "", f"stock.toml gives {role}", matters=False
            )
        elif role in tables:
            cause = f"has type code {code}, and so has {tables[role].place}"
            raise InputError(cause, path=path, line=2, remedy="Correct one of them")
        else:
            tables[role] = file.table(by_age=role != "landings")
    sources.fill(catch_tables(tables, sources.reading))
