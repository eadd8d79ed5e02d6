"""Find a stock's files: in a folder, through an index file, or as a workbook's sheets."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from .._common import InputError
from .._formats._asap import is_asap
from .._formats._cells import is_number
from .._formats._flr import is_flr
from .._formats._foreign import foreign
from .._formats._grid import OLD_WORKBOOKS, TABULAR, WORKBOOKS, Grid, read_grid, read_workbook
from .._formats._lowestoft import LowestoftFile, lowestoft_codes
from .._formats._synthesis import is_synthesis
from .._formats._tags import SAM_HEADINGS, holds_tags
from .._formats._text import Reading, files_in
from .._parts._rows import TAGS
from ._asap_tables import add_asap
from ._config import settling
from ._flr_tables import add_flr
from ._index_file import listed, listed_paths, read_index_file
from ._names import INDEX, LOWESTOFT, RESULT, table_role, usual_role
from ._recognition import recognise
from ._result_files import RECORD, recorded_results
from ._sources import Sources
from ._strays import account_for_rest, refuse_foreign
from ._synthesis import add_synthesis
from ._unnamed import Unnamed

_TEXT = (".dat", ".txt", ".tab", ".prn", ".vpa", ".low", ".idx", ".ind", ".ndx", "")
# The type codes of numbers discarded, and of all numbers caught.
_BEYOND_LANDINGS = ([22], [25])
_WHOLE = ("catch_numbers", "landings")


class _Named(NamedTuple):
    path: Path
    role: str
    name: str | None = None
    # What comes before a Lowestoft name; None for the names of the CSV folder.
    prefix: str | None = None


def read_file(sources: Sources, role: str, path: Path, name: str | None = None) -> None:
    """Read a file whose role is known, in whichever format it is."""
    if role != TAGS and lowestoft_codes(path):
        sources.add_lowestoft(role, LowestoftFile(path, sources.reading), name)
    else:
        _add_grid(sources, role, read_grid(path, sources.reading), name)


def _add_grid(sources: Sources, role: str, grid: Grid, name: str | None) -> None:
    if role == INDEX and is_flr(grid):
        add_flr(sources, grid, name, others_too=False)
    else:
        sources.add_grid(role, grid, name)


def read_alone(sources: Sources, grid: Grid) -> None:
    """Read a table that is a whole stock."""
    if is_flr(grid):
        add_flr(sources, grid)
    else:
        sources.add_lone(grid)


def read_path(sources: Sources, path: Path, taken: Collection[Path] = ()) -> None:
    """Read a folder, a workbook, an index file, another program's data file or a single table.

    ``taken`` are the files that ``stock.toml`` has named. These have been read, and the roles
    that they fill are not looked for.
    """
    named, codes = None if path.is_dir() else _by_name(path), lowestoft_codes(path)
    is_synthesis_file = not path.is_dir() and is_synthesis(path)
    if not (path.is_dir() or is_synthesis_file):
        refuse_foreign([path])
    if path.is_dir():
        _read_folder(sources, path, taken)
    elif is_synthesis_file:
        add_synthesis(sources, path)
    elif path.suffix.lower() in (*WORKBOOKS, *OLD_WORKBOOKS):
        read_sheets(sources, read_workbook(path, sources.reading))
    elif _is_asap(path):
        add_asap(sources, path)
    elif listed(path):
        read_index_file(sources, path, _is_data)
        _read_tuning_beside(sources, path, taken)
    elif named and _is_sure(named) and named.role not in _WHOLE and not _is_lone(sources, named):
        raise InputError(
            f"is a table of {named.role}, not a stock", path=path, remedy="Give its folder"
        )
    elif codes or (named and path.suffix.lower() not in TABULAR and named.prefix == ""):
        if not (named and named.role == "catch_numbers") and codes[1:] not in ([2], [25]):
            raise InputError("is not a file of catch numbers", path=path, remedy="Give its folder")
        sources.add_lowestoft("catch_numbers", LowestoftFile(path, sources.reading))
    else:
        read_alone(sources, read_grid(path, sources.reading))


def read_sheets(sources: Sources, sheets: dict[str, Grid]) -> None:
    """Read tables by their names; if none has a known name, one may be the whole stock."""
    ledger = sources.reading.ledger
    for name in filter(sources.ignores, sheets):
        ledger.leave_out(sheets[name].label, "", "stock.toml ignores it", matters=False)
    sheets = {name: grid for name, grid in sheets.items() if not sources.ignores(name)}
    roles = {name: table_role(name) for name in sheets}
    numeric = [name for name, grid in sheets.items() if _has_numbers(grid)]
    given, others = set(sources.tables), []
    for name, grid in sheets.items():
        if numeric == [name] and (not any(roles.values()) or sources.is_lone(grid)):
            read_alone(sources, grid)
        elif (role := roles[name]) is None:
            others.append(Unnamed(name, grid, sources.reading))
        elif role[0] == TAGS and not holds_tags(grid):
            _not_tags(sources, grid.label)
        elif role[1] is not None or role[0] not in given:
            _add_grid(sources, role[0], grid, role[1])
        else:
            ledger.leave_out(grid.label, "", f"stock.toml gives {role[0]}", matters=False)
    recognise(sources, others)


def holds_data(folder: Path) -> bool:
    """Whether any file in the folder itself could be part of a stock."""
    return any(
        _by_name(p) or _unnamed(p, Reading()).is_table or _is_asap(p) for p in files_in(folder)
    )


def _has_numbers(grid: Grid) -> bool:
    return sum(is_number(cell) for row in grid.rows for cell in row.cells) > 2


def _unnamed(path: Path, reading: Reading) -> Unnamed:
    return Unnamed(path.name, path, reading)


def _given(folder: Path) -> list[Path]:
    """A folder's files, but for skrei's own results."""
    results = (*recorded_results(folder), RECORD)
    return [path for path in files_in(folder) if path.name not in results]


def _inputs(sources: Sources, folder: Path, taken: Collection[Path]) -> list[Path]:
    return [p for p in _given(folder) if p.resolve() not in taken and not sources.ignores(p.name)]


def _is_lone(sources: Sources, found: _Named) -> bool:
    """Whether a table that is named as an index or as landings holds both."""
    if found.role not in (INDEX, "landings") or lowestoft_codes(found.path):
        return False
    try:
        return sources.is_lone(read_grid(found.path, sources.reading.aside()))
    except InputError:
        return False


def _read_folder(sources: Sources, folder: Path, taken: Collection[Path]) -> None:
    files = _inputs(sources, folder, taken)
    try:
        whole = _read_files(sources, folder, files, taken)
    except InputError:
        # Another program's files may have names like ours, but then they are the true cause.
        if not sources.has_catch and not any(_gives_catch(path, sources) for path in files):
            refuse_foreign(path for path in files if path.suffix.lower() not in (".pdf", ".docx"))
        raise
    account_for_rest(sources, _given(folder), whole)


def _gives_catch(path: Path, sources: Sources) -> bool:
    """Whether it is a table that is named as the catch, or a data file that holds the catch."""
    one, named = _unnamed(path, sources.reading), _by_name(path)
    role = named.role if named else one.guess and one.guess.role
    return (one.is_table and (role in _WHOLE or one.is_flr)) or is_synthesis(path)


def _read_files(
    sources: Sources, folder: Path, files: list[Path], taken: Collection[Path]
) -> Path | None:
    """Returns the file that gives or lists the whole stock, if one does."""
    named = [found for path in files if (found := _by_name(path))]
    # A two-letter ending is easily an accident, as in demo.txt.
    prefixes = {
        found.prefix for found in named if found.role == "catch_numbers" and _is_sure(found)
    }
    named = [found for found in named if found.prefix in prefixes or _is_sure(found)]
    given = set(sources.tables)
    roles = given | {found.role for found in named}
    indexes = [path for path in files if listed(path)]
    if not sources.fleet_catches and not roles & {"catch_numbers", "apparent_mortality"}:
        if (only := _whole_stock(folder, files, indexes, "landings" in roles)) is not None:
            read_path(sources, only, taken)
            return only
        series = [found for found in named if found.role in (INDEX, "landings", "effort")]
        if len(series) == 1 and not sources.tables and _is_lone(sources, series[0]):
            sources.add_lone(read_grid(series[0].path, sources.reading))
            named, files = [one for one in named if one not in series], files.copy()
            files.remove(series[0].path)
    elif len(indexes) == 1 and not given and _adds_discards(indexes[0], named):
        read_index_file(sources, indexes[0], _is_data)
        sources.reading.assumptions.append(f"The files are read as {indexes[0].name} lists them.")
        files = [path for path in files if path not in listed_paths(indexes)]
        named = [one for one in named if one.path in files and one.role not in sources.tables]
    for path, role, name, prefix in named:
        if name is None and role in given:
            sources.reading.ledger.leave_out(
                path.name, "", f"stock.toml gives {role}", matters=False
            )
        elif role == TAGS and not _holds_tags(path, sources.reading):
            _not_tags(sources, path.name)
        elif prefix is not None and path.suffix.lower() not in TABULAR:
            sources.add_lowestoft(role, LowestoftFile(path, sources.reading))
        else:
            read_file(sources, role, path, name)
    if odd := [one.path.name for one in named if _has_other_codes(one)]:
        reason = "it has unusual codes, but the name says what a file holds"
        sources.reading.ledger.leave_out(", ".join(odd), "line 2", reason, matters=False)
    others = [path for path in files if path not in {*indexes, *(one.path for one in named)}]
    codes = [code for found in named for code in lowestoft_codes(found.path)[1:]]
    recognise(sources, [_unnamed(path, sources.reading) for path in others], codes)
    if not sources.has_catch:
        seen = f" among {', '.join(path.name for path in files[:12])}" if files else ""
        raise InputError(
            f"has no catch_numbers.csv, landings.csv, cn.dat or canum file{seen}",
            path=folder,
            remedy="Add it, give the path of one stock's file, or name the file of catches"
            + settling({"files": {"landings": "FILE"}}),
        )
    return None


def _has_other_codes(found: _Named) -> bool:
    """Whether a Lowestoft data file's codes are not those of both sexes and of its role."""
    codes, usual = lowestoft_codes(found.path), LOWESTOFT.get(found.role, ((), 0))[1]
    return len(codes) == 2 and any(codes) and codes != [1, usual]


