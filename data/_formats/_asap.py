"""The input file of ASAP 3, which WHAM reads too: numbers in a fixed order, between comments."""

import contextlib
import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._common import InputError
from .._common._limits import LAST_YEAR, MAX_CELLS, MAX_FLEETS, MAX_INDICES, MAX_YEARS, OLDEST_AGE
from .._parts._growth import Floats
from ._asap_fields import (
    BY_AGE,
    DOUBLE_LOGISTIC,
    LAST_WEIGHT,
    LOGISTIC,
    AsapCatch,
    AsapFile,
    AsapFleet,
    AsapIndex,
    AsapSelectivity,
    control_shapes,
)
from ._asap_values import Values, asap_lines, cells_of
from ._text import Reading

# A selectivity has a row for each age, then two of a logistic and four of a double logistic.
_CURVE_ROWS = 6
_INDEX_OPTIONS = ["unit", "unit of ages", "weight pointer", "month", "fleet", "selectivity option"]
_INDEX_OPTIONS += ["first age", "last age", "flag for ages", "use flag"]


def is_asap(path: Path) -> bool:
    """Whether the file says so, or opens with comments and ASAP's six sizes, one to a line."""
    try:
        lines = asap_lines(path, Reading())[:200]
    except InputError:
        return False
    if _version(lines) is not None:
        return True
    sizes = [cells for line in lines if (cells := cells_of(line))][:6]
    single = len(sizes) == 6 and all(len(s) == 1 and re.fullmatch("[0-9]+", s[0]) for s in sizes)
    return single and len(sizes[1][0]) == 4 and any(line.startswith("#") for line in lines)


def _version(lines: list[str]) -> int | None:
    """The one that the opening comments state."""
    for line in lines:
        if stated := re.match(r"#\s*ASAP VERSION\s*([0-9]?)", line, re.IGNORECASE):
            return int(stated[1] or 3)
        if cells_of(line):
            break
    return None


def read_asap(path: Path, reading: Reading) -> AsapFile:
    """Read every field. The file may end anywhere after its data."""
    if (version := _version(asap_lines(path, Reading())) or 3) != 3:
        tables = "Copy its catch at age, weights, maturity, M and indices into CSV tables"
        remedy = "Save it again from ASAP 3" if version < 3 else f"{tables}, or into ASAP 3"
        cause = f"is a file of ASAP {version}, and skrei reads only those of ASAP 3"
        raise InputError(cause, path=path, remedy=remedy)
    values, file = Values(path, reading), None
    try:
        file, slip = _fields(values)
    except InputError as error:
        slip = error
    if slip is not None and (whole := _as_asap_reads(values)) is not None:
        reading.warnings.append(
            f"{path.name}: line {slip.line} {slip.cause}. The values are right in number, so they "
            "are read in order, as by ASAP. Check that none is out of place."
        )
        file, slip = whole, None
    if file is None:
        assert slip is not None
        raise slip
    if slip is not None:
        weighed = LAST_WEIGHT in file.controls
        item = "what follows " + ("the sample sizes" if weighed else "the indices")
        remedy = "" if weighed else "Data with a lambda, CV or sample size of 0 may be fitted."
        reason = f"line {slip.line} {slip.cause}"
        reading.ledger.leave_out(path.name, item, reason, matters=True, remedy=remedy)
    elif LAST_WEIGHT not in file.controls:
        reading.assumptions.append(
            f"{path.name} ends before the sample sizes of the catch: none is taken to be 0."
        )
    if values.names and not _is_named(values, len(file.fleets) + _count(file)):
        reason = "it needs a #$ line for each fleet and then each index"
        reading.ledger.leave_out(path.name, "the list of names", reason, matters=False)
    return file


def _count(file: AsapFile) -> int:
    return len(file.indices) + len(file.switched_off)


def _is_named(values: Values, count: int) -> bool:
    return len(values.names) == count and all(values.names)


def _as_asap_reads(values: Values) -> AsapFile | None:
    """The file without regard to its lines, if its test value then comes in the right place."""
    with contextlib.suppress(InputError):
        if values.has_test_value:
            file, slip = _fields(values.regardless_of_lines())
            return file if slip is None and "write_r_file" in file.controls else None
    return None


