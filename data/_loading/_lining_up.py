"""Small mismatches between a stock's tables, mended where their meaning is plain."""

import dataclasses

import pandas as pd

from .._common import InputError
from .._formats._cells import as_age, word
from .._parts._frames import age_labels, runs, span, years_with
from ._catch_parts import landed_share, total_among
from ._config import CONFIG_NAME, Config, settling
from ._landings import catch_columns
from ._other_ages import line_up_ages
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
    _late_and_closed_fleets(sources)
    catch = pd.concat(table.frame for table in catches).groupby(level=0).sum(min_count=1)
    if (shares := sources.tables.get("landed_fraction")) is not None:
        sources.tables["landed_fraction"] = landed_share(shares, catch, sources.reading)
    line_up_ages(sources, config, catch.sort_index(axis=1))


def _late_and_closed_fleets(sources: Sources) -> None:
    """A fleet did not fish before its table starts or after it ends, unless other tables say so."""
    catches = dict(sources.fleet_catches)
    if len(catches) < 2:
        return
    fished = pd.concat(table.frame for table in catches.values()).groupby(level=0).sum().sum(axis=1)
    if (total := sources.tables.get("catch_numbers")) is not None:
        fished = fished.mask(total.frame.sum(axis=1).reindex(fished.index) > 1.02 * fished)
    for name, table in catches.items():
        years = set(fished.index[fished > 0])
        for other in filter(None, map(sources.tables.get, ("landings", "effort"))):
            own = [column for column in other.frame if str(column).casefold() == name.casefold()]
            years -= set(years_with(other.frame[own] > 0))
        before = [year for year in years if year < table.frame.index.min()]
        after = [year for year in years if year > table.frame.index.max()]
        # Late data look like a closure, and the last years set the advice.
        for absent, notes in (
            (before, sources.reading.assumptions),
            (after, sources.reading.warnings),
        ):
            if absent:
                notes.append(
                    f"Fleet {name!r} has no rows for {runs(absent)}: taken as not fishing then. "
                    "Add rows of NA if it fished, and was not sampled."
                )
        frame = table.frame.reindex(sorted({*table.frame.index, *before, *after}), fill_value=0.0)
        sources.fleet_catches[name] = dataclasses.replace(table, frame=frame)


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
        for key in {"landings_columns", "landings_scale"} & config.model_fields_set:
            matters = getattr(config, key) != 1
            sources.reading.ledger.leave_out(
                CONFIG_NAME, key, "there are no landings", matters=matters
            )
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
