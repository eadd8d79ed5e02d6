"""Which columns of a table of landings are fleets, and which are their totals or no catch."""

import re
from collections.abc import Collection

import pandas as pd

from .._checking._discards import partway
from .._common import InputError, unknown_name
from .._formats._cells import word
from .._formats._table import SourceTable
from .._formats._text import Reading
from .._parts._frames import TOTAL, runs, years_with
from ._catch_parts import agree, check_parts, total_among
from ._config import settling

_UNIT = r"( (in )?(t|mt|kt|kg|tons?|tonnes?|000 ?t|weight|wt))?"
_WHOSE = r"((total|tot|ices|wg|official|reported|nominal|estimated|all) )*"
_CATCH = re.compile(rf"{_WHOSE}(catch(es)?|removals|yield)( total)?{_UNIT}")
_LANDED = re.compile(rf"{_WHOSE}(landings?|landed)( total)?{_UNIT}")
_TOTAL = re.compile(rf"(grand )?(totals?|tot|sum|all){_UNIT}")
_DISCARDS = re.compile(rf"{_WHOSE}(dead )?(discards?|discarded|bms( landings)?){_UNIT}")
# Removals that landings do not include.
_BESIDES = re.compile(
    r".*\b(discard\w*|bms|recreational|rec|by ?catch|unallocated|unreported|iuu|illegal)\b.*"
)
_NO_CATCH = re.compile(
    r".*\b(tac|quota|advice|advised|effort|cpue|lpue|index|ssb|tsb|biomass|fbar|recruit\w*|rate|"
    r"ratio|percent\w*|pct|proportion)\b.*"
)
_DATA = re.compile(r".*\b(effort|cpue|lpue|index)\b.*")


def catch_columns(
    table: SourceTable,
    reading: Reading,
    *,
    has_ages: bool,
    fleets: Collection[str] = (),
    chosen: list[str] | None = None,
) -> pd.DataFrame:
    """The columns that add up to the landings, or without ages to the whole catch.

    Those that are known ``fleets`` are kept whatever their names.
    """
    frame = table.frame
    if chosen is not None:
        spelt = {column.casefold(): column for column in frame.columns}
        for name in (name for name in chosen if name.casefold() not in spelt):
            error = unknown_name("column", name, frame.columns)
            raise InputError(f"{error.cause} in landings_columns", remedy=error.remedy)
        parts = list(dict.fromkeys(spelt[name.casefold()] for name in chosen))
        if unused := [repr(column) for column in frame.columns if column not in parts]:
            item, reason = f"column {', '.join(unused)}", "landings_columns leaves it out"
            reading.ledger.leave_out(table.label, item, reason, matters=False)
        return frame[parts]
    known = {fleet.casefold() for fleet in fleets}
    free = [column for column in frame.columns if column.casefold() not in known]
    if frame.shape[1] == 1 or not free:
        return frame

    def like(form: re.Pattern[str]) -> list[str]:
        return [column for column in free if form.fullmatch(word(column))]

    kept = [column for column in frame.columns if column not in like(_NO_CATCH)] or free
    catch, landed = (_one_of(like(form), table) for form in (_CATCH, _LANDED))
    totals, discards = like(_TOTAL), like(_DISCARDS)
    parts = [c for c in kept if c not in (*like(_CATCH), *like(_LANDED), *totals)]
    if landed:
        parts = _with_whole(landed, parts, like(_BESIDES), table)
    if catch and not (has_ages and landed):
        parts = _with_whole(catch, parts, [], table, holds_all=bool(landed))
    if not (catch or landed):
        whole = total_among({c: frame[[c]].set_axis(["value"], axis=1) for c in parts})
        totals += [whole] if whole in free else []
        parts = [column for column in parts if column not in totals] or totals[:1]
        for total in (total for total in totals[:1] if total not in parts):
            check_sum("landings", frame[parts], frame[total], reading)
    if has_ages:
        parts = [column for column in parts if column not in discards] or parts
    if catch and landed and discards:
        besides = frame[like(_BESIDES)].sum(axis=1)
        all_of, on_land = frame[catch].to_frame(TOTAL), frame[landed].to_frame(TOTAL)
        check_parts(all_of, on_land, besides.to_frame(TOTAL), "weight", reading)
    if discards and not has_ages:
        caught = frame[parts].sum(axis=1)
        reading.warnings.extend(partway((frame[discards].sum(axis=1) / caught)[caught > 0]))
    data = [c for c in frame.columns if c not in parts and _DATA.fullmatch(word(c))]
    for column in data:
        remedy = "Give it in a table named effort, or index_NAME."
        reason = "it is no part of the landings"
        reading.ledger.leave_out(
            table.label, f"column {column!r}", reason, matters=True, remedy=remedy
        )
    if unused := [column for column in frame.columns if column not in (*parts, *data)]:
        reading.ledger.leave_out(
            table.label,
            f"column {', '.join(map(repr, unused))}",
            f"{' + '.join(parts)} is used, and not {', '.join(unused)}",
            matters=False,
            remedy="landings_columns chooses others.",
        )
    return frame[parts]


def _one_of(columns: list[str], table: SourceTable) -> str | None:
    """A working group's own estimate goes before the official figure."""
    own = [c for c in columns if re.search(r"\b(ices|wg|estimated)\b", word(c))]
    if len(own or columns) > 1:
        raise _unclear(f"{' and '.join(columns)} may be the same fish", columns[:1], table)
    return next(iter(own or columns), None)


def _with_whole(
    whole: str, parts: list[str], besides: list[str], table: SourceTable, holds_all: bool = False
) -> list[str]:
    """The columns that hold ``whole`` once, and whatever it does not include."""
    frame, inside = table.frame, [column for column in parts if column not in besides]
    if not inside:
        return [whole, *parts]
    for some in (inside, parts):
        summed = frame[some].sum(axis=1, min_count=1)
        if len(some) > 1 and agree(frame[whole].to_frame(0), summed.to_frame(0)) >= 0.8:
            return [whole] if holds_all else parts
    if holds_all or all(_DISCARDS.fullmatch(word(column)) for column in inside):
        return [whole]
    if (frame[inside].max(axis=1) > 1.05 * frame[whole]).any():
        return [whole, *parts]
    raise _unclear(f"{whole!r} may include {', '.join(inside)}, or not", [whole], table)


def _unclear(doubt: str, columns: list[str], table: SourceTable) -> InputError:
    return InputError(
        f"does not show which columns to add up: {doubt}",
        path=table.place,
        remedy=f"List them{settling({'landings_columns': columns})}",
    )


def check_sum(role: str, parts: pd.DataFrame, total: pd.Series[float], reading: Reading) -> None:
    """Warn of the years in which the fleets are not their total."""
    if years := years_with(((parts.sum(axis=1) - total).abs() > 0.01 * total).to_frame()):
        warning = f"{role}: the fleets do not add up to the {total.name} in {runs(years)}."
        reading.warnings.append(warning)
