"""Small mismatches between a stock's tables, mended where their meaning is plain."""

import dataclasses

import numpy as np
import pandas as pd

from .._common import InputError
from .._formats._cells import as_age, word
from .._formats._table import SourceTable
from .._parts._contents import BIOLOGY
from .._parts._frames import age_labels, runs, span
from ._catch_parts import landed_share, total_among
from ._config import Config, settling
from ._landings import catch_columns
from ._sources import Sources


def line_up(sources: Sources, config: Config) -> None:
    """Change the tables in place, and list each change among the assumptions."""
    _without_total(sources, config)
    _landings(sources, config)
    catches = list(sources.fleet_catches.values()) or [
        table for role, table in sources.tables.items() if role == "catch_numbers"
    ]
    if not catches:
        return
    ages = span(age for table in catches for age in age_labels(table.frame))
    for name, table in sources.fleet_catches.items():
        if table.plus_group and (own := age_labels(table.frame)[-1]) < ages[-1] and not config.ages:
            sources.reading.warnings.append(
                f"Fleet {name!r} ends at {own}+, but is taken to catch no older fish. To pool "
                f"the others there too, say so{settling({'ages': [ages[0], own]})}"
            )
    if (shares := sources.tables.get("landed_fraction")) is not None:
        catch = pd.concat(table.frame for table in catches).groupby(level=0).sum(min_count=1)
        sources.tables["landed_fraction"] = landed_share(shares, catch, sources.reading)
    for role in (role for role in BIOLOGY if role in sources.tables and role not in config.biology):
        sources.tables[role] = _over(ages, role, sources, config)


def _without_total(sources: Sources, config: Config) -> None:
    catches = sources.fleet_catches
    named = [name for name in catches if word(name) in ("total", "tot", "all", "sum")]
    total = total_among({name: table.frame for name, table in catches.items()})
    total = total or next(iter(named), None)
    if total and len(catches) > 1 and total.casefold() not in sources.known_fleets(config.fleets):
        sources.tables.setdefault("catch_numbers", catches.pop(total))
        if (weights := sources.fleet_weights.pop(total, None)) is not None:
            sources.tables.setdefault("catch_weights", weights)
        sources.reading.assumptions.append(f"The catch of {total!r} is the fleets' total.")


def _landings(sources: Sources, config: Config) -> None:
    if (table := sources.tables.get("landings")) is None:
        return
    fleets = sources.known_fleets(config.fleets) | set(map(str.casefold, sources.fleet_catches))
    has_ages = sources.has_catch_at_age or "apparent_mortality" in sources.tables
    columns = [str(column) for column in table.frame.columns]
    is_settled = has_ages or config.landings_columns or fleets
    if not is_settled and len(columns) > 1 and all(map(as_age, columns)):
        raise InputError(
            f"has the columns {', '.join(columns)}, which may be ages or fleets",
            path=table.place,
            remedy="If they are ages, name the table catch_numbers. If they are fleets, say so"
            + settling({"landings_columns": columns}),
        )
    frame = catch_columns(
        table, sources.reading, has_ages=has_ages, fleets=fleets, chosen=config.landings_columns
    )
    sources.tables["landings"] = dataclasses.replace(table, frame=frame)
    unused = set(columns) - set(frame.columns)
    sources.spreads = [s for s in sources.spreads if s.role != "landings" or s.name not in unused]


def _over(ages: tuple[int, ...], role: str, sources: Sources, config: Config) -> SourceTable:
    """A plus group holds for all older ages. Ages that ``config`` leaves out need no value."""
    table = sources.tables[role]
    own = age_labels(table.frame)
    first, last = own[0], own[-1]
    if ages[0] < first <= (config.ages or ages)[0]:
        first = ages[0]
    elif ages[0] < first <= ages[-1]:
        raise InputError(
            f"{role} has ages {runs(own)}, but the stock has ages {runs(ages)}",
            path=table.place,
            remedy="Make the tables line up, or leave out the youngest fish"
            + settling({"ages": [first, ages[-1]]}),
        )
    if ages[0] <= last < ages[-1] and table.plus_group is not False:
        sources.reading.assumptions.append(f"{role} at age {last}+ holds for all older ages.")
        last = ages[-1]
    if (first, last) == (own[0], own[-1]):
        return table
    wanted = np.arange(first, last + 1)
    frame = table.frame.reindex(columns=np.clip(wanted, own[0], own[-1]))
    return dataclasses.replace(table, frame=frame.set_axis(wanted.tolist(), axis=1))