def _fields(file: Values) -> tuple[AsapFile, InputError | None]:
    """The file, and any fault after its data, which need not stop them being read."""
    (length,) = file.counts(1, "the number of years", 1, MAX_YEARS)
    (first,) = file.counts(1, "the first year", 0, LAST_YEAR + 1 - length)
    (ages,) = file.counts(1, "the number of ages", 1, OLDEST_AGE)
    (fleets,) = file.counts(1, "the number of fleets", 1, MAX_FLEETS)
    (blocks,) = file.counts(1, "the number of selectivity blocks", 1, MAX_FLEETS * MAX_YEARS)
    (count,) = file.counts(1, "the number of indices", 0, MAX_INDICES)
    years = range(first, first + length)
    mortality = file.table(length, ages, "natural mortality")
    (fecundity,) = file.counts(1, "the fecundity option", 0, 1)
    (spawning,) = file.row(1, "the time of spawning")
    maturity = file.table(length, ages, "maturity")
    (held,) = file.counts(1, "the number of weight matrices", 1, MAX_CELLS)
    matrices = [_known(file.table(length, ages, "weights")) for _ in range(held)]
    pointers = [i - 1 for i in file.counts(2 * fleets + 4, "a weight pointer", 1, held)]
    block = [i - 1 for i in file.counts(fleets * length, "a selectivity block", 1, blocks)]
    forms = file.row(blocks, "the selectivity options")
    selectivities = [_selectivity(file, form, ages, "a fleet's") for form in forms]
    youngest, oldest = (
        file.counts(fleets, f"a fleet's {end} age", 1, ages) for end in ("first", "last")
    )
    low, high = file.counts(2, "an age of mean F", 1, ages)
    average, constants = file.row(2, "the options for mean F and the likelihood")
    average = file.within(average, "the option for mean F", 1, 3)
    release_mortality = file.row(fleets, "release mortality")
    landed, discarded, released = (
        [_known(file.table(length, ages + more, what)) for _ in range(fleets)]
        for what, more in (("catch", 1), ("discards", 1), ("release proportions", 0))
    )
    names = file.names
    if not _is_named(file, fleets + count):
        names = [f"fleet {i + 1}" for i in range(fleets)] + [f"index {i + 1}" for i in range(count)]
    indices, off = _indices(file, _distinct(names[fleets:]), years, matrices, fleets)
    controls, slip = _controls(file, control_shapes(length, ages, fleets, count), years)
    emphasis = controls.get("index_lambda", np.ones(count))
    return AsapFile(
        years=years,
        natural_mortality=_known(mortality),
        maturity=_known(maturity),
        holds_fecundity=bool(fecundity),
        spawning_time=spawning,
        matrices=matrices,
        pointers=pointers,
        selectivities=selectivities,
        fbar=(low, high),
        f_average=average,
        likelihood_constants=bool(constants == 1),
        fleets=[
            AsapFleet(
                name=name,
                ages=(youngest[i], oldest[i]),
                blocks=block[i * length : (i + 1) * length],
                release_mortality=release_mortality[i],
                released=released[i],
                landed=_catch(landed[i], matrices[pointers[2 * i]], controls, "catch", i),
                discarded=_catch(
                    discarded[i], matrices[pointers[2 * i + 1]], controls, "discard", i
                ),
            )
            for i, name in enumerate(_distinct(names[:fleets]))
        ],
        indices=[index._replace(emphasis=emphasis[index.position]) for index in indices],
        switched_off=off,
        controls=controls,
    ), slip


def _known(values: Floats) -> Floats:
    return np.where(values < 0, np.nan, values)


def _selectivity(file: Values, form: float, ages: int, whose: str) -> AsapSelectivity:
    table = file.table(ages + _CURVE_ROWS, 4, f"{whose} selectivity")
    rows = {BY_AGE: table[:ages], LOGISTIC: table[ages:-4], DOUBLE_LOGISTIC: table[-4:]}
    known = int(form) if form in rows else 0
    return AsapSelectivity(known, *rows.get(known, table[:0]).T)


