"""A stock's tables from the slots of an FLStock, and its indices from those of FLIndices."""

import dataclasses

from .._formats._flr import read_flr
from .._formats._grid import Grid
from .._parts._frames import TOTAL
from ._catch_parts import DISCARDED, LANDED, catch_tables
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
_OTHERS = {"catch", "landings", "discards", "stock", "stock n", "harvest", "effort"}
_OTHERS |= {"index var", "index q", "sel pattern"}


def add_flr(
    sources: Sources, grid: Grid, name: str | None = None, *, others_too: bool = True
) -> None:
    """Read the indices, and with ``others_too`` the stock. ``name`` is for a nameless index."""
    slots = read_flr(grid)
    indices = {owner: table for (owner, slot), table in slots.items() if slot == INDEX}
    for owner, table in indices.items():
        if not table.has_ages:
            table = dataclasses.replace(table, frame=table.frame.set_axis([INDEX], axis=1))
        sources.add(INDEX, table, owner or name or INDEX)
    own = {slot: table for (owner, slot), table in slots.items() if owner not in indices}
    own = own if others_too else {}
    if len(owners := sorted({owner for owner, _ in slots} - indices.keys())) > 1:
        cause = f"holds several stocks ({', '.join(owners)})"
        raise grid.error(cause, remedy="Write one of them to a table of its own")
    used = [slot for slot in own if slot in _SLOTS and own[slot].has_ages]
    tables = catch_tables({_SLOTS[slot]: own[slot] for slot in used}, sources.reading)
    # With ages the weight is that landed; without, all that was caught.
    for slot in ("landings",) if "catch_numbers" in tables else ("catch", "landings"):
        if slot in own and not own[slot].has_ages and "landings" not in tables:
            frame = own[slot].frame.set_axis([TOTAL], axis=1)
            tables["landings"] = dataclasses.replace(own[slot], frame=frame)
            used.append(slot)
    sources.fill(tables)
    unused = {slot for _, slot in slots} - {INDEX} - set(used)
    for found, notes, why in (
        (unused & {*_SLOTS, *_OTHERS}, sources.reading.assumptions, ""),
        (unused - {*_SLOTS, *_OTHERS}, sources.reading.warnings, ", as FLR has no such slot"),
    ):
        if listed := ", ".join(sorted(slot.replace(" ", ".") for slot in found)):
            notes.append(f"{grid.label}: slot {listed} is not used{why}.")
