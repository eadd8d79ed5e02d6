"""Biological tables that start or end at other ages than the catch."""

import dataclasses

import numpy as np
import pandas as pd

from .._common import InputError
from .._formats._table import SourceTable
from .._parts._contents import BIOLOGY, WEIGHTS
from .._parts._frames import age_labels, runs, span
from ._config import Config, settling
from ._sources import Sources

_OF_THE_CATCH = ("catch_weights", "landing_weights", "discard_weights", "landed_fraction")
# Fish younger than an age that is this little mature are immature, and older ones than an age that
# is this near to it are mature.
_FEW = 0.05


def line_up_ages(sources: Sources, config: Config, catch: pd.DataFrame) -> None:
    """Give each table the ages of the catch, where only one reading is sensible."""
    roles = [role for role in BIOLOGY if role in sources.tables and role not in config.biology]
    caught = {int(age) for age in catch.columns[(catch > 0).any()]}
    ages = _without_empty_ages(sources, span(age_labels(catch)), caught, roles, config)
    # Maturity goes first, as it tells whether the youngest fish's stock weights matter.
    for role in sorted(roles, key=lambda role: role != "maturity"):
        table = sources.tables[role]
        own, frame = age_labels(table.frame), table.frame.copy()
        for lacking, end in (
            ([age for age in ages if age < own[0]], own[0]),
            ([age for age in ages if age > own[-1]], own[-1]),
        ):
            if lacking and end in ages:
                # As many ages as the catch's, but later ones, may be the same ages misnumbered.
                is_shifted = end > lacking[0] and len(own) == len(ages) and not config.ages
                value = (
                    None if is_shifted else _stand_in(sources, config, role, lacking, end, caught)
                )
                if value is None and end > lacking[0]:
                    raise InputError(
                        f"{role} has ages {runs(own)}, but the stock has ages {runs(ages)}",
                        path=table.place,
                        remedy="Make the tables line up, or leave out the youngest fish"
                        + settling({"ages": [end, ages[-1]]}),
                    )
                for age in () if value is None else lacking:
                    frame[age] = value
        sources.tables[role] = dataclasses.replace(table, frame=frame.sort_index(axis=1))


def _without_empty_ages(
    sources: Sources, ages: tuple[int, ...], caught: set[int], roles: list[str], config: Config
) -> tuple[int, ...]:
    """Leave out the youngest ages if they have no catch, no index and no biology."""
    own = [age_labels(sources.tables[role].frame) for role in roles if role not in _OF_THE_CATCH]
    starts = [labels[0] for labels in own if len(labels) != len(ages)]
    seen = [t.frame.columns[(t.frame > 0).any()] for t in sources.indices.values() if t.has_ages]
    first = min([max(starts, default=0), *caught, *(int(age) for some in seen for age in some)])
    if not ages[0] < first < ages[-1] or config.ages or config.biology:
        return ages

    def cut(table: SourceTable) -> SourceTable:
        return dataclasses.replace(table, frame=table.frame.loc[:, first:])

    sources.fleet_catches = {name: cut(table) for name, table in sources.fleet_catches.items()}
    if "catch_numbers" in sources.tables:
        sources.tables["catch_numbers"] = cut(sources.tables["catch_numbers"])
    reason = "none was caught or surveyed, and the biology starts later"
    item = f"age {runs(range(ages[0], first))}"
    sources.reading.ledger.leave_out("catch_numbers", item, reason, matters=False)
    return ages[first - ages[0] :]


def _stand_in(
    sources: Sources, config: Config, role: str, lacking: list[int], end: int, caught: set[int]
) -> pd.Series[float] | float | None:
    """The value at the ages beyond a table's ``end``; None if that is in doubt."""
    table, assume = sources.tables[role], sources.reading.assumptions.append
    nearest, is_older = table.frame[end], lacking[0] > end
    lacks = f"{role} lacks age {runs(lacking)}"
    if not is_older and config.ages and end <= config.ages[0]:
        return nearest
    if is_older and table.plus_group is not False:
        assume(f"{role} at age {end}+ holds for all older ages.")
        return nearest
    if role in ("landing_weights", "discard_weights") and "catch_weights" in sources.tables:
        return np.nan
    if role in _OF_THE_CATCH and not caught & set(lacking):
        if role != "landed_fraction" and _has(sources, "stock_weights", lacking):
            return np.nan
        assume(f"{lacks}, of which none was caught: taken as age {end}.")
        return nearest
    if role == "stock_weights":
        maturity = sources.tables.get("maturity")
        young = None if maturity is None else maturity.frame.reindex(columns=lacking)
        is_idle = young is not None and (young == 0).all(axis=None)
        return np.nan if is_idle and _has(sources, "catch_weights", lacking) else None
    if role == "maturity":
        is_plain = nearest.min() >= 1 - _FEW if is_older else nearest.max() <= _FEW or end == 1
        if is_plain:
            assume(f"{lacks}: taken as {f'age {end}' if is_older else 'immature'}.")
        return (nearest if is_older else 0.0) if is_plain else None
    # M often falls with age and then levels off, so only level ages show what lies beyond them.
    near = table.frame.iloc[:, -2:] if is_older else table.frame
    if role not in WEIGHTS and near.shape[1] > 1 and (near.nunique(axis=1) <= 1).all():
        assume(f"{lacks}: taken as age {end}, as it is level with age.")
        return nearest
    return None


def _has(sources: Sources, role: str, ages: list[int]) -> bool:
    table = sources.tables.get(role)
    return table is not None and bool((table.frame.reindex(columns=ages) > 0).any().all())