def _catch(
    table: Floats, weights: Floats, controls: Mapping[str, Floats], part: str, fleet: int
) -> AsapCatch:
    emphasis, cv, size = (
        controls[name][..., fleet] if (name := f"{part}_{field}") in controls else None
        for field in ("lambda", "cv", "sample_size")
    )
    factor = 1.0 if emphasis is None else float(emphasis)
    return AsapCatch(table[:, :-1], weights, table[:, -1], factor, cv, size)


def _distinct(names: list[str]) -> list[str]:
    folded = [name.casefold() for name in names]
    return [
        f"{name} ({position + 1})" if folded.count(name.casefold()) > 1 else name
        for position, name in enumerate(names)
    ]


def _indices(
    file: Values, names: list[str], years: range, matrices: list[Floats], fleets: int
) -> tuple[list[AsapIndex], list[str]]:
    """Those that are on, and the names of the others, whose values ASAP never looks at."""
    ages, rows = matrices[0].shape[1], {}
    for what in _INDEX_OPTIONS:
        rows[what] = file.row(len(names), f"each index's {what}"), file.line

    def option(what: str, i: int, least: int, most: int) -> int:
        file.line = rows[what][1]
        return file.within(rows[what][0][i], f"the {what} of {names[i]!r}", least, most)

    used = [option("use flag", i, 0, 1) for i in range(len(names))]
    curves = [_selectivity(file, f, ages, "an index's") for f in rows["selectivity option"][0]]
    found = []
    for i, name in enumerate(names):
        table = np.array([_index_row(file, name, ages, y if used[i] else None) for y in years])
        if not used[i]:
            continue
        month, file.line = rows["month"][0][i], rows["month"][1]
        if not (month == -1 or 0 <= month <= 13):
            raise file.error(
                f"has {month:g} for a month", "Give 1 to 12, or -1 for the year's mean"
            )
        matrix = option("weight pointer", i, 1, len(matrices)) - 1
        is_linked = not rows["fleet"][0][i] <= 0
        found.append(
            AsapIndex(
                name=name,
                position=i,
                total=table[:, 1],
                cv=table[:, 2],
                emphasis=1.0,
                total_is_biomass=option("unit", i, 1, 2) == 1,
                has_ages=bool(option("flag for ages", i, 0, 1)),
                composition=table[:, 3:-1],
                sample_size=table[:, -1],
                composition_is_biomass=rows["unit of ages"][0][i] == 1,
                matrix=matrix,
                weights=matrices[matrix],
                month=month,
                fleet=option("fleet", i, 1, fleets) - 1 if is_linked else None,
                ages=(option("first age", i, 1, ages), option("last age", i, 1, ages)),
                selectivity=curves[i],
            )
        )
    return found, [name for name, is_on in zip(names, used, strict=True) if not is_on]


def _index_row(file: Values, name: str, ages: int, year: int | None) -> Floats:
    row = file.row(ages + 4, f"a row of {name!r}", whole=True)
    if year is not None and row[0] != year and row[1] > 0:
        cause = f"has {row[0]:g} where {name!r} should have the year {year}"
        raise file.error(cause, "Give every index a row for every year")
    return _known(row)


def _controls(
    file: Values, shapes: Mapping[str, tuple[int, ...]], years: range
) -> tuple[dict[str, Floats], InputError | None]:
    found: dict[str, Floats] = {}
    try:
        for name, shape in shapes.items():
            if file.next_line is None:
                return found, None
            what = name.replace("_", " ")
            if name == "projection":
                end = file.within(found["projection_end"][0], "the final year", 0, LAST_YEAR)
                shape = (max(end - years[-1], 0), shape[1])
            found[name] = file.row(math.prod(shape), what, whole=name != "phases").reshape(shape)
        if file.next_line is not None:
            file.line = file.next_line
            raise file.error("has more values than ASAP 3 reads", "Look for a surplus value")
    except InputError as slip:
        # A slip may come to light only some fields later, so the weights are kept all or none.
        return found if LAST_WEIGHT in found else {}, slip
    return found, None