def _whole_stock(folder: Path, files: list[Path], indexes: list[Path], landed: bool) -> Path | None:
    """In a folder without a file of catch at age, the one file that is or lists a whole stock."""
    found = indexes or [path for path in files if _is_asap(path)]
    if not (found or landed):
        # A run writes its data out again, as data_echo.ss_new.
        data = [path for path in files if is_synthesis(path)]
        found = [path for path in data if path.suffix.lower() != ".ss_new"] or data
    if len(found) > 1:
        raise InputError(
            f"holds several stocks or runs: {', '.join(path.name for path in found[:12])}",
            path=folder,
            remedy=f"Give the path of one, or name it{settling({'data': found[0].name})}",
        )
    if found or landed:
        return next(iter(found), None)
    tables = [path for path in files if path.suffix.lower() in TABULAR]
    is_alone = len(tables) == 1 and not table_role(tables[0].stem)
    return tables[0] if is_alone and not any(map(lowestoft_codes, files)) else None


def _adds_discards(index: Path, named: list[_Named]) -> bool:
    """Whether the index file shows that the file named as the catch is only a part of it."""
    catches = {found.path for found in named if found.role == "catch_numbers"}
    paths = listed_paths([index])
    return catches <= paths and any(
        lowestoft_codes(path)[1:] in _BEYOND_LANDINGS for path in paths - catches
    )


