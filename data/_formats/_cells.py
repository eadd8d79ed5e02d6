"""What a cell says: a number, a missing value, a year or an age."""

import math
import re
from collections.abc import Iterable
from os import PathLike

from .._common import InputError

# Text as typed, or a number that a workbook or DataFrame has already parsed.
Cell = str | float
Place = str | PathLike[str]

_MISSING = {"", "na", "n/a", "n.a.", "nan", "<na>", "#n/a", "null", "none", ".", "..", "...", "-"}
_MISSING |= {"--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"}
_SPACES = (
    " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'\N{RIGHT SINGLE QUOTATION MARK}"
)
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"(?P<sign>[-+\N{{MINUS SIGN}}\N{{EN DASH}}]?)(?=[{mark}]?[0-9])"
        rf"(?P<whole>[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+|[0-9]*)"
        rf"(?:[{mark}](?P<part>[0-9]*))?(?:[eEdD](?P<power>[-+]?[0-9]{{1,3}}))?(?P<percent>\s?%)?"
    )
    for mark, other in _OTHER.items()
}
_AGE = re.compile(
    r"(?:(?:ages?|alder|a|x)[ ._-]{0,2}|_)?(?P<before>\+|>=|\N{GREATER-THAN OR EQUAL TO})? ?"
    r"(?P<age>[0-9]{1,3})(?:[ _]?(?:yrs?|years?|wr))?[ _]?(?P<after>\+|plus|\+ ?gp)?"
)
_YEAR = re.compile(r"[xy]?([0-9]{1,12}|[12][,\s][0-9]{3})(?:,00?)?")


def is_missing(cell: Cell) -> bool:
    """Whether the cell marks a missing value in words or by being empty."""
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not isinstance(cell, str) or any(form.fullmatch(cell) for form in _NUMBER.values())


def text(cell: Cell) -> str:
    """The cell as it would be typed."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def word(cell: Cell) -> str:
    """A heading for comparison: lower case, without a unit in brackets or punctuation."""
    bare = re.sub(r"[(\[][^(\[]*[)\]]$", "", text(cell).casefold())
    return re.sub(r"[\W_]+", " ", bare).strip()


def _label(cell: Cell) -> str:
    label = " ".join(text(cell).casefold().split())
    # Programs that write every number alike write years and ages as 2.001e+03 or 3.000.
    return (
        text(float(label)) if re.fullmatch(r"[0-9]+(\.0+|(\.[0-9]+)?e\+?[0-9]+)", label) else label
    )


def as_year(cell: Cell) -> int | None:
    """The year that a cell gives, if it gives one."""
    match = _YEAR.fullmatch(_label(cell))
    return int(re.sub(r"\D", "", match[1])) if match else None


def is_biomass_mark(cell: Cell) -> bool:
    """Whether it is the age -1, by which SAM marks a biomass index. R's read.csv makes it X.1."""
    return bool(re.fullmatch(r"(age )?[-\N{MINUS SIGN}]1([.,]0*)?|x\.1", _label(cell)))


def as_age(cell: Cell) -> tuple[int, bool] | None:
    """The age in a label such as ``3``, ``Age 3``, ``a3`` or ``15+``, and if it is a plus group."""
    match = None if is_biomass_mark(cell) else _AGE.fullmatch(_label(cell))
    if match is None:
        # R's read.csv turns the heading 10+ into "X10.".
        match = re.fullmatch(r"x([0-9]{1,3})\.", _label(cell))
        return (int(match[1]), True) if match else None
    return int(match["age"]), bool(match["before"] or match["after"])


def decimal_mark(cells: Iterable[tuple[int, Cell]], path: Place, *, point_is_usual: bool) -> str:
    """The decimal mark that a table's cells prove, given with their lines.

    ``1,234`` proves nothing. ``1.234`` is taken as a decimal only where ``point_is_usual``.
    """
    proof: dict[str, tuple[int, str]] = {}
    doubt: tuple[int, str] | None = None
    for line, cell in cells:
        if not isinstance(cell, str) or not ("." in cell or "," in cell):
            continue
        marks = [mark for mark, form in _NUMBER.items() if form.fullmatch(cell)]
        if len(marks) == 1:
            proof.setdefault(marks[0], (line, cell))
        elif marks and doubt is None and ("," in cell or not point_is_usual):
            doubt = line, cell
    if len(proof) == 2:
        (first_line, first), (line, cell) = proof.values()
        raise InputError(
            f"{cell!r} has another decimal mark than {first!r} on line {first_line}",
            path=path,
            line=line,
            remedy="Use one mark throughout the file",
        )
    if not proof and doubt is not None:
        raise InputError(
            f"{doubt[1]!r} is ambiguous: its mark may be for decimals or for thousands",
            path=path,
            line=doubt[0],
            remedy='Remove the thousands marks, or set decimal = "." or "," in stock.toml',
        )
    return next(iter(proof), ".")


def number(cell: Cell, mark: str, path: Place, line: int) -> float:
    """The value of a cell, NaN if it is missing."""
    if not isinstance(cell, str):
        return cell
    if is_missing(cell):
        return math.nan
    match = _NUMBER[mark].fullmatch(cell)
    if not match:
        raise InputError(
            f"{cell[:40]!r} is not a number",
            path=path,
            line=line,
            remedy="Correct it, or write NA if the value is missing",
        )
    whole = re.sub(r"\D", "", match["whole"])
    power = int(match["power"] or 0) - (2 if match["percent"] else 0)
    value = float(f"0{whole}.{match['part'] or 0}e{power}")
    return value if match["sign"] in ("", "+") else -value
