"""A stock's tables from the slots of an FLStock, and its indices from those of FLIndices."""

import dataclasses

from .._formats._flr import read_flr
from .._formats._grid import Grid
from .._formats._table import BIOMASS, SourceTable
from .._parts._frames import TOTAL
from ._catch_parts import DISCARDED, LANDED, catch_tables, check_parts
from ._names import INDEX
from ._sources import Sources

_SLOTS = {
    "catch n": "catch_numbers",
    "landings n": LANDED,
    "discards n": DISCARDED,
    "catch wt": "catch_weights",
    "landings wt": "landing_weights",
    "discards wt": "discard_weights",
    "stock wt": "stock_weights",
    "m": "natural_mortality",
    "mat": "maturity",
    "harvest spwn": "f_before_spawning",
    "m spwn": "m_before_spawning",
}
_RESULTS = ("stock", "stock n", "harvest", "index q")
_TOTALS = ("catch", "landings", "discards")


def add_flr(
    sources: Sources, grid: Grid, name: str | None = None, *, others_too: bool = True
) -> None:
    """Read the indices, and with ``others_too`` the stock. ``name`` is for a nameless index."""
    slots = read_flr(grid)
    indices = {owner: table for (owner, slot), table in slots.items() if slot == INDEX}
    for owner, table in indices.items():
        if not table.has_ages and BIOMASS not in table.frame:
            table = dataclasses.replace(table, frame=table.frame.set_axis([INDEX], axis=1))
        sources.add(INDEX, table, owner or name or INDEX)
    if len(owners := sorted({owner for owner, _ in slots} - indices.keys())) > 1:
        cause = f"holds several stocks ({', '.join(owners)})"
        raise grid.error(cause, remedy="Write one of them to a table of its own")
    own = {slot: table for (owner, slot), table in slots.items() if owner not in indices}
    used = _add_stock(sources, own) if others_too else []
    left: dict[tuple[str, bool], list[str]] = {}
    for (owner, slot), table in slots.items():
        if slot != INDEX and (owner in indices or slot not in used):
            fate = _of_index(slot, table) if owner in indices else _of_stock(slot, others_too)
            left.setdefault(fate, []).append(slot.replace(" ", "."))
    for (reason, matters), names in left.items():
        item = f"slot {', '.join(sorted(set(names)))}"
        sources.reading.ledger.leave_out(grid.label, item, reason, matters=matters)


def holds_stock(grid: Grid) -> bool:
    """Whether an FLR table has more than indices."""
    slots = read_flr(grid)
    return any((owner, INDEX) not in slots for owner, _ in slots)


def _add_stock(sources: Sources, own: dict[str, SourceTable]) -> list[str]:
    """The slots that are used."""
    used = [slot for slot in own if slot in _SLOTS and own[slot].has_ages]
    tables = catch_tables({_SLOTS[slot]: own[slot] for slot in used}, sources.reading)
    totals = {
        slot: dataclasses.replace(own[slot], frame=own[slot].frame.set_axis([TOTAL], axis=1))
        for slot in _TOTALS
        if slot in own and not own[slot].has_ages
    }
    if len(totals) == len(_TOTALS):
        catch, landings, discards = (totals[slot].frame for slot in _TOTALS)
        check_parts(catch, landings, discards, "weight", sources.reading)
    # With ages the weight is that landed; without, all that was caught.
    if "catch_numbers" not in tables and "catch" in totals:
        tables["landings"], used = totals["catch"], [*used, "catch"]
    elif "landings" in totals:
        tables["landings"], used = totals["landings"], [*used, "landings"]
        if "catch_numbers" not in tables and "discards" in totals:
            landed = totals["landings"].frame
            whole = landed + totals["discards"].frame.reindex(landed.index).fillna(0)
            tables["landings"] = dataclasses.replace(totals["landings"], frame=whole)
            used.append("discards")
    sources.fill(tables)
    return used


def _of_stock(slot: str, is_read: bool) -> tuple[str, bool]:
    """Why a slot is not used, and whether that matters."""
    if slot in _RESULTS:
        return "it is a model's result", False
    if not is_read:
        return "other files give the stock", True
    if slot in _TOTALS:
        return "it is a total of other slots", False
    return ("it has no ages" if slot in _SLOTS else "FLR has no such slot"), True


def _of_index(slot: str, table: SourceTable) -> tuple[str, bool]:
    if slot in ("index var", "sel pattern"):
        varies = table.frame.stack().nunique() > 1
        reason = "a table named index_NAME_cv gives the precision, and selectivity is estimated"
        return (reason, True) if varies else ("it is the same throughout", False)
    if slot in (*_RESULTS, "effort", "catch n", "catch wt"):
        return "the slot index is fitted", False
    return "FLR has no such slot", True