def _read_tuning_beside(sources: Sources, index: Path, taken: Collection[Path]) -> None:
    """The VPA suite asks for the tuning file apart, so index files seldom list it."""
    files = [] if sources.indices else _inputs(sources, index.parent, taken)
    tuning = [path for path in files if len(lowestoft_codes(path)) == 1]
    if len(tuning) == 1 and sources.guesses and sum(bool(listed(path)) for path in files) == 1:
        sources.may_do_without = True
        sources.add_lowestoft(INDEX, LowestoftFile(tuning[0], sources.reading))
        sources.reading.assumptions.append(f"{tuning[0].name} is read as the tuning file.")
        return
    for path in tuning:
        reason = f"it is not listed in {index.name}"
        remedy = f"Add it there, or name it{settling({'files': {'tuning': path.name}})}"
        sources.reading.ledger.leave_out(path.name, "", reason, matters=True, remedy=remedy)


def _is_asap(path: Path) -> bool:
    return path.suffix.lower() in _TEXT and is_asap(path)


def _is_data(path: Path) -> bool:
    guess = usual_role(path.stem)
    return _by_ending(path) is not None or (guess is not None and guess.role != RESULT)


def _by_name(path: Path) -> _Named | None:
    if foreign(path):
        return None
    role = table_role(path.stem) if path.suffix.lower() in (*TABULAR, *_TEXT) else None
    if role is not None and not (role[0] == INDEX and listed(path)):
        return _Named(path, *role)
    found = _by_ending(path)
    if found and found.prefix:
        # As in cn_trawl_fleet.dat, or an ASAP file named for its run.
        is_tuning = {1: True, 2: False}.get(len(lowestoft_codes(path)), found.role == INDEX)
        return None if is_tuning != (found.role == INDEX) or _is_asap(path) else found
    return found


def _by_ending(path: Path) -> _Named | None:
    """The Lowestoft name ends the stem, or is the suffix, as in COD.TUN."""
    known = path.suffix.lower() in (*TABULAR, *_TEXT)
    label = (path.stem if known else path.name).lower()
    for role, (endings, _) in LOWESTOFT.items():
        for ending in endings:
            if label.endswith(ending if known else f".{ending}"):
                return _Named(path, role, prefix=label.removesuffix(ending))
    return None


def _is_sure(found: _Named) -> bool:
    """Whether the name is no accident: it stands alone, or the content bears it out."""
    if not found.prefix:
        return True
    if found.path.suffix.lower() in TABULAR:
        return found.role == "catch_numbers"
    return found.path.suffix.lower() == ".dat" or bool(lowestoft_codes(found.path))


def _holds_tags(path: Path, reading: Reading) -> bool:
    """Notes and lists of single fish are often named tags too."""
    try:
        return holds_tags(read_grid(path, reading.aside()))
    except InputError:
        # Reading it again gives the error, which a table must not be dropped for.
        return path.suffix.lower() in (*TABULAR, ".dat")


def _not_tags(sources: Sources, label: str) -> None:
    headings = ", ".join(SAM_HEADINGS)
    sources.reading.ledger.leave_out(label, "", f"tags need the columns {headings}", matters=True)
